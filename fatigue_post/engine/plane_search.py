"""The one search for each row's most damaged plane, whatever the criterion and the loads.

Proportional stress has its planes in closed form. Other rows are searched on a stand-in for a long record: its atlas
if it has one, or else its skeletons. They get the full search if the record is short, or the stand-in cannot vouch
for them. The score is always a count of the whole record.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Flags, Floats, Indices
from ..loads.block import Block
from ..loads.histories import Spectrum
from ..tensors import DEVIATOR, projection, von_mises
from .atlas import with_atlases
from .branch_and_bound import Bounds, Visits, branch_and_bound
from .counted_stress import CountedStress, Kind
from .cycles import regular_batch
from .hill_climb import climb_from
from .planes import ALL_PLANES, ALL_SHEARS, AROUND_NORMAL, Planes, Space, deviator_directions
from .search_space import SearchSpace
from .shortcut import has_shortcut, take_shortcut
from .survey import Survey, principal_frames, survey

TOLERANCE = 0.007  # of the damage: the most that an unseen plane can add
_POLISH = 1e-7  # the same, for histories so short that counting costs little
_RANDOM_POLISH = 2e-4  # and for a PSD, whose damage is an estimate
_SHORT = 1000  # samples
_COMPANION_JUMP, _MEMORY_JUMP = 0.88, 0.97  # the share of the damage that is left across one
_ATLAS_POLISH = 0.001
_ATLAS_AGREEMENT = 0.005  # with the count, or else the atlas may also have chosen wrongly
_ATLAS_SENSITIVITY = 0.75
_NEGLIGIBLE = 1e-6  # of the largest standard deviation; a single spike in 1e8 samples is still a hundred times more
_OF_LARGEST_SHEAR = np.array([[1, 0, 1], [-1, 0, 1], [0, -np.sqrt(2), 0]]) / np.sqrt(
    2
)  # from the principal axes


def worst_planes(stress: CountedStress, block: Block, shape: Survey | None = None) -> Planes:
    """Each row's most damaged plane."""
    best = Planes.none(len(block), 6 if stress.kind is Kind.DEVIATOR else 3)
    search = _Search(stress, block, shape or survey(block), best)
    {Kind.NORMAL: search.normal_stress, Kind.SHEAR: search.shear, Kind.DEVIATOR: search.deviator}[
        stress.kind
    ]()
    return best


@dataclass(frozen=True, eq=False)
class _Search:
    stress: CountedStress
    block: Block
    shape: Survey
    best: Planes

    def normal_stress(self) -> None:
        shape = self.shape
        smooth = ~np.isnan(self.block.normal[:, 0])
        frames = self._frames(self.block.normal)

        def count_axis(rows: Indices, axis: int | Indices) -> None:
            self._count(rows, frames[rows, axis], frames[rows, (axis + 1) % 3])

        # Under proportional stress every plane sees the same signal, scaled: the extreme scales are the worst.
        rows = np.flatnonzero(shape.proportional)
        last = np.where(smooth[rows], 1, 2)
        high, low = (
            np.einsum("nc,nc->n", projection(n, n), shape.dominant[rows])
            for n in (frames[rows, 0], frames[rows, last])
        )
        count_axis(rows, np.where(high >= -low, 0, last))
        both = (np.minimum(high, -low) > 1e-6 * (high - low)) & (not self.stress.rule.ignores_mean)
        count_axis(rows[both], np.where(high >= -low, last, 0)[both])

        self._search(AROUND_NORMAL, frames, ~shape.proportional & smooth)
        self._search(ALL_PLANES, frames, ~shape.proportional & ~smooth)
        # The hoop or thickness stress of a 2D model, or a pressure, acts on the plane of the surface itself.
        count_axis(np.flatnonzero(shape.is_pressed(self.block.normal)), 2)

    def shear(self) -> None:
        frames = self._frames(np.full_like(self.block.normal, np.nan))
        on_circle = self.shape.proportional & self.stress.follows_mohr
        self._search(
            AROUND_NORMAL,
            np.einsum("ij,njc->nic", _OF_LARGEST_SHEAR, frames, order="C"),
            on_circle,
            1e-4,
        )
        self._search(ALL_SHEARS, frames, ~on_circle, 1e-3)

    def deviator(self) -> None:
        _, spread, axes = np.linalg.svd(self.shape.modes @ DEVIATOR.T, full_matrices=False)
        frames = np.sqrt(3) * axes @ DEVIATOR
        ranks = (spread > _NEGLIGIBLE * spread[:, :1]).sum(axis=1)
        rows = np.flatnonzero(ranks <= 1)
        self._count(rows, frames[rows, 0], frames[rows, 0])
        for rank in range(2, 6):
            self._search(deviator_directions(rank), frames, ranks == rank, 1e-4)

    def _frames(self, normal: Floats) -> Floats:
        """Each row's principal axes, with ``normal`` last where there is one."""
        shape = self.shape
        # A trace of the other stresses settles the axes where the dominant tensor has two equal values.
        other = shape.modes[:, :64].sum(axis=1) + shape.means.sum(axis=1)
        nudge = np.where(
            shape.proportional, 0, 1e-7 / (np.abs(von_mises(other)) + shape.size + 1e-300)
        )
        return principal_frames(
            shape.dominant + nudge[:, None] * other, np.ascontiguousarray(normal)
        )

    def _count(self, rows: Indices, normal: Floats, direction: Floats) -> None:
        if len(rows):
            damage = self.stress.damage(self.block, rows, normal, direction)[0]
            self.best.improve(rows, Planes(damage, normal, direction))

    def _search(
        self, space: Space, frames: Floats, wanted: Flags, polish: float = TOLERANCE
    ) -> None:
        rows = np.flatnonzero(wanted)
        if not len(rows):
            return

        bounds = replace(self._bounds, polish=min(self._bounds.polish, polish))
        if len(space.half) == 1:
            bounds = self._between_jumps(bounds)
        search = SearchSpace(self.stress, self.block, space, frames, bounds)
        doubted = rows[:0]
        if self._atlases:  # where the mean decides the damage, their clusters are too coarse
            is_guided = self._mean_sensitivity[rows] < _ATLAS_SENSITIVITY
            doubted = self._on_atlases(search, self._atlases, rows[is_guided])
            rows = rows[~is_guided]
        if len(rows) and has_shortcut(self.stress, self.block, self._width):
            found, vouched = take_shortcut(search, rows)
            self.best.improve(rows, search.planes(found))
            rows = rows[~vouched]
        if len(rows := np.union1d(rows, doubted)):
            self._in_full(search, rows)

    def _between_jumps(self, bounds: Bounds) -> Bounds:
        """Finer bounds where there are companions, since the band between two of their jumps can be narrow."""
        if self._width == 1:
            return bounds
        return replace(bounds, tolerance=TOLERANCE / 9, polish=min(bounds.polish, TOLERANCE / 9))

    def _on_atlases(self, search: SearchSpace, atlases: Block, rows: Indices) -> Indices:
        """Returns the rows where the count does not bear the atlas out."""
        if not len(rows):
            return rows
        bounds = replace(search.bounds, polish=_ATLAS_POLISH)
        guess = branch_and_bound(search.score(atlases), search.space, rows, bounds).best()
        found = Visits.of(search.score(self.block), rows, guess.cells)
        self.best.improve(rows, search.planes(found))
        return rows[~np.isclose(guess.score, found.score, rtol=_ATLAS_AGREEMENT, atol=0)]

    def _in_full(self, search: SearchSpace, rows: Indices) -> None:
        score = search.score(self.block)
        found = branch_and_bound(
            score, search.space, rows, self._between_jumps(search.bounds)
        ).best()
        if (
            search.has_ridges and not self.stress.rule.ceiling
        ):  # the beam can lose the top of a long ridge
            found, _ = climb_from(score, found)
        self.best.improve(rows, search.planes(found))

    @cached_property
    def _atlases(self) -> Block | None:
        is_plain = self.stress.kind is Kind.NORMAL and self._width == 1
        return with_atlases(self.block, self.stress.rule) if is_plain else None

    @cached_property
    def _width(self) -> int:
        return int(self.stress.forms(self.best.normal[:1], self.best.direction[:1]).shape[1])

    @cached_property
    def _bounds(self) -> Bounds:
        rule = self.stress.rule
        events = self.block.events
        fewest = min(event.repeats * np.min(getattr(event.history, "count", 1)) for event in events)
        is_short = sum(event.history.samples for event in events) <= _SHORT
        is_random = any(isinstance(event.history, Spectrum) for event in events)
        # The mean stress turns with the plane too, and sharpens the peaks by as much as the rule makes of it.
        sharpening = self._mean_sensitivity * self._turning_mean / (self.shape.size + 1e-30)
        curvature = 2 + 2 * np.minimum(
            sharpening, 4 if self._width > 1 or rule.needs_memory else 100
        )
        bounds = Bounds(
            curvature,
            rule.steepest,
            0.5 * rule.least * fewest,
            TOLERANCE,
            (_RANDOM_POLISH if is_random else _POLISH) if is_short else TOLERANCE,
        )
        # Where two cycles change partners, the damage jumps with their companions, and a little with their origins.
        if self._width > 1:
            bounds = replace(bounds, margin=_COMPANION_JUMP)
        elif rule.needs_memory:
            bounds = replace(bounds, margin=_MEMORY_JUMP)
        if rule.bends:
            bounds = replace(bounds, pointed=curvature - 2)
        if rule.ceiling:  # single cycles pass the jump on narrow bands of planes
            bounds = replace(bounds, polish=min(bounds.polish, TOLERANCE / 9), followed=12)
        return bounds

    @cached_property
    def _turning_mean(self) -> Floats:
        """By about how much the mean stress changes from plane to plane."""
        return np.asarray(0.6 * von_mises(self.shape.means).max(axis=1))

    @cached_property
    def _mean_sensitivity(self) -> Floats:
        """What a change of mean does to a typical cycle, as a share (at most 1) of the same change of amplitude."""
        rule = self.stress.rule
        shape = self.shape
        turning = self._turning_mean
        size = shape.size + 1e-30
        if rule.ignores_mean or self.stress.kind is Kind.DEVIATOR:
            return 0 * size
        if self._width > 1 or rule.needs_memory:
            return np.full(len(size), 0.4)
        centre = shape.means[..., :3].mean(axis=2)
        low = centre.min(axis=1) - turning
        high = centre.max(axis=1) + turning
        means = np.column_stack([low, np.clip(0.1 * size, low, high), centre.mean(axis=1), high])
        mean = means[..., None] + size[:, None, None] * [0, 0.01, 0]
        amplitude = size[:, None, None] * [1, 1, 1.01] + 0 * mean
        probes = regular_batch(
            amplitude.reshape(len(size), -1), mean.reshape(len(size), -1), self.block.rows, 1.0
        )
        with np.errstate(all="ignore"):
            plain, by_mean, by_amplitude = (
                np.log((rule.ceiling or rule).damage(probes)).reshape(-1, 3).T
            )
            share = np.abs((by_mean - plain) / (by_amplitude - plain))
        return np.asarray(np.where(share < 1, share, 1.0).reshape(means.shape).max(axis=1))
