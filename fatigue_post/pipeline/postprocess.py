"""Third step: from the engine's fields by row to fields by node, and the warnings that they call for."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Flags, Floats, Indices
from ..doubts import DOUBTS, Notice, doubt, warning
from ..engine.changes import change_doubts
from ..engine.equivalents import Measure
from ..engine.peaks import peak
from ..engine.plan import Fields
from ..loads.histories import Levels
from ..mesh.stress import worst_rows
from ..status import ASSESSED, NOT_ASSESSED, SCREENED, STATIC_FAILURE
from ..verdict import Scope
from ..wording import choice_name
from .prepared import PreparedJob, Zone

_HIGHEST_STRESSED = 16  # rows that are tested for yielding
_MISES_OVER_BOUND = 1.23  # the most that the von Mises stress can be, over a row's "stress_bound"


@dataclass(frozen=True, eq=False)
class LifeMap:
    """What was found in the base material: fields by node, warnings, and the summary of any weakest link."""

    fields: dict[str, NDArray[Any]]
    warnings: tuple[str, ...] = ()
    weakest_link: Mapping[str, Any] | None = None


def postprocess(prepared: PreparedJob, by_row: Fields) -> LifeMap:
    warnings = (*prepared.warnings, *warnings_of(prepared, by_row))
    link = prepared.job.analysis.weakest_link
    if link is None:
        return LifeMap(node_fields(prepared, by_row), warnings)
    from .failure_probability import risk_of

    risk = risk_of(link, prepared, by_row["damage"])
    return LifeMap(
        node_fields(prepared, by_row | risk.fields), warnings + risk.warnings, risk.summary
    )


def node_fields(prepared: PreparedJob, by_row: Fields) -> dict[str, NDArray[Any]]:
    """Each node shows its worst row: the other face of a shell, or the other side of a fold, is no worse."""
    loading = prepared.loading
    hidden = {"stress_bound", "screened"}.union(*(zone.plan.cautions for zone in prepared.zones))
    fields = {name: values for name, values in by_row.items() if name not in hidden}
    fields["status"] = (
        np.where(by_row.get("screened", 0) == 1, SCREENED, ASSESSED) + 0 * by_row["stress_bound"]
    )
    if loading.sites is not None:
        worst = worst_rows(loading.node, by_row["damage"])
        fields = {name: values[worst] for name, values in fields.items()}
        for name, sign in (
            ("utilisation", 1),
            ("safety_factor", -1),
            ("max_stress", 1),
            ("min_stress", -1),
        ):
            if name in fields:
                fields[name] = by_row[name][worst_rows(loading.node, sign * by_row[name])]
    damage = fields.pop("damage")
    status = np.select(
        [np.isnan(damage), np.isinf(damage)], [NOT_ASSESSED, STATIC_FAILURE], fields.pop("status")
    )
    with np.errstate(divide="ignore", over="ignore"):
        life = prepared.job.allowable_damage * prepared.job.pass_length / damage
        log10_life = np.log10(life)
    return {
        "node_id": prepared.node_ids,
        "damage": damage,
        "life": life,
        "log10_life": log10_life,
        "status": status.astype(np.int32),
        **fields,
    }


def record_of_criteria(prepared: PreparedJob, damage: Floats) -> dict[str, Any]:
    """For the provenance: the criterion of the most damaged node, and each choice of "auto" with its reason."""
    record: dict[str, Any] = {
        "criterion": choice_name(prepared.worst_zone(damage).choice.analysis.criterion)
    }
    chosen = dict.fromkeys(
        (
            choice.material.name,
            choice_name(choice.analysis.criterion),
            choice.analysis.mean_stress and choice_name(choice.analysis.mean_stress),
            choice.reason,
        )
        for choice in (zone.choice for zone in prepared.zones)
        if choice.reason
    )
    if chosen:
        keys = ("material", "criterion", "mean_stress", "reason")
        record["auto"] = [dict(zip(keys, values, strict=True)) for values in chosen]
    return record


def scope_of(prepared: PreparedJob) -> Scope:
    """What the verdict must know of the job."""
    events = prepared.loading.events
    whole = bool(prepared.zones) and not any(zone.plan.counts_cycles for zone in prepared.zones)
    one_cycle = all(
        event.periodic or (whole and not isinstance(event.history, Levels)) for event in events
    )
    return Scope(
        asked_nodes=prepared.asked_nodes,
        lone_cycle=one_cycle and all(event.repeats == 1 for event in events),
        safety_asked=bool(prepared.job.analysis.safety),
    )


def warnings_of(prepared: PreparedJob, by_row: Fields) -> Iterator[str]:
    """Of nodes without stress, static failure, and what each plan cautions against at the rows that matter."""
    loading = prepared.loading
    damage = by_row["damage"]
    stress = by_row["stress_bound"]

    def among(some: Indices | Flags) -> str:
        rows = np.arange(len(damage))[some]
        others = len(np.unique(loading.node[rows])) - 1
        highest = rows[np.argmax(np.nan_to_num(stress[rows]))]
        return loading.place(highest) + (f" and {others} more" if others else "")

    asked = np.concatenate([zone.rows for zone in prepared.zones])
    has_stress = np.zeros(loading.node.max() + 1, bool)
    has_stress[loading.node[~np.isnan(damage)]] = True
    absent = asked[~has_stress[loading.node[asked]]]
    if len(absent):
        yield doubt(
            "no_stress",
            f"Not assessed, for lack of a stress in some load (status 1): {among(absent)}. "
            "Export their stress, or leave them out of nodes.",
        )
    if np.isinf(damage).any():
        yield warning(
            "static_failure",
            f"Static failure (status 2, life 0) at {among(np.isinf(damage))}: a peak or a mean stress reaches the "
            "strength. If that surprises you, check stress_unit and fe_load.",
        )

    worst_damage = damage[np.isfinite(damage)].max(initial=0)
    matters = ((stress >= 0.5 * np.nanmax(stress)) | (damage > 0.1 * worst_damage)) & (stress > 0)
    for zone in prepared.zones:
        yield from zone.plan.warnings
        for code, message in zone.plan.cautions.items():
            marked = matters & (by_row.get(code, 0) == 1)
            if marked.any():
                yield Notice(f"{message} ({among(marked)}).", code, is_doubt=code in DOUBTS)
        yield from _yielding(prepared, zone, by_row)


def doubt_of_changes(prepared: PreparedJob, damage: Floats) -> list[Notice]:
    """From the first zone in which the uncounted changes between events would double the worst damage."""
    worst = float(np.nanmax(damage))
    for zone in prepared.zones:
        if found := list(
            change_doubts(prepared.loading, zone.rows, prepared.normal, zone.plan.damage, worst)
        ):
            return found
    return []


def _yielding(prepared: PreparedJob, zone: Zone, by_row: Fields) -> Iterator[str]:
    material = zone.material
    if (
        zone.plan.elastic_peaks
        or material.sn is None
        or np.isinf(by_row["damage"][zone.rows]).any()
    ):
        return
    limit = material.yield_strength or material.tensile_strength or 10 * material.sn.amplitude
    stress = np.nan_to_num(by_row["stress_bound"][zone.rows])
    near = np.flatnonzero(_MISES_OVER_BOUND * stress > limit)
    if not len(near):
        return
    highest = near[np.argsort(-stress[near], kind="stable")[:_HIGHEST_STRESSED]]
    rows = np.sort(zone.rows[highest])
    peaks = peak(prepared.loading.block(rows), Measure.VON_MISES, limit / _MISES_OVER_BOUND)
    if peaks.max() > limit:
        yield doubt(
            "yielding",
            f"The von Mises stress reaches {peaks.max():.4g} MPa at {prepared.loading.place(rows[np.argmax(peaks)])}, "
            'where the material yields and an S-N curve fails. Check the units, or use method = "strain_life".',
        )
