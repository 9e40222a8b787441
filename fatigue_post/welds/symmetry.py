"""A model that is cut at planes of symmetry, made whole again with its mirror images."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Flags, Floats, as_floats
from ..errors import FatigueError
from ..loads.load import Load
from ..loads.loading import Loading
from ..mesh.elements import element
from ..mesh.mesh import CellBlock, Mesh
from ..mesh.normals import unit
from ..tensors import rotate
from ..units import MM_PER
from .body import Body
from .seam import place

_MOST_PLANES = 3
_FORM = "symmetry is a list of planes, such as [{ point = [0, 0, 0], normal = [0, 1, 0] }], with the point in mm."


@dataclass(frozen=True, eq=False)
class Plane:
    """``point`` is in mm, and ``normal`` is a unit vector."""

    point: Floats
    normal: Floats


def planes_of(symmetry: Sequence[Mapping[str, ArrayLike]]) -> list[Plane]:
    """The planes as the user states them, checked."""
    if not isinstance(symmetry, list | tuple):
        raise FatigueError(_FORM)
    planes: list[Plane] = []
    for given in symmetry:
        if not isinstance(given, Mapping) or set(given) != {"point", "normal"}:
            raise FatigueError(_FORM)
        point, normal = (as_floats(given[key], f"symmetry's {key}") for key in ("point", "normal"))
        if (
            any(one.shape != (3,) or not (np.abs(one) < 1e15).all() for one in (point, normal))
            or not normal.any()
        ):
            raise FatigueError(
                f"A plane needs three numbers for each, and a normal that is not zero: {_FORM}"
            )
        normal = normal / np.abs(normal).max()
        if len(planes) == _MOST_PLANES or any(
            abs(unit(normal) @ other.normal) > 1e-3 for other in planes
        ):
            raise FatigueError(
                "The planes of symmetry must be square to one another. Give each once."
            )
        planes.append(Plane(point, unit(normal)))
    return planes


def check_shaken_along(symmetry: Sequence[Mapping[str, ArrayLike]], loads: Sequence[Load]) -> None:
    """A base that moves across a plane drives the antisymmetric modes, which a cut model lacks."""
    for base in (as_floats(load.base, "base") for load in loads if load.base is not None):
        for plane in planes_of(symmetry) if base.shape == (3,) else ():
            if abs(base @ plane.normal) > 1e-3 * np.linalg.norm(base):
                raise FatigueError(
                    f"base = {base.tolist()} shakes the part across its plane of symmetry, which is no "
                    "symmetric load. Solve the modes of the whole part, and remove symmetry."
                )


def made_whole(body: Body, loading: Loading, planes: Sequence[Plane]) -> tuple[Body, Loading]:
    """The body with its images, and the loading with a mirrored row for each of theirs."""
    from scipy import sparse

    for plane in planes:
        rows = sparse.identity(body.rows)
        reflection = rotate(np.eye(6), np.eye(3) - 2 * np.outer(plane.normal, plane.normal)).T
        both = sparse.vstack(
            [sparse.identity(6 * body.rows), sparse.kron(rows, sparse.csr_matrix(reflection))]
        )
        loading = loading.mapped(both, np.tile(loading.node, 2))
        body = _mirrored(body, plane)
    return body, loading


def _on_plane(body: Body, plane: Plane, height: Floats) -> Flags:
    used = np.unique(body.skin.ring)
    tolerance = body.skin.rounding + 1e-3 * np.median(
        body.skin.sizes(np.arange(len(body.skin.ring)))
    )
    on_plane: Flags = np.abs(height) <= tolerance
    named = f"The plane of symmetry through {place(plane.point)}"
    mend = "Give a point on the face where the model is cut, in mm, and that face's normal."
    if height[used].min() < -tolerance and height[used].max() > tolerance:
        raise FatigueError(f"{named} has the model on both its sides. {mend}")
    if on_plane[used].sum() < 2:
        raise FatigueError(
            f"{named} is not where the model is cut: it has {on_plane[used].sum()} nodes. {mend}"
        )
    return on_plane


def _mirrored(body: Body, plane: Plane) -> Body:
    mesh = body.mesh
    count = len(mesh.points)
    height = (mesh.points_mm - plane.point) @ plane.normal
    on_plane = _on_plane(body, plane, height)
    image = np.arange(count) + count * ~on_plane
    points = np.vstack(
        [mesh.points, mesh.points - 2 * np.outer(height / MM_PER[mesh.length_unit], plane.normal)]
    )
    cells = []
    carried = []
    for block, rows in zip(mesh.cells, body.carrier.cells, strict=True):
        shell = element(block.kind).dimension == 2
        order = element(block.kind).mirror if shell else np.arange(block.nodes.shape[1])
        # A shell in the plane has half its thickness in the model.
        halved = np.asarray(on_plane[block.nodes].all(axis=1))
        thickness = None
        if block.thickness is not None:
            given = np.broadcast_to(block.thickness, len(halved))
            thickness = np.append(given * (1 + halved), given[~halved])
        nodes = np.vstack([block.nodes, image[block.nodes[~halved][:, order]]])
        cells.append(CellBlock(block.kind, nodes, thickness=thickness))
        carried.append(
            CellBlock(
                block.kind, np.vstack([rows.nodes, body.rows + rows.nodes[~halved][:, order]])
            )
        )
    members = {name: mesh.nodes_in(name) for name in (*mesh.node_sets, *mesh.cell_sets)}
    sets = {name: np.union1d(nodes, image[nodes]) for name, nodes in members.items()}
    whole = Mesh(points, cells, np.tile(mesh.node_ids, 2), sets, length_unit=mesh.length_unit)
    bottom = None
    if body.bottom is not None:
        under = np.append(body.bottom, np.arange(len(body.bottom), body.rows))
        bottom = np.append(under, under + body.rows)
    carrier = Mesh(np.zeros((2 * body.rows, 3)), carried)
    half = (plane.point, plane.normal * np.sign(height[body.skin.ring].sum()))
    return replace(
        body,
        mesh=whole,
        carrier=carrier,
        rows=2 * body.rows,
        bottom=bottom,
        halves=(*body.halves, half),
    )
