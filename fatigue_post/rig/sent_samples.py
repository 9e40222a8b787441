"""The samples that rig software sends to a monitor, in whichever shape they come."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..arrays import Floats, as_floats
from ..errors import FatigueError, suggestion
from ..loads.clocks import check_one_clock
from ..loads.signals import Channel

_LARGEST_SAMPLE = 1e100


def samples_of(block: Any, channels: Sequence[str], where: str) -> Floats:
    """(channels, samples) from a mapping, a data frame, a structured array or a plain one."""
    names = getattr(getattr(block, "dtype", None), "names", None)
    if names is None:
        names = getattr(block, "columns", None)
    if names is not None or isinstance(block, Mapping):
        samples = _by_name(block, list(block if names is None else names), channels, where)
    else:
        samples = _by_column(as_floats(block, where), channels, where)
    for sample, line in np.argwhere(~(np.abs(samples.T) < _LARGEST_SAMPLE))[:1]:
        raise FatigueError(
            f"{where} has {samples[line, sample]} in channel {channels[line]!r}, at its sample {sample + 1}. "
            "It was not counted: mend it, or leave that sample out."
        )
    return samples


def _by_name(block: Any, keys: list[Any], channels: Sequence[str], where: str) -> Floats:
    given = [block[_key(name, keys, block, where)] for name in channels]
    check_one_clock([one for one in given if isinstance(one, Channel)])
    lines = [np.atleast_1d(as_floats(one, where)) for one in given]
    if any(line.shape != (len(lines[0]),) for line in lines):
        shapes = [line.shape for line in lines]
        raise FatigueError(f"{where} has channels of shapes {shapes}. Give equal vectors.")
    return np.array(lines)


def _by_column(samples: Floats, channels: Sequence[str], where: str) -> Floats:
    if samples.ndim < 2 and (len(channels) == 1 or not samples.size):
        samples = samples.reshape(samples.size, len(channels))
    if samples.ndim != 2 or samples.shape[1] != len(channels):
        raise FatigueError(
            f"{where} has shape {samples.shape}. Give (samples, {len(channels)}), with a column for "
            f"each of {', '.join(channels)}; or arrays by name."
        )
    return np.ascontiguousarray(samples.T)


def _key(name: str, keys: list[Any], block: Any, where: str) -> Any:
    """The block's key for a channel: its very name, or else that name in any letter case."""
    found = [key for key in keys if key == name]
    if not found:
        found = [key for key in keys if str(key).strip().casefold() == name.casefold()]
    if len(found) != 1 and not (isinstance(block, Mapping) and name in block):
        raise FatigueError(
            f"{where} has no channel {name!r}, or has two. {suggestion(name, map(str, keys))}"
        )
    return found[0] if found else name
