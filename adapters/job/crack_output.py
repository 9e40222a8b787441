"""Cracks as tables: for the terminal, and as CSV files beside the life map."""

from __future__ import annotations

import csv
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from fatigue_post.cracks.outcome import CrackGrowth, summary_of

from ..files import replacing
from ..tables.writing import text_cell

_OF_CURVE = ("life", "depth", "half_length", "k_range", "surface_k_range", "lr", "kr")


def crack_tables(
    cracks: Sequence[CrackGrowth], unit: str
) -> list[tuple[str, list[str], list[list[object]]]]:
    """Title, headings and rows. A column that no crack has is left out, and so is an empty table."""
    tables = {
        "Cracks": {
            "verdict": "verdict",
            "life": f"life ({unit})",
            "ended_by": "ended by",
            "depth": "depth (mm)",
            "half_length": "half length (mm)",
            "shape": "as",
        },
        "Their flaws": {
            "node": "node",
            "position": "position",
            "thickness": "wall (mm)",
            "width": "width (mm)",
            "k_range": "range of K (MPa m^0.5)",
            "method": "K by",
        },
        "Assessment of the flaws": {
            "lr": "Lr",
            "kr": "Kr",
            "reserve_factor": "reserve factor",
            "critical_depth": "critical depth (mm)",
            "j_integral": "J (N/mm)",
        },
        "Inspection": {
            "inspection_interval": f"interval ({unit})",
            "risk": "risk",
            "risk_uninspected": "risk with none",
        },
    }
    found = []
    for title, columns in tables.items():
        keys = [key for key in columns if any(getattr(one, key) is not None for one in cracks)]
        rows = [[one.name, *(getattr(one, key) for key in keys)] for one in cracks]
        if keys:
            found.append((title, ["crack", *(columns[key] for key in keys)], rows))
    return found


def crack_files(life_map: Path) -> list[Path]:
    """For life.vtu: life.cracks.csv, with a row for each crack, and life.growth.csv."""
    return [life_map.with_name(f"{life_map.stem}.{kind}.csv") for kind in ("cracks", "growth")]


def write_cracks(life_map: Path, cracks: Sequence[CrackGrowth]) -> None:
    table, growth = crack_files(life_map)
    _write(table, [_flat(summary_of(crack)) for crack in cracks])
    rows = [
        {"name": crack.name}
        | {key: crack.curve[key][step] if key in crack.curve else None for key in _OF_CURVE}
        for crack in cracks
        for step in range(len(crack.curve["life"]))
    ]
    _write(growth, rows)


def _flat(entries: Mapping[str, object]) -> dict[str, object]:
    flat: dict[str, object] = {}
    for key, value in entries.items():
        if key in ("position", "normal"):
            parts = value if isinstance(value, Iterable) else [None] * 3
            flat |= {f"{key}_{axis}": part for axis, part in zip("xyz", parts, strict=True)}
        else:
            flat[key] = value
    return flat


def _write(path: Path, rows: Sequence[Mapping[str, object]]) -> None:
    with replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream)
        writer.writerow(rows[0])
        for row in rows:
            writer.writerow(text_cell(one) if isinstance(one, str) else one for one in row.values())
