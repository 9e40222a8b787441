"""The wall behind a place on the model: its thickness, its sides, and the stress through it. All in mm."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Flags, Floats, Indices
from ..engine.cycles import slices
from ..loads.loading import Loading
from ..mesh.locate import Location, locate
from ..mesh.normals import unit
from ..mesh.surface import surface_of
from ..tensors import projection
from ..welds.body import Body
from ..welds.rays import cast
from ..welds.records import Records
from ..welds.skin import Skin, dot, length
from .fronts import BENDING, FIRST_STATION, MEMBRANE, SHEAR, SOLID_COLUMNS, SPLIT, WIDE, Walls
from .weight_functions import STATIONS, station_depths

_SQUARE = 0.8  # the least cosine at which a face is a plate's side, and not the plate curving away
_NUDGE = 0.05  # of the way to the middle of a face, so that a ray does not run in an edge
_PAIRS_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False)
class Spots(Records):
    """Places on a ``face`` of the skin, at or beside a ``node``, with the surface's ``outward`` normal.

    ``local`` and ``shape`` interpolate in the face's cell. ``underside`` marks a shell's bottom face.
    """

    node: Indices
    face: Indices
    position: Floats
    outward: Floats
    local: Indices
    shape: Floats
    underside: Flags

    @classmethod
    def joined(cls, parts: Sequence[Spots]) -> Spots:
        """A spot at a node has one weight, and one within a face has several."""
        most = max(part.local.shape[1] for part in parts)

        def widened(part: Spots) -> Spots:
            more = ((0, 0), (0, most - part.local.shape[1]))
            local = np.pad(part.local, more, mode="edge")
            return replace(part, local=local, shape=np.pad(part.shape, more))

        return super().joined([widened(part) for part in parts])

    def weights(self, body: Body, other_face: bool = False) -> Any:
        """The sparse matrix that gives the stress here, or on the other face of a shell."""
        cells = body.skin.cells(self.face)
        distance = np.zeros(len(self))
        location = Location(cells, self.position, distance, self.outward, self.local, self.shape)
        return body.weights(location, (self.underside ^ other_face) & body.skin.shell[self.face])

    def starts(self, skin: Skin) -> Floats:
        """Where rays into the wall begin."""
        inward = skin.centres(self.face) - self.position
        inward -= dot(inward, self.outward)[:, None] * self.outward
        sharp = surface_of(skin.mesh).sharp[self.node]
        return self.position + _NUDGE * inward * sharp[:, None]


def spots_at(body: Body, nodes: Indices) -> Spots:
    """One for each of the nodes that is on the surface, and at an edge one for each face that meets there."""
    skin = body.skin
    surface = surface_of(body.mesh)
    found = []
    for block, start in zip(skin.blocks, skin.starts, strict=False):
        face, slot = np.nonzero(np.isin(block.nodes, nodes))
        found.append([block.nodes[face, slot], start + face, block.local[face, slot]])
    node, face, local = np.hstack(found).astype(np.int64)
    sharp = surface.sharp[node]
    outward = surface.normals[node]
    slots = (skin.ring[face[sharp]] == node[sharp, None]).argmax(axis=1)
    outward[sharp] = skin.ring_normals(face[sharp], slots)
    kinds = np.column_stack([node, np.rint(5 * np.nan_to_num(outward))])
    spots = Spots(
        node,
        face,
        skin.points[node],
        outward,
        local[:, None],
        np.ones((len(node), 1)),
        np.zeros(len(node), bool),
    ).take(np.unique(kinds, axis=0, return_index=True)[1])
    return spots.take(~np.isnan(spots.outward[:, 0]))


def thickness_at(body: Body, spots: Spots) -> Floats:
    """NaN where a shell has none, or a ray finds no far side."""
    skin = body.skin
    thickness = skin.shell_thickness(spots.face)
    solid = ~skin.shell[spots.face]
    if solid.any():
        inward = -spots.outward[solid]
        clear = 2 * skin.rounding
        distance, _ = cast(skin, spots.starts(skin)[solid] + clear * inward, inward)
        thickness[solid] = np.where(np.isfinite(distance), distance + clear, np.nan)
    return thickness


def sides_at(
    body: Body, spots: Spots, across: Floats, thickness: Floats, depth: float
) -> tuple[Floats, Floats]:
    """The distances along the crack to the nearer and the farther side. ``across`` is the crack's normal."""
    skin = body.skin
    along = np.cross(spots.outward, across)
    sides = np.full((2, len(spots)), WIDE)
    shell = skin.shell[spots.face]
    if shell.any():
        sides[:, shell] = _to_free_edges(skin, spots.position[shell], across[shell], along[shell])
    # A slanting line only touches the corner of a plate. There the width is taken along its edge.
    for spot in np.flatnonzero(shell & (sides.max(axis=0) < 2 * skin.rounding)):
        edge = _side_most_along(skin, spots.face[spot], along[spot])[None]
        square = np.cross(edge, spots.outward[spot])
        sides[:, [spot]] = _to_free_edges(skin, spots.position[[spot]], square, edge)
    solid = np.flatnonzero(~shell & (thickness > 0))
    if len(solid) and not body.is_section:
        starts = spots.starts(skin)[solid]
        nudged = dot(starts - spots.position[solid], along[solid])
        for under in (np.minimum(depth, thickness[solid] / 2), thickness[solid] / 2):
            origins = starts - under[:, None] * spots.outward[solid]
            for side, sense in zip(sides, (1.0, -1.0), strict=True):
                distance, normals = cast(skin, origins, sense * along[solid])
                square = sense * dot(normals, along[solid]) > _SQUARE
                distance = np.where(square, distance + sense * nudged, WIDE)
                side[solid] = np.minimum(side[solid], distance)
    sides = np.where(sides < 2 * skin.rounding, 0.0, sides)
    return sides.min(axis=0), np.maximum(sides.max(axis=0), 2 * skin.rounding)


def _side_most_along(skin: Skin, face: int, direction: Floats) -> Floats:
    """The direction of that side of a face."""
    corners = skin.points[skin.ring[face, ::2]]
    sides = np.roll(corners, 1, axis=0) - corners
    sides = unit(sides[length(sides) > 0])
    return np.asarray(sides[np.abs(sides @ direction).argmax()])


def _to_free_edges(skin: Skin, position: Floats, across: Floats, along: Floats) -> Floats:
    """(2, places): how far each way the crack's line meets a free edge of the shells."""
    sides = np.full((2, len(position)), WIDE)
    free = np.flatnonzero((skin.legs == 1) & (skin.edge >= 0) & np.repeat(skin.shell, 4))
    start, _, end = skin.points[skin.nodes_of(free).T]
    leaving = np.cross(unit(end - start), skin.normals[free // 4])
    slack = 0.03 * length(end - start)
    for part in slices(len(position) if len(free) else 0, _PAIRS_AT_ONCE // max(len(free), 1)):
        first = dot(start - position[part, None], across[part, None])
        last = dot(end - position[part, None], across[part, None])
        crosses = (np.minimum(first, last) <= slack) & (np.maximum(first, last) >= -slack)
        share = np.clip(first / np.where(first == last, 1.0, first - last), 0, 1)
        offset = start + share[..., None] * (end - start) - position[part, None]
        forward = dot(offset, along[part, None])
        crosses &= length(offset) <= np.abs(forward) / _SQUARE + slack
        for side, sense in zip(sides, (1.0, -1.0), strict=True):
            meets = crosses & (sense * forward > -slack) & (sense * along[part] @ leaving.T > 0.2)
            side[part] = np.where(meets, np.maximum(sense * forward, 0), WIDE).min(axis=1)
    return sides


def surface_forms(across: Floats, along: Floats) -> Floats:
    """(places, 6, 6): from a tensor to a wall's first columns, all its normal stress as membrane stress."""
    forms = np.zeros((len(across), 6, 6))
    forms[:, MEMBRANE] = projection(across, across)
    forms[:, SHEAR] = projection(across, along)
    forms[:, SPLIT] = (forms[:, MEMBRANE] - projection(along, along)) / 2
    return forms


def through_walls(
    body: Body, loading: Loading, spots: Spots, across: Floats, walls: Walls
) -> Loading:
    """The loading in the columns of ``fronts``, which take several rows for each wall."""
    from scipy import sparse

    count = len(spots)
    shell = body.skin.shell[spots.face]
    depths = station_depths(walls.spacing, walls.thickness)
    inside = spots.position[~shell, None] - depths[~shell, 1:, None] * spots.outward[~shell, None]
    readers = [spots.weights(body), spots.take(shell).weights(body, other_face=True)]
    if not shell.all():
        readers.append(body.weights(locate(body.mesh, inside.reshape(-1, 3))))
    # Each station's row among the readers'. A shell has its other face at all but the first.
    source = np.empty((count, STATIONS), np.int64)
    source[:, 0] = np.arange(count)
    source[shell, 1:] = count + np.arange(shell.sum())[:, None]
    source[~shell, 1:] = (
        count + shell.sum() + np.arange(inside[..., 0].size).reshape(inside.shape[:2])
    )
    read = sparse.vstack(readers)
    loading = loading.mapped(read, np.zeros(read.shape[0], np.int64))

    # The normal stress at each station, and at the surface the two columns of shear.
    forms = surface_forms(across, np.cross(spots.outward, across))
    picked = np.concatenate([forms[:, [SHEAR, SPLIT]], forms[:, [MEMBRANE] * STATIONS]], axis=1)
    rows = np.hstack([source[:, [0, 0]], source])
    resolve = sparse.csr_matrix(
        (
            picked.ravel(),
            (6 * rows[..., None] + np.arange(6)).ravel(),
            np.arange(0, picked.size + 1, 6),
        ),
        shape=(rows.size, 6 * read.shape[0]),
    )
    split = split_of(depths / walls.thickness[:, None], shell)
    blocks = (split, np.arange(count), np.arange(count + 1))
    return loading.mapped(
        sparse.bsr_matrix(blocks).tocsr() @ resolve, np.repeat(spots.node, SOLID_COLUMNS // 6)
    )


def split_of(shares: Floats, shell: Flags) -> Floats:
    """(walls, columns, 2 + stations): the straight line of equal force and moment, and what is left."""
    gaps = np.diff(shares)
    lever = 1 - 2 * shares
    membrane = np.zeros(shares.shape)
    bending = np.zeros(shares.shape)
    for own, other in ((slice(-1), slice(1, None)), (slice(1, None), slice(-1))):
        membrane[:, own] += gaps / 2
        bending[:, own] += gaps * (lever[:, own] + lever[:, other] / 2)
    first, last = np.eye(STATIONS)[[0, -1]]
    membrane[shell] = (first + last) / 2
    bending[shell] = (first - last) / 2
    split = np.zeros((len(shares), SOLID_COLUMNS, 2 + STATIONS))
    split[:, SHEAR, 0] = split[:, SPLIT, 1] = 1.0
    split[:, MEMBRANE, 2:] = membrane
    split[:, BENDING, 2:] = bending
    rest = np.eye(STATIONS) - membrane[:, None] - lever[..., None] * bending[:, None]
    split[~shell, FIRST_STATION:, 2:] = rest[~shell]
    return split


def on_both_faces(body: Body, spots: Spots, face: str | None) -> Spots:
    """The spots on shells twice, or on the ``face`` that is named."""
    two_faced = body.skin.shell[spots.face] & (body.bottom is not None)
    bottoms = replace(spots.take(two_faced), underside=np.ones(two_faced.sum(), bool))
    if face is None:
        return Spots.joined([spots, bottoms])
    return bottoms if face == "bottom" else spots.take(two_faced)
