"""What an event that vibrates comes to: a history, and the share of each stress field in it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..arrays import Floats
from ..doubts import Notice
from ..loads.histories import Levels, Record, Spectrum


@dataclass(frozen=True, eq=False)
class Response:
    """``dynamic`` (channels, fields) and ``constant`` (fields,) are as in a ``FactoredEvent``.

    The history runs so many ``passes`` in one repeat of the event.
    """

    history: Record | Levels | Spectrum
    dynamic: Floats
    warnings: Sequence[Notice]
    constant: Floats | float = 0.0
    passes: float = 1.0
