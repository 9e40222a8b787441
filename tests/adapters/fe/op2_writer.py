"""A little writer of Nastran's OP2, after the layouts in the DMAP Programmer's Guide.

A record is a list of columns: integers, reals, and text of four letters a word.
"""

from dataclasses import dataclass

import numpy as np

from tests.adapters.fe.block import matrices

KEYS = {
    "GRID": (4501, 45, 1),
    "CORD1R": (1801, 18, 5),
    "CORD2R": (2101, 21, 8),
    "CORD2C": (2001, 20, 9),
    "CORD2S": (2201, 22, 10),
    "SELOC": (827, 8, 457),
    "CHEXA": (7308, 73, 253),
    "CPENTA": (4108, 41, 280),
    "CPYRAM": (17200, 172, 1000),
    "CTETRA": (5508, 55, 217),
    "CQUAD4": (2958, 51, 177),
    "CQUADR": (8009, 80, 367),
    "CQUAD8": (4701, 47, 326),
    "CTRIA3": (5959, 59, 282),
    "CTRIAR": (9200, 92, 385),
    "CTRIA6": (4801, 48, 327),
    "PSHELL": (2302, 23, 283),
    "PSOLID": (2402, 24, 281),
}
# card: (its grids, its words, where TFLAG stands)
ELEMENTS = {
    "CHEXA": (20, 22, None),
    "CPENTA": (15, 17, None),
    "CPYRAM": (13, 16, None),
    "CTETRA": (10, 12, None),
    "CQUAD4": (4, 14, 9),
    "CQUADR": (4, 14, 9),
    "CQUAD8": (8, 17, 16),
    "CTRIA3": (3, 13, 9),
    "CTRIAR": (3, 13, 9),
    "CTRIA6": (6, 14, 13),
}


@dataclass(frozen=True)
class Dialect:
    """MSC 2020 adds a record to each name and a word to each shell, and has coordinates in double precision."""

    word: int = 4
    order: str = "<"
    label: str | None = "XXXXXXXX"  # PARAM,POST,-2 writes none
    msc_2020: bool = False
    piece: int = 300  # words of a Fortran record

    def words(self, *columns):
        """The columns side by side, as bytes, row after row."""
        parts = [self._column(column) for column in columns]
        rows = max(len(part) for part in parts)
        return np.hstack([np.broadcast_to(part, (rows, part.shape[1])) for part in parts]).tobytes()

    def _column(self, column):
        if isinstance(column, str):
            text = "".join(column[at : at + 4].ljust(self.word) for at in range(0, len(column), 4))
            return np.frombuffer(text.encode(), np.uint8)[None]
        column = np.asarray(column)
        size = 8 if column.dtype == np.longdouble else self.word
        numbers = column.reshape(len(column) if column.ndim else 1, -1)
        return numbers.astype(f"{self.order}{column.dtype.kind}{size}", order="C").view(np.uint8)

    def coordinates(self, points):
        return np.asarray(points, np.longdouble if self.msc_2020 else float)

    def card(self, name, *columns):
        return self.words(*KEYS[name]) + self.words(*columns)

    def grids(self, ids, points, cp=0, cd=0):
        return self.card("GRID", ids, cp, self.coordinates(points), cd, 0, 0)

    def system(self, name, number, points, reference=0):
        kind = "RCS".index(name[-1]) + 1
        return self.card(name, number, kind, 2, reference, self.coordinates(np.reshape(points, (1, 9))))

    def elements(self, card, ids, grids, pid=1, thickness=-1.0, flag=0):
        _, width, flag_at = ELEMENTS[card]
        columns = [ids, pid, *grids.T, *[0] * (width - 2 - grids.shape[1])]
        if flag_at:
            corners = 4 if "QUAD" in card else 3
            columns[10 : 10 + corners] = [thickness] * corners
            columns[flag_at] = flag
            columns += [-1] * self.msc_2020
        return self.card(card, *columns)

    def pshell(self, thickness=2.0, material=1, bending=1):
        return self.card("PSHELL", 1, material, thickness, bending, 1.0, 1, 0.833, 0.0, 1e-18, 1e-18, 0)

    def header(self, element_type, width, *, analysis=1, subcase=1, at=1, eigenvalue=0.0, **codes):
        codes = {"table": 5, "form": 1, "stress_code": 1, "thermal": 0, "title": ""} | codes
        start = (10 * analysis + 1, codes["table"], element_type, subcase, at, eigenvalue, 0, 0)
        rest = (codes["form"], width, codes["stress_code"], *[0] * 11, codes["thermal"], *[0] * 27)
        return self.words(*start, *rest, codes["title"].ljust(384))

    def result(self, element_type, ids, columns, **header):
        """A header and its data, in SORT1."""
        data = self.words(10 * np.asarray(ids) + 1, *columns)
        return [self.header(element_type, len(data) // self.word // len(ids), **header), data]

    def histories(self, element_type, ids, times, columns_at_times, table=5, **header):
        """The same in SORT2."""
        steps = [self.words(np.full(len(ids), time), *own) for time, own in zip(times, columns_at_times, strict=True)]
        rows = np.frombuffer(b"".join(steps), np.uint8).reshape(len(times), len(ids), -1)
        records = []
        for place, number in enumerate(ids):
            width = rows.shape[2] // self.word
            records.append(self.header(element_type, width, at=10 * number + 1, table=2000 + table, **header))
            records.append(rows[:, place].tobytes())
        return records

    def write(self, path, tables):
        """``tables`` are pairs of a name and its records."""
        with path.open("wb") as file:
            if self.label:
                file.write(self._data(self.words(1, 2, 24)) + self._data(self.words("NASTRAN FORT TAPE ID CODE - ")))
                file.write(self._data(self.words(self.label.ljust(8))) + self._marks(-1, 0))
            for name, records in tables:
                file.write(self._data(self.words(name.ljust(8))))
                file.write(self._data(self.words("2020".ljust(24))) * self.msc_2020)
                file.write(self._marks(-1) + self._data(self.words(101, *[0] * 6)))
                second = self.words(name.ljust(8), *([1, 2, 24, 0, 1] if name.startswith("O") else []))
                last = [self.words(65535, 65535, 65535)] * name.startswith(("GEOM", "EPT"))
                for number, record in enumerate([second, *records, *last], 2):
                    file.write(self._marks(-number, 1, 0) + self._data(record))
                file.write(self._marks(-number - 1, 1, 0, 0))
            file.write(self._marks(0))
        return path

    def _fortran(self, content):
        length = np.array(len(content), f"{self.order}i4").tobytes()
        return length + content + length

    def _marks(self, *numbers):
        return b"".join(self._fortran(self.words(number)) for number in numbers)

    def _data(self, content):
        size = self.piece * self.word
        pieces = [content[at : at + size] for at in range(0, len(content), size)]
        return b"".join(self._marks(len(piece) // self.word) + self._fortran(piece) for piece in pieces)


def solid_columns(grids, tensors, system=0, points="GRID", polar=False, von_mises=False):
    """``tensors`` (elements, centre and corners, 6). What the reader must skip is 999."""
    columns = [system, points, grids.shape[1]]
    for grid, tensor in zip([0, *grids.T], np.swapaxes(tensors, 0, 1), strict=True):
        if np.iscomplexobj(tensor):
            columns += [grid, *_parts(tensor, polar), *[999.0] * von_mises]
        else:
            xx, yy, zz, xy, yz, xz = tensor.T
            low, middle, high = np.linalg.eigvalsh(matrices(tensor)).T
            columns += [grid, xx, xy, high, *[999.0] * 5, yy, yz, low, *[999.0] * 3, zz, xz, middle, *[999.0] * 3]
    return columns


def shell_columns(grids, faces, fibres=(-1.0, 1.0), polar=False, von_mises=False):
    """``faces`` (top and bottom, elements, 6), at the centre and at any ``grids`` alike."""
    point = []
    for distance in fibres:
        plane = faces[0 if distance > 0 else 1][:, [0, 1, 3]]
        if np.iscomplexobj(plane):
            point += [distance, np.stack(_parts(plane, polar), axis=-1), *[999.0] * von_mises]
        else:
            principals = np.linalg.eigvalsh(plane[:, [[0, 2], [2, 1]]])[:, ::-1]
            point += [distance, plane, 999.0, principals, 999.0]
    if grids is None:
        return point
    return ["CEN/", *(column for grid in (grids.shape[1], *grids.T) for column in (grid, *point))]


def _parts(values, polar):
    return (np.abs(values), np.degrees(np.angle(values)) % 360) if polar else (values.real, values.imag)
