"""A job made ready for the engine: its loading, and which rows are assessed with which material and plan."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..arrays import Flags, Floats, Indices
from ..engine.peaks import Guarded
from ..engine.plan import Assessor, Fields, Plan
from ..errors import FatigueError
from ..loads.block import Block
from ..loads.histories import Levels, Spectrum
from ..loads.loading import Loading
from ..materials.material import Material
from .job import Job
from .plans import Choice


@dataclass(frozen=True, eq=False)
class Zone:
    """The rows (rising) of one material, and how they are assessed."""

    material: Material
    plan: Plan
    rows: Indices
    choice: Choice

    @property
    def breaking_stress(self) -> float | None:
        """The peak stress that is a static failure; None where the method takes yielding into account."""
        return None if self.plan.elastic_peaks else self.material.tensile_strength

    def guarded(self, assessor: Assessor) -> Assessor:
        """The assessor with the checks for static failure and for stresses in the wrong unit."""
        material = self.material
        typical = material.tensile_strength or (
            3 * material.sn.amplitude if material.sn else 1000.0
        )
        return Guarded(assessor, typical, self.breaking_stress)


@dataclass(frozen=True, eq=False)
class PreparedJob:
    """A ``job`` with its loading after any notch method, and each row's surface ``normal``.

    A job of welds alone has no ``zones``. ``fields`` by row and ``warnings`` are those known before counting.
    """

    job: Job
    loading: Loading
    normal: Floats
    zones: tuple[Zone, ...]
    fields: Fields = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    @property
    def node_ids(self) -> Indices:
        """The solver's numbers, or else places counted from 1."""
        mesh = self.loading.mesh
        return mesh.node_ids if mesh else np.arange(1, self.loading.rows + 1)

    @property
    def asked_nodes(self) -> Flags:
        """Which nodes the job asks for."""
        asked = np.zeros(len(self.node_ids), bool)
        for zone in self.zones:
            asked[self.loading.node[zone.rows]] = True
        return asked

    @property
    def residues(self) -> list[str]:
        """The residue rule of each event that is counted. Sines, programmes and PSDs leave no residue."""
        return [
            event.residue
            for event in self.loading.events
            if not isinstance(event.history, Levels | Spectrum)
        ]

    def worst_zone(self, damage: Floats) -> Zone:
        """The zone of the most damaged node, by each node's ``damage``."""
        known = np.nan_to_num(damage, nan=-1.0)
        return max(self.zones, key=lambda zone: known[self.loading.node[zone.rows]].max(initial=-1))

    def at(self, node: int) -> tuple[Zone, Block]:
        """The zone of a node's most damaged row, and that row as a block of one."""
        rows = np.flatnonzero(self.loading.node == node)
        each: list[tuple[Zone, Block]] = []
        for zone in self.zones:
            block = self.loading.block(np.intersect1d(rows, zone.rows), self.normal)
            each += [(zone, block.take(slice(i, i + 1))) for i in range(len(block))]
        if not each:
            raise FatigueError(
                f"{self.loading.place(rows[0])} was not assessed. Choose one whose status is 0."
            )
        if len(each) == 1:
            return each[0]
        damage = [zone.plan.damage(block)["damage"][0] for zone, block in each]
        return each[int(np.argmax(damage))]
