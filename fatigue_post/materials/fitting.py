"""S-N and strain-life curves fitted to tests."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Flags, Floats, as_floats
from ..doubts import warning
from ..errors import FatigueError, finite, positive
from .curves import LARGEST_SCATTER, SNCurve
from .fatigue_limit import FatigueLimit
from .finite_life import STAIRCASE_SPAN, at_a_limit, falling_line, line_and_limit, terms_of
from .material import Material
from .regression import Regression, columns, runouts
from .strain_curves import CyclicCurve, StrainLife

_USUAL_KNEE = 1e6
_FEWEST_AT_LIMIT = 15


@dataclass(frozen=True, eq=False)
class SNFit:
    """A fitted curve with its tests. ``scatter`` is the standard deviation of log10 N; 0 where none shows.

    ``limit`` is the fatigue limit, where the tests show one.
    """

    sn: SNCurve
    scatter: float
    confidence: float
    slope_interval: tuple[float, float]
    amplitude: Floats
    cycles: Floats
    runout: Flags
    warnings: tuple[str, ...]
    _line: Regression
    limit: FatigueLimit | None = None

    @property
    def method(self) -> str:
        """How the line was found."""
        if self.limit:
            return "maximum likelihood with a fatigue limit"
        return (
            "maximum likelihood with run-outs" if self.runout.any() else "ASTM E739 least squares"
        )

    def band(self, amplitude: ArrayLike) -> tuple[Floats, Floats]:
        """The shortest and longest median life at each amplitude in MPa: E739's band for the whole line."""
        from scipy.special import fdtri

        design = terms_of(as_floats(amplitude, "amplitude"))
        spread = np.sqrt(np.sum(design @ self._line.covariance * design, axis=-1))
        width = spread * math.sqrt(2 * fdtri(2, max(self._line.freedom, 1), self.confidence))
        median = design @ self._line.coefficients
        with np.errstate(over="ignore"):
            return 10 ** (median - width), 10 ** (median + width)


def fit_sn(
    amplitude: ArrayLike,
    cycles: ArrayLike,
    runout: ArrayLike | None = None,
    *,
    knee: float | None = None,
    slope: float | None = None,
    ratio: float = -1.0,
    confidence: float = 0.95,
) -> SNFit:
    """Regress log N on log Sa (ASTM E739), by maximum likelihood where there are run-outs. Amplitudes in MPa.

    Where the run-outs show a fatigue limit, the line is that of the fractures and its knee is at the limit. Other
    tests do not fix the ``knee``, in cycles: it is put at 1e6, or further on if fractures reach further.
    A staircase alone does not fix the ``slope``, which can be given.
    """
    from scipy.special import stdtrit

    stress, life = columns(amplitude=amplitude, cycles=cycles)
    stopped = runouts(runout, len(life))
    _check_outcomes(life, stopped)
    if not 0 < finite(confidence, "confidence") < 1:
        raise FatigueError(
            f"confidence is a probability between 0 and 1, such as 0.95, not {confidence:g}."
        )
    if slope is not None:
        SNCurve(1, 1, slope)  # refuses a slope that no curve has
    line, limit, found = line_and_limit(stress, life, stopped, slope)
    intercept = float(line.coefficients[0])
    slope = -float(line.coefficients[1])
    if slope < 1 or line.scatter > LARGEST_SCATTER:
        raise FatigueError(
            f"The tests give no S-N curve: slope {slope:.3g}, scatter {line.scatter:.3g}. "
            "Are amplitude and cycles swapped, or the tests from different series?"
        )

    def median_life(level: float) -> float:
        return float(10 ** (intercept - slope * math.log10(level)))

    limit_scatter = None
    if knee is None and limit:
        knee = median_life(limit.amplitude)
        limit_scatter = limit.scatter
    elif knee is None:
        knee = max(_USUAL_KNEE, _rounded_up(median_life(stress[~stopped].min())))
    elif limit:
        text = (
            f"The tests show a fatigue limit of {limit.amplitude:.4g} MPa at "
            f"{median_life(limit.amplitude):.3g} cycles, which the given knee overrules."
        )
        found.append(warning("knee_given", text))
    level = 10 ** ((intercept - math.log10(positive(knee, "knee"))) / slope)
    curve = SNCurve(
        level, knee, slope, ratio=ratio, scatter=line.scatter or None, limit_scatter=limit_scatter
    )
    student = float(stdtrit(max(line.freedom, 1), (1 + confidence) / 2))
    margin = student * math.sqrt(line.covariance[1, 1])
    interval = (slope - margin, slope + margin)
    found += _warnings(stress[~stopped], life[~stopped], slope - margin, confidence)
    found += _limit_warnings(limit, stress) if limit else []
    return SNFit(
        curve, line.scatter, confidence, interval, stress, life, stopped, (*found,), line, limit
    )


def _check_outcomes(life: Floats, stopped: Flags) -> None:
    """Run-outs are the tests that end at one long life."""
    broken = life[~stopped]
    if len(broken) < 2 or stopped.sum() < 2:
        return
    if broken.min() > life[stopped].max() and np.ptp(broken) < np.ptp(life[stopped]):
        raise FatigueError(
            "Every run-out is shorter than every fracture, so the two look swapped. "
            "runout is 1 for a test that was stopped unbroken, and fracture is 1 for one that broke."
        )


def fit_strain_life(
    strain_amplitude: ArrayLike,
    stress_amplitude: ArrayLike,
    cycles: ArrayLike,
    youngs_modulus: float,
    runout: ArrayLike | None = None,
    *,
    plastic_strain_amplitude: ArrayLike | None = None,
    least_plastic_strain: float = 2e-4,
) -> Material:
    """Strain-life and cyclic curves from reversed strain-controlled tests; strains as fractions, stress in MPa.

    Life is the dependent variable (ASTM E739). Plastic strains below ``least_plastic_strain`` are mostly noise and
    stay out of the plastic terms. With the loops' measured ``plastic_strain_amplitude``, the strain that is
    neither that nor σ/E gives each curve its third term.
    """
    strain, stress, life = columns(
        strain_amplitude=strain_amplitude, stress_amplitude=stress_amplitude, cycles=cycles
    )
    stopped = runouts(runout, len(life))
    modulus = Material(youngs_modulus=youngs_modulus).need("youngs_modulus", "A fit")
    if strain.max() > 0.15 or (strain < 0.7 * stress / modulus).any():
        raise FatigueError(
            "strain_amplitude does not suit stress / youngs_modulus. Give a fraction: 0.5 % is 0.005."
        )
    on_line = ~at_a_limit(stress, life, stopped)
    parts = {"plastic strain": strain - stress / modulus}
    if plastic_strain_amplitude is not None:
        plastic = columns(cycles=life, plastic_strain_amplitude=plastic_strain_amplitude)[1]
        parts = {
            "plastic strain": plastic,
            "non-linear elastic strain": strain - stress / modulus - plastic,
        }
    elastic = falling_line(stress[on_line], 2 * life[on_line], stopped[on_line], "stress_amplitude")
    of_life = [*_as_power(elastic)]
    of_stress = []
    for name, part in parts.items():
        used = on_line & (part >= positive(least_plastic_strain, "least_plastic_strain"))
        of_life += _as_power(falling_line(part[used], 2 * life[used], stopped[used], name))
        exponent, intercept = np.polyfit(np.log10(part[used]), np.log10(stress[used]), 1)
        of_stress += [float(10**intercept), float(exponent)]
    try:
        life_curve = StrainLife(*of_life)
        cyclic_curve = CyclicCurve(*of_stress)
    except FatigueError as error:
        raise FatigueError(
            f"The tests give constants that no metal has. Add tests with more plastic strain. ({error})"
        ) from error
    return Material(
        strain_life=life_curve,
        cyclic=cyclic_curve,
        youngs_modulus=modulus,
        scatter=_scatter_about(of_life, modulus, strain[~stopped], life[~stopped]),
        source=f"Fitted to {len(life)} strain-controlled tests",
    )


def _scatter_about(
    constants: list[float], modulus: float, strain: Floats, life: Floats
) -> float | None:
    """The standard deviation of log10 N about a strain-life curve, where there is any to see."""
    reversals = np.geomspace(1e15, 1e-2, 20_000)
    terms = [
        coefficient * reversals**exponent
        for coefficient, exponent in np.reshape(constants, (-1, 2))
    ]
    curve = terms[0] / modulus + sum(terms[1:])
    errors = np.log10(2 * life) - np.interp(np.log(strain), np.log(curve), np.log10(reversals))
    scatter = math.sqrt(errors @ errors / max(len(life) - len(constants), 1))
    return scatter if scatter > 1e-4 else None


def _as_power(line: Regression) -> tuple[float, float]:
    """log N = A + B log x as x = coefficient · N^exponent."""
    intercept, gradient = line.coefficients
    return float(10 ** (-intercept / gradient)), float(1 / gradient)


def _rounded_up(life: float) -> float:
    decade = 10.0 ** math.floor(math.log10(life))
    return next(step * decade for step in (1, 2, 5, 10) if step * decade >= life * (1 - 1e-9))


def _limit_warnings(limit: FatigueLimit, stress: Floats) -> list[str]:
    near = int((np.abs(np.log10(stress / limit.amplitude)) < STAIRCASE_SPAN).sum())
    if limit.at_most:
        text = (
            f"No level has both a fracture and a run-out. The fatigue limit lies between {limit.amplitude:.4g} "
            f"and {limit.at_most:.4g} MPa, and the lower is taken. Test between them."
        )
    elif limit.scatter is None:
        text = (
            "No specimen broke below the level of a run-out, so the fatigue limit has no scatter of its own: "
            "that of life serves. Add tests at levels beside it."
        )
    elif near < _FEWEST_AT_LIMIT:
        text = (
            f"Only {near} tests lie near the fatigue limit, so its scatter is rough and tends to read low. "
            f"ISO 12107 asks for {_FEWEST_AT_LIMIT} to explore."
        )
    else:
        return []
    return [warning("rough_limit", text)]


def _warnings(
    stress: Floats, life: Floats, least_slope: float, confidence: float
) -> tuple[str, ...]:
    """Too few fractures, no clear slope, and E739's F test of the line against the means of replicates."""
    from scipy.special import fdtrc

    found = []
    if len(life) < 6:
        found.append(
            warning(
                "few_tests",
                f"Only {len(life)} fractures: ASTM E739 asks for 6 to explore and 12 for design data.",
            )
        )
    if least_slope <= 0:
        found.append(
            warning(
                "unclear_slope",
                "The slope's confidence interval includes zero: the tests do not show that life falls.",
            )
        )
    levels, group, size = np.unique(stress, return_inverse=True, return_counts=True)
    x = np.log10(stress)
    y = np.log10(life)
    means = (np.bincount(group, y) / size)[group]
    within = np.sum((y - means) ** 2)
    between = np.sum((means - np.polyval(np.polyfit(x, y, 1), x)) ** 2)
    freedom = len(levels) - 2, len(life) - len(levels)
    replicated = min(freedom) > 0 and within > 1e-12
    if (
        replicated
        and fdtrc(*freedom, between / freedom[0] / (within / freedom[1])) < 1 - confidence
    ):
        found.append(
            warning(
                "not_straight",
                "The fractures do not lie on one straight line (E739's F test). Consider a table curve.",
            )
        )
    return tuple(found)
