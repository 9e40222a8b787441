"""The default criterion takes the strength in shear to be that in tension. This finds out whether that matters."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arrays import Floats, Indices
from ..doubts import Notice, doubt
from ..engine.plan import Fields
from ..errors import FatigueError
from ..loads.block import Block
from ..materials.completion import is_brittle
from ..mesh.hot_spots import distinct_peaks
from .load_character import cut_by_shear
from .prepared import PreparedJob, Zone

_TOO_LONG = 3.0  # the factor in life
_ENDLESS = 1e12  # passes of the job: no part sees so many cycles, so the factor means nothing
_WORTH_COUNTING = 2.0  # the estimated factor
_CANDIDATES = 64  # rows, by damage and again by stress
_COUNTED = 2  # rows
_LONGEST = 300_000  # samples; a shear criterion counts the record some thousand times at each node


def shear_doubts(
    prepared: PreparedJob, by_row: Fields, by_node: Floats, live: bool = False
) -> Iterator[Notice]:
    """A doubt if a criterion that suits the stress cuts the life of a hot spot to under a third.

    The cut is estimated in closed form at the rows that could decide, and counted at the few where it may be large.
    It matters only where the life then falls below the shortest that was found. A monitor, which is ``live``, has
    only an outline of its record, and so only the estimate.
    """
    damage = by_row["damage"]
    worst = float(np.nanmax(damage))
    harmless = prepared.job.allowable_damage / _ENDLESS
    link = prepared.job.analysis.weakest_link
    if np.isinf(worst) or (link is not None and link.curve is not None):
        return
    loading = prepared.loading
    for zone in prepared.zones:
        if zone.choice.analysis.criterion != "normal_stress" or is_brittle(zone.material):
            continue
        block = loading.block(_candidates(zone, by_row), prepared.normal)
        if not len(block):
            continue
        is_counted = not live and sum(event.samples for event in loading.events) <= _LONGEST
        factor = cut_by_shear(block, zone.material, is_counted)
        estimate = factor * damage[block.rows]
        suspect = (factor > _WORTH_COUNTING) & (_WORTH_COUNTING * estimate >= worst)
        rising = np.lexsort((factor * by_row["stress_bound"][block.rows], estimate))
        tried = np.sort(rising[suspect[rising]][-_COUNTED:])
        if not len(tried):
            continue
        name = "a criterion for shear, by an estimate,"
        suited = estimate[tried]
        if is_counted:
            name, suited = _counted(prepared, zone, block.take(tried))
        for row, found in sorted(zip(block.rows[tried], suited, strict=True), key=lambda x: -x[1]):
            is_cut = found > max(_TOO_LONG * damage[row], worst, harmless)
            if is_cut and (found > _TOO_LONG * worst or _is_hot_spot(prepared, by_node, row)):
                yield _doubt(prepared, name, row, (found, damage[row]), live)
                return


def _candidates(zone: Zone, by_row: Fields) -> Indices:
    rows = zone.rows
    if "screened" in by_row:
        rows = rows[by_row["screened"][rows] == 0]
    if len(rows) <= _CANDIDATES:
        return rows
    measures = (np.nan_to_num(by_row[name][rows], nan=-1.0) for name in ("damage", "stress_bound"))
    return np.unique([rows[np.argpartition(-size, _CANDIDATES)[:_CANDIDATES]] for size in measures])


def _counted(prepared: PreparedJob, zone: Zone, block: Block) -> tuple[str, Floats]:
    """The name and the damage of what "auto" takes for these rows, with the job's mean-stress model where it can."""
    from .auto_criterion import damage_by, suited_to

    loading = prepared.loading
    try:
        choice = suited_to(zone.choice.analysis, zone.material, loading, block.rows)
        damage = damage_by(choice, loading, block)
    except FatigueError:  # the material does not allow another criterion
        return "", np.zeros(len(block))
    return f"criterion {choice.analysis.criterion!r}", damage


def _is_hot_spot(prepared: PreparedJob, by_node: Floats, row: int) -> bool:
    loading = prepared.loading
    return int(loading.node[row]) in distinct_peaks(by_node, loading.mesh, _CANDIDATES)


def _doubt(
    prepared: PreparedJob, name: str, row: int, damages: tuple[float, float], live: bool
) -> Notice:
    loading = prepared.loading
    job = prepared.job
    place = f" at {loading.place(row)}" if loading.mesh or loading.rows > 1 else ""
    with np.errstate(divide="ignore"):
        short, long = job.allowable_damage * job.pass_length / np.array(damages)
    mend = 'Run the stored record with "auto"' if live else 'Use such a criterion, as "auto" does'
    return doubt(
        "shear_overrated",
        f"The stress{place} holds much shear or turns its axes, where normal_stress overrates the life of a ductile "
        f"metal: {name} gives {short:.3g} {job.life_unit} in place of {long:.3g}. "
        f"{mend}, or for a brittle metal give its group or sn_torsion.",
    )
