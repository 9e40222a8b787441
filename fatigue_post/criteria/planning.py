"""Which form of a multiaxial criterion a loading gets, what it refuses, and what it warns of."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..doubts import doubt, warning
from ..engine.plan import Plan
from ..errors import FatigueError
from ..loads.factoring import FactoredEvent
from ..loads.histories import Levels, Record
from ..loads.loading import Loading
from ..materials.material import Material
from ..materials.mean_stress import Specification, as_model, correction
from .calibration import Calibration
from .counted import STEADY_TENSION, CountedCriterion
from .criterion import Criterion
from .multiaxial import CRITERIA
from .single_cycle import MOST_CYCLES, MOST_SAMPLES, ONE_CYCLE, SingleCycle, travel
from .strengths import Strengths
from .uniaxial import UNIAXIAL

_USUAL_LIVES = np.logspace(4, 8, 41)
_ROUNDED = 1.005  # strengths are typed with three digits
_AS_ONE = "taken as one cycle, so the damage of all but the largest is left out"


def multiaxial_plan(
    criterion: Criterion, material: Material, mean_stress: Specification | None, loading: Loading
) -> Plan:
    """One cycle is measured whole. Anything more is counted, or else taken cycle by cycle if it is short."""
    material.need("sn", f"criterion {criterion.name!r}")
    corrects = mean_stress is not None and (
        callable(mean_stress) or as_model(mean_stress).model != "none"
    )
    corrector = correction(mean_stress, material) if mean_stress is not None and corrects else None
    calibration = Calibration.of(criterion, material, corrector)
    warnings = [
        *_ratio_warnings(criterion, material),
        *_estimate_warnings(criterion, material, loading),
    ]
    cycles = [cycles_in(event) for event in loading.events]
    effort = 20_000.0
    first = loading.events[0]
    one_level = first.history is not None and (
        not isinstance(first.history, Levels) or first.samples == 1
    )
    one_cycle = (
        len(cycles) == 1 and cycles[0] <= ONE_CYCLE and one_level and first.residue == "repeat"
    )
    if isinstance(criterion, CountedCriterion) and not (one_cycle and criterion.measure):
        whole = criterion.measure and all(_is_whole(event) for event in loading.events)
        utilisation = (
            SingleCycle(calibration, effort, lives=False)
            if whole
            else criterion.counting(calibration, True)
        )
        return Plan(
            criterion.counting(calibration, False),
            utilisation,
            warnings=tuple(warnings),
            cautions=STEADY_TENSION,
        )

    fitting = ", ".join([*UNIAXIAL, *(name for name, other in CRITERIA.items() if other.counts)])
    refusal = (
        f"criterion {criterion.name!r} is defined for a single cycle, but %s. "
        f"Choose one that counts cycles: {fitting}."
    )
    for event, count in zip(loading.events, cycles, strict=True):
        load = (
            f"event {event.name!r}"
            if event.name
            else "the load"
            if event.periodic
            else "the history"
        )
        if event.residue == "half":
            raise FatigueError(refusal % f'{load} has residue = "half", which leaves cycles open')
        if not event.periodic and np.isinf(count):
            raise FatigueError(
                refusal % f"{load} has {event.samples} samples, and a cycle may have {MOST_SAMPLES}"
            )
        if not event.periodic and count > MOST_CYCLES:
            raise FatigueError(
                refusal % f"{load} holds as much as {count:.0f} cycles of its full range"
            )
        if count > ONE_CYCLE:
            warnings.append(
                doubt(
                    "several_cycles",
                    f"One pass of {load} holds as much as {count:.3g} cycles of its full range. By criterion "
                    f"{criterion.name!r} it is {_AS_ONE}. These count cycles: {fitting}.",
                )
            )
    assessor = SingleCycle(calibration, effort, refusal=refusal % "the stored steps hold many")
    cautions = {
        "several_cycles": f"The stored steps hold several cycles. By criterion {criterion.name!r} they are {_AS_ONE}"
    }
    return Plan(
        assessor, assessor, warnings=tuple(warnings), cautions=cautions, counts_cycles=False
    )


def _is_whole(event: FactoredEvent) -> bool:
    return event.periodic or isinstance(event.history, Levels)


def cycles_in(event: FactoredEvent) -> float:
    """The travel of the busiest channel; infinite if there are too many samples, and 1 where only the rows can tell."""
    if isinstance(event.history, Levels):
        return 1.0
    if event.samples > MOST_SAMPLES and not event.periodic:
        return np.inf
    if isinstance(event.history, Record):
        return float(travel(np.concatenate(list(event.history.pieces()), axis=2)).max())
    return 1.0


def _ratio_warnings(criterion: Criterion, material: Material) -> Iterator[str]:
    if material.sn_torsion is None:
        return
    name = criterion.name
    (low, high) = criterion.ratios
    at_limit = float(Strengths(material, name).ratio[0])
    if at_limit < criterion.least_ratio * (1 - 1e-9):
        raise FatigueError(
            f"criterion {name!r} has no value where sn_torsion is above sn (κ = {at_limit:.3g}). "
            "Check that both are amplitudes and are not swapped, or choose another criterion."
        )
    span = (
        f"from {low:.3g} to {high:.3g}"
        if low and np.isfinite(high)
        else f"above {low:.3g}"
        if low
        else f"below {high:.3g}"
    )
    meant = f"criterion {name!r} is meant for a ratio κ of sn to sn_torsion {span}"
    ratios = np.append(Strengths(material, name, _USUAL_LIVES).ratio, at_limit)
    outside = (ratios < low / _ROUNDED) | (ratios > high * _ROUNDED)
    if outside[-1]:
        yield doubt(
            "criterion_range",
            f"The {meant}, but this material has κ = {at_limit:.3g}. Its results may be unsafe; compare with another.",
        )
    elif outside.any():
        lives = _USUAL_LIVES[outside[:-1]]
        yield (
            warning(
                "curves_not_parallel",
                f"The {meant}, but the curves are not parallel and leave that range at lives of {lives[0]:.2g} to "
                f"{lives[-1]:.2g} cycles. Results there may be unsafe.",
            )
        )


def _estimate_warnings(criterion: Criterion, material: Material, loading: Loading) -> Iterator[str]:
    def reversed_sines(event: FactoredEvent) -> bool:
        return (
            isinstance(event.history, Levels)
            and not event.history.mean.any()
            and not event.constant.any()
        )

    if (
        criterion.pulsating
        and material.sn_pulsating is None
        and not all(map(reversed_sines, loading.events))
    ):
        yield (
            warning(
                "estimated_constant",
                f"The criterion {criterion.name!r} takes the effect of mean stress from sn_pulsating, which the "
                f"material lacks. It was estimated as {criterion.pulsating}. Give sn_pulsating if it "
                "has been measured.",
            )
        )
