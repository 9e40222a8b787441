"""Test tailoring after Lalanne: from the vibrations of service to a shorter test of equal damage."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Flags, Floats, as_floats
from ..doubts import Notice, each_once, warning
from ..errors import FatigueError, bounded, finite, positive
from ..loads.signals import Channel
from .psd import PSD
from .records import interval_of, synthesise
from .response_spectra import HIGHEST_SHARE_OF_RATE, Oscillators, Responses
from .sines import Dwell, Sweep
from .units import density_unit, magnitude_in, seconds_in

MOST_OSCILLATORS = 1000
_QUALITIES = (1.0, 500.0)
_SLOPES = (1.0, 30.0)
_PASSES = 30
_CLOSE_ENOUGH = 0.01  # in damage
_DAMAGE_SHARES = (0.9, 2.0)  # of a test over service, outside which it is warned of
_OVERLOAD = 1.02


@dataclass(frozen=True, eq=False)
class ResponseSpectra:
    """One value for each oscillator's ``frequency`` in Hz, in the ``unit`` of the load.

    ``shock`` is the largest absolute acceleration, and ``extreme`` the largest pseudo-acceleration ω²z.
    ``a + b`` are two loads that follow one another.
    """

    frequency: Floats
    shock: Floats
    extreme: Floats
    unit: str
    quality: float
    slope: float | None
    warnings: tuple[str, ...]
    _damage: Floats = field(repr=False)

    @property
    def damage(self) -> Floats:
        """The fatigue-damage spectrum Σ n Sᵏ, with S the amplitude of ω²z and k the ``slope``."""
        if self.slope is None:
            raise FatigueError("Damage depends on the S-N curve. Give response_spectra its slope.")
        return self._damage

    def __add__(self, other: ResponseSpectra) -> ResponseSpectra:
        return self._with(other, np.add)

    def envelope(self, other: ResponseSpectra) -> ResponseSpectra:
        """The worse of two loads, of which a part meets one or the other."""
        return self._with(other, np.maximum)

    def test_psd(self, duration: float | str) -> PSD:
        """The PSD that does this damage in ``duration``. Its ``warnings`` say where it overloads, or misses."""
        seconds = seconds_in(duration)
        target = self.damage
        slope = float(self.slope or 0)
        if len(self.frequency) < 2 or not target.all():
            raise FatigueError("A test PSD needs damage at two or more frequencies, and at each.")
        oscillators = Oscillators(self.frequency, 0.5 / self.quality, slope)
        per_cycle = target / (self.frequency * seconds * math.gamma(1 + slope / 2))
        level = per_cycle ** (2 / slope) / (math.pi * self.frequency * self.quality)
        for _ in range(_PASSES):
            psd = PSD(self.frequency, level, density_unit(self.unit))
            test = oscillators.under_psd(psd, seconds)
            if np.abs(test.damage / target - 1).max() < _CLOSE_ENOUGH:
                break
            level = np.maximum(level * (target / test.damage) ** (2 / slope), 1e-12 * level.max())
        return replace(psd, warnings=each_once([*self.warnings, *self._misses(test)]))

    def _misses(self, test: Responses) -> Iterator[Notice]:
        overload = test.extreme / self.extreme
        if (over := overload > _OVERLOAD).any():
            yield warning(
                "test_overloads",
                f"The test's extreme response is up to {overload.max():.3g} times that of service, {self._span(over)}. "
                "It may break the part as service would not: lengthen it, or check that the part stays elastic.",
            )
        share = test.damage / self.damage
        if (low := share < _DAMAGE_SHARES[0]).any():
            yield warning(
                "test_too_mild",
                f"The test does as little as {100 * share.min():.0f} % of the damage of service, {self._span(low)}. "
                "Give frequencies that reach farther, or lie closer.",
            )
        if (high := share > _DAMAGE_SHARES[1]).any():
            yield warning(
                "test_too_harsh",
                f"The test does up to {share.max():.3g} times the damage of service, {self._span(high)}: "
                "no PSD follows a spectrum that falls so steeply. Test sines and shocks by themselves.",
            )

    def _span(self, where: Flags) -> str:
        low, high = self.frequency[where][[0, -1]]
        return f"at {low:.4g} Hz" if low == high else f"between {low:.4g} and {high:.4g} Hz"

    def _with(
        self, other: ResponseSpectra, damage_of: Callable[[Floats, Floats], Floats]
    ) -> ResponseSpectra:
        if not isinstance(other, ResponseSpectra):
            raise FatigueError("Spectra combine with other results of response_spectra only.")
        for key in ("frequency", "quality", "slope"):
            if not np.array_equal(getattr(self, key), getattr(other, key)):
                raise FatigueError(f"The two spectra differ in {key}. Give both the same.")
        factor = 1.0 if other.unit == self.unit else magnitude_in(f"1 {other.unit}", self.unit)
        if factor is None:
            raise FatigueError(
                f"One spectrum is in {self.unit!r} and the other in {other.unit!r}. Give both loads one unit."
            )
        return replace(
            self,
            shock=np.maximum(self.shock, factor * other.shock),
            extreme=np.maximum(self.extreme, factor * other.extreme),
            warnings=each_once([*self.warnings, *other.warnings]),
            _damage=damage_of(self._damage, other._damage * factor ** (self.slope or 1)),
        )


def response_spectra(
    load: Channel | PSD | Sweep | Dwell,
    frequency: ArrayLike,
    *,
    duration: float | str | None = None,
    repeats: float = 1.0,
    quality: float = 10.0,
    slope: float | None = None,
) -> ResponseSpectra:
    """The shock, extreme-response and fatigue-damage spectra of an acceleration of the base.

    Oscillators have each ``frequency`` in Hz and the ``quality`` Q = 1/2ζ. Damage needs the S-N ``slope``. The load
    lasts ``duration``, ``repeats`` times. A record, and a sweep with a rate, have a duration of their own; one that is
    given is filled with passes of it.
    """
    oscillators = Oscillators(
        _frequencies(frequency),
        0.5 / bounded(quality, "quality", *_QUALITIES),
        1.0 if slope is None else bounded(slope, "slope", *_SLOPES),
    )
    passes = positive(repeats, "repeats")
    seconds = None if duration is None else seconds_in(duration)
    notes = list(getattr(load, "warnings", ()))
    if isinstance(load, Channel):
        interval = _interval(load, oscillators.frequency)
        responses = oscillators.under_record(load, interval)
        notes += _offset_warnings(load)
        passes *= 1.0 if seconds is None else seconds / (len(load) * interval)
    elif not isinstance(load, PSD | Sweep | Dwell):
        raise FatigueError(
            "Give the load as a PSD, a Sweep, a Dwell, or a Channel with its interval."
        )
    else:
        seconds = seconds or (load.seconds if isinstance(load, Sweep) else None)
        if seconds is None:
            raise FatigueError(f"The {type(load).__name__} has no length in time. Give duration.")
        responses = _steady(oscillators, load, passes * seconds)
        passes = 1.0
    unit = load.signal_unit if isinstance(load, PSD) else load.unit
    return ResponseSpectra(
        oscillators.frequency,
        responses.shock,
        responses.extreme,
        unit,
        quality,
        slope,
        each_once(notes),
        passes * responses.damage,
    )


def drive_record(
    psd: PSD, duration: float | str, *, rate: float | None = None, ramp: float = 1.0, seed: int = 0
) -> Channel:
    """A Gaussian record with this PSD, to play on a shaker: ``duration`` at full level, and a ``ramp`` at each end.

    ``rate`` is in samples a second, by default ten times the highest frequency. With no ramp it repeats without a jump.
    """
    if not isinstance(psd, PSD):
        raise FatigueError("Give a PSD. For that of a record, see estimate_psd.")
    seconds = seconds_in(duration)
    if not 0 <= finite(ramp, "ramp") <= seconds:
        raise FatigueError(f"ramp = {ramp:g} s must lie from zero to the duration, {seconds:g} s.")
    record = synthesise(psd, seconds, rate, seed)
    values = record.values
    count = min(round(ramp / interval_of(record)), len(values))
    rise = np.sin(np.linspace(0, np.pi / 2, count, endpoint=False)) ** 2
    samples = np.concatenate(
        [values[len(values) - count :] * rise, values, values[:count] * rise[::-1]]
    )
    return replace(record, samples=samples, name="Drive", is_drive=True)


def _steady(oscillators: Oscillators, load: PSD | Sweep | Dwell, seconds: float) -> Responses:
    if isinstance(load, PSD):
        return oscillators.under_psd(load, seconds)
    if isinstance(load, Sweep):
        return oscillators.under_sweep(load, seconds)
    return oscillators.under_dwell(load, seconds)


def _frequencies(given: ArrayLike) -> Floats:
    frequency = np.atleast_1d(as_floats(given, "frequency")).copy()
    fits = frequency.ndim == 1 and 0 < len(frequency) <= MOST_OSCILLATORS
    if not fits or not (np.diff([0, *frequency, np.inf]) > 0).all():
        raise FatigueError(
            f"Give frequency as 1 to {MOST_OSCILLATORS} rising values above zero, in Hz."
        )
    return frequency


def _interval(record: Channel, frequency: Floats) -> float:
    interval = interval_of(record)
    if len(record) < 2:
        raise FatigueError(f"{record.label} has under two samples. Give the whole record.")
    if frequency[-1] > HIGHEST_SHARE_OF_RATE / interval * (1 + 1e-9):
        raise FatigueError(
            f"{record.label} is sampled at {1 / interval:.4g} Hz, and does not show {frequency[-1]:.4g} Hz. "
            f"End frequency at {HIGHEST_SHARE_OF_RATE / interval:.4g} Hz."
        )
    return interval


def _offset_warnings(record: Channel) -> Iterator[Notice]:
    """Gravity, or a sensor's offset. A pulse also has a mean, but starts or ends at zero."""
    values = record.values
    mean = values.mean()
    if abs(mean) > 0.25 * values.std() and np.abs(values[[0, -1]]).min() > 0.25 * abs(mean):
        yield warning(
            "offset",
            f"{record.label} has a mean of {mean:.3g}, which meets the oscillators as a step. "
            "If that is gravity or an offset, subtract it.",
        )
