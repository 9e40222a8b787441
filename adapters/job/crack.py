"""The ``[[crack]]`` tables of a job."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from .section import Section, Several

if TYPE_CHECKING:
    from fatigue_post.cracks.crack import Crack

Point = tuple[float, float, float]


class LawSection(Section):
    """A law of crack growth. Every constant is in the law's own `units`."""

    model: str = Field(
        description="`paris`, `walker`, `forman`, `nasgro` or `table`; or a law's name, to add `cut_off`."
    )
    units: str | None = Field(
        None,
        description="Required: `mm` is mm a cycle against MPa √mm, and `m` is m a cycle against MPa √m.",
    )
    coefficient: float | None = Field(None, description="C.")
    exponent: float | None = Field(None, description="m.")
    threshold: float | None = Field(
        None, description="The ΔK up to which nothing grows; NASGRO's ΔK₀. None when absent."
    )
    cut_off: bool = Field(False, description="The part of a cycle below K = 0 does not count.")
    gamma: float | None = Field(None, description="Walker's γ.")
    critical_k: float | None = Field(None, description="Kc of Forman and NASGRO.")
    p: float | None = Field(None, description="NASGRO's exponent at the threshold.")
    q: float | None = Field(None, description="NASGRO's exponent at fracture.")
    constraint: float | None = Field(
        None, description="Newman's constraint factor, from 1 to 3; 2 when absent."
    )
    peak_over_flow: float | None = Field(
        None, description="Newman's peak stress over flow stress; 0.3 when absent."
    )
    threshold_exponent: float | None = Field(None, description="NASGRO's Cth; 0 when absent.")
    k_ranges: list[float] | list[list[float]] | None = Field(
        None, description="A table's rising ΔK; or a list of them for each of `ratios`."
    )
    rates: list[float] | list[list[float]] | None = Field(
        None, description="Its da/dN, in the same way."
    )
    ratios: list[float] | None = Field(None, description="The stress ratios of its curves.")


class MasterCurveSection(Section):
    """The cleavage toughness of a ferritic steel, by the Master Curve."""

    temperature: float = Field(description="The lowest in service, in °C.")
    t0: float | None = Field(None, description="The reference temperature, in °C.")
    t27j: float | None = Field(
        None, description="In its place: where the Charpy energy is 27 J, in °C."
    )
    probability: float = Field(0.05, description="That of a lower toughness.")


class RetardationSection(Section):
    """Slower growth after overloads. Every cycle is then followed, in its order."""

    model: Literal["wheeler", "willenborg"] = Field(description="Both need `yield_strength`.")
    exponent: float | None = Field(None, description="Wheeler's.")
    shut_off: float | None = Field(
        None, description="Willenborg's overload ratio that stops the crack."
    )
    plane_strain: bool = Field(False, description="The plastic zone is a third as large.")


class InspectionSection(Section):
    """The interval between inspections, and the risk that they leave."""

    detectable: float | None = Field(
        None, description="The depth that is surely found, in mm; `detected_90` when absent."
    )
    detected_50: float | None = Field(None, description="The depth found half the time, in mm.")
    detected_90: float | None = Field(None, description="That found nine times in ten.")
    interval: float | None = Field(
        None,
        description="In `life_unit`; when absent, half the life from the detectable depth.",
    )
    depth_scatter: float = Field(0.0, description="The flaw size's coefficient of variation.")
    aspect_scatter: float = Field(0.0, description="That of its depth over its half length.")
    rate_scatter: float = Field(0.0, description="The standard deviation of log₁₀ da/dN.")
    samples: int = Field(2000, description="How many flaws are drawn.")
    seed: int = Field(0, description="The same seed gives the same risk.")


class CrackSection(Section):
    """A flaw, which grows under the job's loads. Lengths are in mm."""

    name: str = Field("crack", description="Each crack needs a name of its own.")
    at: int | str | Point | None = Field(
        None,
        description="A position, a node's number, a weld's name, or `hot_spot` (the default). Absent with no model.",
    )
    shape: Literal[
        "surface",
        "corner",
        "edge",
        "through",
        "hole",
        "hole_two_cracks",
        "compact_tension",
        "single_edge_bend",
    ] = Field("surface", description="The last four are for a job with no model.")
    depth: float | None = Field(None, gt=0, description="a. At a hole, the length from its edge.")
    half_length: float | None = Field(
        None, gt=0, description="c. A corner crack's whole length, and a through crack's one size."
    )
    law: str | LawSection = Field(description="A name such as `BS 7910 simple`, or a table.")
    thickness: float | None = Field(
        None, gt=0, description="The wall that the depth runs through; measured when absent."
    )
    width: float | None = Field(
        None, gt=0, description="The plate's whole width along the crack; measured when absent."
    )
    radius: float | None = Field(None, gt=0, description="The hole's.")
    normal: Point | None = Field(
        None, description="Of the crack's plane; when absent, the plane that is driven most."
    )
    face: Literal["top", "bottom"] | None = Field(
        None, description="A shell's face; the worse when absent."
    )
    bending: float | None = Field(
        None, description="With no model: the share of the stress at the surface that is bending."
    )
    attachment_length: float | None = Field(
        None,
        gt=0,
        description="From toe to toe of a weld, for Mk; at a weld, measured when absent.",
    )
    final_depth: float | None = Field(
        None, gt=0, description="By default it grows until it breaks through or fails."
    )
    final_half_length: float | None = Field(None, gt=0, description="An end for the length.")
    after_breakthrough: bool = Field(False, description="Grow on as a through crack.")
    residual_stress: float | None = Field(
        None, description="Uniform, in MPa. At a weld, `yield_strength` when absent."
    )
    toughness: float | MasterCurveSection | None = Field(
        None, description="In MPa √m, whatever the law's units. It adds the assessment diagram."
    )
    secondary: Annotated[tuple[str, ...], Several] = Field(
        (), description="The names of loads that cause no collapse, such as thermal ones."
    )
    yield_plateau: bool = Field(False, description="Option 1 for a steel that has one.")
    stress_strain: list[tuple[float, float]] | None = Field(
        None, description="For option 2: pairs of true strain and true stress in MPa."
    )
    retardation: RetardationSection | None = Field(None, description="None when absent.")
    inspection: InspectionSection | None = Field(None, description="None when absent.")

    def build(self) -> Crack:
        from fatigue_post.cracks.crack import Crack

        keys = self.given()
        for key, table in keys.items():
            if isinstance(table, Section):
                keys[key] = table.given()
        return Crack(**keys)
