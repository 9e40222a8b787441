"""An event with loads that vibrate, as one of the histories that the engine knows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..errors import FatigueError
from ..loads.load import Event, Load
from ..loads.signals import Channel
from ..mesh.mesh import Mesh
from ..mesh.stress import StressField
from ..wording import load_name
from .harmonic_transfer import harmonic_transfer
from .inputs import Input
from .modal_transfer import modal_transfer
from .modes import Harmonic, Modes
from .random_loads import random_response
from .response import Response
from .steady import dwelt, swept
from .transfer import Transfer, static_transfer


def inputs_of(
    event: Event,
    places: Sequence[Sequence[int]],
    fields: Sequence[object],
    mesh: Mesh | None,
) -> list[Input]:
    """Those of the event's loads that vibrate. ``places`` are those of each load's ``fields``."""
    inputs = []
    for index, (load, own) in enumerate(zip(event.loads, places, strict=True)):
        if load.vibrates:
            name = load_name(load, index + 1)
            name = name if name.startswith("Load ") else f"Load {name!r}"
            stresses = [field for place in own if isinstance(field := fields[place], StressField)]
            try:
                transfer = _transfer_of(load, stresses, mesh)
            except FatigueError as error:
                raise FatigueError(f"{name}: {error}") from None
            inputs.append(Input(load, name, transfer, np.array(own), len(fields)))
    return inputs


def _transfer_of(load: Load, fields: Sequence[StressField], mesh: Mesh | None) -> Transfer:
    if isinstance(load.stress, Modes):
        return modal_transfer(load, load.stress, fields, mesh)
    if isinstance(load.stress, Harmonic):
        return harmonic_transfer(load, load.stress, fields)
    return static_transfer(load, fields)


def response_of(
    event: Event,
    inputs: Sequence[Input],
    others: Sequence[tuple[Channel, Floats]],
    spectral: str | None,
) -> Response:
    """``others`` are the channels of loads that act at once, with their shares of the fields."""
    loads = [one.load for one in inputs]
    duration = None if event.duration is None else float(event.duration)
    if any(load.psd is not None for load in loads):
        response = random_response(inputs, duration, spectral, event.kurtosis)
    elif loads[0].sweep:
        response = swept(inputs, duration)
    elif loads[0].dwell:
        if duration is None:
            raise FatigueError(
                'A dwell needs its duration. Give the history duration, in seconds or as "1 h".'
            )
        response = dwelt(inputs, duration)
    else:
        from .transient import transient

        is_repeated = event.repeats > 1 and event.residue == "repeat"
        response = transient(
            inputs, list(map(_record_of, loads)), others, event.ring_down, is_repeated
        )
    return replace(
        response, dynamic=event.scale * response.dynamic, constant=event.scale * response.constant
    )


def _record_of(load: Load) -> Channel:
    assert isinstance(load.signal, Channel)
    return load.signal
