"""Handbook solutions for K, as functions of arrays. Lengths are in mm, and K is in MPa √mm.

Those of plates give K for 1 MPa; those of the specimens give it for 1 N.
"""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

import numpy as np

from ..arrays import Flags, Floats

Size: TypeAlias = Floats | float

_NEARLY_ALL = 0.9999  # of a section: K stays finite while a crack cuts the last of it


class Front(NamedTuple):
    """K at the deepest point and at the surface, for 1 MPa of membrane stress and of bending."""

    deepest: Floats
    surface: Floats
    deepest_bending: Floats
    surface_bending: Floats


def _root_secant(share: Size) -> Floats:
    """√sec(π share / 2): the correction for a crack that takes this share of the width."""
    return np.asarray(np.cos(np.pi / 2 * np.minimum(share, _NEARLY_ALL)) ** -0.5)


def _ellipse(depth: Size, half_length: Size) -> tuple[Floats, Flags, Floats]:
    """The short axis over the long one, whether the depth is the long one, and √(πa/Q)."""
    aspect = np.asarray(depth / half_length)
    short = np.minimum(aspect, 1 / aspect)
    return short, aspect > 1, np.sqrt(np.pi * depth / (1 + 1.464 * short**1.65))


def _bending_factors(r: Floats, deep: Flags, alpha: Floats) -> tuple[Floats, Floats]:
    """Newman and Raju's H₂ and H₁ of a surface crack. ``r`` is c/a where the crack is ``deep``."""
    r75 = r**0.75
    deepest = np.where(
        deep,
        1 + (0.77 * r - 2.11) * alpha + (0.55 - 0.72 * r75 + 0.14 * r75**2) * alpha**2,
        1 - (1.22 + 0.12 * r) * alpha + (0.55 - 1.05 * r75 + 0.47 * r75**2) * alpha**2,
    )
    surface = np.where(
        deep,
        1 - (0.04 + 0.41 * r) * alpha + (0.55 - 1.93 * r75 + 1.38 * r75**2) * alpha**2,
        1 - (0.34 + 0.11 * r) * alpha,
    )
    return deepest, surface


def surface_crack(depth: Size, half_length: Size, thickness: Size, width: Size = np.inf) -> Front:
    """A half ellipse in a plate (Newman and Raju, NASA TM-85793), for a/c up to 2."""
    r, deep, root = _ellipse(depth, half_length)
    alpha = np.minimum(depth / thickness, 1.0)
    long_crack = (
        1.13
        - 0.09 * r
        + (0.89 / (0.2 + r) - 0.54) * alpha**2
        + (0.5 - 1 / (0.65 + r) + 14 * (1 - r) ** 24) * alpha**4
    )
    deep_crack = np.sqrt(r) * (1 + 0.04 * r) + r**4 * (0.2 * alpha**2 - 0.11 * alpha**4)
    common = np.where(deep, deep_crack, long_crack) * root
    common = common * _root_secant(2 * half_length / width * np.sqrt(alpha))
    deepest = common * np.where(deep, np.sqrt(r), 1.0)
    surface = common * np.where(
        deep, 1.1 + 0.35 * r * alpha**2, (1.1 + 0.35 * alpha**2) * np.sqrt(r)
    )
    at_depth, at_surface = _bending_factors(r, deep, alpha)
    return Front(deepest, surface, at_depth * deepest, at_surface * surface)


def corner_crack(depth: Size, length: Size, thickness: Size, width: Size = np.inf) -> Front:
    """A quarter ellipse at a plate's edge (Newman and Raju, NASA TM-85793), for a/c of 0.2 to 2."""
    r, deep, root = _ellipse(depth, length)
    alpha = np.minimum(depth / thickness, 1.0)
    long_crack = (
        1.08
        - 0.03 * r
        + (1.06 / (0.3 + r) - 0.44) * alpha**2
        + (0.25 * r - 0.5 + 14.8 * (1 - r) ** 15) * alpha**4
    )
    deep_crack = np.sqrt(r) * (1.08 + 0.03 * r) + r**2 * (0.375 * alpha**2 - 0.25 * alpha**4)
    w = np.minimum(length / width, 1.0) * np.sqrt(alpha)
    common = np.where(deep, deep_crack, long_crack) * root
    common = common * (1 - 0.2 * w + 9.4 * w**2 - 19.4 * w**3 + 27.1 * w**4)
    reach = np.where(deep, r * alpha, alpha)
    deepest = common * (1.08 + 0.15 * reach**2) * np.where(deep, np.sqrt(r), 1.0)
    surface = common * (1.08 + 0.4 * reach**2) * np.where(deep, 1.0, np.sqrt(r))
    at_depth, at_surface = _bending_factors(r, deep, alpha)
    return Front(deepest, surface, at_depth * deepest, at_surface * surface)


def edge_crack(depth: Size, wall: Size) -> tuple[Floats, Floats]:
    """A straight front in a strip that is free to bend (Tada): K in tension, and in bending."""
    alpha = np.clip(depth / wall, 1e-12, _NEARLY_ALL)
    angle = np.pi / 2 * alpha
    common = np.sqrt(np.pi * depth * np.tan(angle) / angle) / np.cos(angle)
    tension = 0.752 + 2.02 * alpha + 0.37 * (1 - np.sin(angle)) ** 3
    bending = 0.923 + 0.199 * (1 - np.sin(angle)) ** 4
    return common * tension, common * bending


def centre_crack(half_length: Size, width: Size = np.inf) -> Floats:
    """A through crack in the middle of a plate, M(T), under the gross stress (Feddersen)."""
    return np.asarray(np.sqrt(np.pi * half_length) * _root_secant(2 * half_length / width))


def hole_crack(length: Size, radius: Size, cracks: int, width: Size = np.inf) -> Floats:
    """One or two through cracks at an open hole: fits to Bowie, with Newman's width correction."""
    if cracks == 1:
        factor = 0.6762 + 0.8734 / (0.3246 + length / radius)
    else:
        factor = 0.9439 + 0.6865 / (0.2772 + length / radius)
    share = (2 * radius + cracks * length) / (width - (2 - cracks) * length)
    finite_width = _root_secant(2 * radius / width) * _root_secant(share)
    return np.asarray(factor * np.sqrt(np.pi * length) * finite_width)


def compact_tension(length: Size, width: Size, thickness: Size) -> Floats:
    """C(T) of ASTM E647 and E399, for a/W from 0.2. Length and width count from the load line."""
    alpha = np.minimum(length / width, _NEARLY_ALL)
    series = 0.886 + 4.64 * alpha - 13.32 * alpha**2 + 14.72 * alpha**3 - 5.6 * alpha**4
    return np.asarray((2 + alpha) * series / (1 - alpha) ** 1.5 / (thickness * np.sqrt(width)))


def single_edge_bend(length: Size, width: Size, thickness: Size) -> Floats:
    """SE(B) of ASTM E399, in three-point bending over a span of four widths."""
    alpha = np.minimum(length / width, _NEARLY_ALL)
    series = 1.99 - alpha * (1 - alpha) * (2.15 - 3.93 * alpha + 2.7 * alpha**2)
    factor = 6 * np.sqrt(alpha) * series / ((1 + 2 * alpha) * (1 - alpha) ** 1.5)
    return np.asarray(factor / (thickness * np.sqrt(width)))


def toe_magnification(depth: Size, thickness: Size, attachment: Size) -> tuple[Floats, Floats]:
    """Mk on the structural stress at a weld toe, in tension and in bending (Maddox, BS 7910).

    ``attachment`` is the length from toe to toe.
    """
    alpha = np.asarray(depth / thickness)
    ratio = np.minimum(attachment / thickness, 2.0)
    tension = np.where(
        alpha <= 0.05 * ratio**0.55,
        0.51 * ratio**0.27 * alpha**-0.31,
        0.83 * alpha ** (-0.15 * ratio**0.46),
    )
    ratio = np.minimum(ratio, 1.0)
    bending = np.where(
        alpha <= 0.03 * ratio**0.55,
        0.45 * ratio**0.21 * alpha**-0.31,
        0.68 * alpha ** (-0.19 * ratio**0.21),
    )
    return np.maximum(tension, 1.0), np.maximum(bending, 1.0)
