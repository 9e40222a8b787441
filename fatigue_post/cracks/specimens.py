"""The standard specimens of growth and toughness tests."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..errors import FatigueError
from .solutions import Size, centre_crack, compact_tension, single_edge_bend

_LONGEST = 0.95  # of the width


@dataclass(frozen=True)
class Specimen:
    """``k_per_newton(length, width, thickness)`` in MPa √mm holds from a ``shortest`` share of the width on.

    A crack with two ``tips`` is twice its length long.
    """

    k_per_newton: Callable[[Size, Size, Size], Floats]
    shortest: float
    tips: int = 1

    def ligament(self, length: Floats, width: float) -> Floats:
        return width - self.tips * length

    def check(self, length: Floats, width: float) -> None:
        low = self.shortest * width
        high = _LONGEST * width / self.tips
        for outside in length[(length < low) | (length > high)][:1]:
            measured = "half the crack" if self.tips == 2 else "from the load line in a C(T)"
            raise FatigueError(
                f"A length of {outside:g} is outside this specimen's {low:g} to {high:g}. "
                f"Give it in mm, {measured}, with the notch."
            )


def _middle_tension(half_length: Size, width: Size, thickness: Size) -> Floats:
    return np.asarray(centre_crack(half_length, width) / (width * thickness))


SPECIMENS = {
    "C(T)": Specimen(compact_tension, 0.2),
    "SE(B)": Specimen(single_edge_bend, 0.005),
    "M(T)": Specimen(_middle_tension, 0.005, tips=2),
}
