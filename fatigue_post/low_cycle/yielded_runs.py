"""Whether the FE run has yielded already, in which case no notch rule applies to its stress."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..doubts import as_notice
from ..engine.cycles import slices
from ..errors import FatigueError
from ..loads.loading import Loading
from ..mesh.stress import StressSteps

_BENT = 0.1  # the share of the strain that is no multiple of the stress
_BENT_BY_HEAT = 0.25  # what a modulus that falls by 40 % over the steps can give
_KEEPS_VOLUME = (
    0.11  # (1 − 2ν) / (1 + ν) at ν = 0.42, which no structural metal reaches elastically
)
_VALUES_AT_ONCE = 2_000_000


def has_yielded(loading: Loading) -> bool:
    """By the plastic strain in its file, or else by a total strain that does not follow the stress."""
    if any(as_notice(text).code == "plastic_run" for text in loading.warnings):
        return True
    bent = _BENT if loading.events[0].temperature is None else _BENT_BY_HEAT
    return any(_is_bent(field, bent) for field in loading.fields if isinstance(field, StressSteps))


def _is_bent(stress: StressSteps, bent: float) -> bool:
    """At the row of most strain: whether the strain is no multiple of the stress, or nearly keeps the volume."""
    try:
        strain = stress.strain()
    except FatigueError:
        return False
    sizes = np.zeros(stress.rows)
    rows = np.arange(stress.rows)
    for part in slices(stress.rows, _VALUES_AT_ONCE // (6 * stress.steps)):
        sizes[part] = np.linalg.norm(_deviator(strain.read(rows[part])), axis=(0, 2))
    worst = np.argmax(sizes, keepdims=True)
    tensors = [field.read(worst) for field in (stress, strain)]
    ours, theirs = (_deviator(one).ravel() for one in tensors)
    compliance = _slope(ours, theirs)
    is_bent = np.linalg.norm(theirs - compliance * ours) > bent * np.linalg.norm(theirs)
    pressure, swelling = (one[:, 0, :3].sum(axis=1) for one in tensors)
    has_pressure = np.linalg.norm(pressure) > 0.3 * np.linalg.norm(ours)
    return bool(
        is_bent or (has_pressure and 0 < _slope(pressure, swelling) < _KEEPS_VOLUME * compliance)
    )


def _slope(stress: Floats, strain: Floats) -> float:
    return float(stress @ strain / (stress @ stress + 1e-300))


def _deviator(tensors: Floats) -> Floats:
    deviator = np.nan_to_num(tensors)
    deviator[..., :3] -= deviator[..., :3].mean(axis=-1, keepdims=True)
    return deviator
