"""A crack with no model: in a plate whose surface has the stress of one point."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix

from ..arrays import Floats
from ..engine.execution import Execution
from ..errors import FatigueError
from ..loads.loading import Loading
from ..welds.readings import read
from .crack import BEND, COMPACT, CORNER, EDGE, SHAPES, THROUGH, Crack, options_of
from .fracture import MasterCurve
from .fronts import BENDING, MEMBRANE, WIDE
from .planes import drives, plane_stress_forms
from .sites import Places, Sites, angles_tried, exponent_of, walls_of
from .walls import (
    surface_forms,
)


def without_model(crack: Crack, loading: Loading, execution: Execution) -> Sites:
    """The sites are the planes that are tried."""
    for key in ("at", "face"):
        if getattr(crack, key) is not None and not (key == "at" and str(crack.at) == "hot_spot"):
            raise FatigueError(
                f"{key} needs a model with its mesh. Remove {key}, or add the model."
            )
    if loading.rows > 1:
        raise FatigueError("The stresses have many nodes and no cells. Give the mesh, or one node.")
    code = SHAPES.index(crack.shape)
    thickness = crack.thickness or (crack.width if code == EDGE else None)
    if thickness is None and (
        code < THROUGH or isinstance(options_of(crack).toughness, MasterCurve)
    ):
        raise FatigueError("With no model to measure it on, give thickness: the wall, in mm.")
    has_end = crack.final_depth or crack.final_half_length or crack.toughness
    endless = (code >= THROUGH or crack.after_breakthrough) and not has_end
    if crack.width is None and (code in (COMPACT, BEND) or endless):
        raise FatigueError("With no model to measure it on, give width, in mm.")

    normals, alongs = _point_planes(crack, loading, execution)
    forms = surface_forms(normals, alongs)
    forms[:, BENDING] = (crack.bending or 0.0) * forms[:, MEMBRANE]
    forms[:, MEMBRANE] -= forms[:, BENDING]
    ones = np.ones(len(forms))
    local = read(loading, [(_copies(len(forms)), forms)], np.zeros(len(forms), np.int64))
    walls = walls_of(crack, (thickness or 1.0) * ones, (code != CORNER) * WIDE * ones, WIDE * ones)
    places = Places.plain(np.full(len(forms), -1), np.full((len(forms), 3), np.nan), normals)
    return Sites(places, walls, local)


def _copies(count: int) -> csr_matrix:
    return csr_matrix(np.ones((count, 1)))


def _point_planes(crack: Crack, loading: Loading, execution: Execution) -> tuple[Floats, Floats]:
    """The crack's normals and the directions along it. The surface is square to the axis that has no stress."""
    block = loading.block(np.zeros(1, np.int64))
    if not len(block):
        raise FatigueError("The point has no stress.")
    tensors = np.vstack(
        [part[0] for e in block.events for part in (e.moments()[1], e.static[:, None])]
    )
    tensors = np.vstack([tensors, *(event.mean_stress() for event in block.events)])
    matrices = tensors[:, [[0, 3, 5], [3, 1, 4], [5, 4, 2]]]
    sizes, axes = np.linalg.eigh(np.einsum("nij,nkj->ik", matrices, matrices))
    given = options_of(crack).normal
    if given is not None:
        sideways = np.eye(3) - np.outer(given, given)
        along = np.linalg.eigh(sideways @ (axes * (sizes + 1e-9)) @ axes.T @ sideways)[1][:, 2]
        drives(
            read(loading, [(_copies(1), plane_stress_forms(given[None]))], block.rows), 3, execution
        )
        return given[None], along[None]
    first = axes[None, :, 2]
    second = axes[None, :, 1]
    flat = read(loading, [(_copies(1), plane_stress_forms(first, second))], block.rows)
    angle = (drives(flat, exponent_of(crack), execution)[1] + angles_tried(crack))[:, None]
    return np.cos(angle) * first + np.sin(angle) * second, np.cos(angle) * second - np.sin(
        angle
    ) * first
