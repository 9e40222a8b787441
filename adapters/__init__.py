"""All that touches the outside: files, the job, the command line, reports, clusters and viewers."""

from typing import TYPE_CHECKING

from fatigue_post import lazy

if TYPE_CHECKING:
    from .fe import Model, read_model, read_result, with_fields, write_result
    from .fe.from_arrays import stress_field
    from .job import run_job
    from .materials.library import material_names, read_material
    from .report import Report
    from .rig import History, StateFile, read_history, write_history
    from .rig.psd_table import read_psd
    from .welds.seam_output import write_seams
else:
    __getattr__ = lazy.attributes(
        __name__,
        {
            "fe": ("Model", "read_model", "read_result", "with_fields", "write_result"),
            "fe.from_arrays": ("stress_field",),
            "job": ("run_job",),
            "materials.library": ("material_names", "read_material"),
            "report": ("Report",),
            "rig": ("History", "StateFile", "read_history", "write_history"),
            "rig.psd_table": ("read_psd",),
            "welds.seam_output": ("write_seams",),
        },
    )

__all__ = [
    "History",
    "Model",
    "Report",
    "StateFile",
    "material_names",
    "read_history",
    "read_material",
    "read_model",
    "read_psd",
    "read_result",
    "run_job",
    "stress_field",
    "with_fields",
    "write_history",
    "write_result",
    "write_seams",
]


def __dir__() -> list[str]:
    return list(__all__)
