"""A job's temperature: a number, or a field of the model at the steps that its loads use."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from fatigue_post.arrays import Floats
from fatigue_post.doubts import Notice, doubt, warning
from fatigue_post.errors import FatigueError
from fatigue_post.loads.load import Event
from fatigue_post.mesh.stress import StressSteps

if TYPE_CHECKING:
    from ..fe import Model

_NAMED = re.compile(r"ndtemp|nt(11)?|t|(nodal[ _]?)?temp(erature)?s?", re.IGNORECASE)
_HOT = 150.0  # °C, from which steels and light alloys lose fatigue strength
_ROOM_IN_KELVIN = (272.0, 313.5)


def temperature_of(
    given: float | str | None,
    model: Model | None,
    stresses: Sequence[str],
    followed: Sequence[Event] = (),
) -> tuple[float | Floats | None, list[Notice]]:
    """The temperature for the core, and any warnings.

    ``stresses`` are the names of those that the loads use. The method can follow a field through the events
    ``followed``.
    """
    if given is None:
        return None, _unused(model, stresses) if model else []
    if not isinstance(given, str):
        return given, []
    if model is None:
        raise FatigueError(f"temperature = {given!r} names a field, but there is no [model].")
    highest, varies = model._highest(given, stresses)
    if not varies:
        return highest, []
    from fatigue_post.pipeline.temperature import AT_HOTTEST

    by_event = [_over_steps(given, model, event) for event in followed]
    known = [steps for steps in by_event if steps is not None]
    if known and len(known) == len(by_event):
        return np.concatenate(known), []
    return highest, [warning("hottest_step", f"temperature: {given} {AT_HOTTEST}")]


def _over_steps(name: str, model: Model, event: Event) -> Floats | None:
    """The field at the event's stored steps. Of loads that act together, the hottest counts."""
    each = [
        model._over_steps(name, load.stress.name)
        for load in event.loads
        if isinstance(load.stress, StressSteps) and load.angle is None
    ]
    known = [steps for steps in each if steps is not None]
    if len({steps.shape for steps in known}) != 1:
        return None
    return np.asarray(np.fmax.reduce(known))


def _unused(model: Model, stresses: Sequence[str]) -> list[Notice]:
    for name in filter(_NAMED.fullmatch, model.scalars):
        highest = float(np.fmax.reduce(model._highest(name, stresses)[0]))
        if highest > _HOT and not _ROOM_IN_KELVIN[0] < highest < _ROOM_IN_KELVIN[1]:
            text = (
                f"the model's {name} reaches {highest:.4g}, and the job has no temperature. "
                f'Give temperature = "{name}" and by_temperature, unless the material\'s constants are for that heat.'
            )
            return [doubt("temperature_ignored", text)]
    return []
