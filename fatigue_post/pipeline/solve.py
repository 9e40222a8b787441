"""Second step: the engine counts each zone's rows, all of them or those that screening leaves."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Flags
from ..criteria.diagnostics import Diagnostics
from ..engine.execution import Execution
from ..engine.plan import Assessor, Fields, Joined
from ..engine.safety import Safety, WithSafety
from ..errors import FatigueError
from .further_fields import WithFields
from .prepared import PreparedJob, Zone

_FIRST_UNSCREENED = 64


def solve(prepared: PreparedJob, execution: Execution) -> Fields:
    """Damage and the other fields, by row."""
    assessors = [_assessor(prepared, zone) for zone in prepared.zones]
    screening = prepared.job.analysis.screening
    if screening is None:
        by_row = run_zones(prepared, assessors, execution)
    else:
        by_row = _screened(prepared, assessors, execution, screening)
    if "damage" not in by_row or np.isnan(by_row["damage"]).all():
        raise FatigueError(
            "None of the nodes to be assessed has a stress in every load. Check the steps, and nodes."
        )
    return by_row | prepared.fields


def run_zones(prepared: PreparedJob, assessors: Sequence[Assessor], execution: Execution) -> Fields:
    """Fields by row, from an assessor for each zone."""
    fields: Fields = {}
    _fill(fields, np.ones(prepared.loading.rows, bool), prepared, assessors, execution)
    return fields


def _fill(
    fields: Fields,
    chosen: Flags,
    prepared: PreparedJob,
    assessors: Sequence[Assessor],
    execution: Execution,
) -> None:
    """Assess the ``chosen`` rows, and write their values into ``fields``."""
    for zone, assessor in zip(prepared.zones, assessors, strict=True):
        rows = zone.rows[chosen[zone.rows]]
        found = execution.run(assessor, prepared.loading, rows, prepared.normal, len(zone.rows))
        for name, values in found.items():
            fields.setdefault(name, values)[rows] = values[rows]


def _screened(
    prepared: PreparedJob, assessors: Sequence[Assessor], execution: Execution, share: float
) -> Fields:
    """Rows that are proven to lie below a ``share`` of the worst damage keep their bound, and "screened" = 1."""
    bounds = [zone.guarded(zone.plan.bound) for zone in prepared.zones if zone.plan.bound]
    if len(bounds) < len(prepared.zones):
        raise FatigueError(
            "No bound is proven for this analysis, so it cannot be screened. Remove screening, or use stress_life "
            "with normal_stress, max_principal or signed_von_mises, and a built-in mean_stress other than haigh."
        )
    fields = run_zones(prepared, bounds, execution)
    if not fields:
        return fields
    bound = fields["damage"].copy()
    screened = fields["screened"] = np.where(np.isfinite(fields["stress_bound"]), 1.0, np.nan)

    # The rows of highest bound give a first worst damage. Whatever can reach a share of that is assessed too.
    finite = np.where(np.isfinite(bound), bound, -1.0)
    first_cut = max(np.sort(finite)[-_FIRST_UNSCREENED:][0], 0)
    chosen = np.isinf(bound) | (finite >= first_cut)
    while chosen.any():
        _fill(fields, chosen, prepared, assessors, execution)
        screened[chosen] = 0
        exact = fields["damage"][screened == 0]
        worst = exact[np.isfinite(exact)].max(initial=0)
        chosen = (screened == 1) & (bound >= share * worst)
    return fields


def _assessor(prepared: PreparedJob, zone: Zone) -> Assessor:
    """Damage with the guards, and whatever else the job asks for at each row."""
    assessor = zone.guarded(_with_safety(prepared, zone))
    if set(prepared.job.fields) - {"crack_life"}:
        assessor = WithFields.of(assessor, prepared, zone)
    diagnostics = prepared.job.analysis.diagnostics
    if diagnostics is None:
        diagnostics = prepared.loading.several_vary
    return Joined(assessor, Diagnostics()) if diagnostics else assessor


def _with_safety(prepared: PreparedJob, zone: Zone) -> Assessor:
    """Damage, and the safety fields where they were asked for or the load is a single cycle."""
    plan = zone.plan
    asked = prepared.job.analysis.safety
    single_cycle = plan.utilisation is plan.damage or (
        prepared.loading.periodic and plan.utilisation is not None
    )
    if not asked and not single_cycle:
        return plan.damage
    safety = asked if isinstance(asked, Safety) else Safety()
    against = safety.against or ("limit" if single_cycle else "damage")
    if against == "limit" and plan.utilisation is None:
        raise FatigueError(
            'This method has no fatigue limit to take a safety factor against. Use against = "damage".'
        )
    allowable = prepared.job.allowable_damage if against == "damage" else None
    yielding = (
        zone.material.need("yield_strength", "safety.yield_cutoff") if safety.yield_cutoff else None
    )
    return WithSafety(plan, safety.at, allowable, zone.breaking_stress, yielding)
