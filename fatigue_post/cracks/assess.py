"""From a crack and a loading to its life, its warnings and its map."""

from __future__ import annotations

import numbers
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Indices
from ..doubts import doubt, prefixed, warning
from ..engine.cycles import slices
from ..engine.execution import Execution
from ..errors import FatigueError, suggestion
from ..loads.histories import Levels
from ..loads.loading import Loading
from ..loads.schedule import Schedule, scheduled
from ..materials.material import Material
from ..mesh.lengths import point_warnings
from ..mesh.surface import surface_of
from ..welds.body import Body, body_of
from ..welds.notch import in_radius
from ..welds.symmetry import made_whole, planes_of
from ..welds.weld import Weld
from ..wording import counted
from . import checks
from .crack import Crack, options_of
from .cracked import FINE, QUICK, Accuracy, Cracked, Setting
from .fracture import Diagram
from .growth import grow
from .life_map import passes_at, rows_of
from .outcome import CrackGrowth
from .point import without_model
from .single import Single
from .sites import Places, Sites, mean_counts
from .spectra import by_wall
from .surfaces import NoSite, Surfaces
from .toes import along_toes

_NODES_AT_ONCE = 4000  # of a map, whose stresses through the wall take room


@dataclass(frozen=True, eq=False)
class CrackJob:
    """One crack in a job.

    ``loading`` has no schedule yet. Its first ``events`` are the job's. Where the crack has secondary
    loads, the next ``primary_events`` hold the others alone, and the rest hold the secondary ones.
    ``nodes`` are those that the job assesses.
    """

    crack: Crack
    loading: Loading
    events: int
    primary_events: int
    schedule: Schedule | None
    material: Material | None
    welds: Sequence[Weld]
    symmetry: Sequence[Mapping[str, ArrayLike]]
    nodes: Indices
    pass_length: float
    execution: Execution

    def assess(self, damage: Floats | None) -> tuple[CrackGrowth, tuple[str, ...]]:
        """The crack at the worst of its sites, and its warnings."""
        sites, tried = self._sites(damage)
        walls, cracked = self._cracked(sites, tried, self._setting, QUICK)
        worst = np.zeros(1, np.int64)
        if len(walls) > 1:
            lives = grow(cracked, cracked.flaws()).passes
            worst[0] = np.argmax(lives <= 1.001 * lives.min())
        cracked = cracked.take(worst, FINE)
        place = sites.places.take(walls[worst])
        checks.check_fit(cracked)
        single = Single(
            cracked, place, self.loading.mesh, self.material, self.schedule, self.pass_length
        )
        grown = single.grown(cracked.flaws())
        warnings: list[str] = [
            *sites.warnings,
            *checks.of_law(self.crack),
            *checks.of_metal(self.crack, self.material, self._weld),
            *checks.of_flaw(cracked, place),
            *checks.of_growth(cracked, grown),
            *self._of_place(place, cracked.walls.thickness[0]),
            *self._of_changes(sites, walls[worst], grown.passes[0]),
        ]
        found = single.inspected(single.outcome(grown), warnings)
        return found, prefixed(f"Crack {self.crack.name!r}: ", warnings)

    def life_map(self) -> tuple[Floats, tuple[str, ...]]:
        """The flaw's life at each node, or at each point of its weld, and the warnings."""
        if not self._has_cells or options_of(self.crack).retardation:
            lack = (
                "is made without retardation" if self._has_cells else "needs a model with its cells"
            )
            raise FatigueError(f"the field crack_life {lack}. Remove one of the two.")
        body = self._whole[0]
        passes = np.full(len(body.mesh.points), np.nan)
        for sites in self._mapped_sites():
            found = passes_at(sites, self._setting, self.execution)
            np.fmin.at(passes, sites.places.node, found)
        life = passes[body.stand_in] * self.pass_length
        warnings = []
        if self._weld is None:
            asked = np.intersect1d(self._surfaces.spots(self.nodes).node, self.nodes)
            if lacking := np.count_nonzero(np.isnan(life[asked])):
                text = f"crack_life is missing at {counted(lacking, 'node')}, for lack of a wall or a stress."
                warnings.append(warning("crack_map_gaps", text))
            life[np.setdiff1d(np.arange(len(life)), self.nodes)] = np.nan
        return life, prefixed(f"Crack {self.crack.name!r}: ", warnings)

    def _mapped_sites(self) -> Iterator[Sites]:
        if self._at_toes:
            yield self._toes[0]
            return
        nodes = self.nodes if self._weld is None else self._notch_nodes()
        for part in slices(len(nodes), _NODES_AT_ONCE):
            with suppress(NoSite):
                yield self._surfaces.sites(self._surfaces.spots(nodes[part]), strict=False)

    def _sites(self, damage: Floats | None) -> tuple[Sites, Indices]:
        """Sites, and those of them that are tried."""
        crack = self.crack
        position = options_of(crack).position
        if not self._has_cells:
            sites = without_model(crack, self._loading, self.execution)
            return sites, np.arange(len(sites.walls))
        if self._at_toes:
            return self._toes
        surfaces = self._surfaces
        if position is not None:
            assert self.loading.mesh is not None
            point_warnings(self.loading.mesh, position, "at")  # refuses a point in metres
            spots = surfaces.spots_near(position)
        elif isinstance(crack.at, numbers.Integral):
            spots = surfaces.spots_of_number(crack.at)
        elif self._weld is not None:
            spots = surfaces.hot_spots(self._notch_nodes(), None)
        else:
            spots = surfaces.hot_spots(self.nodes, damage)
        found = surfaces.sites(spots, strict=True)
        return found, np.arange(len(found.walls))

    def _cracked(
        self, sites: Sites, which: Indices, setting: Setting, accuracy: Accuracy
    ) -> tuple[Indices, Cracked]:
        walls, events = by_wall(sites.loading.block(rows_of(sites, which)), sites.rows_each)
        if not len(walls):
            raise FatigueError(
                "the model has no stress through the wall there. Export it at all nodes."
            )
        return walls, Cracked(setting, sites.walls.take(walls), events, accuracy)

    @cached_property
    def _loading(self) -> Loading:
        """With the schedule's events, if there is one, after all the others."""
        events = self.loading.events
        joined = scheduled(events[: self.events], self.schedule) if self.schedule else []
        return replace(self.loading, events=(*events, *joined))

    @cached_property
    def _setting(self) -> Setting:
        given = slice(self.events)
        rest = len(self.loading.events)
        grow = slice(rest, None) if self.schedule else given
        split = self.events + self.primary_events
        primary = slice(self.events, split) if self.crack.secondary else given
        residual = self.crack.residual_stress
        if residual is None:
            residual = self._as_welded or 0.0
        return Setting(
            self.crack, self._diagram, residual, grow, primary, slice(split, rest), given
        )

    @property
    def _diagram(self) -> Diagram | None:
        material = self.material
        if material is None or material.yield_strength is None:
            return None
        return Diagram(
            material.yield_strength,
            material.tensile_strength or material.yield_strength,
            material.youngs_modulus,
            self.crack.yield_plateau,
            options_of(self.crack).stress_strain,
        )

    @property
    def _is_welded(self) -> bool:
        return self._weld is not None or self.crack.attachment_length is not None

    @property
    def _as_welded(self) -> float | None:
        return self.material.yield_strength if self._is_welded and self.material else None

    @property
    def _has_cells(self) -> bool:
        mesh = self.loading.mesh
        return mesh is not None and bool(mesh.cells) and bool(surface_of(mesh).faces)

    @cached_property
    def _whole(self) -> tuple[Body, Loading]:
        assert self.loading.mesh is not None
        body = body_of(self.loading.mesh, self.loading.sites)
        return made_whole(body, self._loading, planes_of(self.symmetry))

    @cached_property
    def _surfaces(self) -> Surfaces:
        return Surfaces(self.crack, *self._whole, self.execution)

    @cached_property
    def _weld(self) -> Weld | None:
        at = self.crack.at
        if not isinstance(at, str) or at == "hot_spot":
            return None
        welds = {weld.name: weld for weld in self.welds}
        if at not in welds:
            raise FatigueError(
                f"at: no weld is named {at!r}. {suggestion(at, ['hot_spot', *welds])}"
            )
        if welds[at].method == "nominal":
            raise FatigueError(
                f"at: weld {at!r} has a nominal stress and no toe. Give a position, with attachment_length."
            )
        return welds[at]

    @property
    def _at_toes(self) -> bool:
        """A weld's notch is resolved only where its radius is modelled."""
        return self._weld is not None and self._weld.method != "effective_notch"

    @cached_property
    def _toes(self) -> tuple[Sites, Indices]:
        assert self._weld is not None
        return along_toes(self.crack, self._weld, *self._whole, self.execution)

    def _notch_nodes(self) -> Indices:
        assert self._weld is not None
        return np.unique(in_radius(self._weld, self._surfaces.body, self._whole[1]).rows.node)

    def _of_place(self, place: Places, thickness: float) -> Iterator[str]:
        crack = self.crack
        options = options_of(crack)
        if options.position is not None and self.loading.mesh is not None:
            yield from point_warnings(self.loading.mesh, options.position, "at")
            moved = np.linalg.norm(place.position[0] - options.position)
            to_face = 0.0 if place.cell[0] else thickness / 2  # a shell is its mid-surface
            if moved > to_face + 0.5:
                yield warning("crack_moved", f"it is put on the surface, {moved:.3g} mm from at.")
        if self._is_welded and crack.residual_stress is None and mean_counts(crack):
            if self._as_welded:
                text = f"as welded, residual_stress is taken as the yield strength, {self._as_welded:g} MPa."
                yield warning("as_welded", text)
            else:
                yield doubt(
                    "residual_stress",
                    "beside a weld the residual stress counts, and none is known. Give residual_stress, "
                    "or the material's yield_strength, which is that of a joint as welded.",
                )

    def _of_changes(self, sites: Sites, which: Indices, passes: float) -> Iterator[str]:
        """Without a schedule the changes between events are not counted. Grow it again with them."""
        events = self.loading.events[: self.events]
        levels = sum(e.samples if isinstance(e.history, Levels) else 1 for e in events)
        if levels < 2 or self.schedule or options_of(self.crack).retardation:
            return
        own = self.loading.events
        try:
            joined = replace(sites.loading, events=(*own, *scheduled(events, Schedule())))
        except FatigueError:  # such events cannot follow one another
            return
        setting = replace(self._setting, grow=slice(len(own), None))
        _, cracked = self._cracked(replace(sites, loading=joined), which, setting, QUICK)
        if (shorter := grow(cracked, cracked.flaws()).passes[0]) < passes / 2:
            yield doubt(
                "event_changes",
                "the changes from one event or level to the next are not counted, and would cut the "
                f"life to {shorter * self.pass_length:.3g}. Add a [schedule] with their order.",
            )
