"""What lies behind the damage of one node. Every figure comes from the assessor that made the result."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from ..arrays import Floats
from ..engine.cycle_table import CycleTable
from ..engine.trace import Curve
from ..errors import FatigueError
from ..materials.material import Material
from ..pipeline.prepared import PreparedJob
from ..wording import event_name
from .damage_by_plane import Turn, turned_planes
from .events import ExplainedEvent, StressSpectrum
from .shares import Share, load_shares


class Explanation:
    """A node's counted history, its cycles with their damage, its plane, and the share of each event and load.

    Each is worked out when it is first asked for. What does not exist at this node, or under this method, raises a
    ``FatigueError`` that says why. Of a node with several rows, such as a shell's two faces, the worst is explained.
    """

    def __init__(self, prepared: PreparedJob, index: int, damage: float | None) -> None:
        """``damage`` is the result's, unless that is only a bound."""
        zone, block = prepared.at(index)
        # With the job's size, the search takes the route that it took in the job, and ends on the same plane.
        block = replace(block, job_rows=len(zone.rows))
        plan = zone.plan
        self._prepared = prepared
        self._zone = zone
        self._index = index
        self._damage = (
            float(zone.guarded(plan.damage)(block)["damage"][0]) if damage is None else damage
        )
        self._trace = plan.damage.explain(block, zone.material)
        if self._damage == 0 and plan.utilisation is not None:
            # Where no plane is damaged, the result shows the one nearest to the limit.
            self._trace = self._trace.on_plane_of(plan.utilisation.explain(block, zone.material))

    def __repr__(self) -> str:
        return f"<Explanation of node {self.node}: damage {self.damage:.4g}>"

    @property
    def node(self) -> int:
        """The solver's number."""
        return int(self._prepared.node_ids[self._index])

    @property
    def damage(self) -> float:
        return self._damage

    @property
    def allowable_damage(self) -> float:
        return self._prepared.job.allowable_damage

    @property
    def material(self) -> Material:
        """The material as assessed: with its factors, and at the job's probability of survival."""
        return self._zone.material

    @property
    def plane_normal(self) -> Floats | None:
        """That of the critical plane, if the criterion has one."""
        return self._trace.normal

    @property
    def stress_names(self) -> tuple[str, ...]:
        """What the history is of."""
        return self._trace.stress_names

    @property
    def mean_name(self) -> str:
        """What the method takes as a cycle's mean stress."""
        return self._trace.mean_name

    @property
    def counts_cycles(self) -> bool:
        """False where the criterion takes each stress path whole."""
        return self._trace.counts_cycles

    @property
    def proviso(self) -> str:
        """Why the cycles do not add up to the damage exactly; empty where they do."""
        return self._trace.proviso

    @cached_property
    def events(self) -> tuple[ExplainedEvent, ...]:
        """The job's events, in their order."""
        events = enumerate(self._trace.block.events, 1)
        return tuple(
            ExplainedEvent(event_name(event.name, place), self._trace, event)
            for place, event in events
        )

    @property
    def history(self) -> Floats:
        """That of the most damaging event; ``events`` has each one's."""
        return max(self.events, key=lambda event: float(event.cycles.damage.sum())).history

    @property
    def spectrum(self) -> StressSpectrum:
        """That of the most damaging PSD or sweep: its ``frequency``, ``level`` and ``unit``."""
        events = [event for event in self.events if event.has_spectrum] or self.events
        return max(events, key=lambda event: float(event.cycles.damage.sum())).spectrum

    @cached_property
    def cycles(self) -> CycleTable:
        """Those of all events, repeats included."""
        return CycleTable.joined(event.cycles for event in self.events)

    @cached_property
    def event_shares(self) -> tuple[Share, ...]:
        """Damages add over events, so their shares are exact."""
        self._need_damage()
        damage = [float(event.cycles.damage.sum()) for event in self.events]
        total = sum(damage) or 1.0
        return tuple(
            Share(event.name, own / total) for event, own in zip(self.events, damage, strict=True)
        )

    @cached_property
    def load_shares(self) -> tuple[Share, ...]:
        """By how fast the damage grows with each load. They add up to 1, and a load that relieves is negative.

        Each mode counts as a load.
        """
        self._need_damage()
        return load_shares(self._prepared, self._zone, self._trace)

    @cached_property
    def damage_by_plane(self) -> list[Turn]:
        """The damage of planes that are turned away from the critical one."""
        if self.plane_normal is None:
            raise FatigueError("The criterion uses no plane.")
        self._need_damage()
        return turned_planes(self._trace)

    @property
    def curve(self) -> Curve:
        """The life curve that the cycles' equivalent amplitudes belong to."""
        return self._trace.curve

    def allowed_amplitude(self, mean: Floats, life: float) -> Floats:
        """The amplitude in MPa that lasts ``life`` cycles at each ``mean`` stress: a line of the Haigh diagram."""
        return self._trace.allowed(mean, life)

    def _need_damage(self) -> None:
        if self.damage == 0:
            raise FatigueError("This node takes no damage.")
        if np.isinf(self.damage):
            raise FatigueError("This node fails statically, so it has no Miner sum to divide up.")
