"""Cracks in walls: K as a linear form on the stress through the wall, and the reference stress."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Flags, Floats, Indices
from ..welds.records import Records
from . import solutions
from .crack import BEND, COMPACT, CORNER, EDGE, HOLE, SURFACE, THROUGH, THROUGH_EDGE, TWO_AT_HOLE
from .weight_functions import STATIONS, station_weights

# The columns of a wall's stress. Membrane and bending stress are normal to the crack's plane, and
# SHEAR lies in it. SPLIT is half of what the normal stress has over the stress along the crack.
# In a solid, what the stress has over its straight line follows, at each station.
MEMBRANE, BENDING, SHEAR, SPLIT, FIRST_STATION = range(5)
SOLID_COLUMNS = FIRST_STATION + STATIONS

WIDE = 1e6  # mm to the side of a plate that has none
_SURFACE_POINT = 0.15  # mm, the depth whose Mk serves at the surface (BS 7910)


@dataclass(frozen=True, eq=False)
class Walls(Records):
    """One record for each place of a crack, in mm.

    ``near`` and ``far`` are the distances along the crack to the plate's sides. ``attachment`` is the
    length for Mk, and NaN where there is none. ``spacing`` is that of the stations.
    """

    thickness: Floats
    near: Floats
    far: Floats
    attachment: Floats
    spacing: Floats

    @property
    def width(self) -> Floats:
        return self.near + self.far


@dataclass(frozen=True, eq=False)
class Sizes(Records):
    """Cracks of a ``shape``. One that passes through the wall has the wall as its ``depth``."""

    shape: Indices
    depth: Floats
    length: Floats

    @property
    def through(self) -> Flags:
        return self.shape >= THROUGH

    @property
    def size(self) -> Floats:
        """The depth, or the length of a crack that passes through the wall."""
        return np.where(self.through, self.length, self.depth)

    def grown(self, logarithms: Floats) -> Sizes:
        """Larger by the natural ``logarithms`` (cracks, 2) of factors on depth and length."""
        factors = np.exp(logarithms)
        return Sizes(self.shape, self.depth * factors[:, 0], self.length * factors[:, 1])

    def put(self, which: Indices, others: Sizes) -> None:
        self.shape[which] = others.shape
        self.depth[which] = others.depth
        self.length[which] = others.length


def room(sizes: Sizes, walls: Walls, radius: float) -> Floats:
    """The length at which each crack meets a side of its plate."""
    shape = sizes.shape
    centred = (shape == SURFACE) | (shape == THROUGH)
    at_hole = (shape == HOLE) | (shape == TWO_AT_HOLE)
    found = np.where(centred | at_hole, walls.near - radius, walls.width)
    return np.where(shape == EDGE, np.inf, np.maximum(found, 1e-9))


def fitted(sizes: Sizes, walls: Walls, slack: float = 0.0) -> Sizes:
    """Each crack as what it is once it has met a side of its plate, or has come within ``slack`` of it."""
    reach = sizes.length * (1 + slack)
    opened = np.isin(sizes.shape, (SURFACE, THROUGH)) & (reach >= walls.near)
    shape = np.where(opened, np.where(sizes.through, THROUGH_EDGE, CORNER), sizes.shape)
    length = np.where(opened, np.minimum(sizes.length + walls.near, walls.width), sizes.length)
    across = (shape == CORNER) & (length * (1 + slack) >= walls.width)
    length = np.where(across, walls.width / 2, length)
    return replace(sizes, shape=np.where(across, EDGE, shape), length=length)


def broken_through(sizes: Sizes, walls: Walls) -> Sizes:
    """The through cracks that surface and corner cracks leave: longer by the wall (BS 7910)."""
    shape = np.where(sizes.shape == SURFACE, THROUGH, THROUGH_EDGE)
    return fitted(Sizes(shape, walls.thickness, sizes.length + walls.thickness / 2), walls)


def k_forms(sizes: Sizes, walls: Walls, radius: float, columns: int) -> Floats:
    """(cracks, 2, columns): what turns a wall's stress into K at the deepest point and at the surface.

    Where a crack passes through the wall, the two points are on its two faces. The straight part of
    the stress takes the handbook's K. The rest takes that of the uniform stress of equal weight.
    """
    forms = np.zeros((len(sizes), 2, columns))
    for shape in np.unique(sizes.shape).tolist():
        own = np.flatnonzero(sizes.shape == shape)
        front = _front(shape, sizes.take(own), walls.take(own), radius)
        forms[own, 0, MEMBRANE] = front.deepest
        forms[own, 1, MEMBRANE] = front.surface
        forms[own, 0, BENDING] = front.deepest_bending
        forms[own, 1, BENDING] = front.surface_bending
    at_toe = ~np.isnan(walls.attachment) & ~sizes.through
    if columns == SOLID_COLUMNS:
        weights = station_weights(
            sizes.depth, sizes.length, sizes.shape == EDGE, walls.spacing, walls.thickness
        )
        weighed = ~at_toe & ~sizes.through
        forms[..., FIRST_STATION:] = weights * (forms[..., :1] * weighed[:, None, None])
    if at_toe.any():
        depth = sizes.depth[at_toe]
        depths = np.column_stack([depth, np.minimum(depth, _SURFACE_POINT)])
        tension, bending = solutions.toe_magnification(
            depths, walls.thickness[at_toe, None], walls.attachment[at_toe, None]
        )
        forms[at_toe, :, MEMBRANE] *= tension
        forms[at_toe, :, BENDING] *= bending
    return forms


def _front(shape: int, sizes: Sizes, walls: Walls, radius: float) -> solutions.Front:
    """A crack that lies off the middle is taken as the middle one of a narrower plate."""
    length = sizes.length
    if shape == SURFACE:
        return solutions.surface_crack(sizes.depth, length, walls.thickness, 2 * walls.near)
    if shape == CORNER:
        return solutions.corner_crack(sizes.depth, length, walls.thickness, walls.width)
    if shape == EDGE:
        tension, bending = solutions.edge_crack(sizes.depth, walls.thickness)
        return solutions.Front(tension, 0 * tension, bending, 0 * bending)
    if shape == THROUGH:
        k = solutions.centre_crack(length, 2 * walls.near)
    elif shape == THROUGH_EDGE:
        k = solutions.edge_crack(length, walls.width)[0]
    elif shape in (HOLE, TWO_AT_HOLE):
        k = solutions.hole_crack(length, radius, 1 + (shape == TWO_AT_HOLE), walls.width)
    else:
        specimen = solutions.compact_tension if shape == COMPACT else solutions.single_edge_bend
        k = specimen(length, walls.width, 1.0) * walls.width  # the stress is P / BW
    return solutions.Front(k, k, k, -k)


def reference_stress(
    sizes: Sizes, walls: Walls, radius: float, membrane: Floats, bending: Floats
) -> Floats:
    """σref in MPa, from limit loads in plane stress: BS 7910's for plates, and EPRI's for specimens."""
    shape = sizes.shape
    length = sizes.length
    alpha = np.minimum(sizes.depth / walls.thickness, 1.0)
    half_width = np.where(shape == CORNER, walls.width, np.maximum(walls.near, 1e-9))
    lost = alpha * length / np.minimum(length + walls.thickness, half_width)
    lost = np.select(
        [shape == EDGE, shape == THROUGH, shape == HOLE, shape == TWO_AT_HOLE, sizes.through],
        [
            alpha,
            length / half_width,
            (radius + length / 2) / half_width,
            (radius + length) / half_width,
            length / walls.width,
        ],
        lost,
    )
    net = np.maximum(1 - lost, 1e-6)
    off_centre = (shape == EDGE) | (shape == THROUGH_EDGE)
    moment = bending + np.where(off_centre, 3 * lost * membrane, 0.0)
    moment = moment * np.where(shape == THROUGH, net, 1.0)
    plate = (moment + np.sqrt(moment**2 + (3 * membrane * net) ** 2)) / (3 * net**2)
    lever = 2 * lost / net + 1
    compact = membrane * (np.sqrt(lever**2 + 1) + lever) / (1.072 * net)
    bend = 4 * membrane / (1.072 * net**2)
    return np.asarray(np.select([shape == COMPACT, shape == BEND], [compact, bend], plate))


def front_length(sizes: Sizes, walls: Walls) -> Floats:
    """How much front there is for cleavage to start from, in mm."""
    tips = np.where((sizes.shape == THROUGH) | (sizes.shape == TWO_AT_HOLE), 2, 1)
    inside = np.where(sizes.shape == EDGE, walls.width, 2 * sizes.length)
    return np.asarray(np.where(sizes.through, tips * walls.thickness, inside))


def out_of_range(sizes: Sizes, walls: Walls) -> Flags:
    """Where a solution is carried beyond the sizes that it was fitted to."""
    shape = sizes.shape
    deep = (sizes.depth > 0.8 * walls.thickness) | (sizes.depth > 2.001 * sizes.length)
    short_specimen = (shape == COMPACT) & (sizes.length < 0.2 * walls.width)
    return np.asarray(((shape <= CORNER) & deep) | short_specimen)
