"""Nastran's coordinate systems, and the axes of its shell elements."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fatigue_post.arrays import Floats, Indices
from fatigue_post.errors import FatigueError
from fatigue_post.mesh.elements import element, tangents
from fatigue_post.mesh.normals import unit

from ..shells import axes_of

RECTANGULAR = 1
CYLINDRICAL = 2
SPHERICAL = 3
SYSTEM_KINDS = {"R": RECTANGULAR, "C": CYLINDRICAL, "S": SPHERICAL}


class System(NamedTuple):
    """Its origin, and its axes as columns, in the basic system."""

    kind: int
    origin: Floats
    axes: Floats


@dataclass(frozen=True, eq=False)
class ByPoints:
    """A CORD1 or CORD2: its origin, a point on its z axis, and one in its x-z plane.

    ``points`` gives for each the number of a system, and the coordinates in that.
    """

    kind: int
    points: Callable[[], tuple[Indices, Floats]]


class Systems:
    """The systems of a model by number. Each is resolved into the basic one when first used."""

    def __init__(self, given: Mapping[int, System | ByPoints]) -> None:
        self._given = {**given, 0: System(RECTANGULAR, np.zeros(3), np.eye(3))}

    def _system(self, number: int) -> System:
        # While a system is resolved it is absent, so that one which rests on itself is refused.
        given = self._given.get(number)
        if given is None or given.kind > SPHERICAL:
            raise FatigueError(
                f"it uses coordinate system {number} without defining it by CORD1 or CORD2, or "
                "defines it by itself. Export it in the basic one."
            )
        if isinstance(given, System):
            return given
        del self._given[number]
        origin, on_z, in_plane = self.positions(*given.points())
        axes = axes_of(in_plane - origin, on_z - origin)
        if not np.isfinite(axes).all():
            raise FatigueError(f"the points of coordinate system {number} lie on a line. Mend it.")
        system = self._given[number] = System(given.kind, origin, axes)
        return system

    def positions(self, numbers: Indices, given: Floats) -> Floats:
        """Basic positions of points that are each given in a system of their own."""
        points = given.astype(np.float64)
        for number in np.unique(numbers[numbers != 0]).tolist():
            points[numbers == number] = self._to_basic(number, points[numbers == number])
        return points

    def _to_basic(self, number: int, given: Floats) -> Floats:
        """Positions from (x, y, z), (r, θ, z) or (r, θ, φ), with angles in degrees."""
        kind, origin, axes = self._system(number)
        radius = given[:, 0]
        first = np.radians(given[:, 1])
        second = np.radians(given[:, 2])
        if kind == CYLINDRICAL:
            given = np.column_stack([radius * np.cos(first), radius * np.sin(first), given[:, 2]])
        elif kind == SPHERICAL:
            across = radius * np.sin(first)
            given = np.column_stack(
                [across * np.cos(second), across * np.sin(second), radius * np.cos(first)]
            )
        return np.asarray(origin + given @ axes.T)

    def axes_at(self, number: int, points: Floats) -> Floats:
        """The system's axes (..., 3, 3) as columns, at positions (..., 3)."""
        kind, origin, axes = self._system(number)
        if kind < CYLINDRICAL:
            return np.broadcast_to(axes, (*points.shape, 3))
        x, y, z = np.moveaxis((points - origin) @ axes, -1, 0)
        turn = np.arctan2(y, x)
        tilt = np.arctan2(np.hypot(x, y), z)[..., None]
        outward = np.stack([np.cos(turn), np.sin(turn), 0 * turn], axis=-1)
        up = np.broadcast_to([0.0, 0.0, 1.0], outward.shape)
        around = np.cross(up, outward)
        radial = np.sin(tilt) * outward + np.cos(tilt) * up
        local = (
            (outward, around, up)
            if kind == CYLINDRICAL
            else (radial, np.cross(around, radial), around)
        )
        return np.asarray(axes @ np.stack(local, axis=-1))


def shell_axes(points: Floats, kind: str, nodes: Indices, at: Floats, parametric: bool) -> Floats:
    """Element axes (cells, positions or 1, 3, 3).

    x runs along a triangle's first side, and halves the angle of a CQUAD4's diagonals. The ``parametric`` CQUAD8
    and CTRIA6 have axes at each of the reference positions ``at``, the CQUAD8's by bisecting its two lines twice.
    """
    if parametric or kind.startswith("triangle"):
        along = unit(tangents(element(kind).derivatives(at), points, nodes))
        first = along[:, :, 0]
        second = along[:, :, 1]
        normals = unit(np.cross(first, second))
        return axes_of(
            first if kind.startswith("triangle") else first + np.cross(second, normals), normals
        )
    first, second = (
        unit(points[nodes[:, corner + 2]] - points[nodes[:, corner]]) for corner in (0, 1)
    )
    return axes_of(first - second, np.cross(first, second))[:, None]
