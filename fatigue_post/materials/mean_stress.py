"""The table of mean-stress models, and the way from a user's choice to a function on arrays."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, fields, replace
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, as_floats
from ..compiled import kernel
from ..errors import FatigueError, choose, finite, suggestion
from . import constant_life, limit_diagrams
from .constant_life import on_lines
from .curves import SNCurve, mean_over_amplitude
from .fkm import GROUPS
from .material import Material
from .user_mean_stress import OwnModel

Correction: TypeAlias = Callable[[Floats, Floats], Floats]
Specification: TypeAlias = "str | Mapping[str, Any] | MeanStress | Callable[..., ArrayLike]"

_STRENGTH = ("tensile_strength",)


@dataclass(frozen=True)
class Model:
    """A formula, the constants that it takes after amplitude and mean, and what it makes of compression.

    A constant is a key of ``MeanStress`` or of ``Material``. ``compression`` is "own" where the formula covers it,
    "credit" where it counts as zero unless credit is asked for, and "zero" where the formula gives no credit.
    A model that changes with life has ``lines``, which turns its constants into a table.
    """

    source: str
    formula: Callable[..., Floats]
    constants: tuple[str, ...] = ()
    compression: str = "credit"
    lines: Callable[..., constant_life.LifeLines] | None = None


def _unchanged(amplitude: Floats, mean: Floats) -> Floats:
    return amplitude


_ZHELDUBOVSKY = "Zheldubovsky and others"
MODELS = {
    "none": Model("No effect of the mean", _unchanged, (), "own"),
    "goodman": Model("Goodman", limit_diagrams.straight_line, _STRENGTH),
    "gerber": Model("Gerber", limit_diagrams.gerber, _STRENGTH, "zero"),
    "soderberg": Model("Soderberg", limit_diagrams.straight_line, ("yield_strength",)),
    "smith": Model("J. O. Smith", limit_diagrams.smith, _STRENGTH),
    "marin": Model("Marin", limit_diagrams.marin, _STRENGTH, "zero"),
    "morrow": Model("Morrow", limit_diagrams.straight_line, ("strength_coefficient",)),
    "swt": Model("Smith, Watson and Topper", limit_diagrams.swt, (), "own"),
    "walker": Model("Walker", limit_diagrams.walker, ("gamma",), "own"),
    "bagci": Model("Bagci", limit_diagrams.bagci, ("yield_strength",), "zero"),
    "kwofie": Model("Kwofie", limit_diagrams.kwofie, (*_STRENGTH, "alpha")),
    "tao_xia": Model("Tao and Xia", limit_diagrams.straight_line, ("reference_stress",)),
    "linear": Model("Serensen", limit_diagrams.linear, ("psi",)),
    "fkm": Model("FKM guideline (2012)", limit_diagrams.fkm, ("m",), "own"),
    "pawliczek": Model(
        "Gasiak and Pawliczek", on_lines, ("sn", "eta", "exponent"), lines=constant_life.pawliczek
    ),
    "two_curves": Model(
        "Niesłony", on_lines, ("sn", "sn_pulsating"), lines=constant_life.two_curves
    ),
    "cosine": Model(_ZHELDUBOVSKY, limit_diagrams.cosine, (*_STRENGTH, "exponent"), "zero"),
    "arccosine": Model(_ZHELDUBOVSKY, limit_diagrams.arccosine, (*_STRENGTH, "exponent"), "zero"),
    "haigh": Model("Szala and Ligaj", on_lines, ("table", *_STRENGTH), "own", constant_life.haigh),
}
BOUNDS = {
    "gamma": (0.0, 1.0),
    "alpha": (0.0, 20.0),
    "reference_stress": (1.0, 1e6),
    "strength_coefficient": (1.0, 1e5),
    "psi": (0.0, 2.0),
    "m": (0.0, 0.99),
    "eta": (0.0, 1e6),
    "exponent": (0.01, 50.0),
}
_LIFE_EXPONENT = (-1.0, 1.0)


@dataclass(frozen=True)
class MeanStress:
    """A mean-stress model with its constants, stresses in MPa: ``MeanStress("walker", gamma=0.6)``.

    ``table`` holds the S-N curves of "haigh", each with its ``ratio``. With ``compression_credit`` a compressive
    mean lowers the equivalent amplitude; otherwise it counts as zero, unless the model has a rule of its own.
    """

    model: str
    _: KW_ONLY
    gamma: float | None = None
    alpha: float | None = None
    reference_stress: float | None = None
    strength_coefficient: float | None = None
    psi: float | None = None
    m: float | None = None
    eta: float | None = None
    exponent: float | None = None
    table: tuple[SNCurve, ...] | None = None
    compression_credit: bool = False

    def __post_init__(self) -> None:
        row = choose(MODELS, self.model, "mean_stress model")
        for key in (*BOUNDS, "table"):
            if getattr(self, key) is not None and key not in row.constants:
                raise FatigueError(f"mean_stress {self.model!r} takes no {key}. Remove it.")
        for key, bounds in BOUNDS.items():
            low, high = _LIFE_EXPONENT if (self.model, key) == ("pawliczek", "exponent") else bounds
            value = getattr(self, key)
            if value is not None and not low <= finite(value, f"mean_stress.{key}") <= high:
                raise FatigueError(
                    f"mean_stress.{key} must be from {low:g} to {high:g}, not {value:g}."
                )
        if not isinstance(self.compression_credit, bool):
            raise FatigueError("mean_stress.compression_credit must be true or false.")
        if self.compression_credit and row.compression != "credit":
            reason = "has its own rule for" if row.compression == "own" else "gives no credit for"
            raise FatigueError(
                f"mean_stress {self.model!r} {reason} compression. Remove compression_credit."
            )
        if self.table is not None:
            rows = self.table if isinstance(self.table, list | tuple) else ()
            if not 0 < len(rows) <= 50 or not all(isinstance(curve, SNCurve) for curve in rows):
                raise FatigueError(
                    "mean_stress.table must be a list of 1 to 50 SNCurves, each with its ratio."
                )
            object.__setattr__(self, "table", tuple(rows))


def as_model(specification: Specification) -> MeanStress:
    """A name or a table of keys, as in a job, as a ``MeanStress``."""
    if isinstance(specification, MeanStress):
        return specification
    if not isinstance(specification, Mapping):
        return MeanStress(specification if isinstance(specification, str) else repr(specification))
    known = [key.name for key in fields(MeanStress)]
    for key in specification:
        if key not in known:
            raise FatigueError(f"Unknown key {key!r} in mean_stress. {suggestion(key, known)}")
    if "model" not in specification:
        raise FatigueError(f"mean_stress lacks the key model. Choose from: {', '.join(MODELS)}.")
    return MeanStress(**specification)


def correction(specification: Specification, material: Material) -> Correction:
    """The function from amplitudes and means to fully reversed amplitudes of equal life, all in MPa.

    It gives infinity where the mean alone breaks the part, and never a negative number or NaN. Cycles whose peak
    reaches the tensile strength are for the caller to flag.
    """
    if callable(specification):
        return OwnModel.of(specification, material)
    return _prepared(as_model(specification), material)


def equivalent_amplitude(
    amplitude: ArrayLike,
    mean: ArrayLike,
    mean_stress: Specification,
    material: Material | None = None,
) -> Floats:
    """The fully reversed amplitude with the life of each cycle, in MPa; infinite for a static failure."""
    material = material or Material()
    amplitudes = as_floats(amplitude, "amplitude")
    means = as_floats(mean, "mean")
    if not (np.isfinite(amplitudes).all() and np.isfinite(means).all() and (amplitudes >= 0).all()):
        raise FatigueError(
            "Amplitudes and means must be finite numbers, and amplitudes not negative."
        )
    if amplitudes.shape != means.shape and 1 not in (
        *amplitudes.shape,
        *means.shape,
        amplitudes.size,
        means.size,
    ):
        raise FatigueError(
            f"amplitude has shape {amplitudes.shape} and mean {means.shape}. Give one of each."
        )
    equivalent = correction(mean_stress, material)(amplitudes, means)
    return np.where(
        amplitudes + means >= (material.tensile_strength or np.inf), np.inf, equivalent
    )[()]


def allowed_amplitude(
    mean: ArrayLike, cycles: ArrayLike, mean_stress: Specification, material: Material
) -> Floats:
    """The Haigh diagram: the amplitude in MPa that lasts ``cycles`` at each mean, its peak kept below Rm."""
    material = as_assessed(material, None, mean_stress)
    means, strength = np.broadcast_arrays(
        as_floats(mean, "mean"), material.need("sn", "A diagram").strength(cycles)
    )
    low = np.zeros(means.shape)
    high = 100 * strength + 2 * np.abs(means)
    for _ in range(50):
        middle = (low + high) / 2
        lasts = equivalent_amplitude(middle, means, mean_stress, material) <= strength
        low = np.where(lasts, middle, low)
        high = np.where(lasts, high, middle)
    return low[()]


def as_assessed(
    material: Material, survival: float | None, mean_stress: Specification | None
) -> Material:
    """The material as an assessment uses it: every S-N curve with the factors and ``survival`` applied.

    An ``sn`` measured at another stress ratio is made fully reversed by the model ``mean_stress``.
    A material that is already as assessed is returned as it is.
    """
    if material._assessed:
        return material
    return material.with_factors(survival, reference_curve(mean_stress, material))


def reference_curve(specification: Specification | None, material: Material) -> SNCurve | None:
    """The curve that the model's equivalent amplitudes belong to: ``sn``, made fully reversed if it is not."""
    curve = material.sn
    model = None if specification is None or callable(specification) else as_model(specification)
    if model and model.table:
        return curve or min(model.table, key=lambda row: abs(mean_over_amplitude(row.ratio)))
    if curve is None or curve.ratio == -1 or (model and model.model == "none"):
        return curve
    if specification is None or (model and MODELS[model.model].lines):
        raise FatigueError(
            f"sn is at ratio = {curve.ratio:g}, and this analysis needs the fully reversed curve. "
            'Give that, or a mean_stress model that can convert it, such as "goodman".'
        )
    return _reversed(curve, correction(specification, material), material.tensile_strength)


def _reversed(curve: SNCurve, correct: Correction, tensile_strength: float | None) -> SNCurve:
    """Each point of the curve as its equivalent amplitude; few points where the model keeps lines straight."""
    ray = mean_over_amplitude(curve.ratio)
    corners = [life for life, _ in curve.points]
    life = np.unique(np.append(np.geomspace(min(1.0, corners[0] / 10), curve.cycles, 400), corners))
    life = life[np.append(np.diff(np.log(life)) > 1e-6, True)]
    amplitude = curve.law.amplitude(life)
    equivalent = correct(amplitude, ray * amplitude)
    usable = (
        np.isfinite(equivalent)
        & (equivalent > 0)
        & (amplitude * (1 + ray) < (tensile_strength or np.inf))
    )
    if usable.sum() < 2 or not usable[-1]:
        raise FatigueError(
            f"This mean_stress model gives no fully reversed curve for sn at ratio = {curve.ratio:g}. "
            "Check the curve against the static strengths, or choose another model."
        )
    factor = equivalent[-1] / amplitude[-1]
    if np.allclose(equivalent[usable], factor * amplitude[usable], rtol=1e-12):
        return replace(curve.scaled(factor), ratio=-1.0)
    keys: dict[str, Any] = {"beyond_knee": curve.beyond_knee, "scatter": curve.scatter}
    if curve.limit_scatter:
        near = curve.amplitude * np.array([0.99, 1.0])
        lower_limit, limit = correct(near, ray * near)
        keys["limit_scatter"] = curve.limit_scatter * math.log(lower_limit / limit, 0.99)
    if curve.beyond_knee != "limit":
        last = curve.law.segments[-1]
        lower = last.amplitude * np.geomspace(1, 0.05, 100)
        lives = last.cycles * (last.amplitude / lower) ** last.slope
        keys["_below"] = tuple(
            zip(lives.tolist(), correct(lower, ray * lower).tolist(), strict=True)
        )
    return SNCurve.from_table(equivalent[usable], life[usable], **keys)


@dataclass(frozen=True, eq=False)
class _Prepared:
    name: str
    constants: tuple[Any, ...]
    ignores_compression: bool

    @property
    def bends(self) -> bool:
        """Whether its diagram has corners past which the mean matters less."""
        return self.name in ("fkm", "haigh")

    def __call__(self, amplitude: Floats, mean: Floats) -> Floats:
        if np.shape(amplitude) != np.shape(mean):
            amplitude, mean = (np.array(values) for values in np.broadcast_arrays(amplitude, mean))
        if self.name == "none":
            return np.asarray(amplitude, np.float64)
        amplitudes, means = (
            np.ravel(np.asarray(values, np.float64)) for values in (amplitude, mean)
        )
        if self.ignores_compression:
            means = _tensile(means)
        with np.errstate(all="ignore"):
            equivalent = MODELS[self.name].formula(amplitudes, means, *self.constants)
        _settle(equivalent, amplitudes)
        return equivalent.reshape(np.shape(amplitude))


@kernel
def _tensile(mean: Floats) -> Floats:
    return np.maximum(
        mean, 0.0
    )  # four times as quick as NumPy's own, which is slow against a scalar


@kernel
def _settle(equivalent: Floats, amplitude: Floats) -> None:
    """0 / 0 is a mean that breaks the part; otherwise no amplitude is no cycle, and credit ends at zero."""
    for i in range(len(equivalent)):
        value = max(equivalent[i], 0.0) if amplitude[i] > 0 else 0.0
        equivalent[i] = value if equivalent[i] < np.inf else np.inf


@lru_cache(maxsize=32)
def _prepared(model: MeanStress, material: Material) -> _Prepared:
    row = MODELS[model.model]
    constants = tuple(_constant(key, model, material) for key in row.constants)
    ignores = row.compression != "own" and not model.compression_credit
    return _Prepared(model.model, (row.lines(*constants),) if row.lines else constants, ignores)


def _constant(key: str, model: MeanStress, material: Material) -> Any:
    purpose = f"mean_stress {model.model!r}"
    if key == "sn":
        reference_curve(model, material)  # refuses a curve that is not fully reversed
    if not hasattr(model, key):
        return material.need(key, purpose)
    if key == "table" and model.table:
        return _haigh_curves(model.table, material)
    if getattr(model, key) is not None:
        return float(getattr(model, key))
    if key == "strength_coefficient" and material.strain_life:
        return float(material.strain_life.strength_coefficient)
    if (
        model.model == "pawliczek"
        and model.eta is None
        and model.exponent is None
        and material.sn_pulsating
    ):
        eta, exponent = constant_life.power_sensitivity(
            material.need("sn", purpose), material.sn_pulsating
        )
        return eta if key == "eta" else exponent
    if key == "m" and material.group:
        return GROUPS[material.group].sensitivity(material.need("tensile_strength", purpose))
    stand_in = {"m": "group", "strength_coefficient": "strain_life", "eta": "sn_pulsating"}.get(key)
    other = f", or the material's {stand_in}" if stand_in else ""
    raise FatigueError(
        f'{purpose} needs {key}. Give mean_stress = {{ model = "{model.model}", {key} = ... }}{other}.'
    )


def _haigh_curves(table: tuple[SNCurve, ...], material: Material) -> list[SNCurve]:
    """The material's own curve first, then those of the table."""
    rows = [material.adjust(curve, "mean_stress.table") for curve in table]
    reference = material.sn or min(rows, key=lambda row: abs(mean_over_amplitude(row.ratio)))
    curves = [
        reference,
        *(row for row in rows if (row.ratio, row.law) != (reference.ratio, reference.law)),
    ]
    rays = [mean_over_amplitude(curve.ratio) for curve in curves]
    for ray, curve in zip(rays, curves, strict=True):
        if rays.count(ray) > 1:
            raise FatigueError(
                f"mean_stress.table and sn hold two different curves at ratio = {curve.ratio:g}. "
                "Give each curve its own ratio."
            )
    return curves
