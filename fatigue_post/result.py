"""What an assessment returns."""

from __future__ import annotations

import html
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .doubts import Notice, as_notice, each_once
from .errors import FatigueError, suggestion
from .mesh.hot_spots import distinct_peaks
from .mesh.mesh import Mesh
from .status import SCREENED
from .verdict import Finding, Scope, Verdict, findings_of, verdict_from

if TYPE_CHECKING:
    from .cracks.outcome import CrackGrowth
    from .explanation.explanation import Explanation
    from .pipeline.job import Job
    from .pipeline.prepared import PreparedJob
    from .welds import Seams


@dataclass(frozen=True)
class HotSpot:
    """A peak of damage. ``node`` is the solver's number, ``index`` the place in the result's fields.

    ``suspect`` is "loaded_surface" on a support or a load, "sharp_corner" in an inside corner, and otherwise None. A
    result from a file keeps no stresses to tell it by.
    """

    node: int
    index: int
    position: tuple[float, ...] | None
    damage: float
    life: float
    suspect: str | None = None


@dataclass(frozen=True, eq=False)
class Source:
    """What a result came from: all that is needed to look into it, or to run it again."""

    job: Job
    prepared: PreparedJob | None
    threads: int | None


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """``fields`` by node, in the mesh's order. Each is also an attribute: ``result.damage``, ``result.life``.

    ``life`` counts passes of the whole job, unless ``life_unit`` names another unit. Read the ``verdict``
    and the ``warnings``.
    ``failure_probability`` is that of the whole part, where a weakest-link assessment was asked for.
    """

    fields: Mapping[str, NDArray[Any]]
    mesh: Mesh | None = None
    warnings: tuple[str, ...] = ()
    welds: Seams | tuple[()] = ()
    provenance: Mapping[str, Any] = field(default_factory=dict)
    life_unit: str = "passes"
    failure_probability: float | None = None
    _accepted: tuple[str, ...] = ()
    _scope: Scope = field(default_factory=Scope)
    _source: Source | None = None
    _stored_findings: tuple[Finding, ...] | None = None
    cracks: tuple[CrackGrowth, ...] = ()

    def __getattr__(self, name: str) -> NDArray[Any]:
        fields = vars(self).get("fields", {})
        if name not in fields:
            raise AttributeError(f"The result has no field {name!r}. {suggestion(name, fields)}")
        return np.asarray(fields[name])

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.fields]

    @property
    def verdict(self) -> str:
        """One of "pass", "fail", "incomplete" and the report's other verdicts, in lower case with underscores."""
        return verdict_of(self).name

    @property
    def doubts(self) -> tuple[Notice, ...]:
        """The warnings that bar a pass. Each has a ``code``, by which a job can ``accept`` it."""
        return tuple(
            text
            for text in each_once(self.warnings)
            if text.is_doubt and text.code not in self._accepted
        )

    @property
    def criterion(self) -> str | None:
        """The name of the criterion at the most damaged node; None for welds alone, and where a file does not say.

        Where it was "auto", ``provenance["auto"]`` lists each material's criterion and mean-stress model, and why.
        """
        return self.provenance.get("criterion")

    @property
    def max_damage(self) -> float:
        """The largest damage of any node or weld: infinite at a static failure, NaN if nothing was assessed."""
        return float(np.fmax.reduce(self._assessed("damage", "max_damage"), initial=np.nan))

    @property
    def min_life(self) -> float:
        """The shortest life of any node, weld or crack."""
        lives = np.append(self._assessed("life", "life"), [crack.life for crack in self.cracks])
        return float(np.fmin.reduce(lives, initial=np.nan))

    def _assessed(self, name: str, of_seam: str) -> NDArray[Any]:
        return np.append(self.fields.get(name, []), [getattr(seam, of_seam) for seam in self.welds])

    def hot_spots(self, count: int = 10) -> list[HotSpot]:
        """The worst distinct places, worst first. Neighbours on the flank of one peak are not listed again."""
        if "damage" not in self.fields:
            return []
        damage = np.where(self.fields.get("status") == SCREENED, np.nan, self.damage)
        severity = self.fields.get("utilisation", damage) if not (damage > 0).any() else damage
        return self._spots(distinct_peaks(severity, self.mesh, count))

    def worst_by_set(self) -> dict[str, HotSpot]:
        """The most damaged node of each of the mesh's sets that has an assessed one, the worst set first."""
        if self.mesh is None or "damage" not in self.fields:
            return {}
        worst = {}
        for name in dict.fromkeys([*self.mesh.node_sets, *self.mesh.cell_sets]):
            nodes = self.mesh.nodes_in(name)
            if not np.isnan(self.damage[nodes]).all():
                worst[name] = int(nodes[np.nanargmax(self.damage[nodes])])
        names = sorted(worst, key=lambda name: -self.damage[worst[name]])
        return dict(zip(names, self._spots([worst[name] for name in names]), strict=True))

    def _spots(self, indices: list[int]) -> list[HotSpot]:
        spots = [self._spot(index) for index in indices]
        if self._source is None or self._source.prepared is None:
            return spots
        from .pipeline.suspects import suspects

        found = suspects(self._source.prepared.loading, indices)
        return [replace(spot, suspect=suspect) for spot, suspect in zip(spots, found, strict=True)]

    def explain(self, node: int | HotSpot) -> Explanation:
        """Where the damage of a node comes from, as data. ``node`` is the solver's number, or a hot spot."""
        from .explanation.explanation import Explanation

        prepared = source_of(self).prepared
        if prepared is None or not prepared.zones:
            raise FatigueError(
                "The job has no base material to explain. For a weld, see its seam's profile."
            )
        index = self._index_of(node)
        damage = None if self.status[index] == SCREENED else float(self.damage[index])
        return Explanation(prepared, index, damage)

    def _index_of(self, node: int | HotSpot) -> int:
        """Where the parts of an assembly repeat a number, the most damaged of those nodes."""
        ids = self.node_id
        number = node.node if isinstance(node, HotSpot) else node
        whole = isinstance(number, int | np.integer) and not isinstance(number, bool)
        found = np.flatnonzero(ids == number) if whole else np.empty(0, int)
        if not len(found):
            raise FatigueError(
                f"There is no node {number!r}. Give the solver's own number, not an index: "
                f"they run from {ids.min()} to {ids.max()}."
            )
        if isinstance(node, HotSpot) and node.index in found:
            return node.index
        return int(found[np.argmax(np.nan_to_num(self.damage[found], nan=-1.0))])

    def _spot(self, index: int) -> HotSpot:
        position = tuple(self.mesh.points[index].tolist()) if self.mesh else None
        return HotSpot(
            int(self.node_id[index]),
            index,
            position,
            float(self.damage[index]),
            float(self.life[index]),
        )

    def __repr__(self) -> str:
        return (
            f"Result(max_damage={self.max_damage:.4g}, min_life={self.min_life:.4g} {self.life_unit}, "
            f"fields={list(self.fields)}, warnings={list(self.warnings)})"
        )

    def _repr_html_(self) -> str:
        rows = [(f"node {spot.node}", spot.damage, spot.life) for spot in self.hot_spots()]
        rows += [
            (f"weld {seam.name}: {seam.verdict}", seam.max_damage, seam.life) for seam in self.welds
        ]
        rows += [(f"crack {one.name}: {one.ended_by}", np.nan, one.life) for one in self.cracks]
        head = (
            f"<tr><th>Place</th><th>Damage</th><th>Life ({html.escape(self.life_unit)})</th></tr>"
        )
        body = "".join(
            f"<tr><td>{html.escape(at)}</td><td>{d:.4g}</td><td>{life:.4g}</td></tr>"
            for at, d, life in rows
        )
        warnings = "".join(f"<p>Warning: {html.escape(text)}</p>" for text in self.warnings)
        return f"<table>{head}{body}</table><p>Verdict: {html.escape(verdict_of(self).word)}</p>{warnings}"


def listed_spots(result: Result, count: int = 10) -> list[HotSpot]:
    """Worst first: up to ``count`` real hot spots, and as many suspect ones, which must not crowd them out."""
    spots = result.hot_spots(count)
    if any(spot.suspect for spot in spots):
        spots = result.hot_spots(5 * count)
    kept = [spot for spot in spots if spot.suspect][:count] + [
        spot for spot in spots if not spot.suspect
    ][:count]
    return [spot for spot in spots if spot in kept]


def source_of(result: Result) -> Source:
    """The job behind a result, or an error that says why there is none."""
    if result._source is None:
        raise FatigueError(
            "A result that was read from a file, or taken from a monitor, keeps neither its loads nor its material. "
            "Use what assess or run_job returns."
        )
    return result._source


def allowable_damage(result: Result) -> float:
    """NaN for a result from a file that does not say."""
    if result._source is not None:
        return result._source.job.allowable_damage
    if isinstance(allowable := result.provenance.get("allowable_damage"), int | float | np.number):
        return float(allowable)
    return float(result.welds[0].allowable_damage) if result.welds else np.nan


def accepted_doubts(result: Result) -> tuple[Notice, ...]:
    """The warnings that would be doubts, had the job not accepted them."""
    return tuple(
        text
        for text in each_once(result.warnings)
        if text.is_doubt and text.code in result._accepted
    )


def verdict_of(result: Result) -> Verdict:
    """The verdict with its reasons."""
    return verdict_from(_findings(result), result.doubts, accepted_doubts(result))


def _findings(result: Result) -> tuple[Finding, ...]:
    if result._stored_findings is not None:
        return result._stored_findings
    scope = result._scope
    if scope.asked_nodes is None and any(
        text.startswith("Not assessed") for text in result.warnings
    ):
        scope = replace(scope, gaps_anywhere=True)
    allowable = allowable_damage(result)
    return findings_of(
        result.fields, result.mesh, result.welds, allowable, scope, result._accepted, result.cracks
    )


def judgement(result: Result) -> dict[str, Any]:
    """The verdict, the doubts and what they rest on, as entries for the record in a result's file."""
    codes = [[as_notice(text).code, as_notice(text).is_doubt] for text in result.warnings]
    findings = [[finding.kind, finding.text, finding.word] for finding in _findings(result)]
    entries: dict[str, Any] = {
        "verdict": result.verdict,
        "doubts": list(result.doubts),
        "grounds": {"warnings": codes, "accepted": list(result._accepted), "findings": findings},
    }
    if result.cracks:
        from .cracks.outcome import stored

        entries["cracks"] = [stored(crack) for crack in result.cracks]
    return entries


def with_judgement(result: Result) -> Result:
    """A result from a file, with the entries of ``judgement`` taken out of its provenance. Older files have none."""
    provenance = {
        key: value for key, value in result.provenance.items() if key not in ("verdict", "doubts")
    }
    grounds = provenance.pop("grounds", None)
    if grounds is None:
        return result
    if cracks := provenance.pop("cracks", None):
        from .cracks.outcome import restored

        result = replace(result, cracks=tuple(map(restored, cracks)))
    pairs = zip(result.warnings, grounds["warnings"], strict=True)
    return replace(
        result,
        provenance=provenance,
        warnings=tuple(Notice(text, code, is_doubt) for text, (code, is_doubt) in pairs),
        _accepted=tuple(grounds["accepted"]),
        _stored_findings=tuple(Finding(*finding) for finding in grounds["findings"]),
    )
