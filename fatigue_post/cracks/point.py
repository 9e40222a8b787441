"""A crack with no model: in a plate whose surface has the stress of one point."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_matrix

from ..arrays import Floats
from ..engine.execution import Execution
from ..errors import FatigueError
from ..loads.loading import Loading
from ..tensors import to_matrix
from ..welds.readings import read
from .crack import BEND, COMPACT, CORNER, EDGE, SHAPES, THROUGH, Crack, options_of
from .fracture import MasterCurve
from .fronts import BENDING, MEMBRANE, WIDE
from .planes import plane_stress_forms, planes_of, turned
from .sites import Places, Sites, exponent_of, tries_square_plane, walls_of
from .walls import (
    surface_forms,
)

_STEADY = 1e-6  # the say that a steady stress has in where the surface lies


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
    """The crack's normals and the directions along it. The surface is square to the axis that is stressed least."""
    block = loading.block(np.zeros(1, np.int64))
    if not len(block):
        raise FatigueError("The point has no stress.")
    cycling = np.vstack([event.moments()[1][0] for event in block.events])
    steady = np.vstack([event.mean_stress() for event in block.events])
    stressed = _directions(cycling) + _STEADY * _directions(steady)
    given = options_of(crack).normal
    if given is None:
        _, second, first = np.linalg.eigh(stressed)[1].T[:, None]
    else:
        sideways = np.eye(3) - np.outer(given, given)
        first = given[None]
        second = np.linalg.eigh(sideways @ (stressed + 1e-9 * np.eye(3)) @ sideways)[1].T[2:]
    flat = read(loading, [(_copies(1), plane_stress_forms(first, second))], block.rows)
    angle = planes_of(flat, exponent_of(crack), execution).angle * (given is None)
    if tries_square_plane(crack):
        angle = np.append(angle, angle + np.pi / 2)
    return turned(first, second, angle)


def _directions(tensors: Floats) -> Floats:
    """Σ σ², with a trace of 1: its axes are those that the tensors stress most and least."""
    matrices = to_matrix(tensors)
    squares = np.einsum("nij,nkj->ik", matrices, matrices)
    return np.asarray(squares / (np.trace(squares) + 1e-300))
