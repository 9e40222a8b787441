"""The search on skeletons of a long record, which counts the whole record on one plane only.

1. The ``Outline`` names the planes that contend.
2. A skeleton is made for the stresses on those, and the best plane is looked for on it.
3. The whole record is counted on the winner. That shows the *remainder*: the damage that the skeleton left out.
4. The shortcut vouches for the row if the remainder cannot lift another plane above the winner. If it can, steps 2
   to 4 are repeated in finer detail. What is still in doubt after the finest is left to the full search.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Flags, Floats, Indices
from ..loads.block import Block
from ..loads.histories import Levels, Record, Spectrum
from .branch_and_bound import Score, Visits, refine, winners
from .counted_stress import CountedStress, Kind
from .hill_climb import climb_from
from .outline import MOST_CONTENDERS, Outline
from .search_space import SearchSpace
from .skeleton import Detail, StandIns, stand_ins
from .windows import fits_in_windows

FEWEST_SAMPLES = 4000  # of all events; twice as many with companions, whose skeletons are larger
_DETAILS = (
    Detail(unheld=0.2, fewest=100),
    Detail(unheld=0.02, fewest=300),
    Detail(unheld=0.0, fewest=400),
)

_DOMINANT = 0.08  # the share of the largest cycle from which the damage is rough over the planes
_SMALL, _SMALL_WITH_JUMPS = 1000, 3000  # samples of a skeleton whose cells are refined in any case
_BEAM = 10
_MOST_CLIMBERS = 4
_SAME_PLANE, _SAME_HILL, _NEAR = 0.08, 0.15, 0.3  # distances between signals

_LOSS = 0.005  # of the damage: the most that another plane may be able to add
_NOT_WORTH_A_COUNT = 0.002
_LEAST_TRUST, _MOST_TRUST = (
    0.7,
    10,
)  # how many times its estimate a vibration on another plane is taken to do


def has_shortcut(stress: CountedStress, block: Block, width: int) -> bool:
    """Whether there are long records, and counting them for each plane would be the cost."""
    if any(e.needs_own_count or isinstance(e.history, Spectrum) for e in block.events):
        return False
    histories = [event.history for event in block.events if not isinstance(event.history, Levels)]
    records = [history for history in histories if isinstance(history, Record)]
    if any(record.periodic or not fits_in_windows(record, block.job_rows) for record in records):
        return False
    samples = sum(history.samples for history in histories)
    if width == 1 and not stress.rule.needs_memory and stress.kind is Kind.NORMAL:
        samples -= sum(
            record.samples for record in records if len(record.channels) == 1
        )  # counted once for all
    return samples >= FEWEST_SAMPLES * (2 if width > 1 else 1)


def take_shortcut(search: SearchSpace, rows: Indices) -> tuple[Visits, Flags]:
    """The best plane of each of ``rows`` (rising) with its counted damage, and whether it is vouched for."""
    outline = Outline.of(search, rows)
    shortcut = _Shortcut(search, outline)
    contenders = outline.contenders
    for detail in _DETAILS:
        forms = search.forms(contenders.owner, contenders.cells)
        peaks = []
        for finer in stand_ins(search.block, contenders.owner, forms, outline.slope, detail):
            peaks.append(shortcut.settle(contenders.at(finer.rows), finer))
        contenders = Visits.joined(*peaks).at(np.flatnonzero(~shortcut.vouched))
        if not len(contenders.owner):
            break
    return shortcut.counted.take(rows), shortcut.vouched[rows]


class _Shortcut:
    """By row of the block: the best plane ``counted`` so far, and whether it is ``vouched`` for."""

    def __init__(self, search: SearchSpace, outline: Outline):
        self._search = search
        self._outline = outline
        count = len(search.block)
        cells = np.zeros((count, search.space.cells.shape[1]))
        self.counted = Visits(np.arange(count), cells, np.full(count, -1.0), np.full(count, -1.0))
        self.vouched = np.zeros(count, bool)

    def settle(self, contenders: Visits, finer: StandIns) -> Visits:
        """Steps 2 to 4. Returns the contenders for the next round."""
        rows = finer.rows
        counted = self.counted
        score = self._search.score(finer.skeleton)
        before = rows[counted.score[rows] >= 0]
        again = Visits.of(score, before, counted.cells[before])
        starts = Visits.joined(again, Visits.of(score, contenders.owner, contenders.cells))
        peaks, seen = self._search_skeleton(score, starts, finer)

        held = np.full(len(counted.owner), -np.inf)  # what the skeleton has of the counted damage
        held[before] = again.score
        best = seen.best()
        margin = 0.0 if self._search.stress.rule.largest else _NOT_WORTH_A_COUNT
        best = best.take(
            np.flatnonzero(
                best.score > held[rows] + margin * np.clip(counted.score[rows], 0, 1e300)
            )
        )
        whole = Visits.of(self._search.score(self._search.block), best.owner, best.cells)
        better = np.flatnonzero(whole.score > counted.score[whole.owner])
        for kept, found in zip(counted, whole.take(better), strict=True):
            kept[whole.owner[better]] = found
        held[whole.owner[better]] = best.score[better]

        with np.errstate(all="ignore"):
            gain = self._possible_gain(seen, counted.take(rows), held[rows], finer)
        self.vouched[rows] = (gain <= _LOSS) | np.isinf(counted.score[rows])
        return peaks.take(self._distinct(peaks, _SAME_HILL, MOST_CONTENDERS))

    def _distinct(
        self, visits: Visits, apart: float = _SAME_PLANE, most: int = _MOST_CLIMBERS
    ) -> Indices:
        forms = self._search.forms(visits.owner, visits.cells)
        return self._outline.likeness.distinct(visits.owner, forms, visits.ceiling, apart, most)

    def _search_skeleton(
        self, score: Score, starts: Visits, finer: StandIns
    ) -> tuple[Visits, Visits]:
        """Step 2. Returns the peaks that were found, and all that was scored.

        Where a few cycles do much of the damage, it is rough over the planes, and the outline's cells are refined.
        Elsewhere it is enough to climb.
        """
        search = self._search
        seen = [starts]
        rule = search.stress.rule
        bounds = search.bounds
        jumps = bounds.margin < 1
        is_rough = (finer.dominance > _DOMINANT) | (
            finer.sizes < (_SMALL_WITH_JUMPS if jumps else _SMALL)
        )
        is_rough |= rule.bends or (jumps and not search.has_ridges)
        # In later rounds the rough places are among the starts.
        is_rough &= (self.counted.score[finer.rows] < 0) | (not search.has_ridges)
        is_rough |= bool(rule.ceiling or rule.largest)
        if is_rough.any():
            space = search.space.after(self._outline.cuts)
            cells = self._outline.cells.at(finer.rows[is_rough])
            if search.has_ridges and not rule.ceiling:  # the climb does the rest
                space = replace(space, beam=_BEAM)
                bounds = replace(bounds, polish=bounds.tolerance)
            refined = refine(score, space, Visits.of(score, cells.owner, cells.cells), bounds)
            starts = Visits.joined(starts, refined.take(self._distinct(refined, _SAME_HILL)))
            seen.append(refined)
        if not rule.ceiling:
            wanted = search.has_ridges | np.isin(starts.owner, finer.rows[~is_rough])
            starts, climbed = climb_from(score, starts, wanted, self._distinct)
            seen += climbed
        return starts, Visits.joined(*seen)

    def _possible_gain(
        self, seen: Visits, counted: Visits, held: Floats, finer: StandIns
    ) -> Floats:
        """By row, the share by which another plane might beat the counted one, given the damage not ``held``.

        The remainder is taken to vary from plane to plane as the vibration's damage does, and besides by a share
        that grows with the distance between the signals. That share was set on the records of the tests.
        """
        search = self._search
        remainder = np.abs(counted.score - held)
        if (
            search.stress.rule.ceiling or search.stress.rule.largest
        ):  # single cycles decide, so none may be missing
            return np.where(remainder == 0, 0.0, 2 * remainder / counted.score)
        place = np.searchsorted(counted.owner, seen.owner)
        remainder = remainder[place]
        damage = counted.score[place]

        vibration = search.score(finer.vibration)
        steady = vibration(seen.owner, seen.cells)[0]
        own_steady = vibration(counted.owner, counted.cells)[0][place]
        follows = remainder / own_steady
        follows = np.where(
            steady > own_steady, np.fmin(np.maximum(follows, _LEAST_TRUST), _MOST_TRUST), follows
        )
        trend = np.nan_to_num(follows * (steady - own_steady))

        forms = search.forms(seen.owner, seen.cells)
        own_forms = search.forms(counted.owner, counted.cells)[place]
        distance = np.minimum(self._outline.likeness.distance(seen.owner, forms, own_forms), 1)
        unknown = (remainder + np.maximum(trend, 0)) * distance * (0.7 + 2 * distance)
        rise = (trend + unknown) / damage
        fall = (held[place] - seen.score) / damage
        # Near the winner the skeleton's damage falls as a parabola, and the remainder rises as a straight line.
        way = np.where(distance < _NEAR, np.clip(rise / (2 * np.maximum(fall, 1e-12)), 0, 2), 1.0)
        gain = np.nan_to_num(
            np.maximum(way * rise - way**2 * np.maximum(fall, 0), rise - fall), nan=0.0
        )
        return np.asarray(gain[winners(seen.owner, gain)])
