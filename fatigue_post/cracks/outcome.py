"""What the growth of a crack returns, and how a result's file keeps it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from ..arrays import Floats


@dataclass(frozen=True, eq=False)
class CrackGrowth:
    """One crack at its end. Lives are in the job's unit, sizes in mm, and K in MPa √m.

    ``ended_by`` is "final_depth", "final_half_length", "breakthrough", "width", "fracture", "collapse"
    or "arrest", whose ``life`` is infinite. ``verdict`` is "pass" if it outlasts the job, else "fail".
    ``shape`` is the last one, and ``method`` says how K was found. ``position`` is in the model's unit.
    ``k_range`` and ``surface_k_range`` are the flaw's largest ΔK at its deepest point and its surface.

    With a toughness the flaw has ``kr``, ``lr`` and its ``j_integral`` in N/mm. The primary loads may be
    ``reserve_factor`` times as high, and ``limit_factor`` times reach the limit load. A flaw of its
    shape fails at ``critical_depth``. ``risk`` is the probability of failure within the job, with an
    inspection at each ``inspection_interval``. What does not apply is None.

    ``curve`` has arrays along the growth, and ``line`` the assessment line as ``lr`` and ``kr``.
    """

    name: str
    life: float
    depth: float
    half_length: float | None
    ended_by: str
    verdict: str
    shape: str
    method: str
    law: str
    node: int | None
    position: tuple[float, ...] | None
    normal: tuple[float, ...]
    thickness: float | None
    width: float | None
    k_range: float
    surface_k_range: float | None
    kr: float | None = None
    lr: float | None = None
    j_integral: float | None = None
    reserve_factor: float | None = None
    limit_factor: float | None = None
    critical_depth: float | None = None
    inspection_interval: float | None = None
    risk: float | None = None
    risk_uninspected: float | None = None
    curve: Mapping[str, Floats] = field(default_factory=dict, repr=False)
    line: Mapping[str, Floats] = field(default_factory=dict, repr=False)


_ARRAYS = ("curve", "line")


def summary_of(crack: CrackGrowth) -> dict[str, Any]:
    """All but the arrays."""
    return {key.name: getattr(crack, key.name) for key in fields(crack) if key.name not in _ARRAYS}


def stored(crack: CrackGrowth) -> dict[str, Any]:
    """For strict JSON, which has no infinity."""
    entries = {
        key: "inf" if value == math.inf else value for key, value in summary_of(crack).items()
    }
    for key in _ARRAYS:
        entries[key] = {name: values.tolist() for name, values in getattr(crack, key).items()}
    return entries


def restored(entries: Mapping[str, Any]) -> CrackGrowth:
    """The reverse of ``stored``. Entries of a later release are passed over."""
    found = {key.name: entries[key.name] for key in fields(CrackGrowth) if key.name in entries}
    for key, value in found.items():
        if key in _ARRAYS:
            found[key] = {name: np.array(values, float) for name, values in value.items()}
        elif isinstance(value, list):
            found[key] = tuple(value)
        elif value == "inf" and key != "name":
            found[key] = math.inf
    return CrackGrowth(**found)
