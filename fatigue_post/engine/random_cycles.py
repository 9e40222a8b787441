"""The cycles of a random stress: classes of amplitude, each with the count that a spectral method expects.

The classes are the points of a quadrature whose panels end where the life curve bends or jumps. So any rule prices
them as it does counted cycles, and a fatigue limit under the tail of the distribution is met exactly.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

import numpy as np

from ..arrays import Floats, Indices
from ..compiled import kernel
from ..counting.batch import CycleBatch
from ..loads.histories import Spectrum
from ..materials.power_law import PowerLaw
from ..vibration.grid import gauss_points
from ..vibration.spectral import METHODS, Family, hermite_weight, with_kurtosis
from .rules import Rule, StressLife

# Amplitudes over the rms. The far ones serve Dirlik's exponential on a flat S-N curve.
_EDGES = np.array([0, 0.1, 0.25, 0.5, 1, 1.5, 2, 3, 4, 5, 6, 7.5, 10, 14, 20, 30, 44, 64])
_AROUND_TONE = np.array([-8.0, -5, -3, -2, -1, 0, 1, 2, 3, 4, 5, 6, 7.5, 10, 14])
_PAST_A_JUMP = np.array([1.5, 5.0, 12.0])  # falls of the density's logarithm
_MOST_KNOTS = 4
_SIGNALS_AT_ONCE = 512
_LEAST_SCALE = math.log(1e-4)  # MPa
_SCALE_STEP = 0.005
_SCALES = np.arange(_LEAST_SCALE, math.log(1e6), _SCALE_STEP)
_NO_DAMAGE = -680.0  # a logarithm
_PROBES = np.array([0.5, 8.0])  # times the rms


@dataclass(frozen=True, eq=False)
class RandomStress:
    """Signals with an ``rms`` and their ``families`` of cycles, for ``seconds``. ``offset`` is (signals, width).

    A ``tone`` is the amplitude of a sine that rides on each. ``hermite`` weighs the cubic that gives a kurtosis.
    """

    rms: Floats
    families: Sequence[Family]
    crossings: Floats
    offset: Floats
    rows: Indices
    seconds: float
    tone: Floats | None = None
    hermite: float = 0.0

    @classmethod
    def of(
        cls, spectrum: Spectrum, weights: Floats, source: Indices, offset: Floats, rows: Indices
    ) -> RandomStress:
        """Of the signals ``weights`` (signals, channels) times the load factors."""
        moments = moments_of(spectrum, weights, source)
        orders = len(spectrum.orders)
        tone = None
        if spectrum.tone_frequency:
            # The largest tone is taken as a sine. The others join the noise, which overrates their peaks.
            squares = moments[orders:]
            largest = squares.max(axis=0)
            tone = np.sqrt(largest)
            speed = moments[1] + np.square(spectrum.tone_frequency) @ squares / 2
            variance = moments[0] + (squares.sum(axis=0) - largest) / 2
            moments = np.array([variance + largest / 2, speed])
            variance = np.maximum(variance, 1e-12 * largest)
        else:
            variance = moments[0]
        if not moments.all():  # no stress
            moments = np.where(moments.all(axis=0), moments, 1.0)
        crossings = np.sqrt(moments[spectrum.orders.index(2)] / moments[0])
        families = (
            [Family(crossings)] if tone is not None else METHODS[spectrum.method].families(*moments)
        )
        hermite = hermite_weight(spectrum.kurtosis)
        return cls(
            np.sqrt(variance), families, crossings, offset, rows, spectrum.duration, tone, hermite
        )

    def __len__(self) -> int:
        return len(self.rms)

    def take(self, which: Indices | slice) -> RandomStress:
        def some(values: Floats | float) -> Floats | float:
            return values[which] if isinstance(values, np.ndarray) else values

        return replace(
            self,
            rms=self.rms[which],
            families=[Family(f.rate[which], some(f.scale), some(f.shape)) for f in self.families],
            crossings=self.crossings[which],
            offset=self.offset[which],
            rows=self.rows[which],
            tone=None if self.tone is None else self.tone[which],
        )

    def amplitude(self, z: Floats) -> Floats:
        """In MPa, at ``z`` (signals or 1, any) times the rms above any tone."""
        amplitude = self.rms[:, None] * (with_kurtosis(z, self.hermite) if self.hermite else z)
        return amplitude if self.tone is None else np.maximum(amplitude + self.tone[:, None], 0.0)

    def batch(self, amplitude: Floats, count: Floats | float = 1.0) -> CycleBatch:
        """Cycles (signals, any) about the static stress. Companions keep their static value."""
        each = amplitude.shape[1]
        mean = np.repeat(self.offset.T, each, axis=1)
        count = count.ravel() if isinstance(count, np.ndarray) else count
        bounds = np.arange(len(self) + 1) * each
        return CycleBatch(amplitude.ravel(), mean[0], bounds, self.rows, count, mean[1:], mean[1:])

    def largest(self, repeats: float) -> CycleBatch:
        """The one cycle that is expected to be the largest in so many passes."""
        cycles = np.maximum(self.crossings * self.seconds * repeats, math.e)
        return self.batch(self.amplitude(np.sqrt(2 * np.log(cycles))[:, None]))

    def classes(self, rule: Rule | None = None, cuts: int = 1) -> CycleBatch:
        """The cycles of one pass, fit for a ``rule``. Each panel is cut into so many."""
        if np.isinf(self.families[0].shape).all():
            z = np.array([[family.scale for family in self.families]])
            rate = np.column_stack([family.rate for family in self.families])
            return self.batch(self.amplitude(z), self.seconds * rate)
        edges = self._edges(rule)
        if cuts > 1:
            finer = np.linspace(edges[:, :-1], edges[:, 1:], cuts, endpoint=False, axis=2)
            edges = np.hstack([finer.reshape(len(edges), -1), edges[:, -1:]])
        z, width = gauss_points(edges)
        return self.batch(self.amplitude(z), self.seconds * self._rate_density(z) * width)

    def _edges(self, rule: Rule | None) -> Floats:
        fixed = _EDGES if self.tone is None else _AROUND_TONE
        edges = [np.broadcast_to(fixed, (len(self), len(fixed)))]
        if isinstance(rule, StressLife) and len(knots := _knots(rule.law)):
            low = np.full((len(self), len(knots)), fixed[0])
            step = fixed[-1] - fixed[0]
            for _ in range(20):
                step /= 2
                equivalent = rule.equivalent(self.batch(self.amplitude(low + step)))
                low = low + step * (equivalent.reshape(low.shape) < knots)
            edges.append(low + step / 2)
            if rule.ramps:
                edges += [low + fall / np.maximum(low, 1.0) for fall in _PAST_A_JUMP]
        lowest = 0.0 if self.tone is None else -self.tone[:, None] / (self.rms[:, None] + 1e-300)
        return np.sort(np.maximum(np.hstack(edges), lowest), axis=1)

    def _rate_density(self, z: Floats) -> Floats:
        """Cycles a second for one unit of z."""
        if self.tone is not None:  # Rice's distribution
            from scipy.special import i0e

            tone = (self.tone / (self.rms + 1e-300))[:, None]
            envelope = np.maximum(tone + z, 0.0)
            return np.asarray(
                self.crossings[:, None] * envelope * np.exp(-(z**2) / 2) * i0e(tone * envelope)
            )
        density = np.zeros(z.shape)
        z = np.maximum(z, 1e-30)
        for family in self.families:
            rate, scale, shape = (np.reshape(values, (-1, 1)) for values in vars(family).values())
            power = (z / scale) ** (family.shape if isinstance(family.shape, float) else shape)
            density += rate * shape * power * np.exp(-np.minimum(power, 700.0)) * (power < 700)
        return density / z


def moments_of(spectrum: Spectrum, weights: Floats, source: Indices) -> Floats:
    """(orders and tones, signals): the spectral moments of each signal, then the square of each tone's amplitude."""
    matrices = spectrum.matrices
    source = source if len(matrices) > 1 else np.zeros(len(source), np.int64)
    return _quadratic_forms(matrices, np.ascontiguousarray(weights), source)


@kernel
def _quadratic_forms(matrices: Floats, weights: Floats, source: Indices) -> Floats:
    forms = np.empty((matrices.shape[1], len(weights)))
    for signal in range(len(weights)):
        for order in range(matrices.shape[1]):
            total = 0.0
            for i in range(weights.shape[1]):
                line = 0.5 * matrices[source[signal], order, i, i] * weights[signal, i]
                for j in range(i):
                    line += matrices[source[signal], order, i, j] * weights[signal, j]
                total += line * weights[signal, i]
            forms[order, signal] = max(2 * total, 0.0)
    return forms


def random_damage(stress: RandomStress, rule: Rule, repeats: float) -> Floats:
    """The damage of one pass, or for a rule of the ``largest`` cycle its value in all ``repeats``."""
    if rule.largest:
        return rule.damage(stress.largest(repeats))
    rule = rule.unramped  # the expected damage has no jump
    damage = np.zeros(len(stress))
    left = np.arange(len(stress))
    usual = all(isinstance(f.shape, float) and f.shape in (1, 2) for f in stress.families)
    if isinstance(rule, StressLife) and usual and stress.tone is None and not stress.hermite:
        # Where the mean only scales the amplitudes, a family's damage follows from its scale alone.
        gain = (
            rule.equivalent(stress.batch(stress.amplitude(_PROBES[None]))).reshape(-1, 2) / _PROBES
        )
        with np.errstate(invalid="ignore"):
            scales = np.abs(gain[:, 0] - gain[:, 1]) <= 1e-9 * gain[:, 0]
        scales &= np.isfinite(gain[:, 0])
        equivalent = np.where(scales, gain[:, 0], 0.0)
        for family in stress.families:
            table = _damage_by_scale(rule.law, float(family.shape))
            found = _looked_up(table, np.log(equivalent * family.scale + 1e-300))
            damage += stress.seconds * family.rate * np.exp(found) * (found > _NO_DAMAGE)
        left = left[~scales]
    for start in range(0, len(left), _SIGNALS_AT_ONCE):
        some = left[start : start + _SIGNALS_AT_ONCE]
        cycles = stress.take(some).classes(rule)
        damage[some] = cycles.totals(
            np.where(np.asarray(cycles.count) > 0, rule.damage(cycles), 0.0)
        )
    return damage


@lru_cache(maxsize=64)
def _knots(law: PowerLaw) -> Floats:
    """The amplitudes at which a law jumps, and then those at which it bends most."""
    starts = np.array([segment.start for segment in law.segments if segment.start > 0])
    bend = [abs(upper.slope - lower.slope) for upper, lower in pairwise(law.segments)]
    jumps = law.damage(starts) > 1.002 * law.damage(starts * (1 - 1e-7))
    rank = np.where(jumps, np.inf, [*bend, 0.0][: len(starts)])
    return np.asarray(starts[np.argsort(-rank, kind="stable")[:_MOST_KNOTS]])


@lru_cache(maxsize=64)
def _damage_by_scale(law: PowerLaw, shape: float) -> Floats:
    """The logarithm of the mean damage of a cycle of a family, at each of ``_SCALES``."""
    count = len(_SCALES)
    one = np.ones(count)
    unit = math.sqrt(2) if shape == 2 else 0.5  # so that the panels fit the family
    stress = RandomStress(
        np.exp(_SCALES) / unit,
        [Family(one, unit, shape)],
        one,
        np.zeros((count, 1)),
        np.arange(count),
        1.0,
    )
    rule = StressLife(law)
    cycles = stress.classes(rule)
    return np.asarray(np.log(np.clip(cycles.totals(rule.damage(cycles)), 1e-300, 1e300)))


@kernel
def _looked_up(table: Floats, logarithm: Floats) -> Floats:
    """Straight between the entries, and on past the table's ends."""
    found = np.empty(len(logarithm))
    for i in range(len(found)):
        place = (logarithm[i] - _LEAST_SCALE) * (1 / _SCALE_STEP)
        left = int(min(max(place, 0.0), len(table) - 2))
        found[i] = max(table[left] + (place - left) * (table[left + 1] - table[left]), _NO_DAMAGE)
    return found
