"""A preload that the solver carried on into the step of a load that varies."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ..arrays import Floats
from ..doubts import Notice, doubt
from ..mesh.stress import StressField
from .factoring import FactoredEvent
from .fields import Field

_TRIED_ROWS = 20  # those where the preload is highest
_ALIKE = 0.25  # of the preload's stress
_SAME_SHAPE = 0.01  # of a field, that a multiple of the other leaves


def preload_doubts(
    events: Sequence[FactoredEvent], fields: Sequence[Field], names: Sequence[str]
) -> Iterator[Notice]:
    """Of each varying field that equals a static one where that is highest, and differs elsewhere."""
    varying = np.any([event.dynamic.any(axis=0) for event in events], axis=0)
    constant = np.any([event.constant for event in events], axis=0)
    values = {i: field.values for i, field in enumerate(fields) if isinstance(field, StressField)}
    for static in (i for i in values if constant[i] and not varying[i]):
        preload = values[static]
        if len(preload) <= _TRIED_ROWS:
            return
        size = np.nan_to_num(np.linalg.norm(preload, axis=1))
        highest = np.argpartition(-size, _TRIED_ROWS)[:_TRIED_ROWS]
        for load in (i for i in values if varying[i]):
            misfit = np.linalg.norm(values[load][highest] - preload[highest], axis=1)
            is_alike = np.mean(misfit < _ALIKE * size[highest]) >= 0.5
            if is_alike and not _same_shape(values[load], preload):
                yield doubt(
                    "preload_in_step",
                    f"The stress of {names[load]} seems to include that of {names[static]}, which then "
                    "varies with it. Solvers keep a load in later steps. Solve the step without it (OP=NEW); "
                    "or add the preload's step as a load, with the same signal and the opposite fe_load.",
                )


def _same_shape(first: Floats, second: Floats) -> bool:
    first = np.nan_to_num(first)
    second = np.nan_to_num(second)
    rest = first - second * (np.vdot(first, second) / np.vdot(second, second))
    return bool(np.abs(rest).max() <= _SAME_SHAPE * np.abs(first).max())
