"""A commented job to start from, made to fit a model and a record."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fatigue_post.errors import FatigueError
from fatigue_post.mesh.lengths import size_of
from fatigue_post.tensors import von_mises
from fatigue_post.vibration.units import acceleration_of

from ..fe.solver_steps import is_unloaded, load_cases, origin
from ..tables.names import matches
from .provenance import relative

if TYPE_CHECKING:
    from ..fe import Model
    from ..fe.source import Stored
    from ..rig import History

MARK = "# CHECK"
_MOST_LOADS = 24
_LARGEST_IN_MPA = 1e5
_LARGEST_IN_METRES = 10
_PSD = 'psd = { frequency = [20, 2000], level = [0.04, 0.04], unit = "g^2/Hz" }'
_TAIL = """\
[material]
# name = "C45"  # from the library, in place of the keys below or overridden by them
group = "steel"  # CHECK or "wrought_aluminium", "nodular_iron", "grey_iron" ...
tensile_strength = 560  # CHECK
yield_strength = 378  # CHECK
sn = { amplitude = 200, cycles = 1e6, slope = 5 }  # CHECK the knee at R = -1; `fatigue-post fit` finds it from tests

[analysis]
criterion = "auto"  # chosen for the material and the load; or "normal_stress", "findley" ...
# mean_stress = "goodman"  # or "fkm", "swt", "none" ...; "auto" chooses this too
# nodes = "surface"  # or "all", or a set's name
# life_per_pass = "100 hours"  # what the whole job stands for, to get life in that unit

# [[weld]]
# name = "stiffener"
# toe = "auto"
# method = "hot_spot"
# curve = "IIW FAT100"  # `fatigue-post details` suggests one

[output]
file = "life.vtu"
# report = "report.html"
"""


def job_template(
    model: Model, history: History | None, tables: Mapping[str, Mapping[str, Any]], folder: Path
) -> str:
    """The text of a job in ``folder``. ``tables`` holds the keys by which the "model" and the "history" were read."""
    results = [result for result in model.results if not result.secondary] or list(model.results)
    if not results:
        raise FatigueError(
            f"{model.name}: the file holds no stress tensor. Export all stress components."
        )
    named = len({result.field for result in model.results}) > 1
    results = _likely_loads_first(model, results)
    places = [_place(result, named) for result in results]
    peak = np.nanmax(von_mises(model.stress(results[0].step, results[0].field).values))
    stress_unit, length_unit = ("Pa", "m") if peak > _LARGEST_IN_MPA else ("MPa", "mm")
    only_modes = all(result.mode for result in results)
    if only_modes:  # their stress has no scale, so only the size can tell
        stress_unit, length_unit = (
            ("Pa", "m") if size_of(model.mesh) < _LARGEST_IN_METRES else ("MPa", "mm")
        )
    size = " x ".join(f"{extent:.4g}" for extent in np.ptp(model.mesh.points, axis=0))
    lines = [
        "# Numbers are in MPa, mm, degrees and cycles. Paths are relative to this file.",
        "# Lines marked CHECK are guesses. Put each right and delete its mark: a run warns until all are gone.",
        "version = 1",
        "",
        "[model]",
        *_keys(tables["model"], folder),
        f'stress_unit = "{stress_unit}"  {MARK} MPa, Pa, kPa, GPa, psi or ksi; the first step peaks at {peak:.4g}',
        f'length_unit = "{length_unit}"  {MARK} mm, m or in; the model measures {size}',
        "",
    ]
    if only_modes or (any(result.mode for result in results) and _is_acceleration(history)):
        lines += _on_modes(Path(tables["model"]["file"]), history, tables["history"], folder)
    elif history is None and results[0].kind == "real":
        lines += _on_harmonic_results(results[0])
    elif history is None:
        lines += _without_record(places, results[0].field if named else None)
    else:
        lines += [
            "[history]",
            *_keys(tables["history"], folder),
            "repeats = 1  # how often it is applied",
            "",
        ]
        lines += _with_record(places, [result.field for result in results], _channels(history))
    return "\n".join([*lines, _TAIL])


def _is_acceleration(history: History | None) -> bool:
    return history is not None and bool(acceleration_of(_channels(history)[0]["unit"]))


def _likely_loads_first(model: Model, results: Sequence[Stored]) -> list[Stored]:
    """Increments in mid-step, modes and an unloaded first state go to the end."""
    likely = load_cases(results)
    if len(likely) > 1 and is_unloaded(model.name, likely[0]):
        del likely[0]
    return list(dict.fromkeys([*likely, *results]))


def _place(result: Stored, named: bool) -> str:
    note = f"  # {_quoted(origin(result))[1:-1]}" if origin(result) else ""
    return f"step = {result.step}{note}" + f"\nfield = {_quoted(result.field)}" * named


def unchecked_lines(text: str) -> list[int]:
    """The lines, from 1, that still hold a guess of the template's."""
    return [
        number
        for number, line in enumerate(text.split("\n"), 1)
        if re.match(rf"\s*\w+ *=.*  {MARK}\b", line)
    ]


def _keys(table: Mapping[str, Any], folder: Path) -> Iterator[str]:
    for key, value in table.items():
        yield f"{key} = {_quoted(relative(value, folder) if isinstance(value, Path) else value)}"


def _channels(history: History) -> list[dict[str, Any]]:
    varying = [
        one
        for one in history.describe()["channels"]
        if one["min"] != one["max"] and not one["is_time"]
    ]
    if not varying:
        raise FatigueError(f"{history.path}: no channel varies. Give a record of loads.")
    return varying


def _with_record(
    places: Sequence[str], fields: Sequence[str], channels: Sequence[Mapping[str, Any]]
) -> Iterator[str]:
    """A field takes the channel of its own name; the others pair off in order."""
    by_name = {channel["name"]: channel for channel in channels}
    namesakes = [
        by_name.pop(next(iter(matches(field, list(by_name))), None), None) for field in fields
    ]
    spare = iter(by_name.values())
    yield "# stress(t) = the sum over the loads of field * channel(t) / fe_load"
    yield f"# Channels: {', '.join(_quoted(channel['name']) for channel in channels[:100])}"
    for index, (place, namesake) in enumerate(zip(places, namesakes, strict=True)):
        if channel := namesake or next(spare, None):
            unit = _quoted(channel["unit"])[1:-1] if channel["unit"] else "the channel's unit"
            peak = float(f"{max(-channel['min'], channel['max']):.2g}")
            yield f"[[load]]\n{place}\nchannel = {_quoted(channel['name'])}  {MARK}"
            yield f"fe_load = {peak}  {MARK} the load in this FE step, in {unit}; this guess is the channel's peak\n"
        elif index < _MOST_LOADS:
            yield _commented(
                f"[[load]]\n{place}\nstatic = 1.0  # a constant multiple; or give a channel"
            )


def _without_record(places: Sequence[str], field: str | None) -> Iterator[str]:
    yield _commented(
        '[history]  # for a rig record; then give each load a channel in place of a sine\nfile = "rig.csv"'
    )
    yield f"[[load]]\n{places[0]}\nsine = {{ amplitude = 1.0, mean = 0.0, phase = 0 }}  {MARK} multiples of the step\n"
    for place in places[1:_MOST_LOADS]:
        yield _commented(
            f"[[load]]\n{place}\nsine = {{ amplitude = 1.0, phase = 90 }}  # or static = 1.0"
        )
    if len(places) > 1:
        table = '[[load]]  # in place of those above, if the stored steps are themselves the history\nsteps = "all"'
        yield _commented(table + (f"\nfield = {_quoted(field)}" if field else ""))


def _on_modes(
    file: Path, history: History | None, keys: Mapping[str, Any], folder: Path
) -> Iterator[str]:
    unpacked = Path(file.name.removesuffix(".gz"))
    ending = ".dat" if unpacked.suffix.lower() == ".frd" else ".csv"  # Nastran's .dat is its input
    printed = file.with_name(unpacked.stem + ending)
    yield f"[modal]\ndamping = 0.02  {MARK} of critical"
    yield f"participation = {_quoted(relative(printed, folder))}  {MARK} CalculiX's .dat, or a table of x, y and z\n"
    yield "[history]"
    if history is None:
        yield f'duration = "1 h"  {MARK}'
        drive = _PSD
    else:
        yield from _keys(keys, folder)
        drive = f"channel = {_quoted(_channels(history)[0]['name'])}"
    yield f"\n[[load]]\nbase = [0, 0, 1]  {MARK} the direction in which the base is shaken\n{drive}  {MARK}\n"


def _on_harmonic_results(first: Stored) -> Iterator[str]:
    yield f'[history]\nduration = "1 h"  {MARK}\n'
    yield "[[load]]" + ("" if first.solver_step is None else f"\nsolver_step = {first.solver_step}")
    yield f"{_PSD}  {MARK} within the run's frequencies"
    yield f"fe_load = 1.0  {MARK} the amplitude of the run's load, here in g\n"


def _commented(table: str) -> str:
    return "".join(f"# {line}\n" for line in table.split("\n"))


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
