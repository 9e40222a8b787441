"""A corrosion pit as a small surface crack, by Murakami's √area."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ..errors import FatigueError, positive

_AT_SURFACE = 0.65
_METRES = 1e-3  # in a mm
_LONGEST = math.sqrt(10)  # √area of a long, shallow pit, in depths
_DEEPEST = 20.0  # mm


@dataclass(frozen=True)
class Pit:
    """Half an ellipse across the stress, in mm: half round unless ``half_length`` is given.

    Stress ranges are in MPa, and ranges of K in MPa √m.
    """

    depth: float
    half_length: float | None = None

    def __post_init__(self) -> None:
        if self.half_length is not None:
            positive(self.half_length, "half_length")
        if positive(self.depth, "depth") > _DEEPEST:
            raise FatigueError(f"depth = {self.depth:g} is no pit. Give it in mm, not µm.")

    @classmethod
    def critical(cls, stress_range: float, threshold: float) -> Pit:
        """The half-round pit from which a crack just starts, at a ``threshold`` range of K."""
        depth = (cls(1.0).threshold_range(threshold) / positive(stress_range, "stress_range")) ** 2
        if depth > _DEEPEST:
            raise FatigueError(
                f"No pit up to {_DEEPEST:g} mm deep starts a crack at this stress_range. "
                "Check that threshold is in MPa √m."
            )
        return cls(depth)

    @property
    def root_area(self) -> float:
        """√area in mm. Length beyond that of a long, shallow pit adds nothing."""
        area = math.pi / 2 * self.depth * (self.half_length or self.depth)
        return min(math.sqrt(area), _LONGEST * self.depth)

    def intensity_range(self, stress_range: float) -> float:
        """ΔK = 0.65 Δσ √(π √area)."""
        size = math.sqrt(math.pi * self.root_area * _METRES)
        return _AT_SURFACE * positive(stress_range, "stress_range") * size

    def threshold_range(self, threshold: float) -> float:
        """The stress range at which a crack starts from the pit, unless the smooth metal's own limit is lower."""
        return positive(threshold, "threshold") / self.intensity_range(1.0)
