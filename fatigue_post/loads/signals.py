"""Load signals: sampled channels and block programmes."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, as_floats
from ..doubts import each_once
from ..errors import FatigueError


class Signal:
    """What drives a load. ``origin`` names its file in messages; ``warnings`` travel on to the result."""

    name: str
    unit: str
    origin: str
    warnings: tuple[str, ...]

    @property
    def label(self) -> str:
        """How messages name this signal."""
        name = f"channel {self.name!r}" if self.name else "the signal"
        return f"{self.origin}: {name}" if self.origin else name

    def magnitude_of(self, quantity: str) -> float:
        """A quantity such as "10 kN" in this signal's unit. Signals from ``read_history`` can convert."""
        if self.unit and quantity.strip().endswith(self.unit):
            with suppress(ValueError):
                return float(quantity.strip().removesuffix(self.unit))
        raise FatigueError(
            f"Cannot convert {quantity!r} to the unit of {self.label}. "
            "Give a plain number in that unit, or take the channel from read_history."
        )


@dataclass(frozen=True, eq=False)
class Channel(Signal):
    """A sampled signal, usable wherever an array is. Arithmetic and slices give a channel, with its unit.

    ``samples`` is anything with a length that can be sliced, so it may stay on disk (a memory map, an HDF5
    dataset). ``interval`` is the time between samples in seconds, where it is known. One that ``is_drive`` is
    meant to be played on a rig.
    """

    samples: Any
    name: str = ""
    unit: str = ""
    interval: float | None = None
    origin: str = ""
    warnings: tuple[str, ...] = ()
    is_drive: bool = field(default=False, kw_only=True)

    def __post_init__(self) -> None:
        if hasattr(self.samples, "to_numpy") or not hasattr(self.samples, "shape"):
            object.__setattr__(self, "samples", as_floats(self.samples, self.label))
        if len(self.samples.shape) != 1:
            raise FatigueError(
                f"{self.label} has shape {self.samples.shape}. Give one value a sample."
            )

    def __len__(self) -> int:
        return int(self.samples.shape[0])

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.array(self.values, dtype=dtype) if copy else np.asarray(self.values, dtype=dtype)

    def __iter__(self) -> Iterator[float]:
        return map(float, self.values)

    def __getitem__(self, where: Any) -> Any:
        if isinstance(where, slice):
            interval = self.interval and self.interval * abs(where.step or 1)
            return replace(self, samples=self.values[where], interval=interval)
        picked = self.values[where]
        return replace(self, samples=picked, interval=None) if np.ndim(picked) == 1 else picked

    def __neg__(self) -> Channel:
        return replace(self, samples=-self.values)

    def __abs__(self) -> Channel:
        return replace(self, samples=np.abs(self.values))

    def __add__(self, other: Channel | ArrayLike) -> Channel:
        return self._with(
            other, self.values + self._in_own_unit(other), self.unit or getattr(other, "unit", "")
        )

    def __sub__(self, other: Channel | ArrayLike) -> Channel:
        return self._with(
            other, self.values - self._in_own_unit(other), self.unit or getattr(other, "unit", "")
        )

    def __rsub__(self, other: ArrayLike) -> Channel:
        return -self + other

    def __mul__(self, other: Channel | ArrayLike) -> Channel:
        unit = "*".join(filter(None, [self.unit, getattr(other, "unit", "")]))
        return self._with(other, self.values * self._beside(other), unit)

    def __truediv__(self, other: Channel | ArrayLike) -> Channel:
        below = getattr(other, "unit", "")
        unit = (
            f"{self.unit or 1}/{below if below.isalpha() else f'({below})'}" if below else self.unit
        )
        return self._with(
            other, self.values / self._beside(other), "" if below == self.unit else unit
        )

    __radd__ = __add__
    __rmul__ = __mul__

    def _beside(self, other: Channel | ArrayLike) -> Floats:
        """The other's values, if they go with these sample by sample."""
        values = as_floats(other, f"What is combined with {self.label}")
        if values.shape not in ((), (len(self),)):
            raise FatigueError(
                f"{self.label} has {len(self)} samples, and the other {values.size}. Cut them alike."
            )
        interval = getattr(other, "interval", None)
        if interval and self.interval and not math.isclose(interval, self.interval, rel_tol=1e-4):
            raise FatigueError(
                f"{self.label} is sampled every {self.interval:g} s, and the other every {interval:g} s. Resample one."
            )
        return values

    def _in_own_unit(self, other: Channel | ArrayLike) -> Floats:
        unit = getattr(other, "unit", "")
        return self._beside(other) * (
            self.magnitude_of(f"1 {unit}") if unit and self.unit not in ("", unit) else 1.0
        )

    def _with(self, other: object, samples: Floats, unit: str) -> Channel:
        warnings = each_once([*self.warnings, *getattr(other, "warnings", ())])
        interval = self.interval or getattr(other, "interval", None)
        return replace(self, samples=samples, unit=unit, interval=interval, warnings=warnings)

    @property
    def values(self) -> Floats:
        """All samples as stored, gaps included."""
        return as_floats(self.samples[:], self.label)

    def read(self, start: int, stop: int) -> Floats:
        """Samples ``start`` to ``stop`` for counting, refusing any that is not a finite number."""
        values = as_floats(self.samples[start:stop], self.label)
        if not np.isfinite(values).all():
            first = int(np.argmin(np.isfinite(values)))
            raise FatigueError(
                f"{self.label} is {values[first]} at data row {start + first + 1}. "
                'Mend the record, or ask for gaps = "drop".'
            )
        return values


def as_channel(signal: object) -> Channel:
    """A channel as it is, and any other samples as one with no name or unit."""
    return signal if isinstance(signal, Channel) else Channel(signal)


def samples_in(channel: Channel, unit: str) -> Floats:
    """All samples, converted to ``unit``. A channel with no unit is taken to be in it."""
    per_unit = 1.0 if channel.unit in ("", unit) else channel.magnitude_of(f"1 {unit}")
    return channel.read(0, len(channel)) / per_unit


@dataclass(frozen=True, eq=False)
class BlockProgramme(Signal):
    """Levels of ``count`` cycles each, at an ``amplitude`` about a ``mean``, in the signal's ``unit``.

    Each level counts on its own: the step from one level to the next is no cycle. The programmes of one event
    run level by level and in phase; a negative amplitude puts one in antiphase.
    """

    amplitude: Floats
    mean: Floats
    count: Floats
    name: str = ""
    unit: str = ""
    origin: str = ""
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        levels = np.size(self.amplitude)
        for key in ("amplitude", "mean", "count"):
            values = as_floats(getattr(self, key), f"{self.label}: {key}")
            if values.ndim > 1 or values.size not in (1, levels) or not levels:
                raise FatigueError(
                    f"{self.label}: give {key} once, or once for each of the {levels} levels."
                )
            values = np.broadcast_to(values, levels).copy()
            good = np.isfinite(values) & ((values >= 0) | (key != "count"))
            if not good.all():
                level = int(np.argmin(good))
                raise FatigueError(
                    f"{self.label}: {key} is {values[level]} at level {level + 1}. Mend that level."
                )
            object.__setattr__(self, key, values)
