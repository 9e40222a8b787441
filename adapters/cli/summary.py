"""What ``run`` says of a result: the same content as JSON or as tables."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fatigue_post.result import HotSpot, Result, listed_spots, verdict_of

from .output import print_table, say

_STATUSES = ("assessed", "not_assessed", "static_failure", "screened")
_MOST_REJECTED = 10
_MOST_SETS = 10
_SPOT_FIELDS = ("utilisation", "safety_factor")


def summary_of(result: Result) -> dict[str, Any]:
    """The verdict, the worst values, the hot spots, the welds and the warnings."""
    status = result.fields.get("status", np.empty(0, int))
    summary = {
        "verdict": result.verdict,
        "criterion": result.criterion,
        "max_damage": result.max_damage,
        "min_life": result.min_life,
        "life_unit": result.life_unit,
        "length_unit": result.mesh.length_unit if result.mesh else None,
        "nodes": {
            name: int(np.count_nonzero(status == code)) for code, name in enumerate(_STATUSES)
        },
        "hot_spots": [_spot(result, spot) for spot in listed_spots(result)],
        "sets": [
            {"set": name, **_spot(result, spot)} for name, spot in result.worst_by_set().items()
        ],
        "welds": [],
        "cracks": [],
        "warnings": result.warnings,
        "doubts": result.doubts,
        "doubt_codes": [doubt.code for doubt in result.doubts],
        "version": result.provenance["version"],
    }
    if result.welds:
        from ..welds.seam_output import rejected_records, seam_records

        summary |= {
            "welds": seam_records(result.welds),
            "rejected_toes": rejected_records(result.welds),
        }
    if "auto" in result.provenance:
        summary["auto"] = result.provenance["auto"]
    if result.cracks:
        from fatigue_post.cracks import outcome

        summary["cracks"] = [outcome.summary_of(crack) for crack in result.cracks]
    if "safety_factor" in result.fields:
        summary["max_utilisation"] = np.fmax.reduce(result.utilisation)
        summary["min_safety_factor"] = np.fmin.reduce(result.safety_factor)
    if result.failure_probability is not None:
        summary |= {
            "failure_probability": result.failure_probability,
            "weakest_link": result.provenance["weakest_link"],
        }
    return summary


def _spot(result: Result, spot: HotSpot) -> dict[str, Any]:
    further = {
        name: result.fields[name][spot.index] for name in _SPOT_FIELDS if name in result.fields
    }
    return {
        "node": spot.node,
        "position": spot.position,
        "damage": spot.damage,
        "life": spot.life,
        **further,
        "suspect": spot.suspect,
    }


def print_summary(result: Result) -> None:
    """The tables of hot spots and welds, and then the outcome."""
    summary = summary_of(result)
    unit = result.life_unit
    lasting = "passes of the whole job" if unit == "passes" else unit
    if spots := summary["hot_spots"]:
        units = {"life": f" ({unit})", "position": f" ({summary['length_unit']})"}
        keys = [key for key in spots[0] if result.mesh or key not in ("node", "position")]
        heads = [key.replace("_", " ") + units.get(key, "") for key in keys]
        if real := [[spot[key] for key in keys[:-1]] for spot in spots if not spot["suspect"]]:
            _print_rows("Hot spots", heads[:-1], real)
        if suspect := [[spot[key] for key in keys] for spot in spots if spot["suspect"]]:
            _print_rows(
                "Suspect hot spots, which count until exclude leaves them out", heads, suspect
            )
    if len(sets := summary["sets"]) > 1:
        rows = [
            [one[key] for key in ("set", "node", "damage", "life")] for one in sets[:_MOST_SETS]
        ]
        _print_rows(
            f"Worst node by set ({len(sets)} in all)",
            ["set", "node", "damage", f"life ({unit})"],
            rows,
        )
    if result.welds:
        from ..welds.seam_output import seam_table

        _print_rows("Welds", *seam_table(result.welds, unit))
        for reason in list(
            dict.fromkeys(filter(None, (seam.curve_reason for seam in result.welds)))
        )[:_MOST_REJECTED]:
            say(reason)
    if rejected := summary.get("rejected_toes"):
        rows = [
            [edge["weld"], edge["position"], edge["reason"]] for edge in rejected[:_MOST_REJECTED]
        ]
        heads = ["weld", f"at, {summary['length_unit']}", "reason"]
        _print_rows(f"Edges not taken for toes ({len(rejected)} in all)", heads, rows)
    for choice in summary.get("auto", ()):
        model = f" with {choice['mean_stress']}" if choice["mean_stress"] else ""
        material = f" for {choice['material']}" if choice["material"] else ""
        say(f"Criterion{material}: {choice['criterion']}{model}, since {choice['reason']}.")
    if result.cracks:
        from ..job.crack_output import crack_tables

        for table in crack_tables(result.cracks, unit):
            _print_rows(*table)
    counts = [
        f"{count} {name.replace('_', ' ')}" for name, count in summary["nodes"].items() if count
    ]
    if counts and result.mesh:
        say(f"Nodes: {', '.join(counts)}")
    damage = f"Largest damage {result.max_damage:.4g}; shortest"
    if result.cracks and np.isnan(result.max_damage):
        damage = "Shortest"
    say(f"{damage} life {result.min_life:.4g} {lasting}")
    if "min_safety_factor" in summary:
        say(f"Smallest safety factor {summary['min_safety_factor']:.4g}")
    if link := summary.get("weakest_link"):
        _print_link(link)
    verdict = verdict_of(result)
    reason = "" if verdict.word == "Pass" else f" {verdict.findings[0].text}"
    say(f"Verdict: {verdict.word}.{reason}")


def _print_link(link: Mapping[str, Any]) -> None:
    say(f"Probability of failure by {link['life']:.4g} passes: {link['failure_probability']:.4g}")
    say(
        f"It reaches {', '.join(f'{share} at {life:.4g}' for share, life in link['lives'].items())} passes"
    )
    if curve := link.get("substitute"):
        keys = (
            f'{key} = "{value}"' if isinstance(value, str) else f"{key} = {value:.6g}"
            for key, value in curve.items()
        )
        say(f"Substitute material: sn = {{ {', '.join(keys)} }}")


def _print_rows(title: str, heads: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    print_table(title, heads, [[_tidy(value) for value in row] for row in rows])
    say("")


def _tidy(value: Any) -> Any:
    """A position without the mesher's rounding errors, such as 9e-14 for zero."""
    if not isinstance(value, tuple):
        return value
    return [
        coordinate if abs(coordinate) > 1e-6 * max(map(abs, value)) else 0.0 for coordinate in value
    ]
