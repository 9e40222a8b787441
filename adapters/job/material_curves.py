"""The curves of ``[material]``, and the table form of ``mean_stress``."""

from __future__ import annotations

from dataclasses import replace
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field

from fatigue_post.errors import FatigueError
from fatigue_post.materials import (
    CyclicCurve,
    Material,
    MeanStress,
    SNCurve,
    StrainLife,
    curve_from_tensile_test,
    fkm_material,
    uniform_material_law,
)
from fatigue_post.materials.fkm_nonlinear import NONLINEAR_GROUPS

from .messages import within
from .section import Section

_SCATTERS = ("scatter", "limit_scatter")


class Curve(Section):
    """A table that can be written in several ``forms``, each a set of keys that is enough by itself."""

    forms: ClassVar[tuple[tuple[str, ...], ...]]

    def form(self) -> tuple[str, ...] | None:
        """The first form whose keys are all there."""
        return next(
            (form for form in self.forms if all(getattr(self, key) is not None for key in form)),
            None,
        )

    def complete(self, *optional: str) -> dict[str, Any]:
        """The keys given, which must be those of one form and any of the ``optional`` ones."""
        keys = {key: value for key, value in self.given().items() if value is not None}
        form = self.form() or max(self.forms, key=lambda form: len(keys.keys() & set(form)))
        if missing := [key for key in form if key not in keys]:
            raise FatigueError(
                f"{' and '.join(missing)} must be given with {', '.join(keys) or 'this table'}."
            )
        if stray := [key for key in keys if key not in (*form, *optional)]:
            raise FatigueError(
                f"{stray[0]} does not go with {', '.join(form)}. Remove one or the other."
            )
        return keys


class SNSection(Curve):
    """An S-N curve: its knee and slope, a table of points, Basquin's constants, or an estimate."""

    forms = (
        ("amplitude", "cycles", "slope"),
        ("range", "cycles", "slope"),
        ("coefficient", "exponent", "life_in"),
        ("estimate",),
    )

    amplitude: float | list[float] | None = Field(
        None, description="Amplitude at the knee in MPa, or a table's list."
    )
    range: float | list[float] | None = Field(
        None, description="The same as a stress range, in place of amplitude."
    )
    cycles: float | list[float] | None = Field(
        None, description="Life at the knee, or a table's list of lives."
    )
    slope: float | None = Field(
        None, description="m in N ∝ Sa^-m, above the knee. A table has none."
    )
    beyond_knee: str | float | None = Field(
        None,
        description='"haibach" (2m - 1, default), "continue", "limit", "gigacycle", or a second slope.',
    )
    coefficient: float | None = Field(
        None, description="Basquin's coefficient in MPa; cycles is then optional."
    )
    exponent: float | None = Field(None, description="Basquin's exponent, below zero.")
    life_in: Literal["cycles", "reversals"] | None = Field(
        None, description="Whether Basquin's form takes N or 2N."
    )
    estimate: Literal["fkm", "tensile_test"] | None = Field(
        None, description="Estimate the curve from the material's group and static strengths."
    )
    ratio: Annotated[float, Field(allow_inf_nan=True)] | None = Field(
        None, description="Stress ratio R of the tests: -1 by default, and 0 for a pulsating curve."
    )
    scatter: float | None = Field(None, description="Standard deviation of log10 N.")
    limit_scatter: float | None = Field(
        None,
        description="Standard deviation of log10 Sa at the knee. By default it is scatter / slope.",
    )

    def form(self) -> tuple[str, ...] | None:
        """The first form whose keys are all there."""
        if isinstance(self.cycles, list) and self.amplitude is not None:
            return ("amplitude", "cycles")
        return (
            ("range", "cycles")
            if isinstance(self.cycles, list) and self.range is not None
            else super().form()
        )

    def build(self, key: str = "sn", constants: Material | None = None) -> SNCurve:
        """The curve. An estimate takes the strengths from ``constants``."""
        if self.estimate:
            shape = self.complete("beyond_knee", *_SCATTERS)
            del shape["estimate"]
            return replace(self._estimated(key, constants or Material()), **shape)
        if self.coefficient is not None:
            return SNCurve.from_basquin(
                **self.complete("cycles", "beyond_knee", "ratio", *_SCATTERS)
            )
        if isinstance(self.amplitude or self.range or self.cycles, list) != isinstance(
            self.cycles, list
        ):
            raise FatigueError(
                "Give the stress and cycles as two numbers with a slope, or as two lists."
            )
        keys = self.complete("beyond_knee", "ratio", *_SCATTERS)
        if not isinstance(self.cycles, list):
            return SNCurve.from_range(**keys) if "range" in keys else SNCurve(**keys)
        if "range" in keys:
            keys["amplitude"] = [value / 2 for value in keys.pop("range")]
        return SNCurve.from_table(**keys)

    def _estimated(self, key: str, constants: Material) -> SNCurve:
        purpose = f'estimate = "{self.estimate}"'
        group, strength = (constants.need(name, purpose) for name in ("group", "tensile_strength"))
        curve: SNCurve | None = getattr(fkm_material(group, strength), key, None)
        if key == "p_ram" and group in NONLINEAR_GROUPS:
            curve = NONLINEAR_GROUPS[group].p_ram(strength)
        if curve is None or (self.estimate == "tensile_test" and key != "sn"):
            raise FatigueError(f"{purpose} does not give this curve. Give its constants.")
        if self.estimate == "fkm":
            return curve
        return curve_from_tensile_test(strength, constants.need("yield_strength", purpose), group)


class _StrainCurve(Curve):
    third_coefficient: float | None = Field(
        None, description="Coefficient of a third, non-linear elastic term."
    )
    third_exponent: float | None = Field(None, description="Exponent of that term.")
    estimate: Literal["uml"] | None = Field(
        None,
        description="Take the curve from the Uniform Material Law, by group, tensile_strength and youngs_modulus.",
    )

    def build(self, key: str, constants: Material) -> Any:
        """The ``strain_life`` or ``cyclic`` curve, as ``key`` says."""
        if self.estimate:
            self.complete()
            if key == "strain_life_torsion":
                raise FatigueError('estimate = "uml" does not give this curve. Give its constants.')
            needed = (
                constants.need(name, 'estimate = "uml"')
                for name in ("tensile_strength", "youngs_modulus", "group")
            )
            return getattr(uniform_material_law(*needed), key)
        keys = self.complete("third_coefficient", "third_exponent")
        return CyclicCurve(**keys) if key == "cyclic" else StrainLife(**keys)


class StrainLifeSection(_StrainCurve):
    """Manson-Coffin-Basquin: εa = (σ'f / E)(2N)^b + ε'f (2N)^c."""

    forms = (
        (
            "strength_coefficient",
            "strength_exponent",
            "ductility_coefficient",
            "ductility_exponent",
        ),
        ("estimate",),
    )

    strength_coefficient: float | None = Field(None, description="σ'f in MPa.")
    strength_exponent: float | None = Field(None, description="b, below zero.")
    ductility_coefficient: float | None = Field(None, description="ε'f, as a fraction.")
    ductility_exponent: float | None = Field(None, description="c, below b.")


class CyclicSection(_StrainCurve):
    """Ramberg-Osgood: εa = σa / E + (σa / K')^(1/n')."""

    forms = (("coefficient", "exponent"), ("estimate",))

    coefficient: float | None = Field(None, description="K' in MPa.")
    exponent: float | None = Field(None, description="n', between 0 and 1.")


class MeanStressSection(Section):
    """A mean-stress model with its constants."""

    model: str = Field(description="The model's name.")
    gamma: float | None = Field(None, description="walker: γ, from 0 to 1.")
    alpha: float | None = Field(None, description="kwofie: α.")
    reference_stress: float | None = Field(
        None, description="tao_xia: the mean that leaves no amplitude, in MPa."
    )
    strength_coefficient: float | None = Field(
        None, description="morrow: σ'f in MPa; default from strain_life."
    )
    psi: float | None = Field(None, description="linear: the sensitivity ψ.")
    m: float | None = Field(
        None, description="fkm: the sensitivity M; default from group and tensile_strength."
    )
    eta: float | None = Field(
        None, description="pawliczek: η; default, with exponent, from sn and sn_pulsating."
    )
    exponent: float | None = Field(None, description="pawliczek and cosine: λ. arccosine: ξ.")
    table: list[SNSection] | None = Field(
        None, description="haigh: S-N curves, each with its ratio."
    )
    compression_credit: bool = Field(
        False, description="Let a compressive mean lower the equivalent amplitude."
    )

    def build(self) -> MeanStress:
        """The model."""
        curves = []
        for number, row in enumerate(self.table or (), 1):
            with within(f"mean_stress.table item {number}"):
                if row.ratio is None:
                    raise FatigueError("Add ratio, the stress ratio R of this curve.")
                curves.append(row.build())
        return MeanStress(
            **self.given("table"), table=None if self.table is None else tuple(curves)
        )
