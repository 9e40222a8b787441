"""A dwell or a sweep as levels of sines, whose cycles are known without counting."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Complexes, Floats
from ..errors import FatigueError
from ..loads.histories import Levels, SweptLevels
from .inputs import Input, field_sizes, grid_of, mattering
from .response import Response


def tones_of(inputs: Sequence[Input]) -> dict[float, Complexes]:
    """The complex factors on the fields at each frequency of the dwells."""
    tones: dict[float, Complexes] = {}
    for one in inputs:
        if dwell := one.load.dwell:
            phasor = dwell.amplitude * np.exp(-1j * np.radians(dwell.phase))
            tones[dwell.frequency] = (
                tones.get(dwell.frequency, 0) + phasor * one.at(dwell.frequency)[0]
            )
    return tones


def dwelt(inputs: Sequence[Input], duration: float) -> Response:
    """One cycle, and how often it comes."""
    tones = tones_of(inputs)
    if len(tones) > 1:
        raise FatigueError(
            "Dwells that act together need one frequency. Make them separate events, or give them as sines "
            "with harmonics, or as a channel."
        )
    ((frequency, factors),) = tones.items()
    largest = factors[np.argmax(np.abs(factors) * field_sizes(inputs))]
    factors = factors * np.exp(-1j * np.angle(largest))
    parts = np.array([factors.real, factors.imag])
    if np.abs(parts[1]).max() <= 1e-14 * abs(largest):
        parts = parts[:1]
    sine = np.eye(1, len(parts))
    levels = Levels(0 * sine, sine, np.eye(1, len(parts), 1), np.ones(1), periodic=True)
    doubts = [text for one in inputs for text in one.doubts(frequency, frequency)]
    return Response(levels, parts, doubts, passes=frequency * duration)


def swept(inputs: Sequence[Input], duration: float | None) -> Response:
    """A level at each frequency of the grid. With both a rate and a duration, it sweeps to and fro for that long."""
    sweeps = [one.load.sweep for one in inputs if one.load.sweep]
    first = sweeps[0]
    courses = {(s.frequency[0], s.frequency[-1], s.rate, s.linear) for s in sweeps}
    if len(courses) > 1:
        raise FatigueError(
            "Sweeps that act together need the same ends and rate. Make them separate events."
        )
    seconds = duration or first.seconds
    if seconds is None:
        raise FatigueError(
            "A sweep needs its rate, in octaves a minute, or the duration of the event. Give one."
        )
    if first.seconds and seconds < 0.999 * first.seconds:
        raise FatigueError(
            f"duration = {seconds:g} s is less than one sweep at this rate, {first.seconds:.4g} s. Remove one of them."
        )
    frequency, weight = grid_of(inputs, np.concatenate([sweep.frequency for sweep in sweeps]))
    factors = np.zeros((len(frequency), inputs[0].count), complex)
    for one, sweep in zip(inputs, sweeps, strict=True):
        phasor = sweep.at(frequency) * np.exp(-1j * np.radians(sweep.phase))
        factors += phasor[:, None] * one.at(frequency)
    stress = np.abs(factors) * field_sizes(inputs)
    kept = mattering(stress.max(axis=0))
    leading = factors[np.arange(len(frequency)), stress.argmax(axis=1)]
    factors = factors[:, kept] * np.exp(-1j * np.angle(leading))[:, None]
    count: Floats = seconds * first.time_share(frequency) * weight * frequency
    sine = np.ascontiguousarray(factors.real)
    cosine = np.where(np.abs(factors.imag) > 1e-14 * np.abs(factors), factors.imag, 0.0)
    levels = SweptLevels(0 * sine, sine, cosine, count, False, frequency)
    doubts = [
        text for one in inputs for text in one.doubts(first.frequency[0], first.frequency[-1])
    ]
    return Response(levels, np.eye(inputs[0].count)[kept], doubts)
