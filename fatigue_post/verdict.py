"""Pass or fail. Nothing passes that was not assessed, or while a doubt stands."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .arrays import Flags
from .doubts import Notice
from .mesh.mesh import Mesh
from .mesh.surface import surface_of
from .status import ASSESSED, NOT_ASSESSED, SCREENED, STATIC_FAILURE
from .wording import counted, number

if TYPE_CHECKING:
    from .cracks.outcome import CrackGrowth
    from .welds import Seam

NodeFields: TypeAlias = Mapping[str, NDArray[Any]]

FAIL, OPEN, PASS = "fail", "open", "pass"
_IN_PART = "Pass, for the chosen nodes only"
_MOST_NAMED = 8


@dataclass(frozen=True)
class Finding:
    """One sentence. ``word`` is what the verdict is called on its account; a plain pass has none."""

    kind: str
    text: str
    word: str = ""


@dataclass(frozen=True)
class Verdict:
    """The ``kind`` and the ``word`` of the gravest finding, which comes first."""

    kind: str
    word: str
    findings: tuple[Finding, ...]

    @property
    def name(self) -> str:
        """The word as programs get it."""
        return self.word.lower().replace(",", "").replace(" ", "_")


@dataclass(frozen=True, eq=False)
class Scope:
    """What the job asked for. The defaults are the strictest reading of a result that does not say.

    A ``lone_cycle`` has no repeats, and so states no life that must be reached. Without ``asked_nodes`` the whole
    surface counts as asked for, or with ``gaps_anywhere`` every node.
    """

    asked_nodes: Flags | None = None
    lone_cycle: bool = False
    safety_asked: bool = True
    gaps_anywhere: bool = False


def findings_of(
    fields: NodeFields,
    mesh: Mesh | None,
    seams: Sequence[Seam],
    allowable: float,
    scope: Scope,
    accepted: Collection[str],
    cracks: Sequence[CrackGrowth] = (),
) -> tuple[Finding, ...]:
    """What the numbers say. A pass says what it covers, unless that is the whole surface."""
    findings: list[Finding] = []
    if "damage" in fields:
        findings += _of_damage(fields, allowable)
        findings += _of_gaps(np.isnan(fields["damage"]), mesh, scope, "no_stress" in accepted)
    findings += _of_limits(fields, seams, scope)
    findings += _of_seams(seams, "seam_not_assessed" in accepted)
    if not seams and "weld_damage" in fields:
        findings.append(_of_stored_toes(fields, allowable))
    findings += (_of_crack(crack, scope) for crack in cracks)
    if not findings:
        return (Finding(OPEN, "The result holds no damage.", "Not assessed"),)
    if "damage" not in fields:
        covered = "welds" if not cracks else "welds and cracks" if seams else "cracks"
        findings.append(
            Finding(PASS, "The base material was not assessed.", f"Pass, for the {covered} only")
        )
    return tuple(findings)


def verdict_from(
    findings: Sequence[Finding], doubts: Sequence[Notice], accepted: Sequence[Notice]
) -> Verdict:
    """The gravest finding decides. A doubt is graver than all but a failure."""
    found = list(findings)
    if doubts:
        text = f"In doubt: {_codes(doubts)}. Mend the cause or, if it does not apply, name it in accept."
        found.insert(0, Finding(OPEN, text, "Incomplete"))
    if accepted:
        found.append(
            Finding(
                PASS, f"The job has accepted that these doubts do not apply: {_codes(accepted)}."
            )
        )
    found.sort(key=lambda finding: ([FAIL, OPEN, PASS].index(finding.kind), not finding.word))
    return Verdict(found[0].kind, found[0].word or "Pass", tuple(found))


def _codes(doubts: Sequence[Notice]) -> str:
    return ", ".join(dict.fromkeys(doubt.code for doubt in doubts))


def _of_damage(fields: NodeFields, allowable: float) -> Iterator[Finding]:
    damage = fields["damage"]
    status = fields.get("status", np.where(np.isnan(damage), NOT_ASSESSED, ASSESSED))
    broken = (status == STATIC_FAILURE) | np.isinf(damage)
    screened = status == SCREENED
    exact = np.isfinite(damage) & ~screened
    if broken.any():
        where = f"{counted(broken.sum(), 'node')}, such as {_node(fields, np.argmax(broken))}"
        yield Finding(FAIL, f"Static failure at {where}: the stress reaches the strength.", "Fail")
    if exact.any():
        index = np.argmax(np.where(exact, damage, -1.0))
        most = f"{number(damage[index])} at {_node(fields, index)}"
        if np.isnan(allowable):
            yield Finding(
                OPEN,
                f"The largest damage is {most}. No allowable damage is recorded.",
                "No verdict",
            )
        elif over := np.count_nonzero(exact & (damage > allowable)):
            text = f"The damage is above the allowable {number(allowable, 6)} at {counted(over, 'node')}"
            yield Finding(FAIL, f"{text}, and reaches {most}.", "Fail")
        elif not broken.any():
            among = f"Among {counted(exact.sum(), 'assessed node')}"
            text = f"{among} the largest damage is {most}, within the allowable {number(allowable, 6)}."
            yield Finding(PASS, text if damage[index] else f"{among}, none takes any damage.")
    if screened.any():
        bound = damage[screened].max()
        text = f"Screened out, with a damage proven to be at most {number(bound)}: {counted(screened.sum(), 'node')}."
        yield Finding(PASS, text) if bound <= allowable else Finding(OPEN, text, "Incomplete")


def _node(fields: NodeFields, index: np.intp) -> str:
    return f"node {fields['node_id'][index] if 'node_id' in fields else index + 1}"


def _of_gaps(missing: Flags, mesh: Mesh | None, scope: Scope, accepted: bool) -> Iterator[Finding]:
    """Nodes that were asked for and have no damage; and surface nodes that were not asked for."""
    if not missing.any():
        return
    everywhere = np.ones(len(missing), bool)
    surface = (
        everywhere if mesh is None else np.isin(np.arange(len(missing)), surface_of(mesh).nodes)
    )
    asked = scope.asked_nodes
    if asked is None:
        asked = everywhere if scope.gaps_anywhere else surface
    if lacking := np.count_nonzero(missing & asked):
        why = "" if scope.asked_nodes is None else ", for lack of a stress"
        text = f"Not assessed{why}: {counted(lacking, 'node')}."
        yield Finding(PASS, text, _IN_PART) if accepted else Finding(OPEN, text, "Incomplete")
    if left := np.count_nonzero(missing & surface & ~asked):
        text = f"Not assessed, because the job leaves them out: {counted(left, 'node')} of the surface."
        yield Finding(PASS, text, _IN_PART)


def _of_limits(fields: NodeFields, seams: Sequence[Seam], scope: Scope) -> Iterator[Finding]:
    """A lone cycle does next to no damage, so it passes only below the fatigue limit."""
    factor = fields.get("safety_factor")
    if factor is not None and not np.isnan(factor).all():
        index = np.nanargmin(factor)
        text = f"The least safety factor is {number(factor[index])}, at {_node(fields, index)}."
        if factor[index] >= 1:
            yield Finding(PASS, text)
        elif scope.safety_asked:
            yield Finding(OPEN, text, "Limit exceeded")
        elif not scope.lone_cycle:
            yield Finding(PASS, f"{text} The life is finite.")
    utilisation = fields.get("utilisation")
    above_limit = (
        np.any(fields.get("damage", 0) > 0) if utilisation is None else np.any(utilisation > 1)
    )
    if scope.lone_cycle and (above_limit or any(seam.max_damage > 0 for seam in seams)):
        text = "The job is one cycle, which is not below a fatigue limit. Give repeats to say what life is needed."
        yield Finding(OPEN, text, "Finite life")


def _of_seams(seams: Sequence[Seam], gaps_accepted: bool) -> Iterator[Finding]:
    def named(*verdicts: str) -> str:
        names = [seam.name for seam in seams if seam.verdict in verdicts]
        more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
        listed = ", ".join(names[:_MOST_NAMED]) + more
        return f"{len(names)} of {counted(len(seams), 'seam')} ({listed})." if names else ""

    if failed := named("fail"):
        yield Finding(FAIL, f"Welds that fail: {failed}", "Fail")
    if unread := named(*{seam.verdict for seam in seams} - {"pass", "fail"}):
        text = f"Welds not assessed, in whole or in part: {unread}"
        some_read = any(not np.isnan(seam.max_damage) for seam in seams)
        yield (
            Finding(PASS, text, _IN_PART)
            if gaps_accepted and some_read
            else Finding(OPEN, text, "Incomplete")
        )
    if passed := named("pass"):
        yield Finding(PASS, f"Welds that pass: {passed}")


def _of_crack(crack: CrackGrowth, scope: Scope) -> Finding:
    subject = f"Crack {crack.name!r}"
    end = f"by {crack.ended_by.replace('_', ' ')}, at a size of {number(crack.depth)} mm"
    if crack.verdict == "fail":
        return Finding(FAIL, f"{subject} does not last the job: it ends {end}.", "Fail")
    if scope.lone_cycle and crack.ended_by != "arrest":
        text = f"The job is one cycle, under which {crack.name!r} grows. Give repeats to say what life is needed."
        return Finding(OPEN, text, "Finite life")
    return Finding(PASS, f"{subject} outlasts the job, and then ends {end}.")


def _of_stored_toes(fields: NodeFields, allowable: float) -> Finding:
    most = np.fmax.reduce(fields["weld_damage"], initial=np.nan)
    text = f"The largest damage at a weld toe is {number(most)}. The file does not keep the verdict of each seam."
    return Finding(FAIL, text, "Fail") if most > allowable else Finding(OPEN, text, "Incomplete")
