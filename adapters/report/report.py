"""``Report``: a result as one HTML file, and its plots one by one."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fatigue_post.errors import FatigueError, choose
from fatigue_post.result import Result

from ..files import PathLike, replacing
from . import spot_plots
from .crack_plots import crack_diagram, crack_size
from .evidence import Evidence
from .life_map import LifeMap
from .page import page_of
from .plots import life_range, seam_damage

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

    from fatigue_post.cracks.outcome import CrackGrowth

_MOST_HOT_SPOTS = 10


class Report:
    """The report of a ``result``. The first ``hot_spots`` get a page each; ``sensitivity=False`` leaves out the reruns.

    Each plot is a plotly figure, and ``spot`` counts the hot spots from 1. A plot that this result cannot have raises
    a ``FatigueError`` with the reason, which the file prints in its place.
    """

    def __init__(
        self,
        result: Result,
        *,
        title: str | None = None,
        hot_spots: int = 3,
        sensitivity: bool = True,
    ):
        if not isinstance(result, Result):
            raise FatigueError(
                f"A report needs a Result, not a {type(result).__name__}. Give it what assess returned."
            )
        if isinstance(hot_spots, bool) or hot_spots not in range(_MOST_HOT_SPOTS + 1):
            raise FatigueError(
                f"hot_spots must be a whole number from 0 to {_MOST_HOT_SPOTS}, not {hot_spots!r}."
            )
        self._evidence = Evidence(result)
        self._title = title
        self._pages = int(hot_spots)
        self._reruns = sensitivity

    def write(self, path: PathLike) -> None:
        """Write the report as one file that needs no network."""
        if not str(path).lower().endswith((".html", ".htm")):
            raise FatigueError(f"{path}: the report is a web page. Give a name that ends in .html.")
        with replacing(path) as temporary, temporary.open("wb") as stream:
            stream.write(
                page_of(self._evidence, self._title, self._pages, self._reruns).encode("utf-8")
            )

    def life_map(self) -> Figure:
        """Life on the model's surface, with flags on the hot spots and the welds."""
        return LifeMap(
            self._evidence.result, self._evidence.hot_spots[: max(self._pages, 1)]
        ).whole()

    def history(self, spot: int = 1) -> Figure:
        """The stress that the criterion reads, over one pass of each of the three most damaging events."""
        return spot_plots.history(self._evidence.spot(spot))

    def stress_spectrum(self, spot: int = 1) -> Figure:
        """That stress over frequency: its PSD under a random load, and its amplitude under a sweep."""
        return spot_plots.stress_spectrum(self._evidence.spot(spot))

    def rainflow_matrix(self, spot: int = 1) -> Figure:
        """The job's cycles by amplitude and mean, and where the damage is done."""
        return spot_plots.rainflow_matrix(self._evidence.spot(spot))

    def spectrum(self, spot: int = 1) -> Figure:
        """The cumulative spectrum of equivalent amplitudes, over the curve that it is read on."""
        return spot_plots.spectrum(self._evidence.spot(spot))

    def haigh(self, spot: int = 1) -> Figure:
        """The cycles among the lines of constant life."""
        return spot_plots.haigh(self._evidence.spot(spot))

    def planes(self, spot: int = 1) -> Figure:
        """The damage of planes turned away from the critical one."""
        return spot_plots.planes(self._evidence.spot(spot))

    def events(self, spot: int = 1) -> Figure:
        """Each event's share of the damage."""
        return spot_plots.events(self._evidence.spot(spot))

    def channels(self, spot: int = 1) -> Figure:
        """Each channel's or mode's share of the damage, and the damage without it."""
        return spot_plots.channels(self._evidence.spot(spot))

    def seam(self, name: str) -> Figure:
        """The damage along a weld's seam."""
        return seam_damage(
            choose({seam.name: seam for seam in self._evidence.result.welds}, name, "seam")
        )

    def crack(self, name: str) -> Figure:
        """A crack's size against its life."""
        return crack_size(self._crack(name), self._evidence.result.life_unit)

    def assessment_diagram(self, name: str) -> Figure:
        """A crack's path on the failure assessment diagram."""
        return crack_diagram(self._crack(name))

    def _crack(self, name: str) -> CrackGrowth:
        return choose({crack.name: crack for crack in self._evidence.result.cracks}, name, "crack")

    def sensitivity(self) -> Figure:
        """The shortest life under ±10 % load, and under the other criteria and mean-stress models that apply."""
        return life_range(self._evidence.sensitivity, self._evidence.result.life_unit)
