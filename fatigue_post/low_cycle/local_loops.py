"""Counted elastic cycles as local loops on a plane, by Hoffmann and Seeger's method.

The notch rule acts on the von Mises stress, and Hencky's equations share the result among the components. One more
condition closes them: the ratios of the stresses stay elastic, or the ratio of the two surface strains does.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Floats, Indices
from ..compiled import kernel
from ..counting.batch import CycleBatch
from ..tensors import projection, to_matrix
from .interpolation import value_at
from .response import Yielding, branches, followed

_Weights = tuple[float, float, float]

IDENTITY = np.array([1.0, 1, 1, 0, 0, 0])


@dataclass(frozen=True, eq=False)
class Shapes:
    """For each counted signal, the elastic stress that goes with it.

    ``scale`` is the von Mises stress for a unit of the signal. ``parts``, (3, signals), are the normal stress, the
    shear stress and the trace for a unit of von Mises stress. ``even`` holds the same for the equibiaxial share of
    that stress, which grows where the strain ratio is kept.

    A signal's local stresses and strains are those of a cyclic curve that is ``stretch`` times as large along both
    axes, with the plastic strain times ``flow``. Without them it yields as a uniaxial test does.
    """

    scale: Floats
    parts: Floats
    even: Floats | None = None
    stretch: Floats | None = None
    flow: Floats | None = None

    @staticmethod
    def forms(normal: Floats, direction: Floats) -> Floats:
        """The weights (3, planes, 6) that give the three parts of a tensor."""
        return np.stack(
            np.broadcast_arrays(projection(normal, normal), projection(normal, direction), IDENTITY)
        )

    @classmethod
    def on_planes(cls, tensor: Floats, forms: Floats, strain_ratio: bool) -> Shapes:
        """Those of tensors with a von Mises stress of 1, counted in von Mises stress."""
        even = np.einsum("fnc,nc->fn", forms, _equibiaxial(tensor)) if strain_ratio else None
        return cls(np.ones(len(tensor)), np.einsum("fnc,nc->fn", forms, tensor), even)


def _equibiaxial(tensor: Floats) -> Floats:
    """The mean stress in the surface, whose normal is the axis of the smallest principal stress, less that one."""
    values, axes = np.linalg.eigh(to_matrix(tensor))
    rows = np.arange(len(tensor))
    least = np.argmin(np.abs(values), axis=1)
    normal = axes[rows, :, least]
    mean = 0.5 * values.sum(axis=1) - 1.5 * values[rows, least]
    return np.asarray(
        mean[:, None] * (IDENTITY - projection(normal, normal) * [1, 1, 1, 0.5, 0.5, 0.5])
    )


@dataclass(frozen=True, eq=False)
class Loops:
    """The local amplitudes of ``cycles``, and where the history has left each. Strains are times E, in MPa."""

    cycles: CycleBatch
    shapes: Shapes
    response: Yielding
    poisson: float

    @cached_property
    def elastic(self) -> Floats:
        """The elastic von Mises amplitude."""
        return self.cycles.spread(self.shapes.scale) * self.cycles.amplitude

    @cached_property
    def normal_stress(self) -> Floats:
        """This and the strains are signed as they follow the counted signal."""
        return self._local(self.cycles.amplitude, self.cycles.bounds, (1, 0, 0))

    def normal_strain(self, contraction: bool = True) -> Floats:
        """Without ``contraction``, the elastic part is the normal stress alone."""
        poisson = self.poisson if contraction else 0.0
        return self._local(
            self.cycles.amplitude, self.cycles.bounds, (1 + poisson, 0, -poisson), (1.5, 0, -0.5)
        )

    def shear_strain(self) -> Floats:
        """The engineering shear strain γ."""
        return self._local(
            self.cycles.amplitude, self.cycles.bounds, (0, 2 * (1 + self.poisson), 0), (0, 3, 0)
        )

    @cached_property
    def mean_stress(self) -> Floats:
        """The middle of each loop in the stress normal to the plane, as far as that follows the counted signal."""
        cycles = self.cycles
        memory = self.cycles.memory
        assert memory is not None
        tips = followed(
            self._local(branches(memory.points, memory.origin), memory.bounds, (1, 0, 0)),
            memory.origin,
        )
        return _middles(tips, memory.points, memory.start, cycles.mean, self.normal_stress)

    def companion_stress(self, highest: bool = True) -> Floats:
        """The highest or lowest local normal stress in each cycle, from the first companion.

        What does not follow the counted signal goes through the notch rule by itself.
        """
        cycles = self.cycles
        slope = self.cycles.spread(self.shapes.scale * self.shapes.parts[0])
        extremes, side = (cycles.high, 1) if highest else (cycles.low, -1)
        assert extremes is not None
        rest = extremes[0] - slope * cycles.mean - side * np.abs(slope) * cycles.amplitude
        stretch = 1.0 if self.shapes.stretch is None else cycles.spread(self.shapes.stretch)
        local_rest = stretch * self.response.stress(rest / stretch)
        return np.asarray(self.mean_stress + side * np.abs(self.normal_stress) + local_rest)

    def companion_strain(self) -> Floats:
        """Half the range of the normal strain in each cycle, from the second companion."""
        cycles = self.cycles
        parts = self.shapes.parts
        assert cycles.high is not None and cycles.low is not None
        following = self.elastic * cycles.spread(
            np.abs((1 + self.poisson) * parts[0] - self.poisson * parts[2])
        )
        others = 0.5 * (cycles.high[1] - cycles.low[1]) - following
        stretch = 1.0 if self.shapes.stretch is None else cycles.spread(self.shapes.stretch)
        elastic = self.elastic / stretch
        strain = self.response.stress(elastic) + self.response.plastic(elastic)
        growth = strain / (elastic + 1e-300)
        return np.asarray(np.abs(self.normal_strain()) + growth * others)

    def _local(
        self,
        counted: Floats,
        bounds: Indices,
        of_stress: _Weights,
        of_plastic: _Weights = (0, 0, 0),
    ) -> Floats:
        """A sum of the local normal stress, shear stress and trace, plus one of those parts of the plastic strain."""
        shapes = self.shapes
        tables = (self.response.stress.cubics, self.response.plastic.cubics)
        weights = np.array([of_stress, of_plastic], np.float64)
        even = shapes.parts[:0] if shapes.even is None else shapes.even
        parts = np.ascontiguousarray(shapes.parts), np.ascontiguousarray(even)
        plain = np.ones(len(shapes.scale))
        stretch = plain if shapes.stretch is None else shapes.stretch
        flow = plain if shapes.flow is None else shapes.flow
        scales = shapes.scale, stretch, flow
        return _hencky(
            counted, bounds, self.cycles.rows, *scales, *parts, weights, self.poisson, *tables
        )


@kernel
def _hencky(
    counted: Floats,
    bounds: Indices,
    signals: Indices,
    scale: Floats,
    stretch: Floats,
    flow: Floats,
    parts: Floats,
    even: Floats,
    weights: Floats,
    poisson: float,
    stresses: Floats,
    strains: Floats,
) -> Floats:
    local = np.empty(len(counted))
    for j, signal in enumerate(signals):
        own = counted[bounds[j] : bounds[j + 1]]
        out = local[bounds[j] :]
        factor = scale[signal] / stretch[signal]
        of_stress, of_plastic = _weighed(weights, parts, signal, stretch[signal], flow[signal])
        if len(even):
            more_stress, more_plastic = _weighed(
                weights, even, signal, stretch[signal], flow[signal]
            )
            for i in range(len(own)):
                # As Poisson's ratio nears ½, the equibiaxial share grows, and the von Mises stress with it.
                stress = value_at(factor * own[i], stresses)
                plastic = value_at(factor * own[i], strains)
                yielding = flow[signal] * abs(plastic) / (abs(stress) + 1e-300)
                growth = (1 + 1.5 * yielding / (1 + poisson)) / (1 + 0.5 * yielding / (1 - poisson))
                total = stress * (of_stress + (growth - 1) * more_stress)
                total += plastic * (of_plastic + (growth - 1) * more_plastic)
                out[i] = total / math.sqrt(1 + (growth**2 - 1) * 0.25 * even[2, signal] ** 2)
        elif of_plastic == 0:
            for i in range(len(own)):
                out[i] = of_stress * value_at(factor * own[i], stresses)
        else:
            for i in range(len(own)):
                out[i] = of_stress * value_at(factor * own[i], stresses) + of_plastic * value_at(
                    factor * own[i], strains
                )
    return local


@kernel
def _weighed(
    weights: Floats, parts: Floats, signal: int, stretch: float, flow: float
) -> tuple[float, float]:
    of_stress = of_plastic = 0.0
    for k in range(3):
        of_stress += weights[0, k] * parts[k, signal]
        of_plastic += weights[1, k] * parts[k, signal]
    return stretch * of_stress, stretch * flow * of_plastic


@kernel
def _middles(tips: Floats, points: Floats, start: Indices, mean: Floats, swing: Floats) -> Floats:
    middle = np.empty(len(start))
    for i in range(len(start)):
        at = np.uint64(start[i])
        middle[i] = tips[at] + math.copysign(1.0, mean[i] - points[at]) * swing[i]
    return middle
