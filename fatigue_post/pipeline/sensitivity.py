"""How far the worst life moves with the load, the criterion and the mean-stress model: the analysis, run again."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from ..arrays import Indices
from ..criteria.by_name import CRITERIA, OF_STRAIN
from ..criteria.counted import STEADY_TENSION
from ..criteria.uniaxial import UNIAXIAL
from ..doubts import as_notice
from ..engine.execution import Execution
from ..engine.peaks import peak_bound
from ..engine.plan import Fields
from ..engine.survey import survey
from ..errors import FatigueError
from ..loads.block import Block
from ..loads.histories import Spectrum
from ..materials.material import Material
from ..materials.mean_stress import MODELS, Specification
from ..result import HotSpot, Result, Source, listed_spots, source_of
from ..tensors import von_mises
from ..vibration.spectral import DEFAULT_METHOD
from ..vibration.spectral import METHODS as SPECTRAL_METHODS
from ..wording import choice_name, counted
from .assess import run
from .job import Analysis, CriterionChoice
from .postprocess import postprocess, scope_of
from .prepared import PreparedJob
from .preprocess import preprocess
from .solve import run_zones, solve

AS_ASSESSED = "As assessed"
_LOAD_FACTORS = {"+10 %": 1.1, "−10 %": 0.9}
_USUAL_MEANS = ["goodman", "swt"]  # for a job that names no model; the second needs no constant
_UNSUITABLE = (
    "unsafe_sign",
    "criterion_range",
    "several_cycles",
    "curves_not_parallel",
    *STEADY_TENSION,
)
_MOST_NODES, _FEWEST_NODES = 300, 4
_NODE_SAMPLES = 150_000  # nodes times samples in one run
_LONGEST_FOR_SHEAR = (
    300_000  # samples; a shear criterion counts the record some thousand times at each node
)


@dataclass(frozen=True)
class Case:
    """One run: its worst ``life``, that over the life as assessed, and where it lies.

    It ``fails`` above the allowable damage, or a lone cycle above its limit. ``cautions`` are its new warnings.
    """

    group: str
    name: str
    life: float
    ratio: float
    place: str
    fails: bool
    utilisation: float | None = None
    cautions: tuple[str, ...] = ()

    @property
    def is_base(self) -> bool:
        return AS_ASSESSED in (self.group, self.name)

    @property
    def is_unsuitable(self) -> bool:
        """Whether its warnings say that its criterion does not suit the loading or the material."""
        return any(as_notice(text).code in _UNSUITABLE for text in self.cautions)


@dataclass
class Sensitivity:
    """The cases, the number of ``nodes`` in each run out of those ``assessed``, and the choices left out, by reason."""

    cases: list[Case] = field(default_factory=list)
    nodes: int = 0
    assessed: int = 0
    left_out: dict[str, list[str]] = field(default_factory=dict)

    @property
    def span(self) -> tuple[float, float]:
        """The least and the most that any one change makes of the job's shortest life, unsuitable ones apart."""
        suitable = [case for case in self.cases if not case.is_unsuitable]
        groups = [
            [case for case in suitable if (case.group == "Welds") == welds]
            for welds in (False, True)
        ]
        lives = [[case.life for case in group] for group in groups if group]
        return min(map(min, lives)), min(map(max, lives))

    def leave_out(self, name: str, reason: str) -> None:
        if needs := re.fullmatch(r"It needs (\w+)\.", reason):
            name = f"{name} ({needs[1]})"
            reason = "Each needs a constant that the job does not give."
        self.left_out.setdefault(reason, []).append(name)


def sensitivity_of(result: Result) -> Sensitivity:
    source = source_of(result)
    found = Sensitivity()
    if source.prepared and source.prepared.zones:
        _Reruns(result, source.prepared, source.threads, found).vary()
    if not all(np.isnan(seam.life) for seam in result.welds):
        found.cases += _of_welds(result, source)
    if result.cracks:
        found.cases += _of_cracks(result, source)
    if not found.cases:
        raise FatigueError("Nothing was assessed.")
    return found


class _Reruns:
    """Runs on the nodes that could be the worst. They start from the prepared loading, with any notch method in it."""

    def __init__(
        self, result: Result, prepared: PreparedJob, threads: int | None, found: Sensitivity
    ):
        self.result = result
        self.prepared = prepared
        self.threads = threads
        self.found = found
        self.samples = sum(event.samples for event in prepared.loading.events)
        count = int(np.clip(_NODE_SAMPLES // self.samples, _FEWEST_NODES, _MOST_NODES))
        self.nodes = _candidates(result, prepared, threads, count)
        found.nodes = len(self.nodes)
        found.assessed = int(np.count_nonzero(~np.isnan(result.damage)))

        job = prepared.job
        notch = job.analysis.notch
        choice = prepared.worst_zone(result.damage).choice
        material = job.material or prepared.zones[0].material
        if choice.reason and isinstance(material, Material) and not material.by_temperature:
            material = choice.material  # with what "auto" estimated
        analysis = replace(
            job.analysis,
            criterion=choice.analysis.criterion,
            mean_stress=choice.analysis.mean_stress if choice.reason else job.analysis.mean_stress,
            nodes=result.node_id[self.nodes],
            notch=notch
            if notch is not None and notch.varies_with_life
            else None,  # the others are in the loading
            safety=False,
            diagnostics=False,
            screening=None,
            weakest_link=None,
        )
        self.job = replace(
            job,
            material=material,
            analysis=analysis,
            welds=(),
            fields=(),
            symmetry=(),
        )

    def vary(self) -> None:
        analysis = self.job.analysis
        found = self.found
        title = _title(analysis.criterion, analysis.mean_stress)
        found.cases.append(self._case(AS_ASSESSED, title, self.result.fields, ()))
        for name, factor in _LOAD_FACTORS.items():
            if analysis.option("notch_rule") == "solver":
                found.leave_out(f"Load {name}", "An elastic-plastic run cannot be scaled.")
                continue
            self._attempt("Load", name, {name: partial(self._scaled, factor)})
        for name in SPECTRAL_METHODS if self.prepared.loading.is_random else ():
            if name != (self.job.spectral or DEFAULT_METHOD):
                self._attempt("Spectral method", name, {name: partial(self._by_spectral, name)})
        if getattr(self.prepared.job.analysis.weakest_link, "curve", None):
            found.leave_out(
                "Criteria and mean-stress models",
                "The material was identified for this method alone.",
            )
            return
        own_mean = callable(analysis.criterion) or _own_mean(analysis.criterion)
        for name in [*CRITERIA] if analysis.method == "stress_life" else [*UNIAXIAL, *OF_STRAIN]:
            if name == analysis.criterion:
                continue
            if name not in UNIAXIAL and self.samples > _LONGEST_FOR_SHEAR:
                found.leave_out(
                    name, f"Not tried, since the record has {counted(self.samples, 'sample')}."
                )
                continue
            means: Sequence[Specification | None] = (
                _USUAL_MEANS if own_mean else [analysis.mean_stress]
            )
            if _own_mean(name):
                means = [None]
            self._attempt(
                "Criterion", name, {_title(name, mean): self._planned(name, mean) for mean in means}
            )
        if own_mean:
            found.leave_out("Mean-stress models", "The criterion has its own mean-stress term.")
        for name in () if own_mean else MODELS:
            if name != choice_name(analysis.mean_stress):
                self._attempt("Mean stress", name, {name: self._planned(analysis.criterion, name)})

    def _scaled(self, factor: float) -> PreparedJob:
        """All loads times a factor, static ones too."""
        loading = self.prepared.loading
        events = tuple(
            replace(e, dynamic=factor * e.dynamic, constant=factor * e.constant)
            for e in loading.events
        )
        zones = []
        for zone in self.prepared.zones:
            rows = zone.rows[np.isin(loading.node[zone.rows], self.nodes)]
            if len(rows):
                zones.append(replace(zone, rows=rows))
        return PreparedJob(
            self.job, replace(loading, events=events), self.prepared.normal, tuple(zones)
        )

    def _by_spectral(self, method: str) -> PreparedJob:
        prepared = self._scaled(1.0)
        events = tuple(
            replace(e, history=replace(e.history, method=method))
            if isinstance(e.history, Spectrum)
            else e
            for e in prepared.loading.events
        )
        return replace(prepared, loading=replace(prepared.loading, events=events))

    def _planned(
        self, criterion: CriterionChoice, mean_stress: Specification | None
    ) -> Callable[[], PreparedJob]:
        def plan() -> PreparedJob:
            analysis = replace(self.job.analysis, criterion=criterion, mean_stress=mean_stress)
            prepared = preprocess(replace(self.job, analysis=analysis), self.prepared.loading)
            return replace(prepared, normal=self.prepared.normal)

        return plan

    def _attempt(
        self, group: str, name: str, options: Mapping[str, Callable[[], PreparedJob]]
    ) -> None:
        """The first of the options that applies. A method applies exactly when the pipeline does not refuse it."""
        reason = ""
        for title, prepare in options.items():
            try:
                prepared = prepare()
                life_map = postprocess(prepared, solve(prepared, Execution(self.threads)))
            except FatigueError as error:
                reason = _reason(error, name)
            else:
                self.found.cases.append(
                    self._case(group, title, life_map.fields, life_map.warnings)
                )
                return
        self.found.leave_out(name, reason)

    def _case(
        self, group: str, name: str, by_node: Mapping[str, Any], warnings: tuple[str, ...]
    ) -> Case:
        utilisation = by_node.get("utilisation")
        worst = np.nanargmin(by_node["life"])
        life = float(by_node["life"][worst])
        if life == np.inf and utilisation is not None:
            worst = np.nanargmax(utilisation)
        place = (
            "–" if life == np.inf and utilisation is None else f"node {self.result.node_id[worst]}"
        )
        known = {_gist(text) for text in self.result.warnings}
        cautions = tuple(text for text in warnings if _gist(text) not in known)
        most = None if utilisation is None else float(np.nanmax(utilisation))
        ratio = _ratio(life, float(np.nanmin(self.result.life)))
        fails = bool(by_node["damage"][worst] > self.job.allowable_damage)
        fails |= most is not None and most > 1 and scope_of(self.prepared).lone_cycle
        return Case(group, name, life, ratio, place, fails, most, cautions)


def _of_welds(result: Result, source: Source) -> Iterator[Case]:
    """A weld's code fixes its criterion and the effect of the mean, so only the load is varied."""
    life = float(np.nanmin([seam.life for seam in result.welds]))

    def case(name: str, rerun: Result) -> Case:
        worst = min(
            (seam for seam in rerun.welds if not np.isnan(seam.life)), key=lambda seam: seam.life
        )
        return Case(
            "Welds", name, worst.life, _ratio(worst.life, life), worst.name, worst.verdict == "fail"
        )

    yield case(AS_ASSESSED, result)
    for name, factor in _LOAD_FACTORS.items():
        welds = tuple(
            replace(weld, load_factor=factor * weld.load_factor) for weld in source.job.welds
        )
        job = replace(
            source.job, material=None, analysis=Analysis(), welds=welds, cracks=(), fields=()
        )
        yield case(f"Load {name}", run(job, Execution(source.threads)))


def _of_cracks(result: Result, source: Source) -> Iterator[Case]:
    """Each crack stays where it was, and only the load is varied."""
    from .cracks import grown_under

    life = min(crack.life for crack in result.cracks)
    for name, factor in {AS_ASSESSED: 1.0, **_LOAD_FACTORS}.items():
        cracks = result.cracks
        if factor != 1:
            name = f"Load {name}"
            cracks = grown_under(source.job, cracks, factor, Execution(source.threads))
        worst = min(cracks, key=lambda crack: crack.life)
        ratio = _ratio(worst.life, life)
        yield Case("Cracks", name, worst.life, ratio, worst.name, worst.verdict == "fail")


def _own_mean(criterion: str) -> bool:
    return criterion in OF_STRAIN or CRITERIA[criterion].own_mean


def _title(criterion: CriterionChoice, mean_stress: Specification | None) -> str:
    return choice_name(criterion) + ("" if mean_stress is None else f", {choice_name(mean_stress)}")


def _ratio(life: float, base: float) -> float:
    return float(f"{life / base:.3g}") if 0 < base < np.inf else np.nan


def _gist(warning: str) -> str:
    """The start of a warning, without the values that it names."""
    return "".join(letter for letter in warning if letter.isalpha())[:24]


def _reason(error: FatigueError, name: str) -> str:
    """The first sentence of a refusal, without the name, so that like refusals fall together."""
    reason = str(error).split(". ")[0].rstrip(".")
    for kind in ("criterion", "mean_stress"):
        reason = reason.replace(f"{kind} {name!r}", "It").replace(f'{kind} = "{name}"', "It")
    return f"{reason}."


class _Stresses:
    """An assessor of what makes a node the worst under some other method."""

    effort = 0.02

    def __call__(self, block: Block) -> Fields:
        return {
            "shear": np.linalg.norm(von_mises(survey(block).modes), axis=1),
            "peak": peak_bound(block),
        }


def _by_stress(prepared: PreparedJob, threads: int | None) -> list[Indices]:
    """The nodes in falling order of their alternating shear, and of their peak stress."""
    by_row = run_zones(prepared, [_Stresses() for _ in prepared.zones], Execution(threads))
    return [
        prepared.loading.node[np.argsort(-by_row[name], kind="stable")]
        for name in ("shear", "peak")
    ]


def spots_to_show(result: Result) -> list[HotSpot]:
    """The real hot spots, then the suspect ones.

    Where nothing is damaged and no utilisation ranks the nodes, the one of most alternating stress.
    """
    spots = sorted(listed_spots(result), key=lambda spot: spot.suspect is not None)
    source = result._source
    if (
        not source
        or not source.prepared
        or not spots
        or any(spot.damage > 0 for spot in spots)
        or "utilisation" in result.fields
    ):
        return spots
    order = _by_stress(source.prepared, source.threads)[0]
    return [result._spot(int(order[result.damage[order] == 0][0]))]


def _candidates(result: Result, prepared: PreparedJob, threads: int | None, count: int) -> Indices:
    """In turn: the hot spots, the most damaged nodes, and the highest stressed."""
    assessed = np.flatnonzero(~np.isnan(result.damage))
    if len(assessed) <= count:
        return assessed
    spots = np.array([spot.index for spot in result.hot_spots()])
    orders = [spots, np.argsort(-result.damage, kind="stable"), *_by_stress(prepared, threads)]
    in_turn = (int(order[rank]) for rank in range(count) for order in orders if rank < len(order))
    return np.sort(
        [node for node in dict.fromkeys(in_turn) if not np.isnan(result.damage[node])][:count]
    )
