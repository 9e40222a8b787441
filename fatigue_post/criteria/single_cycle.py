"""The assessor for loads whose cycles are known without counting: sines, block programmes and short histories."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Floats
from ..engine.cycles import slices
from ..engine.peaks import tensor_norm
from ..engine.plan import Fields
from ..engine.trace import Trace
from ..errors import FatigueError
from ..loads.block import Block, EventBlock
from ..loads.histories import Levels, Record, RowSamples
from ..materials.material import Material
from .calibration import Calibration
from .cycles import Cycle, Ellipse, Path
from .single_cycle_trace import SingleCycleTrace

MOST_SAMPLES = 20_000
ONE_CYCLE = 1.05  # up to this travel a load has one cycle, and noise
MOST_CYCLES = 10.0
_SINE_STRIDE = 5  # 144 samples to the shortest period miss a peak by at most 0.024 %
_CYCLES_AT_ONCE = 8192
_SAMPLES_AT_ONCE = 20_000
_COMBINED: dict[str, Callable[..., Floats]] = {
    "damage": np.sum,
    "utilisation": np.max,
    "safety_factor": np.min,
    "several_cycles": np.max,
}


def travel(signals: Floats) -> Floats:
    """How many full-range cycles closed ``signals`` (..., samples) are worth: their path over twice their range."""
    path = np.abs(signals - np.roll(signals, 1, axis=-1)).sum(axis=-1)
    return np.asarray(path / np.maximum(2 * np.ptp(signals, axis=-1), 1e-300))


def goes_round_again(path: Floats) -> Flags:
    """Where a component of the stress (rows, samples, 6) that is not small makes more than one cycle."""
    components = path.swapaxes(1, 2)
    ranges = np.ptp(components, axis=2)
    moves = ranges > 0.1 * ranges.max(axis=1, keepdims=True)
    return np.asarray((moves & (travel(components) > ONE_CYCLE)).any(axis=1))


def cycles_of_event(event: EventBlock) -> Iterator[Cycle]:
    """The event's cycles, row after row, in pieces that are quick enough to stop between."""
    history = event.history
    rows = len(event.unit)
    if isinstance(history, Levels):
        for part in slices(rows, _CYCLES_AT_ONCE // history.samples):
            yield Ellipse(np.stack(event.take(part).harmonics(), axis=2).reshape(-1, 3, 6))
    elif isinstance(history, Record) and len(history.channels) == 1:
        middle, half = event.extent()
        yield Ellipse(
            np.stack([event.static + event.at(middle), event.at(half), 0 * event.static], axis=1)
        )
    else:
        for part in slices(rows, _SAMPLES_AT_ONCE // history.samples):
            path = event.take(part).path()[:, :: _SINE_STRIDE if history.periodic else 1]
            yield Path(np.ascontiguousarray(path.swapaxes(1, 2)))


@dataclass(frozen=True, eq=False)
class SingleCycle:
    """Each event, or each level of a block programme, is one cycle with its own critical plane.

    Damages add. The utilisation, the safety factor and the plane are those of the worst cycle. Without ``lives``
    there is no damage. ``refusal`` is the message for stored steps that turn out to hold many cycles.
    """

    calibration: Calibration
    effort: float
    lives: bool = True
    refusal: str = ""

    def __call__(self, block: Block) -> Fields:
        by_cycle: Fields = {}
        for event in block.events:
            for name, values in self.of_event(block, event).items():
                by_cycle[name] = (
                    np.concatenate([by_cycle[name], values], axis=1) if name in by_cycle else values
                )
        fields = {
            name: combine(by_cycle[name], axis=1)
            for name, combine in _COMBINED.items()
            if name in by_cycle
        }
        if "plane_normal" in by_cycle:
            # Where nothing is damaged, the cycle nearest to the limit is the worst.
            worst = (by_cycle.get("damage", 0.0) + 1e-200 * by_cycle["utilisation"]).argmax(axis=1)
            fields["plane_normal"] = by_cycle["plane_normal"][np.arange(len(block)), worst]
        return fields

    def explain(self, block: Block, material: Material) -> Trace:
        sn = material.need("sn", "A multiaxial criterion")
        normals = self(block).get("plane_normal")
        normal = None if normals is None else normals[0]
        return SingleCycleTrace(block, sn, self.calibration, self.of_event, cycles_of_event, normal)

    def of_event(self, block: Block, event: EventBlock) -> Fields:
        """Fields by row and cycle."""
        count = event.history.count if isinstance(event.history, Levels) else np.ones(1)
        stored = isinstance(event.history, RowSamples) and self.refusal
        cautions = {"several_cycles": self._several_cycles(event)[:, None]} if stored else {}
        parts = []
        for cycle in cycles_of_event(event):
            block.check_stop()
            parts.append(self._of_cycle(cycle))
        fields = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        fields = {
            name: values.reshape(len(block), len(count), *values.shape[1:])
            for name, values in fields.items()
        }
        if self.lives:
            fields["damage"] *= count * event.repeats
        return {**fields, **cautions}

    def _of_cycle(self, cycle: Cycle) -> Fields:
        calibration = self.calibration
        measured = calibration.measure(cycle)
        fields = {"utilisation": calibration.utilisation(measured)}
        normal = measured.normal
        if calibration.correction is None and calibration.criterion.degrees is not None:
            fields["safety_factor"] = calibration.safety_factor(cycle, measured)
        if self.lives:
            fields["damage"], normal = calibration.damage(cycle, measured)
        return fields if normal is None else {**fields, "plane_normal": normal}

    def _several_cycles(self, event: EventBlock) -> Floats:
        """Stored steps have no channels to look at, so the path of the tensor stands in: a circle travels π/2."""
        path = event.path()
        length = tensor_norm(path - np.roll(path, 1, axis=1)).sum(axis=1)
        farthest = path[np.arange(len(path)), tensor_norm(path - path[:, :1]).argmax(axis=1)]
        width = tensor_norm(path - farthest[:, None]).max(axis=1)
        matters = (
            width > 0.2 * self.calibration.material.need("sn", "A multiaxial criterion").amplitude
        )
        if (matters & (length > 2 * MOST_CYCLES * width)).any():
            raise FatigueError(self.refusal)
        return np.where((length > 2 * 1.6 * width) & goes_round_again(path), 1.0, 0.0)
