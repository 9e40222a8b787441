"""Measured stress-strain loops: their amplitudes, energy and stiffness."""

from __future__ import annotations

from dataclasses import dataclass, fields
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..errors import FatigueError, positive
from ..loads.clocks import check_one_clock
from ..loads.signals import Channel, as_channel, samples_in
from .conditioning import gate_flags
from .gauges import per_microstrain

_SHORTFALL = (
    0.05  # of a branch: one that turns so little before the last one's start has come back to it
)
_TOUCHING, _WIDEST_GAP = 0.01, 0.25  # between a loop's ends, over its size
_UNLOADING = (0.05, 0.35)  # the shares of the stress range between which a branch is elastic


@dataclass(frozen=True, eq=False)
class Loops:
    """One entry a loop, in the order in which they close. Stresses are in MPa, and strains in m/m.

    ``sample`` is where the loop closes, and ``energy`` its area in MJ/m³. ``plastic_strain_amplitude`` is half its
    width at the mean stress, ``stiffness`` the slope on unloading from its tips, and ``secant_stiffness`` that from
    tip to tip. ``stiffness_loss`` is 1 − E/E₀, which serves as measured damage.
    """

    sample: Floats
    stress_amplitude: Floats
    mean_stress: Floats
    strain_amplitude: Floats
    plastic_strain_amplitude: Floats
    energy: Floats
    stiffness: Floats
    secant_stiffness: Floats
    stiffness_loss: Floats

    def __len__(self) -> int:
        return len(self.sample)


def measured_loops(
    stress: Channel | ArrayLike,
    strain: Channel | ArrayLike,
    *,
    area: float | None = None,
    strain_unit: str | None = None,
    stiffness: float | None = None,
    gate: float = 0.02,
) -> Loops:
    """The closed loops of a record. A loop closes where a branch crosses an earlier one, or else comes back beside it.

    With an ``area`` in mm², ``stress`` is a force. Arrays with no unit are in MPa or N, and in ``strain_unit``.
    ``stiffness`` is E₀ in MPa, by default that of the first loop. Reversals below ``gate``, a share of the record's
    range, are noise.
    """
    loaded = as_channel(stress)
    strained = as_channel(strain)
    if len(loaded) != len(strained) or len(loaded) < 2:
        raise FatigueError(
            f"The stress has {len(loaded)} samples and the strain {len(strained)}. Give pairs of them."
        )
    check_one_clock([loaded, strained])
    if not 0 < positive(gate, "gate") < 1:
        raise FatigueError(f"gate = {gate:g} is a share of the record's range. For 2 %, give 0.02.")
    sigma = samples_in(loaded, "MPa" if area is None else "N")
    if area is not None:
        sigma = sigma / positive(area, "area")
    epsilon = 1e-6 * strained.read(0, len(strained)) / per_microstrain(strained, strain_unit)
    if not np.ptp(sigma) or not np.ptp(epsilon):
        raise FatigueError(
            "The stress or the strain is constant, so there are no loops. Check the channels."
        )
    if np.cov(sigma, epsilon)[0, 1] < 0:
        raise FatigueError("The strain falls as the stress rises. Reverse the sign of one of them.")
    along, across = (epsilon / np.ptp(epsilon) + sign * sigma / np.ptp(sigma) for sign in (1, -1))
    points = np.column_stack([along, across, epsilon, sigma, np.arange(len(sigma))])
    turns = np.flatnonzero(gate_flags(along[None], np.array([2 * gate])))
    table = np.array([_measures(loop) for loop in _closed_loops(points, turns.tolist(), 2 * gate)])
    columns = table.reshape(-1, len(fields(Loops)) - 1).T
    first = positive(stiffness, "stiffness") if stiffness is not None else columns[6, :1]
    return Loops(*columns, 1 - columns[6] / first)  # type: ignore[call-arg]


def _closed_loops(points: Floats, turns: list[int], gate: float) -> list[Floats]:
    """Each loop's points. Those of a closed loop leave the stack, so that the branch it interrupted goes on."""
    branches = [points[start : stop + 1] for start, stop in pairwise(turns)]
    loops = []
    stack = list[Floats]()
    for branch in (one for one in branches if abs(one[-1, 0] - one[0, 0]) >= gate):
        stack.append(branch)
        while (
            len(stack) > 1
            and (found := _closure(stack[-3] if len(stack) > 2 else None, *stack[-2:])) is not None
        ):
            loop, rest = found
            loops.append(loop)
            stack[-3:] = [rest] if len(rest) > 1 and len(stack) > 2 else []
    return loops


def _closure(earlier: Floats | None, out: Floats, back: Floats) -> tuple[Floats, Floats] | None:
    """The loop that the branch ``back`` closes with ``out``, and what is left of it and the ``earlier`` branch."""
    tip = out[0]
    sign = np.sign(out[0, 0] - out[-1, 0])
    size = abs(tip[0] - out[-1, 0])
    height = sign * (back[:, 0] - tip[0])
    if height[-1] < -_SHORTFALL * size or (earlier is None and height[-1] > _SHORTFALL * size):
        return None
    end = _at(back, sign, tip[0])
    gap = np.hypot(*(end[:2] - tip[:2])) / size
    crossing = None
    if gap > _TOUCHING:
        lowest = tip[0] - sign * size * (
            0.9 if gap > _WIDEST_GAP else 0.5
        )  # noise crosses a slender loop anywhere
        crossing = _crossing(back, out[::-1], sign, lowest)
        if crossing is None and earlier is not None:
            crossing = _crossing(back, earlier, sign, lowest)
            out = (
                out
                if crossing is None
                else np.vstack([_beyond(earlier, sign, crossing[0])[:-1], out])
            )
        elif crossing is not None:
            out = _beyond(out, -sign, crossing[0])
    if crossing is None and gap > _WIDEST_GAP:
        return None
    end = end if crossing is None else crossing
    rest = _beyond(back, sign, end[0])
    loop = np.vstack(
        [out if crossing is None else np.vstack([end, out]), back[1 : len(back) - len(rest)], end]
    )
    if earlier is not None:
        before = (
            earlier
            if crossing is None
            else earlier[: len(earlier) - len(_beyond(earlier, sign, end[0]))]
        )
        rest = np.vstack([before, end, rest])
    return loop, rest


def _reach(branch: Floats, sign: float) -> Floats:
    """How far the branch has come at each point, which noise cannot take back."""
    return np.maximum.accumulate(sign * branch[:, 0])


def _at(branch: Floats, sign: float, level: float) -> Floats:
    reach = _reach(branch, sign)
    return np.array([np.interp(sign * level, reach, column) for column in branch.T])


def _beyond(branch: Floats, sign: float, level: float) -> Floats:
    return branch[np.searchsorted(_reach(branch, sign), sign * level, side="right") :]


def _crossing(branch: Floats, other: Floats, sign: float, lowest: float) -> Floats | None:
    """The last point past the level ``lowest`` at which two branches of one direction cross."""
    own = _reach(branch, sign)
    others = _reach(other, sign)
    levels = np.unique(
        np.clip(
            np.concatenate([own, others]), max(sign * lowest, others[0]), min(own[-1], others[-1])
        )
    )
    apart = np.interp(levels, own, branch[:, 1]) - np.interp(levels, others, other[:, 1])
    for i in np.flatnonzero(apart[:-1] * apart[1:] < 0)[-1:]:
        return _at(
            branch,
            sign,
            sign * (levels[i] + (levels[i + 1] - levels[i]) * apart[i] / (apart[i] - apart[i + 1])),
        )
    return None


def _measures(loop: Floats) -> list[float]:
    closing = loop[-1, 4]
    ring = np.roll(loop, -int(np.argmax(loop[:, 0])), axis=0)
    ring, turn = np.vstack([ring, ring[:1]]), int(np.argmin(ring[:, 0]))
    strain = ring[:, 2]
    stress = ring[:, 3]
    span = np.ptp(stress)
    middle = (stress.max() + stress.min()) / 2
    energy = abs(np.sum((stress[1:] + stress[:-1] - 2 * middle) / 2 * np.diff(strain)))
    shares = np.linspace(*_UNLOADING, 16)
    crossings = []
    compliances = []
    for branch, sign in ((ring[: turn + 1], -1), (ring[turn:], 1)):
        reach = np.maximum.accumulate(sign * branch[:, 3])
        crossings.append(np.interp(sign * middle, reach, branch[:, 2]))
        elastic = np.interp(reach[0] + shares * span, reach, branch[:, 2])
        compliances.append(
            sign * (shares - shares.mean()) @ elastic / (span * shares.var() * len(shares))
        )
    with np.errstate(divide="ignore"):
        stiffnesses = [1 / np.mean(compliances), span / np.ptp(strain)]
    return [
        closing,
        span / 2,
        middle,
        np.ptp(strain) / 2,
        abs(crossings[0] - crossings[1]) / 2,
        energy,
        *stiffnesses,
    ]
