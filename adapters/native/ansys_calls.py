"""The calls into ansys-mapdl-reader, whose compiled code can abort the process.

A ``Child`` runs them. The library finds the records; their meaning is that of "Format of the Results File" in the
Mechanical APDL Programmer's Reference.
"""

from __future__ import annotations

from collections import defaultdict
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from .server import progress

_STRESS, _ANGLES = 2, 9  # ENS and EUL in an element's table of records
_RESULT_HEADER, _UNITS = 103, 19  # the record, and the place in it of /UNITS
_SHELL_SECTION = 2
_PACKED = 0b111000  # the flags of a record that is sparse or compressed


@lru_cache(maxsize=1)
def _opened(path: str, changed: int) -> Any:
    from ansys.mapdl.reader.rst import Result

    result = Result(path, read_mesh=False)
    counts = [int(result._geometry_header[key]) for key in ("nnod", "nelm")]
    if not 0 <= min(counts) <= max(counts) <= Path(path).stat().st_size // 12:
        raise ValueError("it announces more nodes or elements than it can hold")
    result._store_mesh(parse_vtk=False)
    return result


def _result(path: str) -> Any:
    return _opened(path, Path(path).stat().st_mtime_ns)


def _mesh(mesh: Any) -> dict[str, Any]:
    from ansys.mapdl.reader.elements import ETYPE_MAP

    return {
        "points": np.array(mesh.nodes),
        "node_ids": np.array(mesh.nnum),
        "words": np.array(mesh._elem),
        "starts": np.array(mesh._elem_off),
        "types": {int(number): (int(name), int(ETYPE_MAP[name])) for number, name in mesh.ekey},
        "node_sets": {name: np.array(ids) for name, ids in mesh.node_components.items()},
        "cell_sets": {name: np.array(ids) for name, ids in mesh.element_components.items()},
    }


def archive(path: str) -> dict[str, Any]:
    """The mesh of a .cdb file."""
    from ansys.mapdl.reader import Archive

    return _mesh(Archive(path, parse_vtk=False))


def contents(path: str) -> dict[str, Any]:
    """The mesh of a result file, and what kind of results it has."""
    result = _result(path)
    header = result._resultheader
    if (
        max([*header["rpointers"].tolist(), *(int(end) % 2**32 for end in header["ptrEnd8"][:1])])
        * 4
        > Path(path).stat().st_size
    ):
        raise EOFError("it is shorter than its header says")
    sections = result.section_data if result._geometry_header["ptrSEC"] else {}
    headers = [result._result_solution_header(number) for number in range(result.nsets)]
    solved = {number: about for number, about in enumerate(headers) if about["ptrESL"]}
    if len({int(about["geomID"]) for about in solved.values()}) > 1:
        return {"remeshed": True}
    sets = {
        number: {
            "time": float(result.time_values[number]),
            "load_step": int(header["ls_table"][number, 0]),
            "substep": int(header["ls_table"][number, 1]),
            "imaginary": about["kcmplx"] == 1,
            "extrapolated": about["rxtrap"] != 0,
        }
        for number, about in solved.items()
    }
    return _mesh(result.mesh) | {
        "sets": sets,
        "units": int(result.read_record(_RESULT_HEADER)[_UNITS]),
        "analysis": int(header["kan"]),
        "sectors": int(result.n_sector),
        "partial": header["Glbnnod"] > header["nnod"],
        "thickness": {
            number: float(row[3]) for number, row in sections.items() if row[0] == _SHELL_SECTION
        },
    }


def stresses(path: str, number: int, wanted: Any) -> list[dict[str, Any]]:
    """The records of the ``wanted`` elements in one result set, stacked by element type and length."""
    result = _result(path)
    tables, types, first = result._element_solution_header(number)
    width = 6 if result._resultheader["rstsprs"] else 11
    groups = defaultdict(list)
    for element in wanted[tables[wanted] > 0].tolist():
        progress()
        at = int(first + tables[element])
        places = result.read_record(at)
        stress, angles = (_record(result, at, int(places[key])) for key in (_STRESS, _ANGLES))
        if len(stress):
            groups[int(types[element]), len(stress), len(angles)].append((element, stress, angles))
    found = []
    for (kind, *_), members in groups.items():
        elements, stress, angles = (np.array(column) for column in zip(*members, strict=True))
        options = result._element_table["keyopts"][kind].tolist()
        values = stress.reshape(len(elements), -1, width)[:, :, :6]
        found.append(
            {
                "type": kind,
                "options": options,
                "elements": elements,
                "values": values,
                "angles": angles,
            }
        )
    return found


def displacements(path: str, number: int) -> tuple[Any, Any]:
    """The numbers of the nodes, and their translations in global axes, in one result set."""
    result = _result(path)
    freedoms = list(result._result_solution_header(number)["DOFS"])
    ids, values = result.nodal_solution(number)
    return np.array(ids), np.array(values[:, [freedoms.index(axis) for axis in (1, 2, 3)]])


def _record(result: Any, start: int, place: int) -> Any:
    """A negative place stands for so many zeros."""
    if place < -100_000:
        raise ValueError("an element's table of records is damaged")
    if place <= 0:
        return np.zeros(-place)
    values, words = result.read_record(start + place, True)
    if (
        values.dtype == np.float64 and len(values) == words - 3
    ):  # the library may have taken words for values
        flags = np.fromfile(result.filename, np.uint8, 1, offset=4 * (start + place) + 7)[0]
        return values if flags & _PACKED else values[: len(values) // 2]
    return values
