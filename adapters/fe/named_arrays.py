"""A source from the named arrays of a general-purpose format: VTK's, XDMF, Exodus, plain HDF5, a grid."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fatigue_post.arrays import Floats, Indices
from fatigue_post.doubts import doubt, warning
from fatigue_post.mesh.mesh import CellBlock, Mesh

from . import components as tensor
from .cells import Numbering, cell_count, sets_by_label, whole_numbers
from .solver_steps import kind_in_name
from .source import CellValues, NodeValues, Options, Patch, Source, Stored
from .surface_stress import leaves_the_plane
from .tensor_arrays import (
    Array,
    TensorField,
    field_warnings,
    find_strains,
    find_tensors,
    may_have_shells,
    order_of,
)

_NODE_ID = re.compile(
    r"(original|ansys|global)?_?node_?(ids?|nums?|numbers?|labels?)", re.IGNORECASE
)
_MATERIAL = re.compile(
    r"(ansys_)?mat(erial)?s?_?(ids?|type|index)?|(element)?block_?ids?|pid"
    r"|(gmsh|medit|avsucd|netgen|tetgen):(physical|ref|material|index)",
    re.IGNORECASE,
)
_DISPLACEMENT = re.compile(r"u|disp|depl|displacements?(?:[ _]?(?:vector|field))?", re.IGNORECASE)
_VALID_POINTS = "vtkValidPointMask"  # VTK writes zeros where it has probed outside the model
_LARGEST_STRAIN = 0.02


@dataclass(frozen=True, eq=False)
class Grid:
    """Points and cells. ``places`` gives each cell's row among the ``cell_rows`` of the file's cell arrays."""

    points: NDArray[Any]
    blocks: Sequence[CellBlock]
    places: Indices
    cell_rows: int
    node_sets: Mapping[str, Indices] = field(default_factory=dict)
    cell_sets: Mapping[str, Indices] = field(default_factory=dict)
    node_ids: Indices = field(default_factory=lambda: np.empty(0, np.int64))

    def rows(self, array: Array) -> NDArray[Any]:
        """The array as (nodes or cells, points, width), in the mesh's order."""
        values = array.load()
        count = self.cell_rows if array.on_cells else len(self.points)
        if values.dtype.kind == "c":
            raise tensor.complex_values(array.name)
        if (
            values.size != count * (array.points or 1) * array.width
            or values.dtype.kind not in "fiub"
        ):
            place = "cells" if array.on_cells else "nodes"
            raise ValueError(f"{array.name} holds {values.size} values for {count} {place}")
        values = values.reshape(count, array.points or 1, array.width)
        return values[self.places] if array.on_cells else values


Frame = tuple[float | None, Sequence[Array]]


def source_of(grid: Grid, frames: Sequence[Frame], options: Options) -> Source:
    """The mesh, with the numbers and sets that the first frame's arrays hold, and the stress of every frame."""
    mesh, materials = _mesh_of(grid, frames[0][1] if frames else ())
    shells = may_have_shells(mesh)
    found = [
        (time, arrays, each) for time, arrays in frames for each in find_tensors(arrays, shells)
    ]
    fields = [each for _, _, each in found]
    primary = _primary(fields)
    nodal_names = {each.name for each in fields if not each.faces[0].on_cells}
    results = []
    for time, arrays, each in found:
        first = each.faces[0]
        name = f"{each.name} (cells)" if first.on_cells and each.name in nodal_names else each.name
        valid = next((array for array in arrays if array.name == _VALID_POINTS), None)
        load = partial(_load, grid, mesh, each, options.components, valid)
        warnings = tuple(field_warnings(each, shells, options.components))
        if each in primary and not first.known_stress:
            text = f"{name} is taken for a stress because of its shape; its name does not say so."
            warnings += (warning("unnamed_stress", text),)
        kind = kind_in_name(each.name)
        results.append(
            Stored(
                name,
                _location(first),
                load,
                time,
                each not in primary,
                warnings,
                kind=kind,
                unit=each.unit,
            )
        )
    scalars: defaultdict[str, list[Callable[[], Floats]]] = defaultdict(list)
    for array in (
        array for _, arrays in frames for array in arrays if array.width == 1 and not array.on_cells
    ):
        scalars[array.name].append(partial(_scalar, grid, array))
    strains = [
        Stored(
            each.name,
            _location(each.faces[0]),
            partial(_load, grid, mesh, each, options.components, None),
            time,
        )
        for time, arrays in frames
        for each in find_strains(arrays, shells)
    ]
    plastic: defaultdict[str, list[Callable[[], Floats]]] = defaultdict(list)
    for array in (
        array for _, arrays in frames for array in arrays if tensor.is_plastic(array.name)
    ):
        plastic[array.name].append(array.load)
    return Source(
        mesh,
        results,
        dict(scalars),
        materials,
        faces=max((len(each.faces) for each in fields), default=1),
        unlabelled=any(not tensor.labelled_order(each.faces[0].labels) for each in fields),
        numbered_by_order=not grid.node_ids.size
        and not (frames and any(_NODE_ID.fullmatch(a.name) for a in frames[0][1])),
        strains=strains,
        plastic=dict(plastic),
        deflects=_deflects(grid, frames[-1][1] if frames else ()),
    )


def _primary(fields: Sequence[TensorField]) -> set[TensorField]:
    """Those that ``step`` counts: named as a stress if any is, and at the nodes if any is."""
    whole = [each for each in fields if not each.secondary]
    stresses = [each for each in whole if each.faces[0].known_stress] or whole
    return set([each for each in stresses if not each.faces[0].on_cells] or stresses)


def _location(array: Array) -> str:
    if array.points:
        return "gauss" if array.inside else "element-node"
    return "element" if array.on_cells else "node"


def _deflects(grid: Grid, arrays: Sequence[Array]) -> Callable[[], bool] | None:
    vectors = [
        array for array in arrays if array.width == 3 and _DISPLACEMENT.fullmatch(array.name)
    ]
    return (lambda: leaves_the_plane(grid.rows(vectors[0]).reshape(-1, 3))) if vectors else None


def _mesh_of(grid: Grid, arrays: Sequence[Array]) -> tuple[Mesh, Indices | None]:
    ids = grid.node_ids
    materials = None
    node_sets = dict(grid.node_sets)
    cell_sets = dict(grid.cell_sets)
    for array in (array for array in arrays if array.width == 1 and not array.points):
        if not array.on_cells and _NODE_ID.fullmatch(array.name):
            ids = Numbering(grid.rows(array), "node").ids
        elif array.on_cells and _MATERIAL.fullmatch(array.name):
            labels = whole_numbers(grid.rows(array).ravel(), f"the values of {array.name}")
            materials = labels if materials is None else materials
            cell_sets = sets_by_label(labels, {}, array.name) | cell_sets
        elif (
            array.whole
            and (marks := grid.rows(array).ravel()).min(initial=0) == 0
            and marks.max(initial=0) == 1
        ):
            (cell_sets if array.on_cells else node_sets).setdefault(
                array.name, np.flatnonzero(marks)
            )
    return Mesh(grid.points, grid.blocks, ids, node_sets, cell_sets), materials


def _load(
    grid: Grid, mesh: Mesh, stress: TensorField, components: str | None, valid: Array | None
) -> list[Patch]:
    first = stress.faces[0]
    layers = []
    for array in stress.faces:
        columns = grid.rows(array)
        layers.append(tensor.as_tensors(columns, order_of(array, columns, components), stress.name))
    if not components:
        tensor.check_spatial(first.width, mesh, stress.name)
    values = layers[0][:, :, None] if len(layers) == 1 else np.stack(layers, axis=2)
    if valid and valid.on_cells == first.on_cells:
        values = np.where(grid.rows(valid).reshape(-1, 1, 1, 1) == 0, np.nan, values)
    warnings: tuple[str, ...] = ()
    if not first.known_stress and tensor.peak(values) < _LARGEST_STRAIN:
        text = f"{stress.name} is as small as a strain, and its name does not say that it is a stress. Name it so."
        warnings = (doubt("other_tensor", text),)
    if first.on_cells:
        at_nodes = bool(first.points) and not first.inside
        return [CellValues(values, np.arange(cell_count(mesh)), at_nodes, warnings=warnings)]
    return [NodeValues(values[:, 0], warnings=warnings)]


def _scalar(grid: Grid, array: Array) -> Floats:
    return np.asarray(grid.rows(array).ravel(), np.float64)
