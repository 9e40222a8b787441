"""The form that every multiaxial criterion has: utilisationᵖ = Σ weight(material) · term(stress)."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from ..arrays import Floats
from .cycles import Cycle
from .strengths import Strengths

Correction = Callable[[Floats, Floats], Floats]
Weights = Sequence[Floats]


class Measured(NamedTuple):
    """A criterion's terms by row, and the plane on which they act. ``steered`` says that the weights chose it."""

    terms: Sequence[Floats]
    normal: Floats | None = None
    steered: bool = False


# (cycle, weights (terms, rows), the mean-stress correction if there is one) -> terms
Measure = Callable[[Cycle, Floats, Correction | None], Measured]


@dataclass(frozen=True)
class Criterion:
    """``weights`` gives the constants from the strengths at any life, so a criterion that returns its calibration tests
    at the fatigue limit returns their whole curves. ``measure`` gives the terms of one cycle.

    ``power`` is p, and ``degrees`` that of each term in the stress where they differ from it; None where they are
    unknown. ``ratios`` is the range of κ = f / t that the criterion is meant for; below ``least_ratio`` its constants
    have no value. Without ``own_mean`` it takes a mean-stress model. If it reads the curve at R = 0,
    ``pulsating`` says how it does without one.
    """

    name: str
    weights: Callable[[Strengths], Weights]
    measure: Measure | None
    source: str
    _: KW_ONLY
    power: int = 1
    degrees: tuple[int, ...] | None = ()
    ratios: tuple[float, float] = (0.0, math.inf)
    least_ratio: float = 0.0
    own_mean: bool = True
    pulsating: str = ""
    counts: ClassVar[bool] = False  # whether it takes long variable-amplitude histories


def mean_factor(correction: Correction | None, amplitude: Floats, mean: Floats) -> Floats:
    """What the mean stress multiplies an amplitude by; infinite where it breaks the part."""
    if correction is None:
        return np.ones_like(amplitude)
    return np.divide(
        correction(amplitude, mean), amplitude, out=np.ones_like(amplitude), where=amplitude > 0
    )


def scaled_terms(terms: Sequence[Floats], factor: Floats) -> list[Floats]:
    """The terms times a ``mean_factor``, all infinite where that is."""
    broken = np.isinf(factor)
    return [np.where(broken, np.inf, term * np.where(broken, 1.0, factor)) for term in terms]


def weighted_sum(weights: Floats, terms: Sequence[Floats]) -> Floats:
    """Σ weight · term, not below zero, and infinite wherever a term is."""
    with np.errstate(invalid="ignore"):
        total = sum(
            (weight * term for weight, term in zip(weights[1:], terms[1:], strict=True)),
            weights[0] * terms[0],
        )
    return np.where(np.isinf(terms[0]), np.inf, np.maximum(total, 0.0))
