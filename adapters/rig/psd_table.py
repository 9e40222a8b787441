"""A PSD from a text table or a spreadsheet."""

from __future__ import annotations

import re

import numpy as np

from fatigue_post.arrays import Floats
from fatigue_post.errors import FatigueError
from fatigue_post.vibration.psd import PSD
from fatigue_post.vibration.units import acceleration_of, force_of, signal_unit

from ..files import PathLike
from ..tables.reading import Table, read_table

_HZ_PER = {"": 1.0, "hz": 1.0, "1/s": 1.0, "cps": 1.0, "khz": 1e3}
_FREQUENCY = re.compile(r"(?i)^f(?![a-z])|freq|^hz$|[(\[]k?hz[)\]]$")
_IN_BRACKETS = re.compile(r"\[(.+)\]\s*$|\((.+)\)\s*$")


def read_psd(
    path: PathLike,
    column: str | None = None,
    *,
    unit: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> PSD:
    """Read a column of frequencies in Hz and one of levels. Of several, ``column`` names the one that is meant.

    The unit is that in the heading, as in "PSD [g^2/Hz]", or else ``unit``.
    """
    table = read_table(path, encoding=encoding, separator=separator, decimal=decimal, sheet=sheet)
    numeric = [name for name in table.names if table.kind(name) == "numbers"]
    axis = next((name for name in numeric if _FREQUENCY.search(name.strip())), numeric[0])
    levels = [table.find(column)] if column else [name for name in numeric if name != axis]
    if len(levels) > 1:
        levels = [name for name in levels if _density_unit(table, name)] or levels
    try:
        if len(numeric) < 2:
            raise FatigueError(
                f"only {numeric[0]!r} holds plain numbers. Give a column of frequencies and one of levels."
            )
        if len(levels) != 1:
            raise FatigueError(
                f"it has several columns of levels. Set column to one of {', '.join(levels)}."
            )
        frequency = _in_hertz(table, axis)
        level = table.numbers(levels[0])
        for row in np.flatnonzero(np.isnan(frequency + level)):
            raise FatigueError(
                f"line {table.line(int(row))} lacks a number. Fill it in, or remove the line."
            )
        return PSD(frequency, level, _settled_unit(table, levels[0], unit), warnings=table.warnings)
    except FatigueError as error:
        text = str(error)
        raise FatigueError(
            text if text.startswith(table.origin) else f"{table.origin}: {text}"
        ) from None


def _stated_unit(table: Table, name: str) -> str:
    found = _IN_BRACKETS.search(name)
    return (found[1] or found[2]).strip() if found else table.units[name]


def _in_hertz(table: Table, name: str) -> Floats:
    unit = _stated_unit(table, name)
    if unit.lower() not in _HZ_PER or re.match(r"(?i)time|omega", name):
        raise FatigueError(
            f"column {name!r} is not a frequency in Hz. Give a table of Hz and levels per Hz."
        )
    return table.numbers(name) * _HZ_PER[unit.lower()]


def _density_unit(table: Table, name: str) -> str:
    """That of a column, be it in brackets, on a line of units, or the heading's last word."""
    for text in (_stated_unit(table, name), table.units[name], re.split(r"[ _]", name.strip())[-1]):
        try:
            signal_unit(text)
        except FatigueError:
            continue
        return text
    return ""


def _settled_unit(table: Table, name: str, given: str | None) -> str:
    in_file = _density_unit(table, name)
    other = _stated_unit(table, name)
    if not in_file and re.search(r"(?i)hz|rad|db|rms", other):
        return other  # which is refused, with the reason
    if given is None or not in_file:
        return given or in_file
    first, second = signal_unit(given), signal_unit(in_file)
    if (acceleration_of(first) or force_of(first) or first) != (
        acceleration_of(second) or force_of(second) or second
    ):
        raise FatigueError(
            f"column {name!r} is in {in_file}, but unit = {given!r}. Remove the one that is wrong."
        )
    return in_file
