"""Warnings of what a job may say, but seldom means."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from fatigue_post.doubts import doubt, prefixed, warning
from fatigue_post.engine.cycles import slices
from fatigue_post.loads.signals import Channel
from fatigue_post.rig.quality import CHUNK

from .schema import JobFile
from .template import unchecked_lines

_FAINT = 0.01  # of fe_load


def likely_mistakes(
    job: JobFile, records: Mapping[int, Mapping[str, Any]], stress_results: int
) -> list[str]:
    """``records`` are the signals of each event, and ``stress_results`` is how many the model has."""
    found = [
        *_guesses(job),
        *_doubled(job),
        *_on_one_step(job, stress_results),
        *_faint(job, records),
    ]
    return list(prefixed(f"{job.label}: ", found))


def _guesses(job: JobFile) -> Iterator[str]:
    if lines := ", ".join(map(str, unchecked_lines(job.text or ""))):
        yield doubt(
            "unchecked_guess",
            f"the result rests on guesses, still marked CHECK (line {lines}). Put them right.",
        )


def _doubled(job: JobFile) -> Iterator[str]:
    first: dict[str, int] = {}
    for number, load in enumerate(job.load, 1):
        earlier = first.setdefault(repr(load.given("name")), number)
        if earlier != number:
            yield warning(
                "doubled_load",
                f"[[load]] {earlier} and {number} are the same, so that load acts twice.",
            )


def _on_one_step(job: JobFile, stress_results: int) -> Iterator[str]:
    if len({load.results for load in job.load if not load.file}) >= stress_results:
        return
    first: dict[str, int] = {}
    for number, load in enumerate(job.load, 1):
        if load.channel is not None and load.angle is None and not load.on_modes:
            earlier = first.setdefault(repr((load.results, load.events)), number)
            if job.load[earlier - 1].channel != load.channel:
                yield doubt(
                    "same_step",
                    f"[[load]] {earlier} and {number} scale the same stresses by different channels, while others in "
                    "the model are unused. Check step.",
                )


def _faint(job: JobFile, records: Mapping[int, Mapping[str, Any]]) -> Iterator[str]:
    for number, load in enumerate(job.load, 1):
        if load.channel is None or isinstance(load.fe_load, str) or "fe_load" not in load.given():
            continue
        signals = [
            record[load.channel]
            for event, record in records.items()
            if number in job.loads_in(event)
        ]
        limit = _FAINT * abs(load.fe_load)
        if signals and all(
            isinstance(one, Channel) and one.unit and _stays_below(one, limit) for one in signals
        ):
            yield doubt(
                "faint_channel",
                f"[[load]] {number}: fe_load is taken as {load.fe_load:g} {signals[0].unit}, and channel "
                f'{load.channel!r} stays below 1 % of that. If it is in another unit, say so: fe_load = "10 kN".',
            )


def _stays_below(channel: Channel, limit: float) -> bool:
    return all(
        (np.abs(channel.samples[part]) < limit).all() for part in slices(len(channel), CHUNK)
    )
