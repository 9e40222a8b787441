"""The stress fields of a job, brought onto the same rows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from ..arrays import Floats, Indices, as_floats
from ..errors import FatigueError
from ..mesh.mesh import Mesh
from ..mesh.stress import Sites, StressField, StressSteps
from ..vibration.modes import Harmonic, Modes
from .load import SHEARS, Load
from .rotation import positions

Field: TypeAlias = StressField | StressSteps

_VALUES_AT_ONCE = 8_000_000


class _StepsInMemory(StressSteps):
    def __init__(self, values: Any, name: str):
        self.values = values
        self.name = name
        self.steps, self.rows = values.shape[:2]

    def read(self, rows: Indices) -> Floats:
        return as_floats(self.values[:, rows], self.name)


class _MappedSteps(StressSteps):
    def __init__(self, source: StressSteps, matrix: Any):
        self.source = source
        self.matrix = matrix
        self.width = matrix.shape[1] // source.rows
        self.steps, self.rows, self.name = source.steps, matrix.shape[0] // self.width, source.name

    def _lines(self, rows: Indices) -> Indices:
        return np.asarray(self.width * rows[:, None] + np.arange(self.width)).ravel()

    def read(self, rows: Indices) -> Floats:
        matrix = self.matrix[self._lines(rows)]
        needed = np.unique(matrix.indices // self.width).astype(np.int64)
        values = np.zeros((len(rows), 6, self.steps))
        span = max(1, _VALUES_AT_ONCE // (6 * self.steps))
        for start in range(0, len(needed), span):
            some = needed[start : start + span]
            stress = self.source.read(some).transpose(1, 2, 0).reshape(self.width * len(some), -1)
            values += (matrix[:, self._lines(some)] @ stress).reshape(values.shape)
        return _whole_or_absent(values.transpose(2, 0, 1))


def _whole_or_absent(tensors: Floats) -> Floats:
    tensors[np.isnan(tensors).any(axis=-1)] = np.nan
    return tensors


def mapped(field: Field, matrix: Any) -> Field:
    """``matrix`` (sparse, by rows) times a field: on its rows, or on its components numbered 6 · row + component."""
    if isinstance(field, StressSteps):
        return _MappedSteps(field, matrix)
    values = matrix @ field.values.reshape(matrix.shape[1], -1)
    return StressField(_whole_or_absent(values.reshape(-1, 6)), name=field.name)


def row_count(field: Field) -> int:
    return field.rows if isinstance(field, StressSteps) else len(field.values)


def field_of(load: Load, number: int) -> Field:
    """The load's stress as a field, or as stored steps where nothing multiplies it."""
    stress = load.stress
    name = getattr(load.stress, "name", "") or f"The stress of load {load.name or number}"
    driven = load.drive is not None or load.static is not None or load.sine is not None
    if not isinstance(stress, StressField | StressSteps):
        lazy: Any = stress
        on_disk = len(getattr(stress, "shape", ())) == 3 and lazy.shape[2] == 6
        stress = (
            _StepsInMemory(lazy, name)
            if on_disk
            else StressField(np.atleast_2d(as_floats(stress, name)))
        )
    if isinstance(stress, StressField):
        values = as_floats(stress.values, name)
        if values.ndim not in (2, 3) or values.shape[-1] != 6 or not values.size:
            raise FatigueError(
                f"{name} has shape {values.shape}. Give (nodes, 6), in the order xx, yy, zz, xy, yz, xz."
            )
        stress = (
            replace(stress, values=values, name=name)
            if values.ndim == 2
            else _StepsInMemory(values, name)
        )
    if load.angle is not None:
        if not isinstance(stress, StressSteps):
            raise FatigueError(
                f'angle needs stored steps round one turn, and {name} is one. Give steps = "all".'
            )
        return stress
    if driven and isinstance(stress, StressSteps):
        raise FatigueError(
            f"{name} holds stored steps, which are a history already. Remove the signal, sine or static."
        )
    if not driven and isinstance(stress, StressField):
        raise FatigueError(
            f"{name} has nothing that multiplies it. Give the load a signal, a sine or static."
        )
    return stress


def fields_of(load: Load, number: int) -> Sequence[Field]:
    """All fields of the load's stress: one, or one for each mode, harmonic part or position round a turn."""
    if isinstance(load.stress, Modes | Harmonic):
        return load.stress.fields
    field = field_of(load, number)
    return (
        positions(field) if load.angle is not None and isinstance(field, StressSteps) else [field]
    )


def strain_of(load: Load, stress: Field) -> StressSteps:
    """The total strain that goes with a load's stored steps, with tensor shear."""
    if not isinstance(stress, StressSteps) or load.angle is not None:
        raise FatigueError(
            'notch_rule = "solver" takes the steps of an elastic-plastic run as they are stored, and nothing can '
            'scale them. Give the load steps = "all", or choose another notch_rule.'
        )
    if load.strain is None or isinstance(load.strain, str):
        return stress.strain(load.strain, load.strain_shear)
    strain = load.strain
    if not isinstance(strain, StressSteps):
        values = as_floats(strain, "strain")
        if values.ndim != 3 or values.shape[2] != 6:
            raise FatigueError(
                f"strain has shape {values.shape}. Give (steps, nodes, 6), as for the stress."
            )
        shear = SHEARS[load.strain_shear or "tensor"]
        strain = _StepsInMemory(values * np.repeat([1.0, shear], 3), "The strain")
    if strain.steps != stress.steps:
        raise FatigueError(
            f"strain has {strain.steps} steps, and the stress {stress.steps}. Give both at each step."
        )
    return strain


def _check_same_mesh(field: Field, mesh: Mesh) -> None:
    own = field.mesh
    if own is None or own is mesh:
        return
    size = np.ptp(mesh.points_mm, axis=0).max()
    if len(own.points) != len(mesh.points):
        fault = f"it has {len(own.points)} nodes, not {len(mesh.points)}"
    elif (moved := np.abs(own.points_mm - mesh.points_mm).max(axis=1) > 1e-4 * size).any():
        fault = f"node {mesh.node_ids[np.argmax(moved)]} lies elsewhere"
    else:
        return
    raise FatigueError(
        f"{field.name} belongs to another mesh: {fault}. Solve every load on the same mesh."
    )


def aligned(fields: Sequence[Field], mesh: Mesh | None) -> tuple[list[Field], Sites | None]:
    """The fields on common rows: the mesh's nodes, or the sites of those that have them."""
    sited = [field for field in fields if field.sites is not None]
    sites = sited[0].sites if sited else None
    nodes = (
        len(mesh.points)
        if mesh is not None
        else int(sites.node.max()) + 1
        if sites
        else row_count(fields[0])
    )
    common = []
    for field in fields:
        if mesh is not None:
            _check_same_mesh(field, mesh)
        if field.sites is None and row_count(field) != nodes:
            other = "the mesh" if mesh is not None else "the first load's stress"
            raise FatigueError(
                f"{field.name} has {row_count(field)} rows, but {other} has {nodes}. Give one a node."
            )
        if sites is not None and field.sites is None:
            from scipy import sparse

            field = mapped(field, sparse.identity(nodes, format="csr")[sites.row_nodes])
        elif sites and field.sites and not np.array_equal(field.sites.row_nodes, sites.row_nodes):
            raise FatigueError(
                f"{field.name} and {sited[0].name} are stored at different places of the mesh (shell faces, "
                "materials). Export both in the same way."
            )
        common.append(field)
    return common, sites
