"""Results as a VTK XML unstructured grid. The values are appended in base64, so the file stays well-formed XML."""

from __future__ import annotations

import base64
import itertools
from html import escape
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from fatigue_post.result import Result

from ..cells import vtk_arrays
from .fields import compact, file_fields, mesh_of, record

_PIECE = 3 << 20
_SIZE_BYTES = 8
_TYPES = {"f": "Float", "i": "Int", "u": "UInt"}


def write(path: Path, result: Result) -> None:
    """The mesh and its point fields, with the provenance in a comment at the top."""
    mesh = mesh_of(result)
    fields = file_fields(result)
    types, ends, nodes = vtk_arrays(mesh)
    groups: dict[str, dict[str, NDArray[Any]]] = {
        "PointData": fields,
        "Points": {"Points": mesh.points},
        "Cells": {"connectivity": compact(nodes), "offsets": compact(ends), "types": types},
    }
    arrays = [values for group in groups.values() for values in group.values()]
    offsets = itertools.accumulate(
        (-(-(_SIZE_BYTES + values.nbytes) // 3) * 4 for values in arrays), initial=0
    )
    shown = next(
        (name for name in ("log10_life", "weld_life", "crack_life") if name in fields), None
    )
    lines = [
        '<?xml version="1.0"?>',
        '<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">',
        f"<!-- fatigue-post {record(result)} -->",
        f'<UnstructuredGrid><Piece NumberOfPoints="{len(mesh.points)}" NumberOfCells="{len(types)}">',
    ]
    for tag, group in groups.items():
        lines.append(f'<{tag} Scalars="{shown}">' if group is fields and shown else f"<{tag}>")
        lines += [_tag(name, values, next(offsets)) for name, values in group.items()]
        lines.append(f"</{tag}>")
    lines += ["</Piece></UnstructuredGrid>", '<AppendedData encoding="base64">', "_"]
    with path.open("wb") as stream:
        stream.write("\n".join(lines).encode())
        for values in arrays:
            _append(stream, values)
        stream.write(b"\n</AppendedData>\n</VTKFile>\n")


def _tag(name: str, values: NDArray[Any], offset: int) -> str:
    width = f' NumberOfComponents="{values.shape[1]}"' if values.ndim > 1 else ""
    kind = f"{_TYPES[values.dtype.kind]}{8 * values.itemsize}"
    return f'<DataArray type="{kind}" Name="{escape(name)}"{width} format="appended" offset="{offset}"/>'


def _append(stream: BinaryIO, values: NDArray[Any]) -> None:
    raw = np.ascontiguousarray(values, values.dtype.newbyteorder("<")).ravel().view(np.uint8)
    stream.write(
        base64.b64encode(len(raw).to_bytes(_SIZE_BYTES, "little") + raw[:1].tobytes())
    )  # three times three
    for start in range(1, len(raw), _PIECE):
        stream.write(base64.b64encode(raw[start : start + _PIECE].data))
