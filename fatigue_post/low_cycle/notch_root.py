"""The local stress and strain of a uniaxial history, for plots and checks by hand."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Indices, as_floats
from ..errors import FatigueError, choose
from ..materials.material import Material
from .response import NOTCH_RULES, Yielding, branches, check_kp, followed


def local_stress_strain(
    elastic: ArrayLike, material: Material, notch_rule: str = "neuber", *, kp: float | None = None
) -> tuple[Floats, Floats]:
    """The stress in MPa and the strain at each sample of an ``elastic`` stress history that starts from rest.

    One value gives a point of the cyclic curve, which is also the amplitude of a loop. ``kp`` is that of
    ``LowCycle``.
    """
    choose(NOTCH_RULES, notch_rule, "notch_rule")
    check_kp(notch_rule, kp)
    if notch_rule == "solver":
        raise FatigueError('notch_rule = "solver" needs the strain of a run. Choose another.')
    history = as_floats(elastic, "elastic")
    if history.ndim > 1 or not (np.abs(history) < 1e6).all():
        raise FatigueError("elastic must be one stress, or one list of stresses, in MPa.")
    modulus, cyclic = (material.need(key, "A local stress") for key in ("youngs_modulus", "cyclic"))
    curve = Yielding(modulus, cyclic, notch_rule, kp=kp)
    points = np.atleast_1d(history)
    origin = _origins(points.tolist())
    reach = branches(points, origin)
    stress = followed(curve.stress(reach), origin)
    plastic = followed(curve.plastic(reach), origin)
    return stress.reshape(history.shape)[()], ((stress + plastic) / modulus).reshape(history.shape)[
        ()
    ]


def _origins(points: list[float]) -> Indices:
    """For every sample, the turning point that its branch starts from, or -1 on first loading."""
    origin = np.full(len(points), -1, np.int64)
    reach = 0.0
    turns: list[int] = []
    for i, value in enumerate(points):
        if abs(value) >= reach:
            reach = abs(value)
            turns = []
            continue
        last = points[i - 1]
        if not turns or (value - last) * (last - points[turns[-1]]) < 0:
            turns.append(i - 1)
        while len(turns) > 2 and abs(value - points[turns[-1]]) >= abs(
            points[turns[-2]] - points[turns[-1]]
        ):
            del turns[-2:]
        origin[i] = turns[-1]
    return origin
