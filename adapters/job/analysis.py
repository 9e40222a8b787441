"""The ``[analysis]`` table of a job."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import Field, field_validator

from fatigue_post.engine.safety import Safety
from fatigue_post.errors import FatigueError, positive
from fatigue_post.pipeline.job import checked_codes
from fatigue_post.pipeline.selection import node_mask

from .material_curves import MeanStressSection
from .messages import within
from .method import LowCycleSection
from .section import Section, Several

if TYPE_CHECKING:
    from ..fe import Model

_QUANTITY = re.compile(r"\s*(\d+(?:\.\d+)?(?:[eE][-+]?\d+)?)\s*([^\W\d_]\D*?)\s*")


Names = Annotated[list[str], Field(min_length=1)]


class SurfaceSection(Section):
    """Part of the model's surface."""

    surface_of: Annotated[Names, Several] = Field(
        description="The sets whose nodes on the surface are assessed."
    )


class ExclusionSection(Section):
    """All nodes near a set or a point."""

    set: str | None = Field(None, description="A set's name.")
    point: tuple[float, float, float] | None = Field(
        None, description="In place of a set: a position in mm."
    )
    within: float = Field(
        0.0, ge=0, description="The distance in mm from the set's nodes, or from the point."
    )


class SafetySection(Section):
    """How the factor on the loads is found."""

    at: Literal["constant_ratio", "constant_mean"] = Field(
        "constant_ratio", description="Scale all loads, or only what alternates."
    )
    against: Literal["limit", "damage"] | None = Field(
        None,
        description="The knee of the curve (the default for sines), or the allowable damage (for histories).",
    )
    yield_cutoff: bool = Field(
        False, description="Also keep the peak stress below the yield strength (Serensen)."
    )


class AnalysisSection(Section):
    """How stress becomes damage, and at which nodes."""

    method: Literal["stress_life", "strain_life", "hybrid"] | LowCycleSection = Field(
        "stress_life", description="`hybrid` is strain-life above yield and stress-life below."
    )
    criterion: str = Field(
        "normal_stress",
        description='How a stress tensor becomes cycles. `"auto"` chooses for the material and the load, and says why.',
    )
    mean_stress: str | MeanStressSection | None = Field(
        None,
        description="A model's name, or a table. Required unless the criterion is `auto` or has its own mean term.",
    )
    spectral: (
        Literal["dirlik", "alpha_075", "tovo_benasciutti", "zhao_baker", "narrow_band", "steinberg"]
        | None
    ) = Field(None, description="How a PSD of stress becomes cycles; by default `dirlik`.")
    allowable_damage: float = Field(1.0, gt=0, description="The Miner sum at which life ends.")
    nodes: str | Annotated[list[int], Field(min_length=1)] | Names | SurfaceSection | None = Field(
        None,
        description='`"surface"` (the default), `"all"`, a set\'s name, a list of sets or of the solver\'s node '
        "numbers, or a table.",
    )
    exclude: Annotated[list[str | int | ExclusionSection], Several] | None = Field(
        None,
        description='What is left out of `nodes`: sets, node numbers, and tables as `{ set = "BOLT", within = 5 }`.',
    )
    temperature: float | str | None = Field(
        None,
        description="For `by_temperature`: a number, or a nodal field. `strain_life` follows it over stored steps; "
        "otherwise the loads' hottest step counts.",
    )
    survival: float | None = Field(
        None,
        gt=0,
        lt=1,
        description="The probability of survival, such as 0.9. The curves need their `scatter`.",
    )
    safety: bool | SafetySection = Field(
        False, description="Add `utilisation` and `safety_factor`, which sines get unasked."
    )
    diagnostics: bool | None = Field(
        None, description="Add the fields `biaxiality` and `non_proportionality`."
    )
    screening: float | None = Field(
        None,
        gt=0,
        le=1,
        description="Skip nodes that are proven to lie below this share of the worst damage.",
    )
    life_per_pass: str | None = Field(
        None,
        description='What the whole job stands for, repeats included, such as `"250 km"`. Life is in that unit.',
    )
    accept: Annotated[tuple[str, ...], Several] = Field(
        (),
        description='The codes of doubts that do not apply, such as `["one_face"]`. They stay warnings.',
    )

    @field_validator("accept")
    @classmethod
    def _check_codes(cls, codes: tuple[str, ...]) -> tuple[str, ...]:
        return checked_codes(codes)

    @field_validator("life_per_pass", mode="before")
    @classmethod
    def _check_quantity(cls, text: object) -> object:
        if text is not None:
            _length_and_unit(text)
        return text

    @property
    def length_of_a_pass(self) -> tuple[float, str] | None:
        return None if self.life_per_pass is None else _length_and_unit(self.life_per_pass)

    @property
    def given_temperature(self) -> float | str | None:
        """From either of its two places."""
        of_method = self.method.temperature if isinstance(self.method, LowCycleSection) else None
        if of_method is not None and self.temperature is not None:
            raise FatigueError("temperature is given twice. Remove that in method.")
        return self.temperature if of_method is None else of_method

    def choices(self, model: Model | None) -> dict[str, Any]:
        """The keys that were written for the base material, as keywords of ``Analysis``."""
        keys = self.given("allowable_damage", "life_per_pass", "accept", "temperature", "spectral")
        if isinstance(self.mean_stress, MeanStressSection):
            with within("mean_stress"):
                keys["mean_stress"] = self.mean_stress.build()
        if isinstance(self.method, LowCycleSection):
            with within("method"):
                keys["method"] = self.method.build()
        if isinstance(self.safety, SafetySection):
            keys["safety"] = Safety(**self.safety.given())
        if self.exclude:
            keys["exclude"] = [
                one.given() if isinstance(one, ExclusionSection) else one for one in self.exclude
            ]
        if isinstance(self.nodes, SurfaceSection):
            keys["nodes"] = self.nodes.given()
        if isinstance(self.nodes, list) and isinstance(self.nodes[0], int):
            if model is None:
                raise FatigueError("nodes needs a [model]. Remove it.")
            keys["nodes"] = node_mask(self.nodes, model.mesh.node_ids)
        return keys


def _length_and_unit(text: object) -> tuple[float, str]:
    found = _QUANTITY.fullmatch(str(text))
    if not found:
        raise FatigueError(
            f'Give a number and a unit, such as "250 km" or "0.5 hours", not {text!r}.'
        )
    return positive(float(found[1]), "It"), found[2]
