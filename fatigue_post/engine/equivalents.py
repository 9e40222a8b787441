"""Equivalent stresses that are not linear in the tensor, worked out sample by sample."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ..arrays import Floats, Indices
from ..compiled import kernel
from ..counting.four_point import superpose
from ..loads.block import EventBlock
from ..loads.histories import Samples

_TILE = 256
_VALUES_AT_ONCE = 1_000_000


class Measure(IntEnum):
    LARGEST_PRINCIPAL = 0
    VON_MISES = 1
    SIGNED_PRINCIPAL = 2  # the principal stress of largest magnitude
    SIGNED_VON_MISES = 3  # with that one's sign


@dataclass(frozen=True, eq=False)
class EquivalentSamples(Samples):
    """One signal for each row of an event. In pure shear the sign is that of the product with ``reference``."""

    event: EventBlock
    measure: Measure
    reference: Floats
    samples: int

    def pieces(self) -> Iterator[Floats]:
        span = max(1, _VALUES_AT_ONCE // len(self.reference))
        for piece in self.event.sampled.pieces():
            for start in range(0, piece.shape[2], span):
                yield self.of(piece, start, min(start + span, piece.shape[2]))

    def of(self, signals: Floats, start: int, stop: int) -> Floats:
        """The equivalent stress (rows, 1, samples) under some load factors (sources, channels, samples)."""
        weights = np.ascontiguousarray(self.event.unit.swapaxes(1, 2))
        static = self.event.static
        reference = np.ascontiguousarray(self.reference)
        return _reduce(
            weights,
            static,
            reference,
            np.ascontiguousarray(signals),
            self.event.source,
            start,
            stop,
            int(self.measure),
        )


def equivalent(tensors: Floats, measure: Measure) -> Floats:
    """The measure of tensors (n, 6). Pure shear counts as positive."""
    one = np.ones((1, 1, 1))
    source = np.zeros(len(tensors), np.int64)
    tensors = np.ascontiguousarray(tensors)
    return _reduce(
        tensors[..., None].copy(), 0 * tensors, tensors, one, source, 0, 1, int(measure)
    ).ravel()


@kernel
def _reduce(
    weights: Floats,
    static: Floats,
    reference: Floats,
    signals: Floats,
    source: Indices,
    start: int,
    stop: int,
    measure: int,
) -> Floats:
    out = np.empty((len(weights), 1, stop - start))
    tile = np.empty((6, _TILE))
    for row in range(len(weights)):
        for begin in range(start, stop, _TILE):
            count = min(_TILE, stop - begin)
            for c in range(6):
                superpose(weights[row, c], signals[source[row]], begin, tile[c, :count])
            _measure(
                tile,
                static[row],
                reference[row],
                measure,
                out[row, 0, begin - start : begin - start + count],
            )
    return out


@kernel
def _measure(tile: Floats, static: Floats, reference: Floats, measure: int, out: Floats) -> None:
    """Principal stresses from the cubic y³ − 3y = 2x of the scaled deviator, by arithmetic that vectorises."""
    static_xx, static_yy, static_zz, static_xy, static_yz, static_xz = static
    along_xx, along_yy, along_zz, along_xy, along_yz, along_xz = reference
    for t in range(len(out)):
        xx = tile[0, t] + static_xx
        yy = tile[1, t] + static_yy
        zz = tile[2, t] + static_zz
        xy = tile[3, t] + static_xy
        yz = tile[4, t] + static_yz
        xz = tile[5, t] + static_xz
        lean = xx * along_xx + yy * along_yy + zz * along_zz
        lean += 2 * (xy * along_xy + yz * along_yz + xz * along_xz)
        centre = (xx + yy + zz) * (1 / 3)
        xx = xx - centre
        yy = yy - centre
        zz = zz - centre
        third = math.sqrt(
            (xx * xx + yy * yy + zz * zz + 2 * (xy * xy + yz * yz + xz * xz)) * (1 / 6)
        )
        determinant = xx * (yy * zz - yz * yz) - xy * (xy * zz - yz * xz) + xz * (xy * yz - yy * xz)
        x = min(abs(determinant) / (2 * third * third * third + 1e-300), 1.0)
        # The root that is never a double one: a first guess, then two Newton steps.
        lone = 1.7320508 + x * (0.3294 + x * (-0.0790 + 0.0175492 * x))
        for _ in range(2):
            lone = 2 * (lone * lone * lone + x) / (3 * (lone * lone - 1))
        far = 0.5 * (lone + math.sqrt(max(12 - 3 * lone * lone, 0.0)))
        high = centre + third * (lone if determinant >= 0 else far)
        low = centre - third * (far if determinant >= 0 else lone)
        tensile = lean >= 0 if abs(high + low) < 1e-6 * third else high + low > 0
        principal = high if tensile or measure == 0 else low
        out[t] = (
            principal if measure % 2 == 0 else 3 * third if tensile or measure == 1 else -3 * third
        )
