"""The table form of ``method``: a low-cycle method with its options."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from pydantic import Field

from .section import Section

if TYPE_CHECKING:
    from fatigue_post.low_cycle import LowCycle


class LowCycleSection(Section):
    """A low-cycle method with its options."""

    name: Literal["strain_life", "hybrid"] = Field(description="The method.")
    notch_rule: Literal["neuber", "extended_neuber", "glinka", "linear", "none", "solver"] = Field(
        "neuber",
        description='From elastic to local stress. "linear" suits strain gauges, and "none" real stresses. '
        '"solver" takes stress and strain from an elastic-plastic run.',
    )
    kp: float | None = Field(
        None, description='For "extended_neuber": the limit load over the load of first yield.'
    )
    biaxial: Literal["stress_ratio", "hoffmann_seeger"] = Field(
        "stress_ratio",
        description="What yielding keeps: the stresses' ratio, or with \"hoffmann_seeger\" the strains'.",
    )
    temperature: float | str | None = Field(
        None, description="The same as `temperature` under `[analysis]`."
    )

    def build(self) -> LowCycle:
        """The method, without its temperature."""
        from fatigue_post.low_cycle import LowCycle

        return LowCycle(**self.given("temperature"))
