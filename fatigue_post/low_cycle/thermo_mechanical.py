"""Strain-life where the temperature changes within the cycle: local loops by an overlay, counted as a run's are."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..arrays import Floats, Indices
from ..doubts import warning
from ..engine.plan import Fields
from ..engine.trace import Trace
from ..loads.block import Block, EventBlock
from ..loads.histories import RowSamples
from ..materials.material import Material
from ..tensors import von_mises
from .assessors import YIELDS_FROM
from .largest_cycle import LargestCycle
from .local_loops import IDENTITY
from .overlay import Overlay
from .response import Yielding
from .states import (
    ByTemperature,
    check_temperature,
    constant_at,
    curve_at,
    state_at,
    temperature_levels,
)
from .strain_life_trace import StrainLifeTrace

NO_EXTRA_HARDENING = warning(
    "no_extra_hardening",
    "extra_hardening does not act on loops that follow a temperature. Where the stress turns, give the cyclic "
    "curves of tests out of phase.",
)


@dataclass(frozen=True, eq=False)
class ThermalPlasticity:
    """A material's yielding at the temperatures ``levels``, and a ``notch`` rule unless the strain is imposed."""

    levels: Floats
    modulus: Floats
    material: Overlay
    notch: Overlay | None = None

    @classmethod
    def of(
        cls, material: Material, notch_rule: str = "linear", kp: float | None = None
    ) -> ThermalPlasticity:
        """With no ``cyclic`` curve at all, the material yields at its ``yield_strength`` and does not harden."""
        levels = temperature_levels(material)
        modulus = np.array(
            [constant_at(material, "by_temperature", "youngs_modulus", at) for at in levels]
        )
        if not material.cyclic and not any(row.cyclic for row in material.by_temperature):
            strength = [
                constant_at(material, "by_temperature", "yield_strength", at) for at in levels
            ]
            return cls(levels, modulus, Overlay(np.ones(1), (strength / modulus)[:, None]))
        imposed = [
            Yielding(own, curve_at(material, "by_temperature", "cyclic", at), "linear")
            for own, at in zip(modulus, levels, strict=True)
        ]
        notch = None
        if notch_rule != "linear":
            notch = Overlay.of_notch(
                [replace(one, notch_rule=notch_rule, kp=kp) for one in imposed]
            )
        return cls(levels, modulus, Overlay.of_material(imposed), notch)

    def modulus_at(self, temperature: Floats) -> Floats:
        return np.asarray(np.interp(temperature, self.levels, self.modulus))

    def follow(self, elastic: Floats, temperature: Floats, settled: bool) -> tuple[Floats, Floats]:
        """The strain and its plastic part, as ``overlay`` has them, for ``elastic`` stresses (rows, samples, 6)."""
        state = np.interp(temperature, self.levels, np.arange(len(self.levels), dtype=float))
        strain = elastic / self.modulus_at(temperature)[..., None]
        if self.notch is not None:
            strain = strain + self.notch.follow(strain, state, settled)
        return strain, self.material.follow(strain, state, settled)


@dataclass(frozen=True, eq=False)
class ThermoMechanical:
    """Each row takes the worst strain-life curve between its coldest and its hottest step.

    ``lives`` assesses stress and strain at one temperature a row, and holds each row's hottest. Without
    ``plasticity``, stress and strain are the solver's.
    """

    lives: ByTemperature
    coldest: Floats
    plasticity: ThermalPlasticity | None

    @property
    def effort(self) -> float:
        return len(self.lives.material.by_temperature) * self.lives.effort + 1000

    def __call__(self, block: Block) -> Fields:
        local, of_loops = self._local(block)
        fields, _ = self._worst(local)
        if self.plasticity is not None:
            del fields["strain_mismatch"]
            fields["damage"][of_loops.pop("breaks") == 1] = np.inf
        return fields | of_loops

    def explain(self, block: Block, material: Material) -> Trace:
        local, _ = self._local(block)
        _, temperature = self._worst(local)
        trace = self.lives.explain_at(local, material, temperature)
        assert isinstance(trace, StrainLifeTrace)
        if self.plasticity is not None:
            trace.stress_names = tuple(
                name.replace("of the solver", "of the local loops") for name in trace.stress_names
            )
            if trace.score is not None:
                trace.score = partial(self._score, trace.score)
        return trace

    def _score(
        self,
        score: Callable[[Block, Indices, Floats, Floats], Floats],
        block: Block,
        owner: Indices,
        normal: Floats,
        direction: Floats,
    ) -> Floats:
        return score(self._local(block)[0], owner, normal, direction)

    def _worst(self, block: Block) -> tuple[Fields, Floats]:
        """The fields, and the temperature of their curve: an end of the row's range, or a row of the table."""
        coldest = self.coldest[block.rows]
        hottest = self.lives.temperature[block.rows]
        check_temperature(self.lives.material, coldest, self.lives.node_id[block.rows])
        worst = hottest.copy()
        fields = self.lives.at(block, hottest)
        tried = hottest
        for state in self.lives.material.by_temperature[-2::-1]:
            at = np.clip(state.at, coldest, hottest)
            rows = np.flatnonzero(at < tried)
            tried = at
            if not len(rows):
                continue
            found = self.lives.at(block.take(rows), at[rows])
            fits = np.minimum(fields["strain_mismatch"][rows], found["strain_mismatch"])
            is_worse = found["damage"] > fields["damage"][rows]
            for name, values in found.items():
                fields[name][rows[is_worse]] = values[is_worse]
            fields["strain_mismatch"][rows] = fits
            worst[rows[is_worse]] = at[rows[is_worse]]
        return fields, worst

    def _local(self, block: Block) -> tuple[Block, Fields]:
        """The block with its local stress and strain, as an elastic-plastic run would store them."""
        if self.plasticity is None or block.events[0].has_strain:
            return block, {}
        poisson = self.lives.material.poissons_ratio
        events = []
        amplitude = np.zeros(len(block))
        yields = np.zeros(len(block), bool)
        breaks = np.zeros(len(block), bool)
        for event in block.events:
            temperature = event.temperature
            assert temperature is not None
            settled = event.residue == "repeat"
            strain, plastic = self.plasticity.follow(event.path(), temperature, settled)
            elastic = strain - plastic
            stress = elastic * self.plasticity.modulus_at(temperature)[..., None]
            total = _with_contraction(elastic, poisson) + _with_contraction(plastic, 0.5)
            events.append(_stored(event, stress, total))
            amplitude = np.maximum(amplitude, LargestCycle(_stored(event, strain)).amplitude)
            yields |= von_mises(plastic).max(axis=1) > YIELDS_FROM * von_mises(elastic).max(axis=1)
            breaks |= (von_mises(strain) >= self._breaking_strain(temperature)).any(axis=1)
        forgets = 1.0 * yields * (len(events) > 1)
        fields = {
            "strain_amplitude": amplitude,
            "yields_and_forgets": forgets,
            "breaks": 1.0 * breaks,
        }
        return replace(block, events=tuple(events)), fields

    def _breaking_strain(self, temperature: Floats) -> Floats:
        """That of the strain-life curve at one reversal."""
        material = self.lives.material
        places = [row.at for row in material.by_temperature]
        strains = []
        for state in (state_at(material, "by_temperature", at) for at in places):
            curve = state.need("strain_life", "A life")
            elastic = curve.strength_coefficient / state.youngs_modulus
            strains.append(elastic + curve.ductility_coefficient + (curve.third_coefficient or 0))
        return np.asarray(np.interp(temperature, places, strains))


def _with_contraction(strain: Floats, poisson: float) -> Floats:
    return np.asarray((1 + poisson) * strain - poisson * (strain @ IDENTITY)[..., None] * IDENTITY)


def _stored(event: EventBlock, *paths: Floats) -> EventBlock:
    """The event with stored steps (rows, samples, 6) in place of its own: a stress, and maybe its strain."""
    signals = np.ascontiguousarray(np.concatenate(paths, axis=2).swapaxes(1, 2))
    rows, channels, samples = signals.shape
    return replace(
        event,
        history=RowSamples(signals, samples),
        unit=np.tile(np.eye(channels, 6), (rows, 1, 1)),
        static=np.zeros((rows, 6)),
        source=np.arange(rows),
        has_strain=len(paths) > 1,
    )
