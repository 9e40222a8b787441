"""How the stress of each type of element is laid out in an OP2."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fatigue_post.arrays import Floats
from fatigue_post.doubts import doubt

from ..cells import KINDS
from .nastran_stress import SHAPES, SHELLS, ElementStress
from .op2_records import Reals, Words, reals

# The number of an element type, and the name that its table has in HDF5.
_LINEAR = {39: "TETRA", 67: "HEXA", 68: "PENTA", 255: "PYRAM"}
_LINEAR |= {33: "QUAD4", 144: "QUAD_CN", 64: "QUAD8", 82: "QUADR", 228: "QUADR", 235: "QUADR"}
_LINEAR |= {74: "TRIA3", 75: "TRIA6", 70: "TRIAR", 227: "TRIAR", 236: "TRIAR", 237: "TRIAR"}
_MULTISTEP = {300: "HEXA", 301: "PENTA", 302: "TETRA", 303: "PYRAM"}  # NX's SOL 401 and 402
NONLINEAR = {85: "TETRA", 93: "HEXA", 91: "PENTA", 256: "PYRAM", 90: "QUAD4", 88: "TRIA3"}
_READ = _LINEAR | _MULTISTEP | NONLINEAR
_OTHERS = {
    "ROD": (1, 89),
    "BEAM": (2, 94, 105, 184, 191, 239),
    "TUBE": (3, 87),
    "SHEAR": (4,),
    "CONROD": (10, 92),
    "ELAS": (11, 12, 13, 14, 224, 225),
    "DAMP": (20, 21, 22, 23),
    "VISC": (24,),
    "BAR": (34, 100, 238, 240),
    "GAP": (38, 86),
    "BUSH": (40, 102, 156, 226, 280),
    "TRIAX6": (53,),
    "BEND": (69,),
    "QUAD4_COMP": (95,),
    "QUAD8_COMP": (96,),
    "TRIA3_COMP": (97,),
    "TRIA6_COMP": (98,),
    "QUADR_COMP": (232,),
    "TRIAR_COMP": (233,),
    "WELD": (117, 118, 200),
    "FAST": (126,),
    "SOLID_COMP": (269, 270, 306, 307),
    "HYPERELASTIC": (139, 140, *range(160, 172), 201, 202, *range(204, 224)),
}
_NAMES = {number: name for name, numbers in _OTHERS.items() for number in numbers} | _READ
_IN_PLANE = [0, 1, 3]
_ROWS_IN_CACHE = 256
_PRINCIPALS_AGREE = 0.01  # of the peak
_LEAST_GAP = 1e-17  # below it, squares vanish in single precision


@dataclass(frozen=True)
class Layout:
    """An element has ``lead`` words, and then so many ``points`` of equal length.

    The other numbers are places within a point, with a row for each fibre: of the ``components``
    in our order, of their ``imaginary`` parts or phases, of the ``principals``, and so on.
    """

    name: str
    lead: int
    points: int
    point_words: int
    components: tuple[tuple[int, ...], ...]
    imaginary: tuple[tuple[int, ...], ...] = ()
    principals: tuple[tuple[int, ...], ...] = ()
    fibres: tuple[int, ...] = ()
    plastic: tuple[int, ...] = ()
    has_system: bool = False
    without_centre: bool = False

    @property
    def width(self) -> int:
        """The words of one element."""
        return self.lead + self.points * self.point_words

    def stress(
        self, ids: Words, rows: Words, part: str = "", is_polar: bool = False
    ) -> ElementStress:
        """From (elements, width) words. A complex stress gives its "real" or "imaginary" ``part``."""
        words = self._by_word(rows)
        numbers = reals(words)
        values = np.zeros((self.points, len(self.components), 6, len(rows)))
        for fibre, places in enumerate(self.components):
            for given, component in enumerate(_IN_PLANE if self.fibres else range(6)):
                stored = numbers[:, places[given]]
                if part:
                    stored = _part(stored, numbers[:, self.imaginary[fibre][given]], part, is_polar)
                values[:, fibre, component] = stored
        return ElementStress(
            self.name,
            ids.astype(np.int64),
            np.moveaxis(values, -1, 0),
            grids=words[0 if self.without_centre else 1 :, 0].T if self.points > 1 else None,
            systems=rows[:, 1].astype(np.int64) if self.has_system else None,
            fibres=np.moveaxis(numbers[:, self.fibres], -1, 0) if self.fibres else None,
            without_centre=self.without_centre,
            warnings=tuple(self._principal_doubts(ids, numbers)),
        )

    def plastic_strain(self, rows: Words) -> Floats:
        """All its values, in one row."""
        return reals(self._by_word(rows))[:, self.plastic].astype(np.float64).ravel()

    def _by_word(self, rows: Words) -> Words:
        """As (points, words of a point, elements), in which a component is quick to take."""
        words = np.empty((self.width - self.lead, len(rows)), rows.dtype)
        for start in range(0, len(rows), _ROWS_IN_CACHE):
            block = slice(start, start + _ROWS_IN_CACHE)
            words[:, block] = rows[block, self.lead :].T
        return words.reshape(self.points, self.point_words, len(rows))

    def _principal_doubts(self, ids: Words, numbers: Reals) -> Iterator[str]:
        """The solver's principal stresses have the norm of its components, unless some are damaged."""
        for components, principals in zip(self.components, self.principals, strict=False):
            normal = _squares(numbers, components[: len(principals)])
            shear = _squares(numbers, components[len(principals) :])
            ours = np.sqrt(normal + 2 * shear)
            theirs = np.sqrt(_squares(numbers, principals))
            gaps = np.abs(ours - theirs)
            peak = min(ours.max(), theirs.max())  # zero where a writer leaves them out
            if not _LEAST_GAP < _PRINCIPALS_AGREE * peak < gaps.max():
                continue
            yield doubt(
                "components",
                f"the stress of element {ids[gaps.max(axis=0).argmax()]} does not fit the "
                "principal stresses beside it, so the file is damaged or has an unknown layout. "
                "Copy it again, or compare with the .f06.",
            )


def _squares(numbers: Reals, places: Sequence[int]) -> Reals:
    total = np.square(numbers[:, places[0]])
    for place in places[1:]:
        total += np.square(numbers[:, place])
    return total


def _part(first: Reals, second: Reals, part: str, is_polar: bool) -> Reals:
    if not is_polar:
        return first if part == "real" else second
    turn = np.cos if part == "real" else np.sin
    return np.asarray(first * turn(np.radians(second)))


def type_name(element_type: int) -> str:
    """Such as QUAD4_COMP."""
    return _NAMES.get(element_type, f"of element type {element_type}")


def layout_of(element_type: int, width: int, is_complex: bool) -> Layout | None:
    """None for elements that are not assessed, and for a width that is not known."""
    if element_type not in _READ:
        return None
    name = _READ[element_type]
    corners = KINDS[SHAPES[name]][2]
    if element_type in _LINEAR:
        layouts = (_shells if name in SHELLS else _solids)(name, corners, is_complex)
    elif is_complex:
        layouts = []
    elif element_type in _MULTISTEP:
        layouts = [Layout(name, 3, corners, 8, _run(1), has_system=True, without_centre=True)]
    else:
        layouts = _nonlinear(name, corners)
    return next((layout for layout in layouts if layout.width == width), None)


def _run(first: int) -> tuple[tuple[int, ...], ...]:
    return (tuple(range(first, first + 6)),)


def _solids(name: str, corners: int, is_complex: bool) -> list[Layout]:
    """A real point has principal stresses among its components. NX may end a complex one with von Mises."""
    if is_complex:
        return [
            Layout(name, 4, points, words, _run(1), _run(7), has_system=True)
            for points in (1, corners + 1)
            for words in (13, 14)
        ]
    components = ((1, 9, 15, 2, 10, 16),)
    return [
        Layout(name, 4, points, 21, components, principals=((3, 11, 17),), has_system=True)
        for points in (1, corners + 1)
    ]


def _shells(name: str, corners: int, is_complex: bool) -> list[Layout]:
    """A fibre starts with its distance. With corners, each point starts with its grid."""
    layouts = []
    for fibre_words in (7, 8) if is_complex else (8,):
        for lead, points, grid in ((1, 1, 0), (2, corners + 1, 1)):
            fibres = (grid, grid + fibre_words)
            offsets = (1, 3, 5) if is_complex else (1, 2, 3)
            components = tuple(tuple(fibre + offset for offset in offsets) for fibre in fibres)
            imaginary = tuple(tuple(place + 1 for place in fibre) for fibre in components)
            words = grid + 2 * fibre_words
            principals = () if is_complex else tuple((fibre + 5, fibre + 6) for fibre in fibres)
            layouts.append(
                Layout(name, lead, points, words, components, imaginary, principals, fibres)
            )
    return layouts


def _nonlinear(name: str, corners: int) -> list[Layout]:
    if name not in SHELLS:
        return [Layout(name, 2, corners + 1, 16, _run(1), plastic=(8,))]
    return [
        Layout(name, 1, 1, 12, ((1, 2, 4),), fibres=(0,), plastic=(6,)),
        Layout(name, 1, 1, 24, ((1, 2, 4), (13, 14, 16)), fibres=(0, 12), plastic=(6, 18)),
    ]
