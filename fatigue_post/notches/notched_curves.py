"""The S-N curves of a notched part whose Kf changes with life."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import FatigueError
from ..materials.curves import SNCurve
from ..materials.material import CURVES, Material
from .factors import LAGODA_LIVES
from .notch import Notch


def with_notched_curves(material: Material, notch: Notch) -> Material:
    """The material with the strength of every S-N curve divided by Kf at each life."""
    material.need("sn", "A Kf that changes with life")
    curves: dict[str, Any] = {
        key: _notched_curve(key, material, notch) for key in CURVES if getattr(material, key)
    }
    return replace(material, **curves)


def _notched_curve(key: str, material: Material, notch: Notch) -> SNCurve:
    """The knee and the rule beyond it are those of the measured notched curve, or else stay the material's."""
    curve: SNCurve = getattr(material, key)
    smooth = notch.smooth or material.sn
    pattern = notch.notched or curve
    corners = [life for one in (curve, smooth, pattern) if one for life, _ in one.points] + [
        LAGODA_LIVES[0]
    ]
    lives = np.unique([life for life in corners if life <= pattern.cycles] + [1.0])
    if notch.notched and smooth:  # Kf stays at 1 where the curves have crossed
        gap = np.log(smooth.strength(lives) / notch.notched.strength(lives))
        if gap[-1] <= 0:
            raise FatigueError(
                f"The notched curve is not below the smooth one at {lives[-1]:g} cycles. Are they swapped, "
                "or is one in ranges?"
            )
        before = np.flatnonzero(gap[:-1] * gap[1:] < 0)
        share = gap[before] / (gap[before] - gap[before + 1])
        lives = np.union1d(lives, lives[before] * (lives[before + 1] / lives[before]) ** share)
    lives = lives[np.append(np.diff(np.log(lives)) > 1e-6, True)]
    strength = curve.strength(lives) / notch.fatigue_factor(material, lives)
    slopes = np.diff(np.log(strength)) / np.diff(np.log(lives))
    if not len(slopes) or not (slopes < 0).all():
        raise FatigueError(
            f"Divided by this Kf, {key} does not fall at every life up to {pattern.cycles:g} cycles. "
            "Give curves with their knees at the same life, or a constant kf."
        )
    bends = np.concatenate(
        [[True], ~np.isclose(slopes[1:], slopes[:-1], rtol=1e-9, atol=0), [True]]
    )
    keys = {
        "beyond_knee": pattern.beyond_knee,
        "ratio": curve.ratio,
        "scatter": pattern.scatter or curve.scatter,
        "limit_scatter": pattern.limit_scatter or curve.limit_scatter,
    }
    return SNCurve.from_table(strength[bends], lives[bends], **keys)
