"""The ``[model]`` table of a job."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

from pydantic import Field

from .section import JobPath, Section

if TYPE_CHECKING:
    from ..fe import Model


class PlaneSection(Section):
    """A plane at which the model is cut. The loads must be symmetric about it too."""

    point: tuple[float, float, float] = Field(description="A point of the plane, in mm.")
    normal: tuple[float, float, float] = Field(description="Its normal, either way.")


class ModelSection(Section):
    """The FE result, and what its file does not say."""

    file: JobPath = Field(description="The solver's result file, which may be packed with gzip.")
    stress_unit: Literal["MPa", "Pa", "kPa", "GPa", "psi", "ksi"] = Field(
        "MPa", description="The file's stress unit."
    )
    length_unit: Literal["mm", "m", "in"] = Field("mm", description="The file's length unit.")
    components: str | None = Field(
        None,
        description='The columns of a tensor that the file does not label: `"xx yy zz xy xz yz"`.',
    )
    mesh: JobPath | None = Field(
        None, description="The file with the mesh, where `file` is a table or an OP2 without."
    )
    sets: JobPath | None = Field(
        None, description="A CalculiX or Abaqus `.inp` file whose sets are added by number."
    )
    symmetry: tuple[PlaneSection, ...] = Field(
        (), description="Planes of symmetry, so that welds see whole plates."
    )

    def build(self, grid: Any = None) -> Model:
        """Read the model, or take it from a host program's ``grid`` in place of ``file``."""
        from ..fe import read_model

        return read_model(self.file if grid is None else grid, **self.given("file", "symmetry"))
