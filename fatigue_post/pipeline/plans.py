"""The plan that an analysis gives a material."""

from __future__ import annotations

from dataclasses import dataclass

from ..criteria.by_name import stress_life_plan
from ..doubts import Notice
from ..engine.plan import Plan
from ..errors import choose
from ..loads.loading import Loading
from ..materials.material import Material
from .job import METHODS, Analysis


@dataclass(frozen=True, eq=False)
class Choice:
    """An ``analysis`` with an ordinary criterion, and a ``material`` with all that it needs.

    Where "auto" chose it, it has a ``reason``, and ``warnings`` that name what was estimated.
    """

    analysis: Analysis
    material: Material
    reason: str = ""
    warnings: tuple[Notice, ...] = ()


def plan_of(analysis: Analysis, material: Material, loading: Loading) -> tuple[Material, Plan]:
    """The material as assessed, and how it is assessed."""
    choices = (analysis.criterion, material, analysis.mean_stress, loading, analysis.survival)
    if analysis.method == "stress_life":
        return stress_life_plan(*choices)
    if isinstance(analysis.method, str):
        choose(METHODS, analysis.method, "method")
    from ..low_cycle import low_cycle_plan

    return low_cycle_plan(analysis.method, *choices)
