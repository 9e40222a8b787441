"""Which stress results an OP2 holds, and where. Its tables of results alternate a header and its data."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from fatigue_post.errors import FatigueError

from .nastran_stress import ANALYSES, SHAPES
from .op2_records import DataBlock, Op2File, Record, Words, reals
from .op2_stress import NONLINEAR, Layout, layout_of, type_name

_HEADER_WORDS = 146
_STRESS_TABLE = re.compile(r"OES(?:[12](?:X1?|C|A)?|C[12]|VM[12]C?|NL(?:[12]X?|[XB][RD]2?))")
# Strains, random responses, failure indices, envelopes, and copies in other axes or at grids
_OTHER_RESULTS = re.compile(
    r"OSTR.*|OESX?(?:RMS|PSD|NO|ATO|CRM).*|OES(?:RTN?|CP|TRCP|MC[12]?|1MX?|1G)"
)
_STRESS_CODE = 5
_STRAIN = 2  # bits of a header's stress code
_MATERIAL_AXES = 16
_COMPLEX = 1  # bits of its sort code
_SORT2 = 2
_RANDOM = 4
_POLAR = 3
_HEAT = 1  # in the word whose higher values are the ways of combining a response spectrum
_IN_TIME = (5, 6, 10, 12)  # the analyses whose results are at a frequency, a time or a load factor
_MAY_BE_COMPLEX = (5, 9)
_WITH_EIGENVALUE = (2, 8, 9)
_SUPERELEMENT = re.compile(r"SUPERELEMENT0*[1-9]")


class Instant(NamedTuple):
    """What a result is. ``value`` is its time, frequency, load factor or eigenvalue."""

    subcase: int
    analysis: int
    mode: int
    value: float
    is_complex: bool = False
    is_nonlinear: bool = False
    is_spectrum: bool = False


class Header:
    """The words that say what the next record holds."""

    def __init__(self, table: str, words: Words) -> None:
        self.table = table
        self.words = words
        self.titles = words[50:]
        numbers = words[:23].tolist()
        self.analysis: int = numbers[0] // 10
        self.content: int = numbers[1] % 1000
        self.element_type: int = numbers[2]
        self.subcase: int = numbers[3]
        self.counter: int = numbers[4]
        self.is_polar: bool = numbers[8] == _POLAR
        self.width: int = numbers[9]
        self.is_strain = bool(numbers[10] & _STRAIN)
        self.in_material_axes = bool(numbers[10] & _MATERIAL_AXES)
        self.is_heat: bool = numbers[22] == _HEAT
        self.is_spectrum: bool = numbers[22] > _HEAT
        sort = numbers[1] // 1000
        self.is_complex = self.analysis in _MAY_BE_COMPLEX and (
            bool(sort & _COMPLEX) or numbers[8] > 1
        )
        self.is_by_element = bool(sort & _SORT2) or table.endswith("2")
        self.is_random = bool(sort & _RANDOM)

    def fills(self, length: int) -> bool:
        """Whether so many words can be its data. A header may have none, and be followed by another."""
        return self.width > 0 and length % self.width == 0

    def instant(self, time: float | None = None) -> Instant:
        """That of its data, or of one ``time`` where these are an element's history."""
        has_mode = self.analysis in _WITH_EIGENVALUE
        if time is None:
            place = 5 if has_mode else 4
            time = float(reals(self.words)[place]) if has_mode or self.analysis in _IN_TIME else 0.0
        if not np.isfinite(time):
            raise ValueError(f"a time or an eigenvalue in {self.table} is no number")
        return Instant(
            self.subcase,
            self.analysis,
            self.counter if has_mode else 0,
            time,
            self.is_complex,
            self.element_type in NONLINEAR,
            self.is_spectrum,
        )


@dataclass(frozen=True, eq=False)
class Elements:
    """The stress of one type of element at one instant. ``load`` gives their numbers and their words."""

    header: Header
    layout: Layout
    load: Callable[[], tuple[Words, Words]]


@dataclass(eq=False)
class Contents:
    """The ``results`` in the file's order, each with how often it was stored before.

    ``unread`` names the elements that are left out, ``unknown`` the tables that are not understood,
    and ``others`` those that hold no plain stress.
    """

    results: dict[tuple[Instant, int], dict[tuple[int, int], Elements]] = field(
        default_factory=dict
    )
    unread: set[str] = field(default_factory=set)
    unknown: set[str] = field(default_factory=set)
    others: set[str] = field(default_factory=set)
    has_superelements: bool = False
    _seen: Counter[tuple[object, ...]] = field(default_factory=Counter)

    def add(self, instant: Instant, first_id: int, elements: Elements) -> None:
        """Elements that come again in the same table are a new result, and in another one a copy."""
        which = (elements.header.element_type, first_id)
        repeat = self._seen[instant, which, elements.header.table]
        self._seen[instant, which, elements.header.table] += 1
        self.results.setdefault((instant, repeat), {}).setdefault(which, elements)


def with_headers(op2: Op2File, block: DataBlock) -> Iterator[tuple[Header, Record]]:
    """Each record of data that is not empty, with its header."""
    records = [record for record in block.records if record]
    starts = op2.words(op2.first_words(record, _HEADER_WORDS) for record in records)
    header = None
    for record, start in zip(records, starts, strict=True):
        length = op2.length(record)
        if header is not None and (length != _HEADER_WORDS or header.fills(length)):
            yield header, record
            header = None
        elif length == _HEADER_WORDS:
            header = Header(
                block.name, start if len(start) == length else next(op2.words([record]))
            )
        else:
            raise ValueError(f"a record of the table {block.name} has no header")


def contents_of(op2: Op2File) -> Contents:
    """Reads the headers, and of the data only what tells the results apart."""
    contents = Contents()
    for block in op2.blocks:
        if _OTHER_RESULTS.fullmatch(block.name):
            contents.others.add(block.name)
        elif _STRESS_TABLE.fullmatch(block.name):
            _add_table(op2, block, contents)
        elif block.name.startswith("OES"):
            contents.unknown.add(block.name)
    return contents


def _add_table(op2: Op2File, block: DataBlock, contents: Contents) -> None:
    titles: dict[bytes, Words] = {}
    by_instant = []
    by_element: dict[tuple[int, ...], list[tuple[Header, Layout, Record]]] = {}
    for header, record in with_headers(op2, block):
        layout = _layout(header, contents)
        if layout is None:
            continue
        titles[header.titles.tobytes()] = header.titles
        if not header.fills(op2.length(record)):
            raise ValueError(f"the stress of {layout.name} in {block.name} ends within an element")
        if header.is_by_element:
            group = (header.subcase, header.analysis, header.element_type, header.width)
            by_element.setdefault(group, []).append((header, layout, record))
        else:
            by_instant.append((header, layout, record))
    firsts = op2.words(op2.first_words(record, 1) for _, _, record in by_instant)
    for (header, layout, record), first in zip(by_instant, firsts, strict=True):
        load = partial(_at_instant, op2, record, layout.width)
        contents.add(header.instant(), int(first[0]) // 10, Elements(header, layout, load))
    for members in by_element.values():
        _add_histories(op2, members, contents)
    words = "".join(map(op2.text, titles.values())).replace(" ", "")
    contents.has_superelements |= bool(_SUPERELEMENT.search(words))


def _layout(header: Header, contents: Contents) -> Layout | None:
    """None for data that are not read, with the cause noted in ``contents``."""
    name = type_name(header.element_type)
    if header.is_strain or header.is_random or header.is_heat:
        contents.others.add(header.table)
    elif header.content != _STRESS_CODE:
        contents.unknown.add(f"{header.table} (table code {header.content})")
    elif not (layout := layout_of(header.element_type, header.width, header.is_complex)):
        contents.unread.add(f"{name} ({header.width} words wide)" if name in SHAPES else name)
    elif header.is_by_element and header.analysis not in _IN_TIME:
        contents.unknown.add(f"{header.table} (SORT2 of static results or modes)")
    elif header.analysis not in (*ANALYSES, *_IN_TIME):
        contents.unknown.add(f"{header.table} (analysis code {header.analysis})")
    else:
        return layout
    return None


def _at_instant(op2: Op2File, record: Record, width: int) -> tuple[Words, Words]:
    (words,) = op2.words([record])
    rows = words.reshape(-1, width)
    return rows[:, 0] // 10, rows


def _add_histories(
    op2: Op2File, members: Sequence[tuple[Header, Layout, Record]], contents: Contents
) -> None:
    """SORT2: a record for each element, whose rows start with their time. They are held in memory."""
    header, layout, first = members[0]
    ids = np.array([own.counter // 10 for own, _, _ in members])
    (words,) = op2.words([first])
    times = reals(words)[:: layout.width]
    uneven = f"the elements in {header.table} are not each stored once, at the same times"
    if len(np.unique(ids)) < len(ids) or any(op2.length(r) != len(words) for _, _, r in members):
        raise FatigueError(f"{uneven}. Ask for STRESS(SORT1), and solve again.")

    @cache
    def histories() -> Words:
        rows = np.empty((len(times), len(ids), layout.width), words.dtype)
        for place, own in enumerate(op2.words(record for _, _, record in members)):
            rows[:, place] = own.reshape(-1, layout.width)
        if (rows[:, :, 0] != rows[:, :1, 0]).any():
            raise ValueError(uneven)
        return rows

    def load(step: int) -> tuple[Words, Words]:
        return ids, histories()[step]

    for step, time in enumerate(times.tolist()):
        contents.add(
            header.instant(time), int(ids[0]), Elements(header, layout, partial(load, step))
        )
