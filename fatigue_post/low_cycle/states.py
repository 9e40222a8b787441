"""Constants that change with temperature or through life, as assessors built on those of single states."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from ..arrays import Floats, Indices
from ..engine.equivalents import Measure
from ..engine.peaks import peak, peak_bound
from ..engine.plan import Fields
from ..engine.trace import Trace
from ..errors import FatigueError
from ..loads.block import Block
from ..materials.material import Material
from .assessors import LocalStrain
from .solver_strain import SolverStrain

_STEPS = 16  # into which a nodal field cuts each interval of the table
_GAUSS = np.polynomial.legendre.leggauss(3)


def state_at(material: Material, key: str, at: float) -> Material:
    """The material with each constant read linearly from its table ``key``, and level beyond the table's ends."""
    return replace(
        material,
        youngs_modulus=constant_at(material, key, "youngs_modulus", at),
        strain_life=curve_at(material, key, "strain_life", at),
        cyclic=curve_at(material, key, "cyclic", at),
    )


def constant_at(material: Material, key: str, name: str, at: float) -> float:
    """The constant ``name``, read from the table ``key``."""
    places = [row.at for row in getattr(material, key)]
    return float(np.interp(at, places, _column(material, key, name)))


def curve_at(material: Material, key: str, name: str, at: float) -> Any:
    """The same for each constant of a curve."""
    places = [row.at for row in getattr(material, key)]
    curves = _column(material, key, name)
    if len({curve.third_exponent is None for curve in curves}) > 1:
        raise FatigueError(f"{key}: give {name} a third term in every row, or in none.")
    constants = zip(*map(astuple, curves), strict=True)
    return type(curves[0])(
        *(float(np.interp(at, places, values)) for values in constants if None not in values)
    )


def _column(material: Material, key: str, name: str) -> list[Any]:
    rows = getattr(material, key)
    return [getattr(row, name) or material.need(name, f"{key} at {row.at:g}") for row in rows]


def temperature_levels(material: Material) -> Floats:
    """The temperatures of the table, and evenly spaced ones between them."""
    places = [row.at for row in material.by_temperature]
    steps = np.arange(_STEPS * (len(places) - 1) + 1) / _STEPS
    return np.asarray(np.interp(steps, range(len(places)), places))


def check_temperature(
    material: Material, temperature: Floats, node_id: Indices | None = None
) -> None:
    """Constants are not extrapolated."""
    low = material.by_temperature[0].at
    high = material.by_temperature[-1].at
    margin = 1e-6 * max(abs(low), abs(high))  # solvers write single precision
    inside = (temperature >= low - margin) & (temperature <= high + margin)
    if not inside.all():
        first = int(np.argmin(inside))
        place = "" if node_id is None else f" at node {node_id[first]}"
        raise FatigueError(
            f"temperature is {temperature[first]:g}{place}, outside by_temperature ({low:g} to {high:g}). "
            "Give both on one scale, or add a row to the table."
        )


@dataclass(frozen=True, eq=False)
class OneState:
    """An assessor whose damage is infinite where the largest principal elastic stress reaches ``breaking``."""

    assessor: LocalStrain | SolverStrain
    breaking: float

    @property
    def effort(self) -> float:
        return self.assessor.effort

    def explain(self, block: Block, material: Material) -> Trace:
        return self.assessor.explain(block)

    def __call__(self, block: Block) -> Fields:
        fields = self.assessor(block)
        if len(near := np.flatnonzero(peak_bound(block) >= self.breaking * (1 - 1e-9))):
            highest = peak(block.take(near), Measure.LARGEST_PRINCIPAL, self.breaking)
            fields["damage"][near[highest >= self.breaking * (1 - 1e-9)]] = np.inf
        return fields


@dataclass(frozen=True, eq=False)
class ThroughLife:
    """Damage grows at the rate of the state that it has reached: life = ∫ df / rate(f). Other fields are mid-life's."""

    states: Sequence[OneState]
    weights: Floats
    middle: int

    @classmethod
    def of(cls, material: Material, build: Callable[[Material], OneState]) -> ThroughLife:
        edges = sorted({0.0, 1.0, *(row.at for row in material.by_life_fraction)})
        spans = [((high + low) / 2, (high - low) / 2) for low, high in pairwise(edges)]
        places = np.concatenate([middle + half * _GAUSS[0] for middle, half in spans])
        states = [build(state_at(material, "by_life_fraction", at)) for at in places]
        return cls(
            states,
            np.concatenate([half * _GAUSS[1] for _, half in spans]),
            int(np.argmin(np.abs(places - 0.5))),
        )

    @property
    def effort(self) -> float:
        return sum(state.effort for state in self.states)

    def explain(self, block: Block, material: Material) -> Trace:
        trace = self.states[self.middle].explain(block, material)
        trace.proviso = (
            "The constants change through life, and the cycles are for those at mid-life"
        )
        return trace

    def __call__(self, block: Block) -> Fields:
        each = [state(block) for state in self.states]
        rates = np.array([fields["damage"] for fields in each])
        with np.errstate(divide="ignore"):
            damage = 1 / (self.weights[:, None] / rates).sum(axis=0)
        return {
            **each[self.middle],
            "damage": np.where(np.isinf(rates).any(axis=0), np.inf, damage),
        }


@dataclass(frozen=True, eq=False)
class ByTemperature:
    """Each row between the two nearest of many states, in the logarithm of damage. The arrays are by row."""

    material: Material
    build: Callable[[Material], OneState]
    temperature: Floats
    node_id: Indices
    _states: dict[int, OneState] = field(default_factory=dict)

    @property
    def effort(self) -> float:
        return 2 * self._state(0).effort

    def explain(self, block: Block, material: Material) -> Trace:
        return self.explain_at(block, material, self.temperature[block.rows])

    def explain_at(self, block: Block, material: Material, temperature: Floats) -> Trace:
        level = round(self._steps(block.rows, temperature)[0])
        trace = self._state(level).explain(block, material)
        trace.proviso = "The cycles are for the nearest of the temperatures between which the damage was interpolated"
        return trace

    def __call__(self, block: Block) -> Fields:
        return self.at(block, self.temperature[block.rows])

    def at(self, block: Block, temperature: Floats) -> Fields:
        """The fields with another ``temperature`` for each row of the block."""
        step = self._steps(block.rows, temperature)
        logarithm = np.zeros(len(block))
        fields: Fields = {}
        for level in np.unique([np.floor(step), np.ceil(step)]).astype(int).tolist():
            rows = np.flatnonzero(np.abs(step - level) < 1)
            found = self._state(level)(block.take(rows))
            nearest = np.round(step[rows]) == level
            for name, values in found.items():
                fields.setdefault(name, np.empty((len(block), *values.shape[1:])))[
                    rows[nearest]
                ] = values[nearest]
            logarithm[rows] += (1 - np.abs(step[rows] - level)) * np.log(
                np.maximum(found["damage"], 1e-300)
            )
        return {**fields, "damage": np.where(logarithm < -690, 0.0, np.exp(logarithm))}

    @cached_property
    def _levels(self) -> Floats:
        return temperature_levels(self.material)

    def _steps(self, rows: Indices, temperature: Floats) -> Floats:
        check_temperature(self.material, temperature, self.node_id[rows])
        return np.asarray(np.interp(temperature, self._levels, range(len(self._levels))))

    def _state(self, level: int) -> OneState:
        if level not in self._states:
            self._states[level] = self.build(
                state_at(self.material, "by_temperature", self._levels[level])
            )
        return self._states[level]
