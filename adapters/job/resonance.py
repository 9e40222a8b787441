"""A load that scales a static step, though the same file shows a mode that it would excite."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from fatigue_post.doubts import Notice, doubt
from fatigue_post.loads.load import Event, Load
from fatigue_post.loads.signals import Channel
from fatigue_post.mesh.stress import StressField
from fatigue_post.vibration.psd import PSD
from fatigue_post.vibration.sines import Dwell, Sweep

if TYPE_CHECKING:
    from ..fe.source import Stored

_RIGID = 1.0  # Hz
_GAIN = 4 / 3  # that of a mode at half its frequency
_DAMPING = 0.05
_MOST_SAMPLES = 2**20


def resonance_doubts(events: Sequence[Event], results: Sequence[Stored]) -> Iterator[Notice]:
    natural = [one.mode.frequency for one in results if one.mode and one.mode.frequency > _RIGID]
    loads = [one for event in events for one in event.loads if isinstance(one.stress, StressField)]
    if natural and any(_excites(load, min(natural)) for load in loads):
        yield doubt(
            "resonance",
            f"A load scales a static step, but is fast enough to excite the model's mode at "
            f"{min(natural):.4g} Hz, which raises the stress. Add [modal], and give the load base or force.",
        )


def _excites(load: Load, natural: float) -> bool:
    drive = load.drive
    if isinstance(drive, PSD | Sweep | Dwell):
        return bool(np.max(drive.frequency) > natural / 2)
    if not isinstance(drive, Channel) or not drive.interval:
        return False
    from fatigue_post.vibration.oscillator import amplification

    values = np.nan_to_num(drive.samples[:_MOST_SAMPLES])
    # There and back, since a jump between its ends would excite any mode.
    lines = np.abs(np.fft.rfft(np.append(values, values[::-1])))[1:]
    frequency = np.fft.rfftfreq(2 * len(values), drive.interval)[1:]
    response = lines * np.abs(amplification(frequency, natural, _DAMPING))
    return bool(np.linalg.norm(response) > _GAIN * np.linalg.norm(lines))
