"""The stress concentration at the toe of a butt weld, from its shape."""

from __future__ import annotations

import math

from ..errors import FatigueError, choose, finite, positive

_LAWRENCE = {"tension": (0.27, 1 / 4), "bending": (0.165, 1 / 6)}


def butt_weld_kt(
    thickness: float,
    toe_radius: float,
    flank_angle: float,
    *,
    formula: str = "anthes",
    load: str = "bending",
) -> float:
    """Kt of a double-V butt weld, lengths in mm and θ in degrees. The formulas are fits, refused beyond t/ρ = 200.

    "anthes" is for bending. "lawrence" has a ``load`` of "tension" too, and reads lower than FE models.
    """
    ratio = positive(thickness, "thickness") / positive(toe_radius, "toe_radius")
    if not 0 <= finite(flank_angle, "flank_angle") <= 90:
        raise FatigueError(f"flank_angle must be from 0 to 90 degrees, not {flank_angle:g}.")
    if ratio > 200:
        raise FatigueError(
            f"thickness / toe_radius is {ratio:.0f}, and the formula is not trusted beyond 200. "
            "For a sharp toe use the effective notch radius of 1 mm."
        )
    choose(_LAWRENCE, load, "load")
    return choose({"anthes": _anthes, "lawrence": _lawrence}, formula, "formula")(
        ratio, flank_angle, load
    )


def _anthes(ratio: float, flank_angle: float, load: str) -> float:
    """Kt = [1 − 0.156 (t/ρ)^0.207] [1 + (0.181 + 1.207 sin θ − 1.737 sin²θ + 0.689 sin³θ) (t/ρ)^p], at least 1.

    p = 0.292 + 0.349 sin(θ + 3.283°) (Anthes, Köttgen and Seeger).
    """
    if load != "bending":
        raise FatigueError('formula "anthes" is for bending. For tension, use "lawrence".')
    sine = math.sin(math.radians(flank_angle))
    power = 0.292 + 0.349 * math.sin(math.radians(flank_angle + 3.283))
    flank = 0.181 + 1.207 * sine - 1.737 * sine**2 + 0.689 * sine**3
    return max(1.0, float((1 - 0.156 * ratio**0.207) * (1 + flank * ratio**power)))


def _lawrence(ratio: float, flank_angle: float, load: str) -> float:
    """Kt = 1 + 0.27 (tan θ)^¼ √(t/ρ) in tension, and 1 + 0.165 (tan θ)^⅙ √(t/ρ) in bending."""
    if flank_angle == 90:
        raise FatigueError('formula "lawrence" has no value at 90 degrees. Use "anthes".')
    factor, power = _LAWRENCE[load]
    return float(1 + factor * math.tan(math.radians(flank_angle)) ** power * math.sqrt(ratio))
