"""The cards of Nastran's bulk data, in small, large and free fields, with the files that it includes."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np

from fatigue_post.arrays import Floats, Indices
from fatigue_post.errors import FatigueError

from ...tables.lines import decoded
from ..input_file import InputFile
from .includes import Includes

_COMMENT = re.compile(r"\$.*|^[ \t]*(?:#|//).*", re.MULTILINE)
_INCLUDE = re.compile(
    r"""^[ \t]*INCLUDE[ \t]*['"]?((?<=')[^']{1,2000}|(?<=")[^"]{1,2000}|(?<=[ \t])[^\s'"]+).*""",
    re.MULTILINE | re.IGNORECASE,
)
_BEGIN = re.compile(r"^[ \t]*BEGIN\b(.*)", re.MULTILINE)
_END = re.compile(r"^[ \t]*ENDDATA", re.MULTILINE)
_CASE_PARAMETER = re.compile(r"^[ \t]*PARAM[ \t,]+(\w+)[ \t,]+(\w+)", re.MULTILINE)
_TYPICAL_LINE = re.compile(
    r"^[ \t]*(?:CEND\s|BEGIN +BULK|SOL +(?:\d{3}|SE\w+)\s|INCLUDE +'|"
    r"(?:GRID|CORD[12][RCS]|CHEXA|CPENTA|CTETRA|CQUAD[48R]|CTRIA[36R]|PSHELL|PSOLID|MAT1)[*, \t]+\d)",
    re.MULTILINE | re.IGNORECASE,
)
_FIRST_WORD = re.compile(r"\W*(\w*)")
_REAL = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+))(?:[ED]([+-]?\d+)|([+-]\d+))?", re.ASCII)
_SMALL = [slice(start, start + 8) for start in range(8, 72, 8)]
_LARGE = [slice(start, start + 16) for start in range(8, 72, 16)]


class Cards:
    """All cards of one ``name``. Their fields count from 0 after it, and run on through continuations."""

    def __init__(self, name: str, rows: Sequence[Sequence[str]]) -> None:
        self.name = name
        self.rows = rows

    def words(self, place: int) -> list[str]:
        """One field of each card."""
        return [row[place].strip() if place < len(row) else "" for row in self.rows]

    def whole(self, place: int, blank: int = 0) -> Indices:
        """The same as integers."""
        words = self.words(place)
        try:
            return np.array([int(word) if word else blank for word in words], np.int64)
        except ValueError:
            wrong = next(word for word in words if not re.fullmatch(r"([+-]?[0-9]{1,18})?", word))
            raise self._refusal(words.index(wrong), wrong, "whole number") from None

    def real(self, place: int, blank: float = 0.0) -> Floats:
        """The same as real numbers, which may leave out the E of their exponent: 1.-3."""
        numbers = []
        for row, word in enumerate(self.words(place)):
            if match := _REAL.fullmatch(word):
                numbers.append(float(f"{match[1]}e{match[2] or match[3] or 0}"))
            elif word:
                raise self._refusal(row, word, "number")
            else:
                numbers.append(blank)
        return np.array(numbers)

    def _refusal(self, row: int, word: str, what: str) -> FatigueError:
        return FatigueError(
            f"{self.name} {self.rows[row][0].strip()[:16]!r} has {word[:20]!r} where a {what} belongs. "
            "Keep each value within its columns, or separate them by commas."
        )


def is_bulk_data(file: InputFile) -> bool:
    """Whether a .dat is Nastran's input, and not a table."""
    return bool(_TYPICAL_LINE.search(decoded(file.head(1 << 16)).replace("\r", "\n")))


def cards_of(file: InputFile, names: Collection[str], files: list[Path]) -> dict[str, Cards]:
    """The cards with these ``names``. Every file that is read is added to ``files``."""
    text = Includes(file, files, _INCLUDE, lambda text: _COMMENT.sub("", text)).text(file)
    text = _END.split(text.upper().replace("\xa0", " ").replace("\ufeff", ""), maxsplit=1)[0]
    *sections, bulk = _BEGIN.split(text)
    if len(sections) > 2 or any(title.strip() not in ("BULK", "") for title in sections[1::2]):
        raise FatigueError(
            f"it has parts with numbers of their own (BEGIN {sections[-1].strip()[:20]!r}), which are "
            "not read. Export the model as one bulk data section."
        )
    found = _rows(bulk.split("\n"), names)
    found["PARAM"] += map(list, _CASE_PARAMETER.findall(sections[0] if sections else ""))
    return {name: Cards(name, found[name]) for name in names}


def _rows(lines: Sequence[str], names: Collection[str]) -> defaultdict[str, list[list[str]]]:
    """A continuation follows its card, or stands anywhere below under the mark that the card ends with."""
    found: defaultdict[str, list[list[str]]] = defaultdict(list)
    waiting: dict[str, list[str]] = {}
    card: list[str] | None = None
    open_mark = ""
    for line in lines:
        if not line or line.isspace():
            continue
        line = line.expandtabs(8)
        is_free = "," in line[:72]
        first = (line.partition(",")[0] if is_free else line[:8]).strip()
        if not first or first[0] in "+*":
            mark = first[1:].strip()
            if mark and mark != open_mark and (open_mark or mark in waiting):
                card = waiting.get(mark)
            waiting.pop(mark, None)
        elif (name := first.rstrip("* ")) in names:
            card = []
            found[name].append(card)
        else:
            _check_other(line, names, card is not None)
            card = None
        open_mark = ""
        if card is not None:
            fields, open_mark = _fields(line, is_free, "*" in (first[:1], first[-1:]))
            card += fields
            if open_mark:
                waiting[open_mark] = card
    return found


def _fields(line: str, is_free: bool, is_large: bool) -> tuple[list[str], str]:
    """The fields of one line, and the mark of its continuation."""
    columns = _LARGE if is_large else _SMALL
    if not is_free:
        return [line[column] for column in columns], line[73:80].strip()
    fields = line.rstrip(", ").split(",")[1:]
    last = fields[-1].strip() if fields else ""
    mark = ""
    is_mark = last[:1] in ("+", "*") and not (_REAL.fullmatch(last) and len(fields) <= len(columns))
    if is_mark or (len(fields) == len(columns) + 1 and last[:1].isalpha()):
        mark = fields.pop().strip()[1:]
    if len(fields) > len(columns) and not fields[len(columns)].strip():
        raise FatigueError(
            f"the line {line[:40]!r} has a blank tenth field, which may or may not count. "
            "Start a new line after the ninth."
        )
    return fields + [""] * (-len(fields) % len(columns) if fields else len(columns)), mark


def _check_other(line: str, names: Collection[str], follows_card: bool) -> None:
    """Refuse a line that would be one of our cards if it were read as it was meant."""
    if line.lstrip().startswith("=") and follows_card:
        raise FatigueError(
            "it repeats cards with =, which is not read. Export it with every card written out."
        )
    match = _FIRST_WORD.match(line)
    if not line[:8].isprintable() or (match and match[1] in names and match[1] != "PARAM"):
        raise FatigueError(
            f"the line {line[:40]!r} is in none of Nastran's formats. Keep each value within its "
            "eight columns, or separate them by commas."
        )
