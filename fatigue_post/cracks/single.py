"""One crack in full: its growth, its place on the assessment diagram, and its inspection."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..doubts import warning
from ..loads.schedule import Schedule, places_in
from ..materials.material import Material
from ..mesh.mesh import Mesh
from ..units import MM_PER
from .crack import CORNER, SHAPES, options_of
from .cracked import COLLAPSE, ENDS, FRACTURE, Cracked
from .fronts import SOLID_COLUMNS, WIDE, Sizes, room
from .growth import Grown, grow
from .inspection import risk_of
from .laws import ROOT_MM_PER_ROOT_M
from .outcome import CrackGrowth
from .retardation import grow_retarded
from .sites import Places

_ONLY = np.zeros(1, np.int64)
_MOST_POINTS = 80  # of a curve
_FEWEST_FAILURES = 20


@dataclass(frozen=True, eq=False)
class Single:
    """A ``cracked`` wall at a ``place``, in a job whose one pass is ``pass_length`` units of life."""

    cracked: Cracked
    place: Places
    mesh: Mesh | None
    material: Material | None
    schedule: Schedule | None
    pass_length: float

    def grown(self, flaw: Sizes) -> Grown:
        cracked = self.cracked
        plain = grow(cracked, flaw)
        model = options_of(cracked.crack).retardation
        if model is None:
            return plain
        strength = (self.material or Material()).need("yield_strength", "retardation")
        schedule = self.schedule or Schedule()
        names = [event.name for event in cracked.events[cracked.setting.as_given]]
        turns = places_in(schedule, names)
        return grow_retarded(cracked, flaw, plain, model, strength, turns, schedule.repeats)

    def outcome(self, grown: Grown) -> CrackGrowth:
        cracked = self.cracked
        crack = cracked.crack
        curve = self._curve(grown)
        end = int(grown.end[0])
        last = grown.path.sizes.take(np.array([-1]))
        flaw = cracked.flaws()
        depth, length = (float(f"{curve[key][-1]:.5g}") for key in ("depth", "half_length"))
        at_surface = float(curve["surface_k_range"][0]) if flaw.shape[0] <= CORNER else None
        has_length = crack.shape in ("surface", "corner", "through")
        node = int(self.place.node[0])
        mesh = self.mesh if node >= 0 else None
        position = self.place.position[0] / MM_PER[mesh.length_unit if mesh else "mm"]
        normal = self.place.normal[0]
        normal = (normal * np.sign(normal[np.abs(normal).argmax()])).round(6) + 0.0
        width = float(cracked.walls.width[0])
        found = CrackGrowth(
            name=crack.name,
            life=float(grown.passes[0] * self.pass_length),
            depth=depth,
            half_length=length if has_length else None,
            ended_by=ENDS[end],
            verdict="pass" if grown.passes[0] >= 1 else "fail",
            shape=SHAPES[last.shape[0]],
            method=self._method(),
            law=options_of(crack).law.model,
            node=int(mesh.node_ids[node]) if mesh else None,
            position=tuple(position.tolist()) if mesh else None,
            normal=tuple(normal.tolist()),
            thickness=crack.thickness if flaw.through[0] else float(cracked.walls.thickness[0]),
            width=width if width < WIDE else None,
            k_range=float(curve["k_range"][0]),
            surface_k_range=at_surface,
            curve=curve,
        )
        return found if crack.toughness is None else self._assessed(found)

    def _method(self) -> str:
        if not np.isnan(self.cracked.walls.attachment[0]):
            return "structural_stress_mk"
        weighed = self.cracked.columns == SOLID_COLUMNS and self.place.cell[0] > 0
        return "weight_function" if weighed and not self.cracked.flaws().through[0] else "handbook"

    def _curve(self, grown: Grown) -> dict[str, Floats]:
        cracked = self.cracked
        kept = np.unique(np.linspace(0, len(grown.path) - 1, _MOST_POINTS).round().astype(np.int64))
        path = grown.path.take(kept)
        ranges = []
        points = []
        for step in range(len(path)):
            sizes = path.sizes.take(np.array([step]))
            state = cracked.state(_ONLY, sizes)
            largest = state.swing.largest[0] / ROOT_MM_PER_ROOT_M
            ranges.append(np.full(2, largest.max()) if sizes.through[0] else largest)
            if cracked.crack.toughness is not None:
                points.append(np.ravel(cracked.point(_ONLY, sizes, state)[:2]))
        curve = {
            "life": path.passes * self.pass_length,
            "depth": path.length if path.sizes.through[0] else path.depth,
            "half_length": path.length,
            "k_range": np.array(ranges)[:, 0],
            "surface_k_range": np.array(ranges)[:, 1],
        }
        if points:
            curve["kr"] = np.array(points)[:, 1]
        if points and cracked.setting.diagram:
            curve["lr"] = np.array(points)[:, 0]
        return curve

    def _assessed(self, found: CrackGrowth) -> CrackGrowth:
        cracked = self.cracked
        flaw = cracked.flaws()
        state = cracked.state(_ONLY, flaw)
        lr, kr, k = (float(value[0]) for value in cracked.point(_ONLY, flaw, state))

        def fails_under(load: float) -> bool:
            return bool(
                cracked.margins(_ONLY, flaw, state, load)[0, [FRACTURE, COLLAPSE]].max() >= 0
            )

        def fails_at(scale: float) -> bool:
            sizes = cracked.flaws(scale)
            margins = cracked.margins(_ONLY, sizes, cracked.state(_ONLY, sizes))
            return bool(margins[0, [FRACTURE, COLLAPSE]].max() >= 0)

        walls = cracked.walls
        size = float(flaw.size[0])
        largest = room(flaw, walls, cracked.radius)[0] if flaw.through[0] else walls.thickness[0]
        critical = size * _first_failing(fails_at, 1e-3, largest / size)
        found = replace(
            found,
            kr=kr,
            reserve_factor=_first_failing(fails_under, 1e-4, 1e4),
            critical_depth=critical if np.isfinite(critical) else None,
        )
        diagram = cracked.setting.diagram
        if diagram is None or self.material is None:
            return found
        along = np.union1d(np.linspace(0, diagram.lr_max, 50), [1 - 1e-9, 1])
        line = {"lr": np.append(along, diagram.lr_max), "kr": np.append(diagram.line(along), 0)}
        j_integral = None
        if diagram.youngs_modulus and lr < diagram.lr_max:
            elastic = k**2 * (1 - self.material.poissons_ratio**2) / diagram.youngs_modulus
            rho = kr - k / ROOT_MM_PER_ROOT_M / cracked.toughness(_ONLY, flaw)[0]
            reserve = float(diagram.line(np.array(lr))) - rho
            j_integral = float(elastic / reserve**2) if reserve > 0 else None
        limit = 1 / lr if lr else np.inf
        return replace(found, lr=lr, limit_factor=limit, j_integral=j_integral, line=line)

    def inspected(self, found: CrackGrowth, warnings: list[str]) -> CrackGrowth:
        """With the interval, which is half the life from the detectable size, and the risk."""
        cracked = self.cracked
        crack = cracked.crack
        plan = options_of(crack).inspection
        if plan is None:
            return found
        size = (crack.half_length if crack.shape == "through" else None) or crack.depth
        detectable = plan.detectable or plan.detected_90
        assert size and detectable
        if plan.interval:
            interval = plan.interval / self.pass_length
        else:
            interval = float(self.grown(cracked.flaws(detectable / size)).passes[0]) / 2
        if interval == 0:
            text = f"it ends before it is {detectable:g} mm large, so inspection cannot find it in time."
            warnings.append(warning("not_detectable", text))
        found = replace(found, inspection_interval=interval * self.pass_length)
        if plan.detected_50 is None:
            return found
        risk = risk_of(cracked, plan, interval)
        if risk.failures < _FEWEST_FAILURES:
            text = f"only {risk.failures} of {plan.samples} samples fail, so the risk is rough. Raise samples."
            warnings.append(warning("few_failures", text))
        return replace(found, risk=risk.inspected, risk_uninspected=risk.uninspected)


def _first_failing(fails: Callable[[float], bool], low: float, high: float) -> float:
    """The least factor that fails, by doubling and then halving: zero if all do, infinite if none."""
    if fails(low):
        return 0.0
    while not fails(above := min(2 * low, high)):
        if above == high:
            return np.inf
        low = above
    for _ in range(18):
        middle = (low + above) / 2
        if fails(middle):
            above = middle
        else:
            low = middle
    return (low + above) / 2
