"""Growth laws as users state them: by their constants and units, or by name."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, as_floats
from ..errors import FatigueError, bounded, choose, positive, suggestion
from . import rates
from .rates import Constants

MM_IN = {"mm": 1.0, "m": 1000.0}
ROOT_MM_PER_ROOT_M = math.sqrt(1000)

_UNITS = '"mm" for mm a cycle against MPa √mm, or "m" for m a cycle against MPa √m'
_HIGHEST_THRESHOLD = 20.0  # MPa √m; no metal comes near
_POWER = ("coefficient", "exponent")
# Each model's code, the keys that it needs, and those that it may have.
_MODELS: dict[str, tuple[int, tuple[str, ...], tuple[str, ...]]] = {
    "paris": (rates.PARIS, _POWER, ()),
    "walker": (rates.WALKER, (*_POWER, "gamma"), ()),
    "forman": (rates.FORMAN, (*_POWER, "critical_k"), ()),
    "nasgro": (
        rates.NASGRO,
        (*_POWER, "p", "q", "critical_k"),
        ("constraint", "peak_over_flow", "threshold_exponent"),
    ),
    "table": (rates.TABLE, ("k_ranges", "rates"), ("ratios",)),
}

# BS 7910's recommended laws, in N and mm. The simple ones: C and the threshold, with m = 3.
_SIMPLE = {
    "BS 7910 simple": (5.21e-13, 63.0),
    "BS 7910 simple marine": (2.3e-12, 0.0),
    "BS 7910 simple aluminium": (5.21e-13 * (210 / 70) ** 3, 21.0),
}
# C and m of stage A, then of stage B. Without "mean" they are the mean plus two deviations.
_AIR = (2.10e-17, 5.10, 1.29e-12, 2.88)
_AIR_MEAN = (4.80e-18, 5.10, 5.86e-13, 2.88)
_TWO_STAGE = {
    "BS 7910 air": (63.0, [_AIR]),
    "BS 7910 air mean": (63.0, [_AIR_MEAN]),
    "BS 7910 air unwelded": (63.0, [_AIR, (4.37e-26, 8.16, 6.77e-13, 2.88)]),
    "BS 7910 air unwelded mean": (63.0, [_AIR_MEAN, (1.21e-26, 8.16, 3.98e-13, 2.88)]),
    "BS 7910 free corrosion": (0.0, [(1.72e-13, 3.42, 7.48e-7, 1.11)]),
    "BS 7910 free corrosion mean": (0.0, [(5.37e-14, 3.42, 5.67e-7, 1.11)]),
}
NAMED_LAWS = (*_SIMPLE, *_TWO_STAGE)


@dataclass(frozen=True, eq=False)
class GrowthLaw:
    """da/dN against ΔK: "paris", "walker", "forman", "nasgro", "table", or a name such as "BS 7910 air".

    ``units`` is "mm" for mm a cycle against MPa √mm, or "m" for m a cycle against MPa √m. It holds
    for every constant: ``threshold`` (ΔK₀ in NASGRO) and ``critical_k`` too. A named law takes none.
    With ``cut_off`` the part of a cycle below K = 0 does not count.

    Walker's law has ``gamma``. NASGRO's has ``p`` and ``q``, Newman's ``constraint`` (2) and
    ``peak_over_flow`` (0.3), and Cth as ``threshold_exponent`` (0). A table has ``k_ranges`` and
    ``rates``; with ``ratios``, either may be a list for each stress ratio.
    """

    model: str
    coefficient: float | None = None
    exponent: float | None = None
    units: str | None = None
    _: KW_ONLY
    threshold: float | None = None
    cut_off: bool = False
    gamma: float | None = None
    critical_k: float | None = None
    p: float | None = None
    q: float | None = None
    constraint: float | None = None
    peak_over_flow: float | None = None
    threshold_exponent: float | None = None
    k_ranges: Sequence[float] | Sequence[Sequence[float]] | None = None
    rates: Sequence[float] | Sequence[Sequence[float]] | None = None
    ratios: Sequence[float] | None = None

    def __post_init__(self) -> None:
        choose(dict.fromkeys([*_MODELS, *NAMED_LAWS]), self.model, "growth law")
        if not isinstance(self.cut_off, bool):
            raise FatigueError(f"law: cut_off must be true or false, not {self.cut_off!r}.")
        given = [key.name for key in fields(self) if getattr(self, key.name) is not None]
        needed: tuple[str, ...] = ()
        allowed: tuple[str, ...] = ("model", "cut_off")
        if self.model in _MODELS:
            if self.units not in tuple(MM_IN):
                raise FatigueError(f"law: give units: {_UNITS}.")
            _, needed, optional = _MODELS[self.model]
            allowed += ("units", "threshold", *needed, *optional)
        for key in needed:
            if key not in given:
                raise FatigueError(f"law: {self.model!r} needs {key}. Add it.")
        for key in given:
            if key not in allowed:
                raise FatigueError(f"law: {self.model!r} takes no {key}. Remove it.")
        if self._constants.threshold > _HIGHEST_THRESHOLD * ROOT_MM_PER_ROOT_M:
            raise FatigueError(
                f"law: threshold = {self.threshold:g} is over {_HIGHEST_THRESHOLD:g} MPa √m. "
                f"Give it in the law's units, MPa √{self.units}."
            )

    def rate(self, k_range: ArrayLike, ratio: ArrayLike = 0.0, depth: ArrayLike = 10.0) -> Floats:
        """da/dN at ΔK, both in the law's units (mm for a named law), at a stress ratio below 1.

        ``depth``, in mm, lowers the threshold of a short crack in the laws that say so.
        """
        length = MM_IN[self.units or "mm"]
        k_range, ratio, depth = np.broadcast_arrays(
            as_floats(k_range, "k_range") * math.sqrt(length),
            as_floats(ratio, "ratio"),
            as_floats(depth, "depth"),
        )
        if not ((k_range >= 0) & (ratio < 1) & (depth > 0)).all():
            raise FatigueError("Give a k_range from zero up, a ratio below 1 and a depth above 0.")
        k_max = k_range / (1 - ratio)
        growth = rates.growth_of_cycles(
            self._constants, k_range.flatten(), k_max.flatten(), depth.flatten()
        )
        return growth.reshape(k_range.shape)[()] / length

    @cached_property
    def _constants(self) -> Constants:
        nothing = np.zeros((0, 0))
        plain = Constants(
            rates.PARIS, 0.0, 3.0, 0.0, self.cut_off, 1.0, np.inf, 0.0, 0.0, 0.0, 0.0, 0.0, nothing
        )
        if self.model in _SIMPLE:
            coefficient, threshold = _SIMPLE[self.model]
            return plain._replace(coefficient=coefficient, threshold=threshold)
        if self.model in _TWO_STAGE:
            threshold, lines = _TWO_STAGE[self.model]
            model = rates.TWO_STAGE if len(lines) == 1 else rates.UNWELDED
            return plain._replace(model=model, threshold=threshold, table=np.array(lines))
        length = MM_IN[str(self.units)]
        root = math.sqrt(length)
        threshold = self._within("threshold", 0, np.inf, 0.0) * root
        law = plain._replace(model=_MODELS[self.model][0], threshold=threshold)
        if self.model == "table":
            return law._replace(table=self._table(length))
        exponent = self._within("exponent", 0.5, 20, 3.0)
        power_of_k = exponent - 1 if self.model == "forman" else exponent
        opening = rates.opening_terms(
            self._within("constraint", 1, 3, 2.0), self._within("peak_over_flow", 0, 0.9, 0.3)
        )
        if self.critical_k is not None:
            law = law._replace(critical_k=positive(self.critical_k, "law: critical_k") * root)
        return law._replace(
            coefficient=positive(self.coefficient, "law: coefficient") * length / root**power_of_k,
            exponent=exponent,
            gamma=self._within("gamma", 0, 1, 1.0),
            p=self._within("p", 0, 5, 0.0),
            q=self._within("q", 0, 5, 0.0),
            opening_0=opening[0],
            opening_1=opening[1],
            threshold_exponent=self._within("threshold_exponent", -5, 10, 0.0),
        )

    def _within(self, key: str, low: float, high: float, default: float) -> float:
        value = getattr(self, key)
        return default if value is None else bounded(value, f"law: {key}", low, high)

    def _table(self, length: float) -> Floats:
        ratios = np.atleast_1d(as_floats(0 if self.ratios is None else self.ratios, "law: ratios"))
        if ratios.ndim != 1 or not len(ratios) or not (np.diff([*ratios, 1]) > 0).all():
            raise FatigueError("law: ratios must rise, and stay below 1.")
        k_ranges = _logarithms(self.k_ranges, "k_ranges", len(ratios), math.sqrt(length))
        growths = _logarithms(self.rates, "rates", len(ratios), length)
        levels = np.unique(np.concatenate(growths))
        columns = []
        for k_range, growth in zip(k_ranges, growths, strict=True):
            if len(k_range) != len(growth):
                raise FatigueError(
                    f"law: there are {len(k_range)} k_ranges for {len(growth)} rates. Give pairs."
                )
            segment = np.clip(np.searchsorted(growth, levels) - 1, 0, len(growth) - 2)
            slope = (np.diff(k_range) / np.diff(growth))[segment]
            columns.append(k_range[segment] + slope * (levels - growth[segment]))
        return np.ascontiguousarray(np.vstack([[*ratios, 0], np.column_stack([*columns, levels])]))


def _logarithms(given: Any, key: str, curves: int, factor: float) -> list[Floats]:
    """One rising list for each curve of a table. A single list serves them all."""
    nested = np.iterable(given) and any(np.iterable(item) for item in given)
    lists = [as_floats(one, f"law: {key}") for one in (given if nested else [given] * curves)]
    if len(lists) != curves:
        raise FatigueError(f"law: {key} has {len(lists)} lists. Give ratios, one for each.")
    for one in lists:
        rising = one.ndim == 1 and len(one) > 1 and (np.diff([0, *one]) > 0).all()
        if not rising or not np.isfinite(one).all():
            raise FatigueError(f"law: {key} must be two or more rising numbers above zero.")
    return [np.log(one * factor) for one in lists]


def as_law(law: object) -> GrowthLaw:
    """From a law, its name, or a mapping of its keys."""
    if isinstance(law, GrowthLaw):
        return law
    if isinstance(law, str):
        return GrowthLaw(law)
    if not isinstance(law, Mapping) or "model" not in law:
        raise FatigueError(
            'Give law as a name, such as "BS 7910 simple", or as a model with its constants.'
        )
    known = [key.name for key in fields(GrowthLaw)]
    for key in law:
        if key not in known:
            raise FatigueError(f"Unknown key {key!r} in law. {suggestion(key, known)}")
    return GrowthLaw(**law)


def constants_of(law: GrowthLaw) -> Constants:
    """The law in mm, for the kernels."""
    return law._constants


def feels_mean(law: Constants) -> bool:
    """Whether the level of a cycle matters, and not its range alone."""
    one_curve = law.model == rates.TABLE and law.table.shape[1] == 2
    return law.cut_off or not (one_curve or law.model in (rates.PARIS, rates.TWO_STAGE))
