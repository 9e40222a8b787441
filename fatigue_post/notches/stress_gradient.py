"""How fast the alternating stress falls away from each row."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Floats, Indices
from ..engine.cycles import slices
from ..loads.block import EventBlock
from ..loads.histories import Levels, Spectrum
from ..loads.loading import Loading
from ..mesh.gradient import gradient_at
from ..mesh.mesh import Mesh
from ..mesh.normals import unit
from ..tensors import ENGINEERING, projection, to_matrix

_ROWS_AT_ONCE = 20_000
_VALUES_AT_ONCE = 8_000_000  # of stored steps
_DAMAGE_SLOPE = 5  # weighs the events of a duty cycle against one another
_SAMPLES_PER_CYCLE = 10
_NORM = np.sqrt(ENGINEERING)


@dataclass(frozen=True, eq=False)
class StressGradient:
    """By row, and NaN where there is no stress or none was asked for.

    ``tensor`` is the part of the stress that varies most in time, scaled so that its largest principal stress has
    size 1; ``size`` is that stress's standard deviation in MPa. ``fall`` is the vector −∇σ / σ of that principal
    stress, in 1/mm.
    """

    tensor: Floats
    size: Floats
    fall: Floats

    @property
    def relative_gradient(self) -> Floats:
        return np.asarray(np.linalg.norm(self.fall, axis=1))


def sites_mesh(loading: Loading) -> Mesh:
    """The mesh whose points the rows run through, once for each face of the shells."""
    assert loading.mesh is not None
    return loading.sites.mesh if loading.sites else loading.mesh


def on_face(matrix: Any, face: Indices, rows: int) -> Any:
    """A sparse matrix over the points of ``sites_mesh`` as one over all rows, each line reading its own ``face``."""
    shift = np.repeat(face * matrix.shape[1], np.diff(matrix.indptr))
    return type(matrix)(
        (matrix.data, matrix.indices + shift, matrix.indptr), shape=(matrix.shape[0], rows)
    )


def rows_at_once(loading: Loading) -> int:
    """How many rows fit in memory with their derivatives."""
    steps = sum(getattr(field, "steps", 1) for field in loading.fields)
    return max(1, min(_ROWS_AT_ONCE, _VALUES_AT_ONCE // (24 * steps)))


def stress_gradient(loading: Loading, rows: Indices) -> StressGradient:
    """The gradient at ``rows`` (rising)."""
    mesh = sites_mesh(loading)
    count = loading.rows
    found = StressGradient(*(np.full((count, *more), np.nan) for more in ((6,), (), (3,))))
    for part in slices(len(rows), rows_at_once(loading)):
        block = loading.block(rows[part])
        if not len(block):
            continue
        face, point = np.divmod(block.rows, len(mesh.points))
        points, place = np.unique(point, return_inverse=True)
        matrix = gradient_at(mesh, points)[(3 * place[:, None] + np.arange(3)).ravel()]
        derived = loading.mapped(
            on_face(matrix, face.repeat(3), count), loading.node[block.rows].repeat(3)
        )
        slopes = derived.block(np.arange(3 * len(block)))
        each = [
            _of_event(*events, slopes.rows)
            for events in zip(block.events, slopes.events, strict=True)
        ]
        tensor, size, fall = (np.array(values) for values in zip(*each, strict=True))
        cycles = np.array([_cycles_in(event) for event in block.events])
        weight = (size / (size.max(axis=0) + 1e-300)) ** _DAMAGE_SLOPE * cycles[:, None]
        worst = weight.argmax(axis=0), np.arange(len(block))
        found.tensor[block.rows] = tensor[worst]
        found.size[block.rows] = size[worst]
        found.fall[block.rows] = np.einsum(
            "er,eri->ri", weight / (weight.sum(axis=0) + 1e-300), fall
        )
    return found


def dominant(modes: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Of ``EventBlock.moments``' tensors: the mix of them that varies most, and that tensor.

    Then its principal stress of largest magnitude, and the six weights that read that stress from a tensor.
    """
    mix = np.ones((len(modes), 1))
    if modes.shape[1] > 1:
        scaled = modes * _NORM
        mix = unit(
            np.einsum(
                "rmc,rc->rm", scaled, np.linalg.eigh(scaled.swapaxes(1, 2) @ scaled)[1][..., -1]
            )
        )
    tensor = np.einsum("rm,rmc->rc", mix, modes)
    values, axes = np.linalg.eigh(to_matrix(tensor))
    rows = np.arange(len(modes))
    largest = np.abs(values).argmax(axis=1)
    return (
        mix,
        tensor,
        values[rows, largest],
        projection(axes[rows, :, largest], axes[rows, :, largest]),
    )


def _of_event(
    event: EventBlock, derived: EventBlock, present: Indices
) -> tuple[Floats, Floats, Floats]:
    """The tensor, size and fall under one event, whose x, y and z derivatives are at rows ``present`` of another."""
    mix, tensor, stress, form = dominant(event.moments()[1])
    slopes = np.full((3 * len(mix), mix.shape[1], 6), np.nan)
    slopes[present] = derived.moments()[1] if len(present) else np.nan
    slope = np.einsum(
        "rm,rim->ri", mix, np.einsum("rimc,rc->rim", slopes.reshape(len(mix), 3, -1, 6), form)
    )
    scale = 1 / np.where(stress != 0, stress, np.inf)[:, None]
    return tensor * scale, np.abs(stress), -slope * scale


def _cycles_in(event: EventBlock) -> float:
    """Roughly how many cycles an event holds."""
    history = event.history
    if isinstance(history, Spectrum):
        size = np.abs(event.unit).max(axis=(0, 2))
        power = history.weight * ((np.abs(history.response) ** 2).sum(axis=2) @ size**2)
        return (
            event.repeats
            * history.duration
            * float(power @ history.frequency / (power.sum() + 1e-300))
        )
    if isinstance(history, Levels):
        return event.repeats * float(history.count.sum())
    return event.repeats * (
        1.0 if history.periodic else max(1.0, history.samples / _SAMPLES_PER_CYCLE)
    )
