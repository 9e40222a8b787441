"""A job's loads, checked and factored. Nodes × time is never held: rows are read a block at a time."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Floats, Indices
from ..doubts import as_notice, each_once
from ..errors import FatigueError
from ..mesh.mesh import Mesh
from ..mesh.stress import Sites, StressSteps
from ..wording import load_name
from .block import Block, EventBlock, carry_on
from .event_units import unit_doubts
from .factoring import FactoredEvent, factor_event, factor_vibration
from .fields import Field, aligned, fields_of, mapped, row_count, strain_of
from .histories import RowSamples, Spectrum, StepFactors, SweptLevels
from .load import Event, Load
from .preload import preload_doubts
from .schedule import Schedule, scheduled
from .signals import Channel
from .temperatures import StepTemperatures

STATIC_STEP = "Static response"  # the name of the field that completes the modes
_TURNS_OF_A_PULSE = 10


def as_events(
    loads: Load | Event | Sequence[Load] | Sequence[Event],
    repeats: float,
    residue: str,
    duration: float | str | None = None,
) -> list[Event]:
    """Loads that act together as one event, or the events of a duty cycle as they are."""
    items: list[Any] = list(loads) if isinstance(loads, list | tuple) else [loads]
    if not items or not all(isinstance(item, Event) for item in items):
        return [Event(items, repeats, residue, duration=duration)]
    if repeats != 1 or residue != "repeat" or duration is not None:
        raise FatigueError(
            "In a duty cycle, give duration, repeats and residue to each Event, not to the whole."
        )
    return items


@dataclass(frozen=True, eq=False)
class Loading:
    """Events over a list of stress ``fields`` that share their rows. ``node`` is the mesh's node at each row.

    ``names`` holds, for each field, those of the loads that scale it. Any ``schedule`` is in the events already.
    """

    fields: tuple[Field, ...]
    events: tuple[FactoredEvent, ...]
    mesh: Mesh | None
    sites: Sites | None
    node: Indices
    warnings: tuple[str, ...] = ()
    names: tuple[str, ...] = ()
    schedule: Schedule | None = None

    @classmethod
    def of(
        cls,
        events: Sequence[Event],
        mesh: Mesh | None = None,
        schedule: Schedule | None = None,
        memory: bool = False,
        with_strain: bool = False,
        temperature: Floats | None = None,
        spectral: str | None = None,
    ) -> Loading:
        """Check and factor events. Without ``mesh``, that of the fields serves, if they have one.

        With ``memory``, a ``schedule`` is laid out for a method that follows the material through it.
        ``with_strain`` adds the solver's strain to the fields. A ``temperature`` (steps, nodes) goes with the
        events if they are all stored steps, and its steps are theirs. ``spectral`` is the method for random loads.
        """
        fields: list[Field] = []
        places: dict[tuple[int, bool], range] = {}
        names: dict[int, dict[str, None]] = {}
        for event in events:
            for number, load in enumerate(event.loads, 1):
                for part in _parts(load):
                    own = fields_of(part, number)
                    if _key(part) not in places:
                        places[_key(part)] = range(len(fields), len(fields) + len(own))
                        fields += own
                    own_names = getattr(
                        part.stress, "field_names", [load_name(part, number)] * len(own)
                    )
                    for place, name in zip(places[_key(part)], own_names, strict=True):
                        names.setdefault(place, {})[name] = None
        strain = list(range(len(fields))) if with_strain else []
        for event in events:
            _check_strain(event, with_strain)
            place = places[_key(event.loads[0])][0]
            if with_strain and strain[place] == place:
                strain[place] = len(fields)
                names[len(fields)] = names[place]
                fields.append(strain_of(event.loads[0], fields[place]))
        mesh = mesh or next((field.mesh for field in fields if field.mesh), None)
        common, sites = aligned(fields, mesh)
        factored = []
        for event in events:
            which = [
                [i for part in _parts(load) for i in places[_key(part)]] for load in event.loads
            ]
            if any(load.vibrates for load in event.loads):
                factored.append(factor_vibration(event, which, common, mesh, spectral))
                continue
            picks = [np.eye(len(fields))[one] for one in which]
            factored.append(
                factor_event(event, picks, [getattr(common[one[0]], "steps", 0) for one in which])
            )
        carriers = [
            one
            for event in events
            for load in event.loads
            for one in (load.stress, load.drive, load.angle, load.static_step)
        ]
        carried = [
            text
            for carrier in (*carriers, *fields[len(strain) or len(fields) :], *factored)
            for text in _standing(carrier, carriers)
        ]
        expected = {
            text for event in events for load in event.loads for text in _marks_of_a_pulse(load)
        }
        carried = [text for text in carried if text not in expected]
        field_names = tuple(" and ".join(names[place]) for place in range(len(fields)))
        preloads = preload_doubts(factored, common, field_names)
        warnings = each_once([*carried, *unit_doubts(events), *preloads])
        node = sites.row_nodes if sites else np.arange(row_count(common[0]))
        if temperature is not None:
            factored = _with_temperature(factored, temperature, node)
        if schedule is not None:
            factored = scheduled(factored, schedule, memory)
        factored = [replace(event, strain=tuple(strain)) for event in factored]
        return cls(
            tuple(common), tuple(factored), mesh, sites, node, warnings, field_names, schedule
        )

    @property
    def rows(self) -> int:
        return len(self.node)

    @property
    def periodic(self) -> bool:
        """Whether every event is made of sines."""
        return all(event.periodic for event in self.events)

    @property
    def several_vary(self) -> bool:
        """Whether more than one stress field alternates, or stored steps do: only then can principal axes turn."""
        timed = [event for event in self.events if not isinstance(event.history, Spectrum)]
        varying = np.any([event.dynamic.any(axis=0) for event in timed], axis=0)
        return varying.sum() > 1 or any(event.history is None for event in timed)

    @property
    def is_random(self) -> bool:
        """Whether some event is known only by its PSD."""
        return any(isinstance(event.history, Spectrum) for event in self.events)

    @property
    def is_swept(self) -> bool:
        """Whether some event is a swept sine."""
        return any(isinstance(event.history, SweptLevels) for event in self.events)

    def mapped(self, matrix: Any, node: Indices | None = None) -> Loading:
        """The loading at new rows that are linear in these: a notch average, a weld read-out, a gauge.

        ``matrix`` is sparse: (new rows, rows), or (6 · new rows, 6 · rows) to act on components. ``node`` names the
        mesh's node for each new row; without it the rows keep their meaning, so their number must stay.
        """
        matrix = matrix.tocsr(copy=True)
        matrix.eliminate_zeros()  # a row without stress must not reach a point that gives it no weight
        fields = tuple(mapped(field, matrix) for field in self.fields)
        if node is None:
            assert row_count(fields[0]) == self.rows
            return replace(self, fields=fields)
        events = tuple(replace(event, temperature=None) for event in self.events)
        return replace(self, fields=fields, events=events, node=node, sites=None)

    def place(self, row: int) -> str:
        """How messages name a row."""
        return (
            f"node {self.mesh.node_ids[self.node[row]]}" if self.mesh else f"row {self.node[row]}"
        )

    def read(self, rows: Indices) -> tuple[Indices, list[Floats]]:
        """Those of ``rows`` (rising) at which every field has a stress, and each field's values there."""
        values = [
            f.read(rows) if isinstance(f, StressSteps) else f.values[None, rows]
            for f in self.fields
        ]
        present = np.ones(len(rows), bool)
        for field, tensors in zip(self.fields, values, strict=True):
            if not np.isfinite(tensors).all():
                absent = np.isnan(tensors).all(axis=2)
                broken = (~absent & ~np.isfinite(tensors).all(axis=2)).any(axis=0)
                if broken.any():
                    place = self.place(int(rows[np.argmax(broken)]))
                    raise FatigueError(
                        f"{field.name} has a NaN or infinite component at {place}. Mend the FE result."
                    )
                present &= ~absent.any(axis=0)
        return (
            (rows, values)
            if present.all()
            else (rows[present], [tensors[:, present] for tensors in values])
        )

    def block(self, rows: Indices, normal: Floats | None = None) -> Block:
        """The block of those ``rows`` (rising) that have a stress. ``normal`` is (all rows, 3)."""
        rows, values = self.read(rows)
        return assemble(
            self.events,
            rows,
            values,
            np.full((len(rows), 3), np.nan) if normal is None else normal[rows],
        )


def assemble(
    events: Sequence[FactoredEvent],
    rows: Indices,
    values: Sequence[Floats],
    normal: Floats,
    job_rows: int = 0,
    check_stop: Callable[[], None] = carry_on,
) -> Block:
    """A block from what ``Loading.read`` gave. The two steps are apart so that they can be on two machines."""

    def mixed(shares: Floats, fields: Sequence[Floats] = values) -> Floats:
        return sum(
            (shares[i] * fields[i] for i in np.flatnonzero(shares).tolist()),
            np.zeros((1, len(rows), 6)),
        )

    def stored(event: FactoredEvent, fields: Sequence[Floats]) -> Floats:
        shares = event.dynamic[0]
        steps = (
            mixed(shares, fields)
            if event.step_factors is None
            else _along(event.step_factors, shares, fields)
        )
        return np.broadcast_to(steps, (event.samples, len(rows), 6)).transpose(1, 2, 0)

    blocks = []
    for event in events:
        history: Any = event.history
        if history is None:
            signals = stored(event, values)
            if event.strain:
                strains = [*(values[place] for place in event.strain), *values[len(event.strain) :]]
                signals = np.concatenate([signals, stored(event, strains)], axis=1)
            history = RowSamples(np.ascontiguousarray(signals), event.samples)
            unit = np.tile(np.eye(signals.shape[1], 6), (len(rows), 1, 1))
            source = np.arange(len(rows))
        else:
            unit = np.stack([mixed(line)[0] for line in event.dynamic], axis=1)
            source = np.zeros(len(rows), np.int64)
        counting = (event.repeats, event.residue, event.name, event.stretches, bool(event.strain))
        temperature = event.temperature.at(rows) if event.temperature else None
        static = mixed(event.constant)[0]
        blocks.append(EventBlock(history, unit, static, source, *counting, temperature))
    return Block(rows, normal, tuple(blocks), job_rows, check_stop)


def _along(joined: StepFactors, shares: Floats, values: Sequence[Floats]) -> Floats:
    """The stress (samples, rows, 6) of a schedule that holds stored steps."""
    stress = np.zeros((len(joined.step), *values[0].shape[1:]))
    for share, factors, tensors in zip(shares, joined.factors, values, strict=True):
        acts = np.flatnonzero(factors)
        stress[acts] += (
            share
            * factors[acts, None, None]
            * tensors[joined.step[acts] if len(tensors) > 1 else 0]
        )
    return stress


def _with_temperature(
    events: list[FactoredEvent], temperature: Floats, node: Indices
) -> list[FactoredEvent]:
    if any(event.history is not None for event in events):
        return events
    each = StepTemperatures.of_events(temperature, node, [event.samples for event in events])
    if not each:
        return events
    return [replace(event, temperature=own) for event, own in zip(events, each, strict=True)]


def _check_strain(event: Event, with_strain: bool) -> None:
    if not with_strain and any(
        load.strain is not None or load.strain_shear for load in event.loads
    ):
        raise FatigueError(
            'strain and strain_shear serve method "strain_life" with notch_rule = "solver". Set that.'
        )
    if with_strain and (len(event.loads) > 1 or event.scale != 1 or event.loads[0].fe_load != 1):
        raise FatigueError(
            'With notch_rule = "solver" nothing can be added or scaled, since the run is not linear. '
            "Give each event one load of stored steps, without fe_load or scale."
        )


def _parts(load: Load) -> list[Load]:
    """The load, and any static step that completes its modes."""
    if load.static_step is None:
        return [load]
    return [
        load,
        Load(load.static_step, static=1.0, name=STATIC_STEP),
    ]


def _key(load: Load) -> tuple[int, bool]:
    """Loads with one key share their fields."""
    return id(load.stress), load.angle is None


def _standing(carrier: object, carriers: Sequence[object]) -> list[str]:
    """The warnings of a stress or a signal. A part of a complex response is no doubt beside the other part."""
    other_part = getattr(carrier, "other_part", "")
    is_whole = other_part and any(getattr(other, "name", "") == other_part for other in carriers)
    found = getattr(carrier, "warnings", ())
    return [text for text in found if not (is_whole and as_notice(text).code == "complex_part")]


def _marks_of_a_pulse(load: Load) -> list[str]:
    """A shock that drives modes is meant to be brief, may have a flat top, and is followed by silence."""
    if not (load.vibrates and isinstance(load.signal, Channel)):
        return []
    marks = ("dead_channel", "clipped_peaks", "spikes")
    found = [text for text in load.signal.warnings if as_notice(text).code in marks]
    if found:
        slopes = np.sign(np.diff(load.signal.values))
        turns = np.count_nonzero(np.diff(slopes[slopes != 0]))
        return found if slopes.any() and turns <= _TURNS_OF_A_PULSE else []
    return found
