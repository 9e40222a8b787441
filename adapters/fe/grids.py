"""Grids that a host program holds in memory: meshio's, PyVista's and VTK's. None of those packages is needed here."""

from __future__ import annotations

import copy
from collections.abc import Iterator
from functools import partial
from typing import Any, TypeVar

import numpy as np

from fatigue_post.arrays import Indices
from fatigue_post.errors import FatigueError
from fatigue_post.mesh.mesh import CellBlock
from fatigue_post.result import Result

from .cells import KINDS, unknown_cells, vtk_blocks
from .named_arrays import Grid, source_of
from .source import Options, Source
from .tensor_arrays import VTK_ORDERS, Array
from .writers.fields import file_fields

AnyGrid = TypeVar("AnyGrid")


def grid_source(grid: Any, options: Options) -> Source:
    """What the grid holds. Its arrays are not copied until a result is asked for."""
    if _is_meshio(grid):
        return source_of(meshio_grid(grid), [(None, list(meshio_arrays(grid)))], options)
    return source_of(_vtk_grid(grid), [(None, list(_vtk_arrays(grid)))], options)


def with_fields(grid: AnyGrid, result: Result) -> AnyGrid:
    """A copy of a meshio, PyVista or VTK grid with the result's fields on its points, as a result file has them."""
    given: Any = grid
    fields = file_fields(result)
    count = len(given.points) if _is_meshio(given) else given.GetNumberOfPoints()
    if count != len(fields["node_id"]):
        raise FatigueError(
            f"The grid has {count} points and the result {len(fields['node_id'])}. Give the grid that was assessed."
        )
    if _is_meshio(given):
        filled = copy.copy(given)
        filled.point_data = {**given.point_data, **fields}
    else:
        from vtkmodules.util.numpy_support import numpy_to_vtk

        filled = type(given)()
        filled.ShallowCopy(given)
        for name, values in fields.items():
            array = numpy_to_vtk(values, deep=True)
            array.SetName(name)
            filled.GetPointData().AddArray(array)
    same_type: AnyGrid = filled
    return same_type


def _is_meshio(grid: Any) -> bool:
    if hasattr(grid, "GetPointData"):
        return False
    if hasattr(grid, "cells") and hasattr(grid, "point_data"):
        return True
    raise FatigueError(
        f"A {type(grid).__name__} is no model. Give a file's path, a meshio.Mesh, or one PyVista or VTK grid "
        "(combine a multi-block set first)."
    )


def meshio_grid(mesh: Any) -> Grid:
    """The points, cells and sets of a ``meshio.Mesh``."""
    if unknown := [block.type for block in mesh.cells if block.type not in KINDS]:
        raise unknown_cells(f"{unknown[0]} cells")
    blocks = [CellBlock(block.type, block.data) for block in mesh.cells]
    starts = np.cumsum([0, *(len(block.nodes) for block in blocks)])
    cell_sets: dict[str, Indices] = {
        name: np.concatenate(
            [
                start + np.asarray([] if cells is None else cells, np.int64)
                for start, cells in zip(starts, parts, strict=False)
            ]
        )
        for name, parts in mesh.cell_sets.items()
        if len(parts) and not name.startswith("gmsh:")
    }
    node_sets = {name: np.asarray(nodes, np.int64) for name, nodes in mesh.point_sets.items()}
    return Grid(mesh.points, blocks, np.arange(starts[-1]), int(starts[-1]), node_sets, cell_sets)


def meshio_arrays(mesh: Any) -> Iterator[Array]:
    """Its point data and cell data."""
    for name, values in mesh.point_data.items():
        yield _array(name, False, np.asarray(values), ())
    for name, parts in mesh.cell_data.items():
        if len({np.shape(part)[1:] for part in parts}) == 1:
            yield _array(name, True, np.concatenate(parts), ())


def _vtk_grid(grid: Any) -> Grid:
    from vtkmodules.util.numpy_support import vtk_to_numpy

    if not grid.GetNumberOfPoints():
        raise FatigueError("it holds no nodes.")
    if not grid.IsA("vtkUnstructuredGrid"):
        from vtkmodules.vtkFiltersCore import vtkAppendFilter

        converter = vtkAppendFilter()
        converter.AddInputData(grid)
        converter.Update()
        grid = converter.GetOutput()
    points = vtk_to_numpy(grid.GetPoints().GetData()).copy()
    count = grid.GetNumberOfCells()
    if not count:
        return Grid(points, [], np.empty(0, np.int64), 0)
    try:
        types = grid.GetCellTypes()
    except TypeError:  # before VTK 9.6 that name takes an argument
        types = grid.GetCellTypesArray()
    ends = vtk_to_numpy(grid.GetCells().GetOffsetsArray())[1:]
    nodes = grid.GetCells().GetConnectivityArray()
    return Grid(points, *vtk_blocks(vtk_to_numpy(types), ends, vtk_to_numpy(nodes).copy()), count)


def _vtk_arrays(grid: Any) -> Iterator[Array]:
    from vtkmodules.util.numpy_support import vtk_to_numpy

    for data, on_cells in ((grid.GetPointData(), False), (grid.GetCellData(), True)):
        for array in map(data.GetArray, range(data.GetNumberOfArrays())):
            if array is not None and array.GetName() and not array.IsA("vtkBitArray"):
                labels = tuple(
                    array.GetComponentName(column) or ""
                    for column in range(array.GetNumberOfComponents())
                )
                yield _array(array.GetName(), on_cells, vtk_to_numpy(array), labels)


def _array(name: str, on_cells: bool, values: Any, labels: tuple[str, ...]) -> Array:
    width = int(np.prod(values.shape[1:]))
    load = partial(np.asarray, values)
    return Array(
        name, on_cells, width, load, labels, VTK_ORDERS.get(width), values.dtype.kind in "iub"
    )
