"""Which files are left to meshio."""

from __future__ import annotations

import re

from .input_file import InputFile

MESHIO_FORMATS = {
    ".avs": "avsucd",
    ".cgns": "cgns",
    ".dato": "permas",
    ".ele": "tetgen",
    ".f3grid": "flac3d",
    ".h5m": "h5m",
    ".hmf": "hmf",
    ".mdpa": "mdpa",
    ".mesh": "medit",
    ".meshb": "medit",
    ".node": "tetgen",
    ".obj": "obj",
    ".off": "off",
    ".ply": "ply",
    ".post": "permas",
    ".stl": "stl",
    ".su2": "su2",
    ".tec": "tecplot",
    ".ugrid": "ugrid",
    ".vol": "netgen",
    ".xml": "dolfin",
}
# Other formats end so too, so the start of the file must tell.
_SHARED_ENDINGS = {
    ".dat": ("tecplot", re.compile(rb"(?ims)^[ \t]*VARIABLES\s*=.*^[ \t]*ZONE\b")),
    ".msh": ("ansys", re.compile(rb"\A\s*\(")),  # Fluent
}


def meshio_module(file: InputFile) -> str | None:
    """The module of meshio that reads the file."""
    if file.ending in _SHARED_ENDINGS:
        module, start = _SHARED_ENDINGS[file.ending]
        return module if start.search(file.head()) else None
    return MESHIO_FORMATS.get(file.ending)
