"""Results as a CalculiX .frd file in the long text format."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any, TextIO

import numpy as np
from numpy.typing import NDArray

from fatigue_post.arrays import Indices
from fatigue_post.mesh.mesh import Mesh
from fatigue_post.result import Result
from fatigue_post.version import __version__

from ..cells import KINDS, UPRIGHT_FIRST, blocks_with_start, cell_ids
from ..readers.frd_cells import CELL_KINDS
from .fields import file_fields, mesh_of
from .rows import write_rows

_CODES = {kind: code for code, kind in CELL_KINDS.items()}
# Kinds that the format lacks lose their inner nodes, and pyramids become collapsed hexahedra.
_STAND_INS = {
    "triangle7": ("triangle6", list(range(6))),
    "quad9": ("quad8", list(range(8))),
    "wedge18": ("wedge15", list(range(15))),
    "hexahedron27": ("hexahedron20", list(range(20))),
    "pyramid": ("hexahedron", [0, 1, 2, 3, 4, 4, 4, 4]),
    "pyramid13": ("hexahedron20", [0, 1, 2, 3, 4, 4, 4, 4, 5, 6, 7, 8, 4, 4, 4, 4, 9, 10, 11, 12]),
}
_SHORT_NAMES = {
    "log10_life": "LOGLIFE",
    "plane_normal": "NORMAL",
    "utilisation": "UTILISE",
    "safety_factor": "SAFETY",
    "relative_gradient": "GRADIENT",
    "weld_damage": "WELDDAM",
    "weld_life": "WELDLIFE",
    "crack_life": "CRCKLIFE",
    "biaxiality": "BIAXIAL",
    "non_proportionality": "NONPROP",
}
_SMALLEST = (
    1e-37  # the viewers keep single precision, and a column has room for two digits of exponent
)
_LARGEST_ID = 2**31 - 1


def write(path: Path, result: Result) -> None:
    """The mesh, then a result block for each field. A node without a value is left out of the block."""
    mesh = mesh_of(result)
    fields = file_fields(result)
    ids = _usable(mesh.node_ids)
    if ids is mesh.node_ids:
        del fields["node_id"]
    with path.open("w", encoding="ascii", newline="\n") as stream:
        stream.write(
            f"    1C\n    1UPGM               fatigue-post\n    1UVERSION           {__version__}\n"
        )
        stream.write(f"    2C{len(ids):30d}{1:38d}\n")
        _write_values(stream, ids, mesh.points)
        _write_cells(stream, mesh, ids)
        taken: list[str] = []
        for name, values in fields.items():
            columns = values.reshape(len(ids), -1)
            if (given := ~np.isnan(columns).any(axis=1)).any():
                taken.append(_short_name(name, taken))
                _write_block(stream, taken[-1], len(taken), ids[given], columns[given])
        if (
            "log10_life" in fields
        ):  # FreeCAD shows only blocks that it knows, and only beside a displacement
            given = ~np.isnan(fields["log10_life"])
            _write_block(stream, "DISP", len(taken) + 1, ids[given], np.zeros((given.sum(), 3)))
            _write_block(
                stream, "NDTEMP", len(taken) + 2, ids[given], fields["log10_life"][given, None]
            )
        stream.write(" 9999\n")


def _short_name(name: str, taken: list[str]) -> str:
    short = _SHORT_NAMES.get(name) or re.sub("[^A-Z0-9]", "", name.upper())[:8]
    return short if short and short not in taken else f"{short[:5]}{len(taken) + 1:03d}"


def _write_values(stream: TextIO, ids: Indices, values: NDArray[Any]) -> None:
    lines = ["%12.5E" * min(6, values.shape[1] - start) for start in range(0, values.shape[1], 6)]
    form = " -1%10d" + f"\n -2{'':10}".join(lines) + "\n"
    write_rows(stream, form, [ids, *np.where(np.abs(values) < _SMALLEST, 0.0, values).T])
    stream.write(" -3\n")


def _usable(ids: Indices) -> Indices:
    """The solver's numbers, or 1, 2, 3 ... where they repeat from part to part or do not fit the format."""
    fit = (
        ids.min(initial=1) > 0 and ids.max(initial=1) <= _LARGEST_ID and np.diff(np.sort(ids)).all()
    )
    return ids if fit else np.arange(1, len(ids) + 1)


def _write_cells(stream: TextIO, mesh: Mesh, ids: Indices) -> None:
    numbers = _usable(cell_ids(mesh))
    blocks = [(block, start) for block, start in blocks_with_start(mesh) if block.kind != "vertex"]
    stream.write(f"    3C{sum(len(block.nodes) for block, _ in blocks):30d}{1:38d}\n")
    for block, start in blocks:
        kind, columns = _STAND_INS.get(block.kind, (block.kind, list(range(KINDS[block.kind][2]))))
        nodes = ids[block.nodes[:, columns][:, UPRIGHT_FIRST.get(kind, slice(None))]]
        lines = [
            " -2" + "%10d" * len(columns[first : first + 10]) + "\n"
            for first in range(0, len(columns), 10)
        ]
        form = f" -1%10d{_CODES[kind]:5d}    0    1\n" + "".join(lines)
        write_rows(stream, form, [numbers[start : start + len(nodes)], *nodes.T])
    stream.write(" -3\n")


def _write_block(
    stream: TextIO, name: str, number: int, ids: Indices, values: NDArray[Any]
) -> None:
    width = values.shape[1]
    stream.write(f"    1PSTEP{number:26d}{1:12d}{1:12d}\n")
    stream.write(f"  100CL  101 1.000000000{len(ids):12d}{0:22d}{1:5d}{1:12d}\n")
    stream.write(f" -4  {name:8}{width:5d}    1\n")
    for column in range(1, width + 1):
        label = name if width == 1 else f"{name[0]}{column}"
        stream.write(
            f" -5  {label:8}    1{2 if width == 3 else 1:5d}{column * (width == 3):5d}    0\n"
        )
    _write_values(stream, ids, values)
