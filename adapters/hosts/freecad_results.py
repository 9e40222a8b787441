"""The results of a FreeCAD analysis, written as the .frd that the command reads."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .command import Refusal

_AXES = ("XX", "YY", "ZZ", "XY", "YZ", "XZ")
_STATIC, _MODE, _BUCKLING = 0, 2, 4
# FreeCAD numbers the elements anew. Numbers from here on are in no element set of an input file.
_FIRST_ELEMENT = 1_000_000_001
# (dimension, nodes): the .frd's type, and for each of its nodes the place among FreeCAD's
_FROM_MESH = {
    (3, 8): (1, [7, 4, 5, 6, 3, 0, 1, 2]),
    (3, 6): (2, [5, 3, 4, 2, 0, 1]),
    (3, 4): (3, [1, 0, 2, 3]),
    (3, 20): (4, [5, 6, 7, 4, 1, 2, 3, 0, 13, 14, 15, 12, 17, 18, 19, 16, 9, 10, 11, 8]),
    (3, 15): (5, [5, 3, 4, 2, 0, 1, 11, 9, 10, 14, 12, 13, 8, 6, 7]),
    (3, 10): (6, [1, 0, 2, 3, 4, 6, 5, 8, 7, 9]),
    (2, 3): (7, [0, 1, 2]),
    (2, 6): (8, [0, 1, 2, 3, 4, 5]),
    (2, 4): (9, [0, 1, 2, 3]),
    (2, 8): (10, [0, 1, 2, 3, 4, 5, 6, 7]),
    (1, 2): (11, [0, 1]),
    (1, 3): (12, [0, 1, 2]),
}
# The same for the cells of a pipeline, where they differ from the .frd's
_FROM_VTK = {
    (3, 20): [*range(12), 16, 17, 18, 19, 12, 13, 14, 15],
    (3, 15): [*range(9), 12, 13, 14, 9, 10, 11],
}
_WIDE_BLOCKS = {
    "DISP": ["D1", "D2", "D3"],
    "STRESS": [f"S{pair}" for pair in _AXES],
    "TOSTRAIN": [f"E{pair}" for pair in _AXES],
}
# A .frd's block, and what a pipeline may call it
_ARRAYS = {
    "DISP": ("DISP", "Displacement"),
    "STRESS": ("STRESS", "Stress"),
    "TOSTRAIN": ("TOSTRAIN", "Strain"),
    "PE": ("PE", "Plastic Strain"),
    "NDTEMP": ("NDTEMP", "T", "Temperature"),
}


class Step(NamedTuple):
    """One result. ``cells`` are rows of a .frd's type and node numbers, and ``fields`` go by its blocks."""

    label: str
    nodes: Any
    points: Any
    cells: list[list[int]]
    fields: dict[str, Any]
    kind: int
    value: float  # the time, frequency or buckling factor


def _cell(dimension: int, nodes: list[int], in_vtk_order: bool = False) -> list[int]:
    key = (dimension, len(nodes))
    if key not in _FROM_MESH:
        raise Refusal(f"Elements of {len(nodes)} nodes are not supported. Mesh the part anew.")
    code, order = _FROM_MESH[key]
    if in_vtk_order:
        order = _FROM_VTK.get(key, list(range(len(nodes))))
    return [code, *(nodes[place] for place in order)]


def _mesh_cells(mesh: Any, places: dict[int, int]) -> list[list[int]]:
    return [
        _cell(dimension, [places[node] for node in mesh.getElementNodes(element)])
        for dimension, elements in ((3, mesh.Volumes), (2, mesh.Faces), (1, mesh.Edges))
        for element in elements
    ]


def result_steps(results: list[Any]) -> Iterator[Step]:
    """From result objects. Their lists go by NodeNumbers, and not by the mesh's order.

    Nodes count from 1 without gaps. FreeCAD 1.1 counts so in every result, but only in the first mesh.
    """
    cells = {}
    for count, result in enumerate(results, 1):
        if result.Mesh is None:
            raise Refusal(f"{result.Label} has lost its mesh. Run the solver again.")
        mesh = result.Mesh.FemMesh
        positions = mesh.Nodes
        if not len(result.NodeStressXX) == len(result.NodeNumbers) == len(positions):
            raise Refusal(
                f"{result.Label} has results on only some nodes, and FreeCAD does not keep which. "
                "Run the job on the .frd file."
            )
        numbers = sorted(positions)
        places = {node: place for place, node in enumerate(numbers, 1)}
        nodes = result.NodeNumbers
        if sorted(nodes) == numbers:
            nodes = [places[node] for node in nodes]
        if result.Mesh.Name not in cells:
            cells[result.Mesh.Name] = _mesh_cells(mesh, places)
        lists = {
            "DISP": [tuple(vector) for vector in result.DisplacementVectors],
            "STRESS": np.transpose([getattr(result, f"NodeStress{pair}") for pair in _AXES]),
            "TOSTRAIN": np.transpose([getattr(result, f"NodeStrain{pair}") for pair in _AXES]),
            "PE": result.Peeq,
            "NDTEMP": result.Temperature,
        }
        fields = {
            name: np.array(rows) for name, rows in lists.items() if len(rows) == len(positions)
        }
        points = np.array([tuple(positions[numbers[node - 1]]) for node in nodes])
        kind = _MODE if result.Eigenmode else _BUCKLING if "Buckling" in result.Name else _STATIC
        if re.search(r"BucklingFactor_0_0_", result.Name):  # the state that the load gives
            kind = _STATIC
        value = result.EigenmodeFrequency if kind == _MODE else float(count)
        yield Step(result.Label, nodes, points, cells[result.Mesh.Name], fields, kind, value)


def solver_grids(pipeline: Any) -> list[Any]:
    """A pipeline's frames, if it is the CalculiX solver's. Others are in other units."""
    if "Data" not in pipeline.PropertiesList or not hasattr(pipeline, "getDataSet"):
        return []
    import vtkmodules.vtkCommonDataModel  # noqa: F401  without it, Data is None

    data = pipeline.Data
    if data is None:
        return []
    grids = [data]
    if data.IsA("vtkMultiBlockDataSet"):
        grids = [data.GetBlock(place) for place in range(data.GetNumberOfBlocks())]
    return [grid for grid in grids if "STRESS" in _point_fields(grid)]


def _point_fields(grid: Any) -> dict[str, Any]:
    from vtkmodules.util.numpy_support import vtk_to_numpy

    fields = {}
    for block, names in _ARRAYS.items():
        for array in filter(None, map(grid.GetPointData().GetArray, names)):
            if array.GetNumberOfComponents() == len(_WIDE_BLOCKS.get(block, [block])):
                fields[block] = vtk_to_numpy(array)
    return fields


def _grid_cells(grid: Any) -> list[list[int]]:
    cells = []
    for cell in map(grid.GetCell, range(grid.GetNumberOfCells())):
        nodes = [cell.GetPointId(place) + 1 for place in range(cell.GetNumberOfPoints())]
        cells.append(_cell(cell.GetCellDimension(), nodes, in_vtk_order=True))
    return cells


def pipeline_steps(pipeline: Any) -> Iterator[Step]:
    """From the frames of a pipeline, whose nodes count from 1."""
    from vtkmodules.util.numpy_support import vtk_to_numpy

    if any(getattr(solver, "DisplaceMesh", False) for solver in pipeline.InList):
        raise Refusal(f"The mesh of {pipeline.Label} is displaced. Solve with Displace Mesh off.")
    grids = solver_grids(pipeline)
    cells = _grid_cells(grids[0])
    for place, grid in enumerate(grids, 1):
        about = grid.GetFieldData()
        analysis = about.GetAbstractArray("TimeInfo")
        time = about.GetArray("TimeValue")
        value = time.GetTuple1(0) if time else float(place)
        kinds = {"Frequency": _MODE, "Buckling": _BUCKLING}
        kind = kinds.get(analysis.GetValue(0) if analysis else "", _STATIC)
        points = vtk_to_numpy(grid.GetPoints().GetData())
        nodes = np.arange(len(points)) + 1
        label = f"{pipeline.Label} at {value:g}"
        yield Step(label, nodes, points, cells, _point_fields(grid), kind, value)


def _records(nodes: Any, values: Any) -> bytes:
    values = np.reshape(values, (len(nodes), -1))
    records = np.empty(len(nodes), [("node", "<i4"), ("values", "<f8", (values.shape[1],))])
    records["node"] = nodes
    records["values"] = values
    return records.tobytes()


def write_frd(path: Path, steps: list[Step]) -> None:
    """In binary and double precision."""
    first = steps[0]
    with path.open("wb") as stream:
        stream.write(f"    1C\n    2C{len(first.nodes):30d}{3:38d}\n".encode())
        stream.write(_records(first.nodes, first.points))
        stream.write(f"    3C{len(first.cells):30d}{2:38d}\n".encode())
        for number, (code, *nodes) in enumerate(first.cells, _FIRST_ELEMENT):
            stream.write(np.array([number, code, 0, 1, *nodes], "<i4").tobytes())
        for place, step in enumerate(steps, 1):
            if step.cells != first.cells or not np.array_equal(step.points, first.points):
                raise Refusal(
                    f"{step.label} is on another mesh than {first.label}. "
                    "Select the results to assess, or purge the old ones."
                )
            for name, values in step.fields.items():
                labels = _WIDE_BLOCKS.get(name, [name])
                lines = [
                    f"  100CL  101{step.value:12.6E}{len(step.nodes):12d}{step.kind:22d}{place:5d}{3:12d}",
                    f" -4  {name:8s}{len(labels):5d}    1",
                    *(f" -5  {label:8s}    1" for label in labels),
                ]
                stream.write("\n".join([*lines, ""]).encode() + _records(step.nodes, values))
        stream.write(b" 9999\n")
