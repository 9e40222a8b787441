"""The one table of readers, and how a file finds its row."""

from __future__ import annotations

import importlib
from dataclasses import dataclass, replace

from fatigue_post.errors import FatigueError

from ..files import PathLike
from ..native.hdf5_calls import hdf5_tree
from .archive import HDF5_MARK, Archive
from .input_file import InputFile, refusing
from .meshio_formats import MESHIO_FORMATS, meshio_module
from .source import Options, Source


@dataclass(frozen=True)
class Format:
    """A module of ``readers``. A file is its own by a ``mark`` near its start, or else by its ending.

    Among HDF5 files the mark is the name of a group at the root, and the reader takes an ``Archive``.
    """

    module: str
    endings: tuple[str, ...] = ()
    marks: tuple[bytes, ...] = ()
    hdf5_marks: tuple[str, ...] = ()


# An OP2 starts with a record of one word, which announces its date or the name of a table.
_OP2_STARTS = tuple(
    size.to_bytes(4, order) + words.to_bytes(size, order) + size.to_bytes(4, order)
    for order in ("little", "big")
    for size in (4, 8)
    for words in (2, 3)
)
_BULK_DATA = Format("bdf", (".bdf", ".nas", ".blk", ".bulk"))
_BY_MESHIO = Format("by_meshio", tuple(MESHIO_FORMATS))
FORMATS = (
    Format("frd", (".frd",), (b"    1C", b"    1U", b"    2C")),
    Format("vtu", (".vtu", ".pvtu", ".pvd"), (b"<VTKFile",)),
    Format("vtk_legacy", (".vtk",), (b"# vtk DataFile",)),
    Format("xdmf", (".xdmf", ".xmf"), (b"<Xdmf",)),
    Format("layout", hdf5_marks=("points",)),
    Format("vtkhdf", (".vtkhdf",), hdf5_marks=("VTKHDF",)),
    Format("med", (".med", ".rmed"), hdf5_marks=("ENS_MAA",)),
    Format("vmap", (".vmap",), hdf5_marks=("VMAP",)),
    Format("nastran", hdf5_marks=("NASTRAN",)),
    Format(
        "exodus",
        (".e", ".exo", ".ex2", ".exodus"),
        (b"CDF\x01", b"CDF\x02", b"CDF\x05"),
        ("connect1",),
    ),
    Format("op2", (".op2",), _OP2_STARTS),
    _BULK_DATA,
    Format("odbx", (".odbx",)),
    Format("gmsh", marks=(b"$MeshFormat", b"\xef\xbb\xbf$MeshFormat")),
    _BY_MESHIO,
    Format("ansys", (".rst", ".cdb")),
    Format("inp", (".inp", ".nam", ".msh")),
    Format(
        "stress_table",
        (".rpt", ".lis", ".csv", ".tsv", ".txt", ".dat", ".prn", ".out", ".xlsx", ".ods"),
    ),
)
_NASTRAN = "Have Nastran write an OP2: add PARAM,POST,-1 to the bulk data, and read that."
_ABAQUS = (
    "In Abaqus/CAE, write the stress components S with Report > Field Output, "
    'and give that .rpt or .csv file with mesh = "model.inp"; or export VMAP.'
)
_UNREADABLE = {
    ".odb": (
        "Write the script fatigue_post_abaqus.py with `fatigue-post plugin --for abaqus`, run "
        "`abaqus python fatigue_post_abaqus.py model.odb`, and give the .odbx that it writes. "
        f"Or: {_ABAQUS}"
    ),
    ".sim": _ABAQUS,
    ".fil": _ABAQUS,
    ".cae": _ABAQUS,
    ".xdb": _NASTRAN,
    ".f06": _NASTRAN,
    ".pch": _NASTRAN,
    ".wbpj": "Give the file.rst in the project's solver folder.",
    ".mechdat": "Give the file.rst in the project's solver folder.",
    ".h3d": "Export a table of node numbers and stress components, and give it with the mesh.",
    ".mph": "In COMSOL, export the six stress components as .vtu with Export > Data.",
    ".pmx": "Give the .frd file in PrePoMax's work folder.",
    ".fcstd": "Give the .frd file in FreeCAD's solver folder, or use `fatigue-post plugin --for freecad`.",
    **dict.fromkeys(
        (".vtm", ".vtp", ".vts", ".vti", ".vtr", ".case"),
        "In ParaView, apply Merge Blocks or Append Datasets and save the result as .vtu.",
    ),
}


def find_format(file: InputFile) -> tuple[Format, InputFile | Archive]:
    """The file's format, and what its reader takes."""
    if file.ending in _UNREADABLE:
        raise FatigueError(f"{file.ending} files cannot be read. {_UNREADABLE[file.ending]}")
    head = file.head()
    if head.startswith(HDF5_MARK):
        archive = Archive(file)
        roots = archive.call(hdf5_tree, 1, False)
        for candidate in FORMATS:
            if any(mark in roots for mark in candidate.hdf5_marks):
                return candidate, file if candidate.marks else archive
        if meshio_module(file):
            return _BY_MESHIO, archive
        raise FatigueError(
            "this HDF5 file has no /points, and is not MED, VMAP, VTKHDF, Exodus or MSC Nastran. If an .xdmf file "
            "lies beside it, give that. Otherwise write /points, /cells/<kind> and /stress (see docs/formats.md)."
        )
    for candidate in FORMATS:
        if any(
            mark in head if mark.startswith(b"<") else head.startswith(mark)
            for mark in candidate.marks
        ):
            return candidate, file
    if meshio_module(file):
        return _BY_MESHIO, file
    from .readers.bdf_cards import is_bulk_data
    from .readers.stress_table import is_report

    if file.ending in _BULK_DATA.endings or (file.ending == ".dat" and is_bulk_data(file)):
        return _BULK_DATA, file

    if file.ending not in (
        ".rst",
        ".cdb",
        ".inp",
        ".nam",
        ".msh",
        *FORMATS[-1].endings,
    ) and is_report(file):
        return FORMATS[-1], file
    for candidate in FORMATS:
        if file.ending in candidate.endings and not candidate.hdf5_marks:
            return candidate, file
    endings = [ending for candidate in FORMATS for ending in candidate.endings]
    if file.ending in (*endings, ".h5", ".hdf5", ".hdf"):
        raise ValueError(f"it does not begin as a {file.ending} file does")
    raise FatigueError(
        f"its format is not known. Export the results as one of: {' '.join(endings)} .h5"
    )


def read_source(path: PathLike, options: Options) -> Source:
    """Whatever the file holds, by the reader of its format."""
    file = InputFile(path)
    with refusing(file.name):
        found, handle = find_format(file)
        source: Source = importlib.import_module(f".readers.{found.module}", __package__).read(
            handle, options
        )
        if isinstance(handle, Archive):
            source = replace(source, warnings=(*source.warnings, *handle.warnings()))
    return replace(source, files=(file.name, *source.files))


def is_model_ending(ending: str) -> bool:
    """Whether only FE results end so."""
    return ending in _UNREADABLE or any(
        ending in found.endings for found in FORMATS if found.module != "stress_table"
    )
