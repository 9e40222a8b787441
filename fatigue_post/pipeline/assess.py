"""``assess``: loads and a material in, damage and life out."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any, Protocol

from numpy.typing import ArrayLike

from ..doubts import each_once
from ..engine.execution import Checkpoint, Execution
from ..engine.safety import Safety
from ..loads.loading import Loading
from ..loads.schedule import Schedule, as_schedule
from ..mesh.mesh import Mesh
from ..result import Result, Source
from ..verdict import Scope
from ..version import __version__
from .job import Analysis, CriterionChoice, Exclusions, Job, Loads, Materials, MethodChoice, Nodes
from .overrated_shear import shear_doubts
from .postprocess import LifeMap, doubt_of_changes, postprocess, record_of_criteria, scope_of
from .preprocess import loading_of, preprocess
from .solve import solve

if TYPE_CHECKING:
    from ..cracks.crack import Crack
    from ..materials.mean_stress import Specification
    from ..notches import Notch, WeakestLink
    from ..welds import Seams, Weld


class Cluster(Protocol):
    """What is used of a Dask ``Client``."""

    def submit(self, function: Callable[..., Any], /, *arguments: Any, pure: bool) -> object: ...

    def get_executor(self, *, pure: bool) -> Executor: ...

    def nthreads(self) -> dict[str, int]: ...


def assess(
    loads: Loads = (),
    material: Materials | None = None,
    *,
    mesh: Mesh | None = None,
    method: MethodChoice = "stress_life",
    criterion: CriterionChoice = "normal_stress",
    mean_stress: Specification | None = None,
    allowable_damage: float = 1.0,
    nodes: Nodes | None = None,
    exclude: Exclusions | None = None,
    temperature: ArrayLike | None = None,
    repeats: float = 1.0,
    residue: str = "repeat",
    duration: float | str | None = None,
    spectral: str | None = None,
    schedule: Schedule | Mapping[str, object] | bool | None = None,
    survival: float | None = None,
    safety: Safety | bool = False,
    diagnostics: bool | None = None,
    screening: float | None = None,
    notch: Notch | None = None,
    welds: Weld | Sequence[Weld] = (),
    cracks: Crack | Sequence[Crack] = (),
    symmetry: Sequence[Mapping[str, ArrayLike]] = (),
    weakest_link: WeakestLink | None = None,
    life_per_pass: tuple[float, str] | None = None,
    accept: Sequence[str] = (),
    fields: Sequence[str] = (),
    threads: int | None = None,
    client: Cluster | None = None,
    progress: Callable[[int, int], None] | None = None,
    checkpoint: Checkpoint | None = None,
) -> Result:
    """Damage and life at every node, and a verdict for every weld. Stresses are in MPa and lengths in mm.

    loads: the ``Load`` objects that act together, ``repeats`` times and with this ``residue`` rule; or a duty cycle,
        a list of ``Event`` objects.
    material: one for all nodes, or a mapping from the names of sets to materials, in which later ones win and "all"
        is every node. Welds alone need none.
    mesh: where the stresses lie. Fields from ``read_model`` bring their own.
    method, criterion, mean_stress: the names of the job file. A criterion or a mean-stress model may be a function.
        ``criterion="auto"`` chooses both for the material and the load; see ``Result.criterion``.
    nodes: "surface" (the default where ``mesh`` is given), "all", a set's name, a mask of booleans, or the solver's
        numbers as in ``result.node_id``, which count from 1 where there are no others. Also a list of sets, or
        ``{"surface_of": sets}``.
    exclude: what is left out of those: sets, node numbers, and ``{"set": name, "within": mm}`` or
        ``{"point": [x, y, z], "within": mm}``.
    temperature: for the material's ``by_temperature``: a number, a value for each node, or (steps, nodes). Under
        "strain_life" the loops follow that over stored steps, which events share or take in turn. Otherwise the
        highest counts.
    duration, spectral: of a PSD, a dwell or a sweep, in seconds or as "1 h"; and the method for a PSD, by default
        "dirlik".
    schedule: makes the events follow one another, so that the changes between them count; see ``Schedule``.
    survival: the probability of survival at which lives are wanted, such as 0.99. The curves need a scatter.
    safety: adds ``utilisation`` and ``safety_factor``, which sines always have.
    diagnostics: adds ``biaxiality`` and ``non_proportionality``; by default, where several loads vary.
    screening: skips nodes that are proven to lie below this share of the worst damage.
    notch, welds, cracks, weakest_link: see ``Notch``, ``Weld``, ``Crack`` and ``WeakestLink``.
    symmetry: for welds and cracks, the planes at which the model is cut:
        ``[{"point": [0, 0, 0], "normal": [0, 1, 0]}]``.
    life_per_pass: what one pass of the job stands for, such as ``(500, "km")``; lives are then in that unit.
    accept: the codes of doubts that do not apply, such as ``["one_face"]``. They stay among the warnings.
    fields: adds any of "max_stress", "min_stress", "equivalent_amplitude", "damage_by_event" and "crack_life".
    threads, client: run on this many threads (all cores by default), or through a Dask client.
    progress, checkpoint: called with (done, total); and an object that keeps finished blocks, for resuming.
    """
    analysis = Analysis(
        method=method,
        criterion=criterion,
        mean_stress=mean_stress,
        nodes=nodes,
        exclude=exclude,
        temperature=temperature,
        survival=survival,
        safety=safety,
        diagnostics=diagnostics,
        screening=screening,
        notch=notch,
        weakest_link=weakest_link,
    )
    job = Job(
        loads=loads,
        repeats=repeats,
        residue=residue,
        duration=duration,
        spectral=spectral,
        schedule=as_schedule(schedule),
        mesh=mesh,
        material=material,
        analysis=analysis,
        welds=tuple(welds) if isinstance(welds, Sequence) else (welds,) if welds else (),
        cracks=tuple(cracks) if isinstance(cracks, Sequence) else (cracks,),
        symmetry=symmetry,
        allowable_damage=allowable_damage,
        life_per_pass=life_per_pass,
        accept=accept,
        fields=fields,
    )
    return run(job, Execution(threads, client, progress, checkpoint))


def run(job: Job, execution: Execution) -> Result:
    """The pipeline. Whatever can be refused is refused before the long part starts."""
    loading = loading_of(job)
    prepared = preprocess(job, loading) if loading else None
    mesh = loading.mesh if loading else job.mesh

    fields: dict[str, Any] = {"node_id": mesh.node_ids} if mesh else {}
    warnings = list(loading.warnings if loading else ())
    provenance: dict[str, Any] = {"version": __version__, "allowable_damage": job.allowable_damage}

    seams = _seams(job, loading, mesh, execution) if job.welds else None
    life_map = LifeMap({})
    if prepared and prepared.zones:
        by_row = solve(prepared, execution)
        life_map = postprocess(prepared, by_row)
        warnings += doubt_of_changes(prepared, by_row["damage"])
        warnings += shear_doubts(prepared, by_row, life_map.fields["damage"])
        provenance |= record_of_criteria(prepared, life_map.fields["damage"])

    grown = None
    if job.cracks and prepared:
        from .cracks import grow_cracks

        fields["node_id"] = prepared.node_ids
        grown = grow_cracks(job, life_map.fields.get("damage"), execution)

    for found in (life_map, seams, grown):
        if found is not None:
            fields |= found.fields
            warnings += found.warnings
    if life_map.weakest_link:
        provenance["weakest_link"] = life_map.weakest_link

    return Result(
        fields,
        mesh,
        each_once(warnings),
        () if seams is None else seams,
        provenance,
        job.life_unit,
        life_map.weakest_link["failure_probability"] if life_map.weakest_link else None,
        cracks=grown.cracks if grown else (),
        _accepted=tuple(job.accept),
        _scope=scope_of(prepared) if prepared else Scope(),
        _source=Source(job, prepared, execution.threads),
    )


def _seams(job: Job, loading: Loading | None, mesh: Mesh | None, execution: Execution) -> Seams:
    from ..welds import assess_welds

    return assess_welds(
        job.welds,
        loading,
        mesh,
        allowable_damage=job.allowable_damage,
        repeats=job.repeats,
        residue=job.residue,
        schedule=job.schedule,
        life_per_pass=job.pass_length,
        symmetry=job.symmetry,
        run=execution.run,
    )
