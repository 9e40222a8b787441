"""The text of a solver's input file, with the files that it includes put in place."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path

from fatigue_post.errors import FatigueError

from ...tables.lines import decoded
from ..input_file import InputFile

_MOST_INCLUDES = 2000
_MOST_REPEATED_BYTES = 50_000_000
_LINE_BREAK = re.compile(r"[ \t]*\n[ \t]*")


class Includes:
    """The first group of ``statement`` is a file's name. ``files`` gathers all that are read."""

    def __init__(
        self,
        top: InputFile,
        files: list[Path],
        statement: re.Pattern[str],
        without_comments: Callable[[str], str],
    ) -> None:
        self._top = top
        self._files = files
        self._statement = statement
        self._without_comments = without_comments
        self._seen: set[Path] = set()
        self._repeated = 0

    def named(self, name: str, depth: int = 0, parent: InputFile | None = None) -> str:
        """The text of a file beside the top one, or else beside the ``parent`` that names it."""
        name = _LINE_BREAK.sub("", name).strip().replace("\\", "/")
        if parent is None or (self._top.name.parent / name).exists():
            parent = self._top
        return self.text(parent.beside(name), depth)

    def text(self, file: InputFile, depth: int = 0) -> str:
        """Without comments, and with plain line ends."""
        self._files.append(file.name)
        if len(self._files) > _MOST_INCLUDES or depth > 20:
            raise FatigueError(
                "its INCLUDE lines run in a circle. Remove the one that names an earlier file."
            )
        self._repeated += file.size * (file.name.resolve() in self._seen)
        self._seen.add(file.name.resolve())
        if self._repeated > _MOST_REPEATED_BYTES + 10 * file.size:
            raise FatigueError(
                "it includes the same files again and again. Write it as parts and instances."
            )
        text = decoded(file.read()).replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
        return self._statement.sub(
            lambda match: self.named(match[1], depth + 1, file), self._without_comments(text)
        )
