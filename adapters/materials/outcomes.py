"""Which tests of a table broke, and which were stopped unbroken. The two are never guessed."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from fatigue_post.arrays import Flags
from fatigue_post.errors import FatigueError

from ..tables.cells import name_and_unit
from ..tables.reading import Table

# Headings and cells, without spaces and signs.
_RUNOUT = [
    "runout",
    "runouts",
    "ranout",
    "ro",
    "unbroken",
    "notbroken",
    "nobreak",
    "nofailure",
    "notfailed",
    "unfailed",
    "nofracture",
    "notfractured",
    "survived",
    "survivor",
    "censored",
    "rightcensored",
    "suspended",
    "suspension",
    "stopped",
    "durchläufer",
    "durchlaeufer",
    "dl",
    "keinbruch",
    "ohnebruch",
]
_FRACTURE = [
    "fracture",
    "fractures",
    "fractured",
    "failure",
    "failures",
    "fail",
    "failed",
    "broken",
    "broke",
    "break",
    "rupture",
    "ruptured",
    "bruch",
    "gebrochen",
    "ausfall",
]
_RUNOUT_CELLS = (*_RUNOUT, "right")  # censored to the right, which as a heading could mean anything
_EITHER = ("event", "status", "outcome", "result", "state", "ergebnis")
_YES = ("1", "true", "yes", "y", "x", "wahr", "ja", "prawda", "tak")
_NO = ("0", "false", "no", "n", "falsch", "nein", "fałsz", "nie")
_MENTION = re.compile(r"r[ua]n[ _-]?out|unbroken|no(t)? (fail|fract|br)|durchl", re.IGNORECASE)
_OF_OUTCOME = re.compile(r"runout|fractur|fail|broke|censor|durchl|bruch")
_MEND = "Give a column runout, with 1 for a run-out and 0 for a fracture."


def read_outcomes(table: Table, names: Sequence[str]) -> tuple[Flags, list[str]]:
    """Which tests are run-outs, and those of the columns ``names`` that say so."""
    cells = {name: [_word(cell) for cell in table.text(name)] for name in names}
    read = {name: _runouts(table, name, cells[name]) for name in names if _tells(name, cells[name])}
    if not read:
        for name in names:
            _refuse_hints(table, name, cells[name])
        return np.zeros(len(table), bool), []
    first, *others = read
    for name in others:
        require(table, name, read[name] == read[first], f"in agreement with {first}")
    return read[first], list(read)


def require(table: Table, name: str, good: Flags, wanted: str) -> None:
    """Refuse the first cell of a column that is not ``good``."""
    if not good.all():
        row = int(np.argmin(good))
        cell = table.text(name)[row][:40]
        raise FatigueError(
            f"{table.origin}, line {table.line(row)}: {name} is {cell!r}. It must be {wanted}."
        )


def _word(cell: str) -> str:
    if number := re.fullmatch(r"\+?([01])([.,]0*)?([eE][+-]?0+)?", cell.strip()):
        return number[1]
    return re.sub(r"(?<=[^\W\d])[\W_]+", "", cell.strip().casefold())


def _heading(name: str) -> str:
    return re.sub(r"^is(?=[rfbc])", "", _word(name_and_unit(re.sub(r" #\d+$", "", name))[0]))


def _tells(name: str, cells: Sequence[str]) -> bool:
    """By its heading, or because it holds nothing but words for the outcomes."""
    words = set(cells) - {""}
    if _heading(name) in _RUNOUT:
        return True
    if _heading(name) in _FRACTURE:  # unless it says where or how they broke
        return not words or not words.isdisjoint((*_YES, *_NO, *_RUNOUT_CELLS, *_FRACTURE))
    says_runout = not words.isdisjoint(_RUNOUT_CELLS) and words != {"right"}
    return says_runout and words <= {*_RUNOUT_CELLS, *_FRACTURE}


def _runouts(table: Table, name: str, cells: Sequence[str]) -> Flags:
    """An empty cell is a fracture, unless only fractures are marked."""
    meaning = dict.fromkeys(_RUNOUT_CELLS, True) | dict.fromkeys(_FRACTURE, False)
    wanted = "1 for a run-out, or 0 for a fracture"
    marks_fractures = _heading(name) in _FRACTURE
    if marks_fractures:
        wanted = "1 for a fracture, or 0 for a run-out"
    meaning |= dict.fromkeys(_YES, not marks_fractures) | dict.fromkeys(_NO, marks_fractures)
    if not marks_fractures:
        meaning[""] = False
    elif {meaning.get(cell) for cell in cells if cell} == {False}:
        meaning[""] = True
    require(table, name, np.array([cell in meaning for cell in cells]), wanted)
    return np.array([meaning[cell] for cell in cells])


def _refuse_hints(table: Table, name: str, cells: Sequence[str]) -> None:
    """A column that seems to tell the outcomes, but not surely which is which."""
    heading = _heading(name)
    words = set(cells)
    is_flag = _OF_OUTCOME.search(heading) and words <= {"", *_YES, *_NO}
    is_named = is_flag or heading in (*_EITHER, *_FRACTURE)
    if (is_named and 1 < len(words) <= 3) or any(map(_MENTION.search, table.text(name))):
        raise FatigueError(
            f"{table.origin}: column {name!r} seems to say which tests broke, but could be misread. {_MEND}"
        )
