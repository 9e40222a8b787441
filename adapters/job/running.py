"""``run_job``: read, check, assess and write."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fatigue_post.doubts import doubt, each_once
from fatigue_post.engine.execution import Execution
from fatigue_post.errors import FatigueError
from fatigue_post.pipeline.assess import Cluster, run
from fatigue_post.result import Result

from ..files import PathLike
from ..long_runs.checkpoint import kept_blocks
from ..long_runs.cluster import connect
from .inputs import Inputs
from .messages import within
from .output import Output, OutputSection, check_outputs
from .provenance import Stamps, fingerprint, provenance_of
from .schema import read_job

if TYPE_CHECKING:
    from ..fe import Model

__all__ = ["Run", "carry_out", "read_job", "run_job"]


@dataclass(frozen=True)
class Run:
    """A finished job: its result, the files written, and how many blocks came from an interrupted run."""

    result: Result
    files: list[Path]
    resumed_blocks: int


def run_job(
    job: PathLike | Mapping[str, Any],
    *,
    threads: int | None = None,
    scheduler: str | None = None,
    client: Cluster | None = None,
    progress: Callable[[int, int], None] | None = None,
    model: Model | None = None,
    write: bool = True,
) -> Result:
    """Run a job file, or its tables as a mapping, and write its outputs, as ``fatigue-post run`` does.

    The work goes to ``threads`` (all cores by default), or to Dask through a ``scheduler``'s address or a ``client``.
    ``progress(done, total)`` is called as blocks of nodes finish. A ``model`` takes the place of the job's own.
    With ``write=False`` no file is written.
    """
    inputs = Inputs(read_job(job), model)
    return carry_out(
        inputs, write, scheduler, threads=threads, client=client, progress=progress
    ).result


def carry_out(
    inputs: Inputs,
    write: bool = True,
    scheduler: str | None = None,
    *,
    threads: int | None = None,
    client: Cluster | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Run:
    """Run a job. Whatever can be refused is refused before the long part starts."""
    job = inputs.job
    stamps = Stamps()
    if scheduler is not None and (threads is not None or client is not None):
        raise FatigueError("With a scheduler, its workers set the threads. Give only one of them.")
    if scheduler is not None and not scheduler.strip():
        raise FatigueError(
            "The scheduler's address is empty. Give the one that `dask scheduler` prints."
        )
    outputs = _checked_outputs(inputs) if write else []
    with ExitStack() as stack:
        if scheduler is not None:
            client = stack.enter_context(connect(scheduler))
        stamps.watch(inputs.named_files)
        built = inputs.build()
        stamps.watch(inputs.files)
        if outputs and inputs.files != inputs.named_files:
            _checked_outputs(inputs)
        provenance = provenance_of(job, inputs.files)
        if changed := stamps.changed():
            raise FatigueError(
                f"{changed[0]} changed while it was read. Wait until it is complete, or use a copy."
            )
        blocks = None
        if outputs and not inputs.model_is_given:  # a model in memory has no checksum
            blocks = stack.enter_context(
                kept_blocks(outputs[0].files[0], fingerprint(job, provenance, stamps))
            )
        with within(job.label):
            result = run(built, Execution(threads, client, progress, blocks))
        stale = [
            doubt(
                "input_changed",
                f"{file} changed during the run, so the result may be out of date. Run it again.",
            )
            for file in stamps.changed()
        ]
        warnings = each_once(
            [*stale, *inputs.warnings, *result.warnings, *(blocks.warnings if blocks else ())]
        )
        result = replace(result, warnings=warnings, provenance={**result.provenance, **provenance})
        for output in outputs:
            with within(f"{job.label}: [output] {output.key}"):
                result = replace(result, warnings=(*result.warnings, *(output.write(result) or ())))
    files = [file for output in outputs for file in output.files if file.exists()]
    return Run(result, files, blocks.reused if blocks else 0)


def _checked_outputs(inputs: Inputs) -> list[Output]:
    job = inputs.job
    with within(job.label), within("[output]", " "):
        section = job.output or OutputSection.model_construct()
        has_nodes = inputs.has_model or bool(job.material or job.crack)
        outputs = section.outputs(
            job.folder,
            inputs.has_model,
            has_nodes,
            bool(job.weld),
            [event.name for event in job.events],
            bool(job.crack),
        )
        check_outputs(outputs, [*inputs.files, *filter(None, [job.origin])])
    return outputs
