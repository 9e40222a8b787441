"""The life map: the whole model, and a close-up where the worst place is too small to see on it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from fatigue_post.arrays import Floats
from fatigue_post.errors import FatigueError
from fatigue_post.mesh.surface import surface_of
from fatigue_post.result import HotSpot, Result
from fatigue_post.status import SCREENED
from fatigue_post.wording import counted

from .scene import Scale, View
from .skin import skin_of

MOST_FLAGGED_SEAMS = 12
_MOST_CLOSE = 50_000  # points; the file has no room for a larger close-up
_CALM = 30  # times the worst life: about half the stress
_SMALL = 0.08  # of the model's size


class LifeMap:
    """``notes`` say what a reader must know of the plots drawn so far."""

    def __init__(self, result: Result, spots: Sequence[HotSpot]):
        if result.mesh is None:
            raise FatigueError("The result has no mesh.")
        self.result = result
        self.mesh = result.mesh
        self.spots = spots
        nothing = np.full(len(self.mesh.points), np.nan)
        self.life, self.toes = (
            np.asarray(result.fields.get(name, nothing), float) for name in ("life", "weld_life")
        )
        self.notes: list[str] = []
        if "life" not in result.fields and "crack_life" in result.fields and not result.welds:
            self.life = np.asarray(result.crack_life, float)
            self.notes.append("The colours are the life of the flaw, were it at each node.")
        self.seams = [
            seam.profile for seam in result.welds if np.isfinite(seam.profile["position"]).any()
        ]
        self.scale = Scale.of(
            np.concatenate([self.life, self.toes, *(profile["life"] for profile in self.seams)])
        )
        with np.errstate(divide="ignore"):
            self.skin = skin = skin_of(self.mesh, 1 / self.life)
        if skin.thinned:
            self.notes.append(
                f"The surface is thinned to {counted(len(skin.nodes), 'point')}. The worst nodes are all kept; "
                "elsewhere a point shows the shortest life of the patch that it stands for."
            )
        if np.any(result.fields.get("status") == SCREENED):
            self.notes.append("Screened nodes show the least life that they are proven to have.")
        on_surface = surface_of(self.mesh).nodes
        if inside := [
            str(place) for place, spot in enumerate(spots, 1) if spot.index not in on_surface
        ]:
            self.notes.append(
                f"Under the surface, and so not in the colours: hot spot {', '.join(inside)}."
            )

    def whole(self) -> go.Figure:
        view = View(self.mesh, self.result.life_unit, self.scale)
        self.notes += self._nodes(view)
        if self.seams:
            view.seams(self.seams)
        else:
            self.notes += view.markers(np.flatnonzero(~np.isnan(self.toes)), self.toes)
        seams = enumerate(self.result.welds[:MOST_FLAGGED_SEAMS], 1)
        marks = [
            (str(place), self.mesh.points[spot.index]) for place, spot in enumerate(self.spots, 1)
        ]
        cracks = enumerate(self.result.cracks, 1)
        marks += [(f"C{place}", np.array(one.position)) for place, one in cracks if one.position]
        view.finish(
            marks
            + [(f"W{place}", np.array(seam.position)) for place, seam in seams if seam.position]
        )
        return view.plot

    def close_up(self) -> go.Figure | None:
        """Of the first hot spot."""
        if not self.spots or self.spots[0].index not in self.skin.nodes:
            return None
        points = self.mesh.points
        spot = self.spots[0]
        calm: Floats = points[self.life > _CALM * spot.life]
        reach = 6 * np.linalg.norm(calm - points[spot.index], axis=1).min(initial=np.inf)
        if not 0 < reach < _SMALL * np.linalg.norm(np.ptp(points, axis=0)):
            return None
        view = View(self.mesh, self.result.life_unit, self.scale, (points[spot.index], reach))
        self._nodes(view)
        view.finish([("1", points[spot.index])])
        return view.plot if sum(len(trace.x) for trace in view.plot.data) <= _MOST_CLOSE else None

    def _nodes(self, view: View) -> list[str]:
        """Faces where all their nodes have a life, grey ones elsewhere, and dots for the nodes that are left over."""
        skin = self.skin
        life = self.life
        coloured = ~np.isnan(life[skin.nodes])[skin.triangles].any(axis=1)
        view.surface(skin, skin.triangles[coloured], life)
        view.surface(skin, skin.triangles[~coloured], None)
        loose = np.zeros(len(life), bool)
        loose[skin.nodes if len(skin.triangles) else slice(None)] = True
        loose[skin.nodes[skin.triangles[coloured]]] = False
        if not len(skin.triangles):
            view.markers(np.flatnonzero(np.isnan(life)), None)
        notes = view.markers(np.flatnonzero(loose & ~np.isnan(life)), life)
        return notes + view.markers(np.flatnonzero(life == 0), None, "Static failure", "black")
