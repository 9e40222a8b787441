"""Weight functions: how much the stress at each depth counts for K.

They are Shen and Glinka's (1991) for a surface crack, and Bueckner's for an edge crack. Each is a
polynomial in u = √(1 − x/a), or at the surface point in v = √(x/a), and has no singularity there.
"""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Flags, Floats
from ..compiled import inner_kernel, kernel

STATIONS = 20  # depths at which the stress is read, close together under the surface

_ROOTS, _SHARES = np.polynomial.legendre.leggauss(12)
_ROOTS = (_ROOTS + 1) / 2


def station_depths(spacing: Floats, wall: Floats) -> Floats:
    """(places, stations), evenly spaced in ln(1 + depth / ``spacing``) from the surface through the wall."""
    steps = np.log1p(wall / spacing)[:, None] * np.linspace(0, 1, STATIONS)
    return np.asarray(spacing[:, None] * np.expm1(steps))


@inner_kernel
def deepest_terms(r: float, alpha: float) -> tuple[float, float, float, float]:
    """The factors of u to u⁴ in h dx = 2 √(2a/π) (1 + …) du, for r = a/c and α = a/t."""
    k = math.pi / math.sqrt(2 * (1 + 1.464 * r**1.65))
    uniform = (
        1.102
        - r * (0.020 + 0.044 * r)
        + (4.325 + r * (-14.937 + r * (19.439 - 8.523 * r))) * alpha**2
        + (-3.033 + r * (9.961 + r * (-12.582 + 5.346 * r))) * alpha**4
    )
    linear = (
        0.456
        - r * (0.114 + 0.047 * r)
        + (3.022 + r * (-10.868 + r * (14.94 - 6.854 * r))) * alpha**2
        + (-2.287 + r * (7.888 + r * (-11.068 + 5.164 * r))) * alpha**4
    )
    first = k * (4 * uniform - 6 * linear) - 4.8
    return first, 3.0, 2 * (k * uniform - first - 4), 0.0


@inner_kernel
def surface_terms(r: float, alpha: float) -> tuple[float, float, float, float]:
    """The factors of v to v⁴ in h dx = 4 √(a/π) (1 + …) dv."""
    k = math.pi / math.sqrt(4 * (1 + 1.464 * r**1.65))
    uniform = 1.143 + alpha * (0.018 + 0.501 * alpha)
    uniform *= r ** (0.458 - alpha * (0.103 + 0.398 * alpha))
    linear = 0.977 + alpha * (0.485 * alpha - 0.132)
    linear *= r ** (0.449 - alpha * (0.173 + 0.268 * alpha))
    first = k * (30 * linear - 18 * uniform) - 8
    second = k * (60 * uniform - 90 * linear) + 15
    return first, second, -1 - first - second, 0.0


@inner_kernel
def edge_terms(alpha: float) -> tuple[float, float, float, float]:
    """As ``deepest_terms``, for a straight front."""
    second = 0.6147 + 17.1844 * alpha**2 + 8.7822 * alpha**6
    return 0.0, second, 0.0, 0.2502 + 3.2889 * alpha**2 + 70.0444 * alpha**6


@kernel
def station_weights(
    depth: Floats, half_length: Floats, straight: Flags, spacing: Floats, wall: Floats
) -> Floats:
    """(cracks, 2, stations): what gives the uniform stress of equal K, at the deepest point and the surface.

    Beyond its range a weight function keeps the form that it has at the end of it.
    """
    weights = np.zeros((len(depth), 2, STATIONS))
    for i in range(len(depth)):
        a = min(depth[i], wall[i])
        r = min(max(a / half_length[i], 0.2), 1.0)
        alpha = min(a / wall[i], 0.5 if straight[i] else 0.8)
        per_station = math.log1p(wall[i] / spacing[i]) / (STATIONS - 1)
        for point in range(1 if straight[i] else 2):
            if straight[i]:
                terms = edge_terms(alpha)
            elif point:
                terms = surface_terms(r, alpha)
            else:
                terms = deepest_terms(r, alpha)
            total = 2 * (1 + terms[0] / 2 + terms[1] / 3 + terms[2] / 4 + terms[3] / 5)
            for j in range(len(_ROOTS)):
                u = _ROOTS[j]
                x = a * u * u if point else a * (1 - u * u)
                h = 1 + u * (terms[0] + u * (terms[1] + u * (terms[2] + u * terms[3])))
                place = math.log(1 + x / spacing[i]) / per_station
                _spread(weights[i, point], place, h * _SHARES[j] / total)
    return weights


@inner_kernel
def _spread(weights: Floats, place: float, amount: float) -> None:
    """Share an amount among the four stations round a place, by cubic interpolation."""
    first = min(max(int(place) - 1, 0), STATIONS - 4)
    s = place - first
    weights[first] -= amount * (s - 1) * (s - 2) * (s - 3) / 6
    weights[first + 1] += amount * s * (s - 2) * (s - 3) / 2
    weights[first + 2] -= amount * s * (s - 1) * (s - 3) / 2
    weights[first + 3] += amount * s * (s - 1) * (s - 2) / 6
