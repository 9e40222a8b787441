"""Plasticity under a changing temperature, by an overlay of parts that yield without hardening (Masing; Besseling).

All parts share one strain. Each has a fixed share of the material, and a yield strain that depends on temperature.
At one temperature that gives the cyclic curve, Masing's branches and material memory. Under any cycle of strain and
temperature the loops close, since each part's plastic strain is held within its yield strain of the total.

Strains here are tensors whose von Mises value is the uniaxial strain: a stress over E, while the material is elastic.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..compiled import kernel
from .response import Yielding

_PLASTIC_OVER_ELASTIC = np.geomspace(1e-3, 1e4, 96)  # rates of strain, at which parts yield
_SLOPES_OF_NOTCH = np.geomspace(1e-3, 1e2, 96)
_STRESSES = np.geomspace(1e-1, 1e6, 3000)  # MPa, elastic
_MOST_INCREMENTS = 16  # from one stored step to the next
_SETTLING_PASSES = 2


@dataclass(frozen=True, eq=False)
class Overlay:
    """``shares`` by part, and ``yield_strain`` (states, parts), which rises from part to part."""

    shares: Floats
    yield_strain: Floats

    @classmethod
    def of_material(cls, curves: Sequence[Yielding]) -> Overlay:
        """Gives the plastic strain at a strain, from the ``curves`` under the linear notch rule."""
        slopes = _PLASTIC_OVER_ELASTIC / (1 + _PLASTIC_OVER_ELASTIC)
        corners = [_corners(curve.plastic(_STRESSES), slopes) / curve.modulus for curve in curves]
        return cls(np.diff(slopes, prepend=0), np.array(corners))

    @classmethod
    def of_notch(cls, curves: Sequence[Yielding]) -> Overlay:
        """Gives what the notch rule of the ``curves`` adds to an elastic strain."""
        corners = []
        for curve in curves:
            added = curve.stress(_STRESSES) + curve.plastic(_STRESSES) - _STRESSES
            corners.append(_corners(added, _SLOPES_OF_NOTCH) / curve.modulus)
        return cls(np.diff(_SLOPES_OF_NOTCH, prepend=0), np.array(corners))

    def follow(self, strain: Floats, state: Floats, settled: bool) -> Floats:
        """The sum over the parts along ``strain`` (rows, samples, 6), from rest or in the ``settled`` cycle.

        ``state`` (rows, samples) is the place among the states, with its fraction.
        """
        passes = 1 + settled * _SETTLING_PASSES
        paths = np.ascontiguousarray(strain), np.ascontiguousarray(state)
        return _followed(*paths, self.shares, self.yield_strain, passes)


def _corners(curve: Floats, slopes: Floats) -> Floats:
    """Where the tangents of these ``slopes`` to a convex curve over ``_STRESSES`` meet, the first being level."""
    depth = np.maximum((slopes[:, None] * _STRESSES - curve).max(axis=1), 0)
    return np.asarray(np.diff(depth, prepend=0) / np.diff(slopes, prepend=0))


@kernel
def _followed(
    strain: Floats, state: Floats, shares: Floats, yield_strain: Floats, passes: int
) -> Floats:
    total = np.zeros(strain.shape)
    plastic = np.empty((len(shares), 6))
    rest = np.zeros(6)
    start = np.empty(6)
    now = np.empty(6)
    for row in range(len(strain)):
        reach = 1e-30
        for sample in range(strain.shape[1]):
            reach = max(reach, _distance(strain[row, sample], rest))
        parts = _parts_that_yield(yield_strain, reach)
        span = state[row].max() - state[row].min() + 1e-9
        plastic[:] = 0
        start[:] = 0
        start_state = state[row, 0]
        for step in range(passes * strain.shape[1]):
            sample = step % strain.shape[1]
            end = strain[row, sample]
            heating = state[row, sample] - start_state
            change = max(0.5 * _distance(end, start) / reach, abs(heating) / span)
            increments = min(1 + int(change * _MOST_INCREMENTS), _MOST_INCREMENTS)
            for increment in range(1, increments + 1):
                share = increment / increments
                for c in range(6):
                    now[c] = start[c] + share * (end[c] - start[c])
                _yield_to(now, start_state + share * heating, plastic, parts, yield_strain)
            start[:] = end
            start_state = state[row, sample]
            total[row, sample] = 0
            for part in range(parts):
                for c in range(6):
                    total[row, sample, c] += shares[part] * plastic[part, c]
    return total


@kernel
def _parts_that_yield(yield_strain: Floats, reach: float) -> int:
    parts = 0
    for limits in yield_strain:
        while parts < len(limits) and limits[parts] < reach:
            parts += 1
    return parts


@kernel
def _yield_to(
    strain: Floats, state: float, plastic: Floats, parts: int, yield_strain: Floats
) -> None:
    """Radial return: each part's plastic strain comes within its yield strain of the ``strain``."""
    below = min(int(state), len(yield_strain) - 2)
    share = state - below
    for part in range(parts):
        limit = (1 - share) * yield_strain[below, part] + share * yield_strain[below + 1, part]
        elastic = _distance(strain, plastic[part])
        if elastic > limit:
            flow = 1 - limit / elastic
            for c in range(6):
                plastic[part, c] += flow * (strain[c] - plastic[part, c])


@kernel
def _distance(a: Floats, b: Floats) -> float:
    """The von Mises value of a − b."""
    xx = a[0] - b[0]
    yy = a[1] - b[1]
    zz = a[2] - b[2]
    shear = (a[3] - b[3]) ** 2 + (a[4] - b[4]) ** 2 + (a[5] - b[5]) ** 2
    return math.sqrt(0.5 * ((xx - yy) ** 2 + (yy - zz) ** 2 + (zz - xx) ** 2) + 3 * shear)
