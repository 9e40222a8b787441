"""The tables of an OP2, and their records of words.

The file is a row of Fortran records. One of a single word is a marker: a positive one announces
data, a negative one ends a logical record, and zero ends a table.
"""

from __future__ import annotations

import re
import struct
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, BinaryIO, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fatigue_post.errors import FatigueError

from ..input_file import InputFile

Words: TypeAlias = "NDArray[np.signedinteger[Any]]"
Reals: TypeAlias = "NDArray[np.floating[Any]]"
Record: TypeAlias = "list[tuple[int, int]]"  # the start and the length of its pieces, in bytes
_NAME = re.compile("[ -~]+")
_LABEL_RECORD = 3  # words of the date, with which a label starts


@dataclass(frozen=True, eq=False)
class DataBlock:
    """A table's name, and its records from the third on: the first two only describe it."""

    name: str
    records: Sequence[Record]


class Op2File:
    """``label`` names the program that wrote it, if it says. ``is_closed`` if that came to its end."""

    def __init__(self, file: InputFile) -> None:
        self._file = file
        head = file.head(4)
        self._order = "<" if any(head[:1]) else ">"
        self.word_bytes: int = struct.unpack(f"{self._order}i", head)[0]
        if self.word_bytes not in (4, 8):
            raise FatigueError(
                "it does not begin as a binary OP2 does. Solve with PARAM,POST,-1, leave "
                "FORM=FORMATTED off any ASSIGN OUTPUT2, and copy the file in binary mode."
            )
        self._word = np.dtype(f"{self._order}i{self.word_bytes}")
        self.label = ""
        self.is_closed = False
        with file.open() as stream:
            self.blocks = list(self._blocks(stream))

    def words(self, records: Iterable[Record]) -> Iterator[Words]:
        """Each record as integers, in this machine's byte order."""
        with self._file.open() as stream:
            for record in records:
                content = np.empty(sum(length for _, length in record), np.uint8)
                end = 0
                for start, length in record:
                    stream.seek(start)
                    if stream.readinto(content[end : end + length].data) != length:  # type: ignore[attr-defined]
                        raise EOFError(f"a record at byte {start} ends early")
                    end += length
                yield content.view(self._word).astype(self._word.newbyteorder("="), copy=False)

    def length(self, record: Record) -> int:
        """In words."""
        return sum(length for _, length in record) // self.word_bytes

    def first_words(self, record: Record, count: int) -> Record:
        """The start of a record."""
        return [(start, min(length, count * self.word_bytes)) for start, length in record[:1]]

    def text(self, words: Words) -> str:
        """Words that hold letters."""
        return self._letters(words.astype(self._word).tobytes())

    def doubles(self, words: Words) -> NDArray[np.float64]:
        """Rows of 32-bit words, of which each pair is one number."""
        return words.astype(self._word, order="C").view(f"{self._order}f8").astype(np.float64)

    def _letters(self, content: bytes) -> str:
        """MSC fills only the first half of a 64-bit word."""
        text = content.decode("latin-1").replace("\0", " ")
        halves = [text[start : start + 4] for start in range(0, len(text), 4)]
        if self.word_bytes == 8 and not "".join(halves[1::2]).strip():
            text = "".join(halves[::2])
        return text.strip()

    def _blocks(self, stream: BinaryIO) -> Iterator[DataBlock]:
        while stream.tell() < self._file.size:
            start = stream.tell()
            records = self._records(stream)
            self.is_closed = records == [[]]
            if self.is_closed:
                continue
            end = stream.tell()
            if len(records[0]) > 2 and records[0][0][1] == _LABEL_RECORD * self.word_bytes:
                self.label = self._text_at(stream, *records[0][2])
            else:
                name = self._text_at(stream, *records[0][0]) if records[0] else ""
                if not _NAME.fullmatch(name):
                    raise ValueError(f"the table at byte {start} has no name")
                yield DataBlock(name, records[3:])
            stream.seek(end)

    def _text_at(self, stream: BinaryIO, start: int, length: int) -> str:
        stream.seek(start)
        return self._letters(stream.read(min(length, 32)))

    def _records(self, stream: BinaryIO) -> list[Record]:
        """Those of the table that starts here. From the third on, each starts with a word of its type."""
        marker = struct.Struct(f"{self._order}i{'i' if self.word_bytes == 4 else 'q'}i")
        count = struct.Struct(f"{self._order}i")
        records: list[Record] = [[]]
        is_type = False
        at = stream.tell()
        while True:
            content = stream.read(marker.size)
            if len(content) < marker.size:
                raise EOFError(f"it ends within {self._table_name(stream, records)}")
            before, value, after = marker.unpack(content)
            if before != self.word_bytes or after != before:
                raise ValueError(f"{self._table_name(stream, records)} breaks off at byte {at}")
            at += marker.size
            if value == 0:
                return records
            if value < 0:
                records.append([])
                is_type = value < -1
                continue
            fence = stream.read(4)
            length = count.unpack(fence)[0] if len(fence) == 4 else self._file.size
            if at + length + 8 > self._file.size:
                raise EOFError(f"it ends within {self._table_name(stream, records)}")
            stream.seek(at + 4 + max(length, 0))
            if length < 0 or stream.read(4) != fence:
                raise ValueError(f"{self._table_name(stream, records)} breaks off at byte {at}")
            if not (is_type and length == self.word_bytes):
                records[-1].append((at + 4, length))
            is_type = False
            at += length + 8

    def _table_name(self, stream: BinaryIO, records: Sequence[Record]) -> str:
        name = self._text_at(stream, *records[0][0]) if records[0] else ""
        return f"the table {name}" if _NAME.fullmatch(name) else "a table"


def reals(words: Words) -> Reals:
    """The same words, read as real numbers."""
    return words.view(f"f{words.itemsize}")
