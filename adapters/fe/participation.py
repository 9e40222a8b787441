"""The participation factors of modes, from CalculiX's .dat or from a table."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fatigue_post.arrays import Floats
from fatigue_post.errors import FatigueError

from .input_file import InputFile, refusing

# CalculiX spaces the letters of these out. A harmonic step prints a longer heading that begins alike.
_EIGENVALUES = "EIGENVALUEOUTPUT"
_FACTORS = "PARTICIPATIONFACTORS"
_TOTAL = "TOTALEFFECTIVEMASS"
_HEADING = re.compile(r"\s*(?:[A-Z] +){8}")
_ROW = re.compile(r"\s*[-+]?\d")
_SHORT_EXPONENT = re.compile(r"(?<=\d)([-+]\d{3})\b")  # Fortran drops the E before three digits
_SAME_FREQUENCY = 2e-5  # six digits are printed at least
_TYPED_FREQUENCY = 5e-3


@dataclass(frozen=True, eq=False)
class Participation:
    """``factors`` (modes, 3), and along each axis the ``total_mass`` that is free to move."""

    factors: Floats
    total_mass: Floats | None = None


def read_participation(path: Path, frequency: Floats) -> Participation:
    """Those of the modes with these frequencies in Hz. A file that holds other modes is refused."""
    file = InputFile(path)
    with refusing(file.name):
        if file.ending != ".dat":
            return _from_table(path, frequency)
        with file.open() as stream:
            runs = _frequency_steps(line.decode("latin-1").lstrip("ï»¿") for line in stream)
        if not runs:
            raise FatigueError(
                "it holds no participation factors. Give the .dat that CalculiX wrote with the *FREQUENCY step, "
                "or a .csv with the columns x, y and z."
            )
        faults = [
            _mismatch(np.array(run[_EIGENVALUES])[:, 3], frequency, _SAME_FREQUENCY) for run in runs
        ]
        if all(faults):
            raise FatigueError(faults[0])
        run = runs[faults.index("")]
        if len(run[_FACTORS]) != len(frequency) or not run.get(_TOTAL):
            raise EOFError("its table of participation factors is not whole")
        return Participation(np.array(run[_FACTORS])[:, 1:4], np.array(run[_TOTAL][0][:3]))


def _frequency_steps(lines: Iterable[str]) -> list[dict[str, list[list[float]]]]:
    """For each *FREQUENCY step, the rows under each heading."""
    runs: list[dict[str, list[list[float]]]] = []
    rows = None
    for line in lines:
        if _HEADING.match(line):
            heading = "".join(line.split())
            if heading == _EIGENVALUES:
                runs.append({})
            wanted = runs and heading in (_EIGENVALUES, _FACTORS, _TOTAL)
            rows = runs[-1].setdefault(heading, []) if wanted else None
        elif rows is not None and _ROW.match(line):
            rows.append(
                [
                    float(word)
                    for word in _SHORT_EXPONENT.sub(r"E\1", line.replace(",", ".")).split()
                ]
            )
        elif rows and line.strip():
            rows = None
    return [run for run in runs if run.get(_FACTORS)]


def _from_table(path: Path, frequency: Floats) -> Participation:
    from ..tables.reading import read_table

    table = read_table(path)
    factors = np.column_stack([table.numbers(axis) for axis in "xyz"])
    listed = (
        table.numbers("frequency") if "frequency" in table else np.resize(frequency, len(factors))
    )
    for row in np.flatnonzero(~np.isfinite(listed + factors.sum(axis=1))):
        raise FatigueError(f"line {table.line(int(row))} lacks a number. Fill it in.")
    if fault := _mismatch(listed, frequency, _TYPED_FREQUENCY):
        raise FatigueError(fault)
    return Participation(factors)


def _mismatch(listed: Floats, frequency: Floats, tolerance: float) -> str:
    """Why the listed modes are not those of the results; empty if they are."""
    mend = "so its participation factors are from another run. Take both files from one run."
    if len(listed) != len(frequency):
        return f"it has {len(listed)} modes and the results have {len(frequency)}, {mend}"
    differs = ~np.isclose(listed, frequency, rtol=tolerance, atol=1e-9 * frequency.max())
    for mode in np.flatnonzero(differs):
        return f"its mode {mode + 1} is at {listed[mode]:.7g} Hz, not {frequency[mode]:.7g}, {mend}"
    return ""
