"""The constants of mean-stress models from tests, and which model suits the tests best."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..doubts import warning
from ..errors import FatigueError, choose, positive
from .constant_life import power_sensitivity
from .curves import SNCurve
from .finite_life import at_a_limit
from .fitting import SNFit, fit_sn
from .material import Material
from .mean_stress import (
    BOUNDS,
    MODELS,
    MeanStress,
    Specification,
    allowed_amplitude,
    as_model,
    correction,
)
from .regression import columns, regress, runouts

_LIVES = (1.0, 1e20)  # a model that predicts no life, or no damage, is wrong by a finite factor
_SEARCH = {**BOUNDS, "alpha": (0.0, 6.0), "reference_stress": (50.0, 2e4), "exponent": (0.05, 20.0)}
_FITTED = ("gamma", "alpha", "reference_stress", "psi", "m", "exponent")


def identify_pawliczek(sn: SNCurve, sn_pulsating: SNCurve) -> MeanStress:
    """η and λ of ψ = η N^λ, through ψ = S₋₁ / S₀ − 1 at 5e4 and 2.5e6 cycles (Gasiak and Pawliczek)."""
    eta, exponent = power_sensitivity(sn, sn_pulsating)
    return MeanStress("pawliczek", eta=eta, exponent=exponent)


def identify_exponent(
    model: str, amplitude: float, mean: float, reversed_amplitude: float, tensile_strength: float
) -> MeanStress:
    """The "cosine" or "arccosine" model through one test with a tensile mean, all in MPa.

    ``reversed_amplitude`` is the fully reversed strength at that test's life. For a notched part, give a notched
    test and the notched strength.
    """
    loss = positive(amplitude, "amplitude") / positive(reversed_amplitude, "reversed_amplitude")
    load = positive(mean, "mean") / positive(tensile_strength, "tensile_strength")
    if loss >= 1 or load >= 1:
        raise FatigueError(
            "The test needs its amplitude below reversed_amplitude and its mean below tensile_strength."
        )
    exponents = {
        "cosine": math.log(loss) / math.log(math.cos(math.pi / 2 * load)),
        "arccosine": math.log(math.cos(math.pi / 2 * loss)) / math.log(load),
    }
    return MeanStress(
        model, exponent=choose(exponents, model, "model with an exponent from one test")
    )


def identify_walker(
    amplitude: ArrayLike, mean: ArrayLike, cycles: ArrayLike, runout: ArrayLike | None = None
) -> tuple[MeanStress, SNFit]:
    """γ and the fully reversed curve together, from log N regressed on log Sa and log Smax (Dowling). In MPa."""
    stress, means, life = columns(amplitude=amplitude, mean=mean, cycles=cycles)
    stopped = runouts(runout, len(life))
    if (stress + means <= 0).any():
        raise FatigueError(
            "Walker's model gives no damage where the maximum stress is not tensile. Leave those out."
        )
    design = np.column_stack([np.ones_like(life), np.log10(stress), np.log10(1 + means / stress)])
    centred = design[~stopped, 1:] - design[~stopped, 1:].sum(axis=0) / max((~stopped).sum(), 1)
    if len(centred) < 3 or np.linalg.svd(centred, compute_uv=False)[-1] < 0.005 * math.sqrt(
        len(centred)
    ):
        raise FatigueError(
            "gamma needs fractures at two or more stress ratios, and at two or more amplitudes in one."
        )
    _, of_amplitude, of_ratio = regress(design, np.log10(life), stopped).coefficients
    equivalent = stress * (1 + means / stress) ** np.clip(of_ratio / of_amplitude, 0, 1)
    used = ~at_a_limit(equivalent, life, stopped)
    line = regress(design[used], np.log10(life[used]), stopped[used])
    _, of_amplitude, of_ratio = line.coefficients
    gamma = float(1 - of_ratio / of_amplitude)
    if not -1e-9 <= gamma <= 1 + 1e-9:
        raise FatigueError(
            f"The tests give gamma = {gamma:.3g}, outside 0 to 1: Walker's model does not suit them."
        )
    model = MeanStress("walker", gamma=min(max(gamma, 0.0), 1.0))
    return model, fit_sn(correction(model, Material())(stress, means), life, stopped)


@dataclass(frozen=True)
class Score:
    """One model's errors, with r = log10(tested life / predicted life) and ``fitted`` the constants found for it.

    ``life_scatter`` is 10^rms(r) and ``life_bias`` 10^mean(r), above 1 on the safe side. ``strength_error`` is the
    rms of allowed amplitude / tested amplitude − 1, at each test's mean and life.
    """

    name: str
    mean_stress: Specification
    life_scatter: float
    life_bias: float
    strength_error: float
    fitted: tuple[str, ...]


@dataclass(frozen=True)
class Ranking:
    """Scores from the best down, on ``tests`` fractures, and why any model was left out."""

    scores: tuple[Score, ...]
    skipped: Mapping[str, str]
    tests: int
    warnings: tuple[str, ...]


def rank_mean_stress(
    amplitude: ArrayLike,
    mean: ArrayLike,
    cycles: ArrayLike,
    material: Material,
    runout: ArrayLike | None = None,
    models: Sequence[Specification] | None = None,
) -> Ranking:
    """Score ``models`` (default: all) on tests in MPa against the material's ``sn``, fitting constants they lack.

    Run-outs and tests whose peak reaches the tensile strength are left out.
    """
    stress, means, life = columns(amplitude=amplitude, mean=mean, cycles=cycles)
    used = ~runouts(runout, len(life)) & (stress + means < (material.tensile_strength or np.inf))
    curve = material.need("sn", "A ranking")
    if curve.ratio != -1:
        raise FatigueError(f"A ranking needs sn fully reversed, not at ratio = {curve.ratio:g}.")
    if not means[used].any():
        raise FatigueError(
            "No fracture has a mean stress, so the tests cannot tell the models apart."
        )
    stress = stress[used]
    means = means[used]
    life = life[used]

    def errors(model: Specification) -> Floats:
        damage = curve.law.damage(correction(model, material)(stress, means))
        return np.asarray(np.log10(life * np.clip(damage, 1 / _LIVES[1], 1 / _LIVES[0])))

    scores = []
    skipped = {}
    for given in MODELS if models is None else models:
        name = getattr(given, "__name__", "own") if callable(given) else as_model(given).model
        try:
            model, fitted = (given, ()) if callable(given) else _fitted(as_model(given), errors)
            r = errors(model)
        except FatigueError as error:
            skipped[name] = str(error)
            continue
        strength_error = _rms(allowed_amplitude(means, life, model, material) / stress - 1)
        scores.append(
            Score(name, model, 10 ** _rms(r), float(10 ** r.mean()), strength_error, fitted)
        )
    left_out = f"{(~used).sum()} of {len(used)} tests are run-outs or reach the tensile strength, and are left out."
    scores.sort(key=lambda score: (round(score.life_scatter, 6), len(score.fitted)))
    return Ranking(
        tuple(scores),
        skipped,
        len(life),
        () if used.all() else (warning("tests_left_out", left_out),),
    )


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))


def _fitted(
    model: MeanStress, errors: Callable[[MeanStress], Floats]
) -> tuple[MeanStress, tuple[str, ...]]:
    """The model with the constants it lacks set for the least squared error in log life."""
    from scipy.optimize import least_squares, minimize_scalar

    if model.model == "pawliczek":
        if model.eta is not None or model.exponent is not None:
            return model, ()

        def through(point: Floats) -> MeanStress:
            return replace(model, eta=float(point[0] * 1e5 ** -point[1]), exponent=float(point[1]))

        level = (
            _fitted(MeanStress("linear", compression_credit=model.compression_credit), errors)[
                0
            ].psi
            or 0.0
        )
        start = [min(max(level, 0.01), 1.99), 0.0]
        best = least_squares(
            lambda point: errors(through(point)), start, bounds=([0, -0.5], [2, 0.5]), max_nfev=20
        )
        return through(best.x), ("eta", "exponent")
    lacking = [
        key
        for key in MODELS[model.model].constants
        if key in _FITTED and getattr(model, key) is None
    ]
    if not lacking:
        return model, ()
    low, high = _SEARCH[lacking[0]]
    trials = np.geomspace(low, high, 41) if low else np.linspace(low, high, 41)

    def at(value: float) -> MeanStress:
        return as_model(vars(model) | {lacking[0]: float(value)})

    nearest = int(np.argmin([_rms(errors(at(value))) for value in trials]))
    bounds = trials[max(nearest - 1, 0)], trials[min(nearest + 1, len(trials) - 1)]
    return at(
        minimize_scalar(lambda value: _rms(errors(at(value))), bounds=bounds, method="bounded").x
    ), (lacking[0],)
