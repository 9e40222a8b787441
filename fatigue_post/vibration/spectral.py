"""Spectral methods: from the moments of a stress PSD to the rainflow amplitudes that a record of it would have.

A method gives a few families of cycles. Amplitudes are in units of the rms, and rates in cycles a second.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..arrays import Floats

_RAYLEIGH = math.sqrt(2)
_FARTHEST_CUBIC = 8.0  # times the rms; beyond it only the tail of a formula is left
_ONE_LINE = 1 - 1e-6  # an irregularity above this leaves the wide-band formulas at 0 / 0


@dataclass(frozen=True, eq=False)
class Family:
    """``rate`` cycles a second, of which a share exp(−(z / ``scale``)^``shape``) has an amplitude above z.

    A shape of 2 is Rayleigh's, 1 the exponential, and infinity a single amplitude.
    """

    rate: Floats
    scale: Floats | float = _RAYLEIGH
    shape: Floats | float = 2.0


@dataclass(frozen=True, eq=False)
class Method:
    """``families(*moments)`` takes the moments ∫ fⁿ G df of these ``orders``, with f in Hz."""

    source: str
    families: Callable[..., list[Family]]
    orders: tuple[float, ...] = (0, 1, 2, 4)


def _narrow_band(m0: Floats, m2: Floats) -> list[Family]:
    return [Family(np.sqrt(m2 / m0))]


def _alpha_075(m0: Floats, m075: Floats, m15: Floats, m2: Floats) -> list[Family]:
    return [Family(np.sqrt(m2 / m0) * (m075 / m0) * (m075 / m15))]


def _steinberg(m0: Floats, m2: Floats) -> list[Family]:
    crossings = np.sqrt(m2 / m0)
    bands = ((0.683, 1.0), (0.271, 2.0), (0.0433, 3.0))
    return [Family(share * crossings, amplitude, math.inf) for share, amplitude in bands]


def _bandwidth(m0: Floats, m1: Floats, m2: Floats, m4: Floats) -> tuple[Floats, Floats, Floats]:
    """Peaks a second, α₁ and α₂."""
    peaks = np.sqrt(m4 / m2)
    crossings = np.sqrt(m2 / m0)
    alpha2 = np.minimum(crossings / peaks, 1.0)
    return peaks, np.clip(m1 / m0 / crossings, alpha2, 1.0), alpha2


def _dirlik(m0: Floats, m1: Floats, m2: Floats, m4: Floats) -> list[Family]:
    peaks, alpha1, alpha2 = _bandwidth(m0, m1, m2, m4)
    wide = alpha2 < _ONE_LINE
    alpha2 = np.where(wide, alpha2, 0.5)
    mean_frequency = alpha1 * alpha2
    d1 = 2 * (mean_frequency - alpha2**2) / (1 + alpha2**2)
    rest = 1 - alpha2 - d1 + d1**2
    r = (alpha2 - mean_frequency - d1**2) / rest
    d2 = rest / (1 - r)
    d3 = np.where(wide, np.maximum(1 - d1 - d2, 0.0), 1.0)
    q = 1.25 * d1  # Dirlik's 1.25 (α₂ − D₃ − D₂R) / D₁, whose bracket is D₁²
    return [
        Family(peaks * d1 * wide, np.maximum(q, 1e-6), 1.0),
        Family(peaks * d2 * wide, _RAYLEIGH * np.clip(np.abs(r), 1e-6, 1.0)),
        Family(peaks * d3),
    ]


def _tovo_benasciutti(m0: Floats, m1: Floats, m2: Floats, m4: Floats) -> list[Family]:
    peaks, alpha1, alpha2 = _bandwidth(m0, m1, m2, m4)
    gap = alpha1 - alpha2
    weight = gap * (1.112 * (1 - alpha1) * (1 - alpha2) * np.exp(2.11 * alpha2) + gap)
    weight = np.clip(weight / (1 - np.minimum(alpha2, _ONE_LINE)) ** 2, 0.0, 1.0)
    return [Family(weight * alpha2 * peaks), Family((1 - weight) * peaks, _RAYLEIGH * alpha2)]


def _zhao_baker(m0: Floats, m1: Floats, m2: Floats, m4: Floats) -> list[Family]:
    from scipy.special import gamma

    peaks, _, alpha2 = _bandwidth(m0, m1, m2, m4)
    shape = 1.1 + 9 * np.maximum(alpha2 - 0.9, 0.0)
    scale = (8 - 7 * alpha2) ** (-1 / shape)
    weight = (1 - alpha2) / (1 - math.sqrt(2 / math.pi) * gamma(1 + 1 / shape) * scale)
    # Below α₂ = 0.13 the formula's weight passes 1. The Rayleigh cycles are then those that cross the mean.
    rayleigh = np.where(weight < 1, 1 - weight, alpha2)
    return [Family(peaks * np.minimum(weight, 1.0), scale, shape), Family(peaks * rayleigh)]


DEFAULT_METHOD = "dirlik"
METHODS = {
    "dirlik": Method("Dirlik (1985)", _dirlik),
    "alpha_075": Method("Benasciutti and Tovo (2004), α0.75", _alpha_075, (0, 0.75, 1.5, 2)),
    "tovo_benasciutti": Method("Benasciutti and Tovo (2005)", _tovo_benasciutti),
    "zhao_baker": Method("Zhao and Baker (1992)", _zhao_baker),
    "narrow_band": Method("Miles (1954) and Bendat (1964)", _narrow_band, (0, 2)),
    "steinberg": Method("Steinberg's three bands", _steinberg, (0, 2)),
}


@cache
def hermite_weight(kurtosis: float) -> float:
    """The h with which z + h (z³ − 3z) of a Gaussian z has this kurtosis (Winterstein, 1988), by bisection."""
    low = 0.0
    high = 1 / 3
    for _ in range(50 if kurtosis > 3 else 0):
        h = (low + high) / 2
        if 3 + 24 * h + 252 * h**2 + 1296 * h**3 + 3348 * h**4 < kurtosis * (1 + 6 * h**2) ** 2:
            low = h
        else:
            high = h
    return low


def with_kurtosis(z: Floats, weight: float) -> Floats:
    """Gaussian amplitudes over the rms, as those of a signal with that Hermite ``weight`` and the same rms."""
    square = np.minimum(z, _FARTHEST_CUBIC) ** 2
    return np.asarray(z * (1 + weight * (square - 3)) / math.sqrt(1 + 6 * weight**2))
