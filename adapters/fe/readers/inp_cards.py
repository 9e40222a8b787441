"""The keywords of an Abaqus or CalculiX input file, with the files that it includes."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fatigue_post.arrays import Floats

from ..input_file import InputFile
from ..numerals import parse_numbers
from .includes import Includes

_COMMENT = re.compile(r"^[ \t]*\*\*.*\n?", re.MULTILINE)
# A keyword line that ends in a comma goes on in the next. CalculiX lets such a comma stand before data too,
# so the next line must set a value, or start with a flag.
_FLAGS = "GENERATE|COMPOSITE|INTERNAL|UNSORTED|SYMMETRIC|NLGEOM|PERTURBATION|NODAL *THICKNESS|SECTION *FORCES"
_GOES_ON = rf"[ \t]*\n(?=[ \t]*(?:[A-Za-z][^=*\n]*=|(?i:{_FLAGS})[ \t]*(?:,|$)))"
_KEYWORD = re.compile(rf"^[ \t]*\*((?:[^\n]*,{_GOES_ON})*.*)\n?", re.MULTILINE)
_INCLUDE = re.compile(
    r'^[ \t]*\*INCLUDE[ \t]*,\s*INPUT[ \t]*=[ \t]*"?([^"\n,]*).*', re.MULTILINE | re.IGNORECASE
)
_SETTING = re.compile(r'(?:"[^"]*"|[^,])+')
_SEPARATORS = str.maketrans(",dD", " ee")


@dataclass(frozen=True)
class Card:
    """A keyword in capitals without blanks, its settings by such names, and the text below it."""

    keyword: str
    settings: dict[str, str]
    text: str

    def numbers(self) -> Floats:
        """All of the text, which must hold only numbers."""
        return parse_numbers(self.text.translate(_SEPARATORS).encode("latin-1", "replace"))

    def rows(self) -> list[list[str]]:
        """The cells of each line that has any."""
        lines = (line.strip().rstrip(",") for line in self.text.splitlines())
        return [[cell.strip().strip('"') for cell in line.split(",")] for line in lines if line]

    def table(self, width: int) -> Floats:
        """The first ``width`` numbers of each line, with zero for those left out."""
        text = self.text.strip()
        numbers = self.numbers()
        lines = text.count("\n") + 1
        if len(numbers) == width * lines and text.count(",") == (width - 1) * lines:
            return numbers.reshape(lines, width)
        rows = [
            [float(cell.translate(_SEPARATORS) or 0) for cell in row[:width]] for row in self.rows()
        ]
        return np.array([row + [0.0] * (width - len(row)) for row in rows]).reshape(-1, width)


def _without_comments(text: str) -> str:
    return _COMMENT.sub("", text) if "**" in text else text


def cards_of(file: InputFile, files: list[Path]) -> Iterator[Card]:
    """The cards in order. Every file that is read is added to ``files``."""
    includes = Includes(file, files, _INCLUDE, _without_comments)
    pieces = _KEYWORD.split(includes.text(file))
    for line, text in zip(pieces[1::2], pieces[2::2], strict=True):
        keyword, *given = (part.partition("=") for part in _SETTING.findall(line) or [""])
        settings = {
            "".join(key.upper().split()): value.strip().strip('"') for key, _, value in given
        }
        name = "".join(keyword[0].upper().split())
        if "INPUT" in settings and name in ("NODE", "ELEMENT", "NSET", "ELSET"):
            text = includes.named(settings["INPUT"])
        yield Card(name, settings, text)
