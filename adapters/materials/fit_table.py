"""Fatigue tests from a table, and a fitted curve as a table to paste into a job."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from fatigue_post.arrays import Flags, Floats
from fatigue_post.doubts import warning
from fatigue_post.errors import FatigueError, suggestion
from fatigue_post.materials import Material, MeanStress
from fatigue_post.materials.mean_stress import BOUNDS
from fatigue_post.units import MPA_PER

from ..files import PathLike
from ..tables.reading import Table, read_table
from .outcomes import read_outcomes, require

_STRESS_UNITS = {unit.casefold(): factor for unit, factor in MPA_PER.items()} | {
    "n/mm2": 1,
    "n/mm²": 1,
    "n/mm^2": 1,
}
_LIFE_UNITS = {"cycles": 1.0, "1": 1.0, "n": 1.0, "kilocycles": 1e3, "reversals": 0.5}
_SPELLINGS = {"ratio": ("ratio", "R")}


@dataclass(frozen=True, eq=False)
class Tests:
    """One row a specimen, stresses in MPa. ``mean`` is None where the table does not say."""

    amplitude: Floats
    cycles: Floats
    runout: Flags
    mean: Floats | None
    warnings: tuple[str, ...]


def read_tests(path: PathLike) -> Tests:
    """The columns ``amplitude`` (or ``range``) and ``cycles``, and optionally the outcome and ``mean`` or ``ratio``."""
    table = read_table(path)
    found = {
        key: table.find(name)
        for key in ("range", "amplitude", "cycles", "ratio", "mean")
        for name in _SPELLINGS.get(key, (key,))
        if name in table
    }
    level = "range" if "range" in found and "amplitude" not in found else "amplitude"
    for key in (level, "cycles"):
        if key not in found:
            raise FatigueError(
                f"{table.origin}: no column is named {key!r}. {suggestion(key, table.names)}"
            )
    amplitude = _column(table, found[level], _STRESS_UNITS) / (2 if level == "range" else 1)
    cycles = _column(table, found["cycles"], _LIFE_UNITS)
    mean = None
    if "mean" in found:
        mean = _column(table, found["mean"], _STRESS_UNITS, signed=True)
    elif "ratio" in found:
        ratio = _column(table, found["ratio"], {}, signed=True)
        require(table, found["ratio"], ratio != 1, "a stress ratio other than 1")
        mean = amplitude * (1 + ratio) / (1 - ratio)
    others = [name for name in table.names if name not in found.values()]
    runout, outcomes = read_outcomes(table, others)
    warnings = list(table.warnings)
    if unused := [name for name in others if name not in outcomes]:
        text = f"{table.origin}: these columns were not used: {', '.join(unused)}."
        warnings.append(warning("unused_column", text))
    longest = cycles == cycles.max()
    if longest.sum() > 1 and not runout[longest].any():
        text = (
            f"{table.origin}: {longest.sum()} tests end at exactly {cycles.max():g} cycles, and count as "
            "fractures. If they were stopped unbroken, mark them in a column runout."
        )
        warnings.append(warning("unmarked_runouts", text))
    return Tests(amplitude, cycles, runout, mean, tuple(warnings))


def job_table(material: Material, mean_stress: MeanStress | None = None) -> str:
    """``[material]`` with the S-N curve and static strengths and, with a model, ``[analysis]``."""
    curve = material.need("sn", "A job")
    named = ("amplitude", "cycles", "slope", "scatter", "limit_scatter")
    keys = {key: getattr(curve, key) for key in named}
    strengths = {key: getattr(material, key) for key in ("tensile_strength", "yield_strength")}
    lines = ["[material]", *_pairs(strengths)]
    lines.append(
        f"sn = {{ {', '.join(_pairs(keys | {'ratio': None if curve.ratio == -1 else curve.ratio}))} }}"
    )
    if mean_stress:
        constants = [
            f'model = "{mean_stress.model}"',
            *_pairs({key: getattr(mean_stress, key) for key in BOUNDS}),
        ]
        lines += ["", "[analysis]", f"mean_stress = {{ {', '.join(constants)} }}"]
    return "\n".join(lines)


def _pairs(keys: dict[str, float | None]) -> list[str]:
    return [f"{key} = {value:.6g}" for key, value in keys.items() if value is not None]


def _column(table: Table, name: str, units: dict[str, float], signed: bool = False) -> Floats:
    unit = table.units[name].casefold().strip("-")
    if unit and unit not in units:
        raise FatigueError(
            f"{table.origin}: column {name!r} is in {table.units[name]!r}. {suggestion(unit, units)}"
        )
    values = table.numbers(name)
    require(
        table,
        name,
        np.isfinite(values) & (signed | (values > 0)),
        "a number" if signed else "a number above zero",
    )
    return values * units.get(unit, 1.0)
