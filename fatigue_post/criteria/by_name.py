"""Every stress-life criterion by name."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from ..engine.plan import Plan
from ..errors import FatigueError, choose
from ..materials.mean_stress import as_assessed, as_model
from .criterion import Criterion
from .custom import from_function
from .multiaxial import CRITERIA as MULTIAXIAL
from .planning import multiaxial_plan
from .random_stress import check_criterion, random_plan
from .uniaxial import UNIAXIAL, Uniaxial

if TYPE_CHECKING:
    from ..loads.loading import Loading
    from ..materials.material import Material
    from ..materials.mean_stress import Specification

CRITERIA: dict[str, Uniaxial | Criterion] = {**UNIAXIAL, **MULTIAXIAL}
OF_STRAIN = ("swt", "fatemi_socie", "brown_miller", "p_ram")


def stress_life_plan(
    criterion: str | Callable[..., Any],
    material: Material,
    mean_stress: Specification | None,
    loading: Loading,
    survival: float | None,
) -> tuple[Material, Plan]:
    """The material as assessed, and how the criterion assesses it."""
    if criterion in OF_STRAIN:
        raise FatigueError(
            f'criterion {criterion!r} counts strain. Set method = "strain_life", or choose another.'
        )
    if not callable(criterion):
        choose({"auto": None, **CRITERIA}, criterion, "criterion")
    entry = from_function(criterion) if callable(criterion) else CRITERIA[criterion]
    if loading.is_random:
        check_criterion(entry.name)
    if (
        entry.own_mean
        and mean_stress is not None
        and (callable(mean_stress) or as_model(mean_stress).model != "none")
    ):
        raise FatigueError(
            f"criterion {entry.name!r} has its own mean-stress term. Remove mean_stress."
        )
    if not entry.own_mean and mean_stress is None:
        raise FatigueError(
            f'criterion {entry.name!r} needs mean_stress. Name a model such as "goodman", or "none" to ignore the '
            'mean. Or let criterion = "auto" choose both.'
        )
    material = as_assessed(material, survival, None if entry.own_mean else mean_stress)
    if loading.is_random and mean_stress is not None:
        return material, random_plan(entry.name, material, mean_stress, loading)
    if isinstance(entry, Uniaxial):
        return material, entry.plan(material, mean_stress)
    return material, multiaxial_plan(entry, material, mean_stress, loading)
