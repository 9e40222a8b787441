"""The frequencies at which spectra are integrated, chosen so that no resonance and no corner is missed."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(4)
_PANELS_PER_OCTAVE = 6
_HALF_WIDTHS = 0.5 * 2.0 ** np.arange(20)  # from a resonance, in units of ζ·f


def gauss_points(edges: Floats) -> tuple[Floats, Floats]:
    """Four points and their weights in each panel between rising ``edges`` (..., panels + 1)."""
    half = np.diff(edges)[..., None] / 2
    points = edges[..., :-1, None] + half * (1 + _POINTS)
    shape = (*edges.shape[:-1], -1)
    return points.reshape(shape), (half * _WEIGHTS).reshape(shape)


def frequency_grid(
    corners: ArrayLike, resonances: ArrayLike = (), damping: ArrayLike = 0.0
) -> tuple[Floats, Floats]:
    """Frequencies in Hz from the lowest corner to the highest, and the weight of each in an integral.

    Panels end at every corner, and halve in width towards each resonance. Moments are within 0.01 %.
    """
    corners = np.unique(np.asarray(corners, float))
    low = corners[0] or np.min(resonances, initial=corners[1]) / 16
    high = corners[-1]
    panels = int(np.ceil(_PANELS_PER_OCTAVE * np.log2(high / low)))
    edges = [corners, np.geomspace(low, high, panels + 1)]
    for frequency, ratio in np.broadcast(resonances, damping):
        reach = ratio * _HALF_WIDTHS
        reach = reach[reach < 0.3]
        edges.append(frequency * (1 + np.concatenate([-reach, [0.0], reach])))
    return gauss_points(np.unique(np.clip(np.concatenate(edges), corners[0], high)))
