"""Where a crack may be, and the stress that it meets there."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats, Indices
from ..loads.loading import Loading
from ..welds.records import Records
from ..welds.skin import length
from .crack import Crack, options_of
from .fronts import Walls
from .laws import constants_of, feels_mean

_TIED = 0.999


@dataclass(frozen=True, eq=False)
class Places(Records):
    """Of each site: the model's ``node`` (−1 with no model), the position in mm and the crack's normal.

    ``cell`` is how deep the first cell of a solid reaches, in mm. ``notched`` marks a sharp inside
    corner, ``stiff`` linear tetrahedra, and ``one_face`` a shell whose bending is not known.
    """

    node: Indices
    position: Floats
    normal: Floats
    cell: Floats
    notched: Flags
    stiff: Flags
    one_face: Flags

    @classmethod
    def plain(cls, node: Indices, position: Floats, normal: Floats) -> Places:
        """Places where the mesh has no part in K."""
        never = np.zeros(len(node), bool)
        return cls(node, position, normal, np.zeros(len(node)), never, never, never)


@dataclass(frozen=True, eq=False)
class Sites:
    """``loading`` has ``rows_each`` rows for each of the ``walls``."""

    places: Places
    walls: Walls
    loading: Loading
    warnings: tuple[str, ...] = ()

    @property
    def rows_each(self) -> int:
        return self.loading.rows // len(self.walls)


def walls_of(crack: Crack, thickness: Floats, near: Floats, far: Floats) -> Walls:
    """The walls as measured, with what the crack says in their place."""
    if crack.width is not None:
        near = np.where(near < (crack.half_length or crack.depth or 0), near, crack.width / 2)
        near = np.minimum(near, crack.width / 2)
        far = crack.width - near
    attachment = np.full(len(thickness), crack.attachment_length or np.nan, float)
    spacing = np.minimum((crack.depth or np.inf) / 2, thickness / 4)
    return Walls(thickness, near, far, attachment, spacing)


def tries_square_plane(crack: Crack) -> bool:
    """Where the mean counts, the plane of the largest ranges may be closed, and the one square to it worse."""
    return mean_counts(crack) and crack.normal is None


def mean_counts(crack: Crack) -> bool:
    return feels_mean(constants_of(options_of(crack).law)) or crack.toughness is not None


def exponent_of(crack: Crack) -> float:
    """The slope with which cycles are weighed when places and planes are ranked."""
    return max(constants_of(options_of(crack).law).exponent, 1.0)


def central(severity: Floats, position: Floats) -> int:
    """The worst of some places. Where many are as bad, the one nearest to their middle."""
    tied = np.flatnonzero(severity >= _TIED * np.fmax.reduce(severity))
    if not len(tied):
        return 0
    return int(tied[length(position[tied] - position[tied].mean(axis=0)).round(6).argmin()])
