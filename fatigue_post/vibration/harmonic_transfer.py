"""The response between the frequencies of a harmonic run."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Complexes, Floats, Indices
from ..doubts import Notice, doubt
from ..loads.load import Load
from ..mesh.stress import StressField
from .modes import Harmonic
from .transfer import Transfer, static_transfer

_ONE_SHAPE = 0.95  # the likeness of neighbouring harmonic results between which one mode rules
_WIDEST_TURN = np.radians(100)  # of the phase between them
_CHANGE_IN_A_PANEL = 0.15  # of the response, in the integral between them


@dataclass(frozen=True, eq=False)
class _Interpolated(Transfer):
    """Between two of a harmonic run's ``frequencies`` the response is a ratio of straight lines in f².

    That is how one mode behaves, so a resonance keeps its peak. ``growth`` is the complex factor from one result to
    the next; it is 1, which gives a straight line, where no one mode rules. ``coarse`` marks doubtful steps.
    """

    frequencies: Floats = field(kw_only=True)
    growth: Complexes = field(kw_only=True)
    coarse: Indices = field(kw_only=True)

    @property
    def corners(self) -> Floats:
        known = self.frequencies
        panels = 1 + np.minimum(np.abs(np.log(self.growth)) / _CHANGE_IN_A_PANEL, 20).astype(int)
        return np.concatenate([known, *map(np.linspace, known[:-1], known[1:], panels + 1)])

    def at(self, frequency: Floats) -> Complexes:
        known = self.frequencies
        factors = np.zeros((len(frequency), len(known)), complex)
        inside = np.flatnonzero(
            (frequency > known[0] * (1 - 1e-5)) & (frequency < known[-1] * (1 + 1e-5))
        )
        if len(known) == 1:
            factors[inside] = 1
        else:
            left = np.clip(np.searchsorted(known, frequency[inside]) - 1, 0, len(known) - 2)
            along = (frequency[inside] ** 2 - known[left] ** 2) / np.diff(known**2)[left]
            share = along / (along + (1 - along) * self.growth[left])
            factors[inside, left] = 1 - share
            factors[inside, left + 1] = share
        return np.asarray(np.hstack([factors, 1j * factors]) * self.direct)

    def doubts(self, low: float, high: float) -> Iterator[Notice]:
        yield from super().doubts(low, high)
        known = self.frequencies
        for step in self.coarse[(known[self.coarse] < high) & (known[self.coarse + 1] > low)][:1]:
            if not np.isclose(known[step : step + 2], low, rtol=1e-5).any() or low < high:
                yield doubt(
                    "coarse_harmonic",
                    f"the harmonic results change so much from {known[step]:.5g} to {known[step + 1]:.5g} Hz that "
                    "a resonance may be missed. Solve at more frequencies, or use the modes.",
                )


def harmonic_transfer(load: Load, harmonic: Harmonic, fields: Sequence[StressField]) -> Transfer:
    """``fields`` are the real parts on the job's rows, and then the imaginary ones."""
    known = harmonic.frequency
    growth, coarse = _steps_of(fields)
    mend = f"and the harmonic results from {known[0]:.4g} to {known[-1]:.4g} Hz. Solve over the whole band."
    plain = replace(static_transfer(load, fields), band=(known[0], known[-1]), mend=mend)
    return _Interpolated(**vars(plain), frequencies=known, growth=growth, coarse=coarse)


def _steps_of(fields: Sequence[StressField]) -> tuple[Complexes, Indices]:
    """The ``growth`` and the ``coarse`` steps of harmonic results, from the whole stress field."""
    count = len(fields) // 2
    norm = np.empty(count)
    overlap = np.empty(count, complex)
    previous = np.zeros(fields[0].values.shape, complex)
    for place in range(count):
        stress = np.nan_to_num(fields[place].values + 1j * fields[count + place].values)
        norm[place] = np.linalg.norm(stress) + 1e-150
        overlap[place] = np.vdot(previous, stress)
        previous = stress
    likeness = np.abs(overlap[1:]) / (norm[:-1] * norm[1:])
    lag = -np.angle(overlap[1:])
    one_mode = (likeness > _ONE_SHAPE) & (lag > 0) & (lag < 0.99 * np.pi)
    growth = np.where(one_mode, norm[1:] / norm[:-1] * np.exp(-1j * lag), 1.0)
    changes = (likeness < 0.5) | (lag > _WIDEST_TURN) | (lag < -0.9 * np.pi)
    return growth, np.flatnonzero(changes)
