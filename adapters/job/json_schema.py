"""The job's JSON Schema, for editors and for the reference page."""

from __future__ import annotations

from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from fatigue_post.criteria.by_name import CRITERIA, OF_STRAIN
from fatigue_post.materials.mean_stress import MODELS

from .schema import JobFile


class _ForToml(GenerateJsonSchema):
    """TOML has no null: a key is there or it is not."""

    def nullable_schema(self, schema: Any) -> Any:
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: Any) -> Any:
        if schema.get("default") in (None, "", ()):
            return self.generate_inner(schema["schema"])
        return super().default_schema(schema)

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def sort(self, value: Any, parent_key: str | None = None) -> Any:
        return value


def job_schema() -> dict[str, Any]:
    """The schema, with the names that are checked only when the job runs."""
    schema = {
        "$schema": GenerateJsonSchema.schema_dialect,
        **JobFile.model_json_schema(schema_generator=_ForToml),
    }
    schema["title"] = "Job"
    analysis = schema["$defs"]["AnalysisSection"]["properties"]
    analysis["criterion"]["enum"] = ["auto", *CRITERIA, *OF_STRAIN]
    for name in (
        analysis["mean_stress"]["anyOf"][0],
        schema["$defs"]["MeanStressSection"]["properties"]["model"],
    ):
        name["enum"] = list(MODELS)
    return schema
