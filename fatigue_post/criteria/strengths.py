"""The fatigue strengths from which a criterion's constants follow, at the knees or at any lives."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..materials.material import CURVES, Material

_LIVES = 10 ** np.linspace(-1, 31, 32 * 32 + 1)


@dataclass(frozen=True, eq=False)
class Strengths:
    """In MPa at each of ``lives``, or else at each curve's own knee. ``purpose`` names the criterion in refusals."""

    material: Material
    purpose: str
    lives: Floats | None = None

    @classmethod
    def at_every_life(cls, material: Material, purpose: str) -> Strengths:
        """At lives close enough to interpolate between, with every corner of every curve among them."""
        corners = []
        for curve in filter(None, (getattr(material, key) for key in CURVES)):
            top = 0.0
            for segment in curve.law.segments:
                ends = [end for end in (top, segment.start) if end > 0]
                corners += [
                    segment.cycles * (segment.amplitude / end) ** segment.slope for end in ends
                ]
                top = segment.start
        lives = np.sort(np.concatenate([_LIVES, np.clip(corners, _LIVES[0], _LIVES[-1])]))
        return cls(material, purpose, lives[np.diff(np.log(lives), prepend=-np.inf) > 1e-9])

    def _of(self, key: str) -> Floats:
        curve = self.material.need(key, self.purpose)
        return (
            np.array([curve.amplitude])
            if self.lives is None
            else np.asarray(curve.law.amplitude(self.lives))
        )

    @property
    def bending(self) -> Floats:
        """f, the fully reversed amplitude in bending or tension."""
        return self._of("sn")

    @property
    def torsion(self) -> Floats:
        """t, the fully reversed amplitude in torsion."""
        return self._of("sn_torsion")

    @property
    def ratio(self) -> Floats:
        """κ = f / t."""
        return self.bending / self.torsion

    @property
    def pulsating(self) -> Floats:
        """f₀, the maximum stress at R = 0. Without a curve it is √2 f, after Smith, Watson and Topper."""
        return (
            2 * self._of("sn_pulsating")
            if self.material.sn_pulsating
            else np.sqrt(2) * self.bending
        )

    @property
    def pulsating_by_strength(self) -> Floats:
        """f₀ as Böhme and Papuga estimate it without a curve: 4 f Rm / (f + 2 Rm), or 1.6 f with no Rm."""
        strength = self.material.tensile_strength
        if self.material.sn_pulsating:
            return self.pulsating
        if strength is None:
            return 1.6 * self.bending
        # Where an extended curve passes Rm, the ratio stays, so that f₀ never falls below f.
        return np.asarray(4 * self.bending / (np.minimum(self.bending / strength, 1.0) + 2))

    def torsion_pulsating(self, pulsating: Floats) -> Floats:
        """t₀, the maximum stress in torsion at R = 0. Without a curve it is Zenner's 4t / (2f/f₀ + 1)."""
        if self.material.sn_torsion_pulsating:
            return 2 * self._of("sn_torsion_pulsating")
        return 4 * self.torsion / (2 * self.bending / pulsating + 1)

    @property
    def tensile(self) -> float:
        """Rm."""
        return float(self.material.need("tensile_strength", self.purpose))
