"""The HTML file. All that comes from a user passes through the template's escaping."""

from __future__ import annotations

import base64
import hashlib
import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from importlib import resources
from typing import Any

import jinja2
import numpy as np
import plotly.graph_objects as go
from markupsafe import Markup
from plotly.offline import get_plotlyjs
from plotly.utils import PlotlyJSONEncoder

from fatigue_post.errors import FatigueError
from fatigue_post.explanation.explanation import Explanation
from fatigue_post.pipeline.suspects import SUSPECTS
from fatigue_post.result import accepted_doubts, allowable_damage, verdict_of
from fatigue_post.version import __version__
from fatigue_post.wording import counted, number, vector

from ..job.crack_output import crack_tables
from . import inputs, spot_plots
from .crack_plots import crack_diagram, crack_size
from .evidence import Evidence
from .life_map import MOST_FLAGGED_SEAMS, LifeMap
from .plots import life_range, seam_damage
from .text import printable

_MOST_SEAM_PLOTS = 40
_SPOT_PLOTS = {
    "history": spot_plots.history,
    "matrix": spot_plots.rainflow_matrix,
    "spectrum": spot_plots.spectrum,
    "haigh": spot_plots.haigh,
    "planes": spot_plots.planes,
    "events": spot_plots.events,
    "channels": spot_plots.channels,
}
_NODE_COLUMNS = {
    "utilisation": "Utilisation",
    "safety_factor": "Safety factor",
    "rms_stress": "Rms stress, MPa",
    "max_stress": "Highest stress, MPa",
    "min_stress": "Lowest stress, MPa",
    "equivalent_amplitude": "Equivalent amplitude, MPa",
    "stress_amplitude": "Local stress amplitude, MPa",
    "strain_amplitude": "Local strain amplitude",
    "relative_gradient": "Relative gradient, 1/mm",
    "biaxiality": "Biaxiality",
    "non_proportionality": "Non-proportionality",
}
_OF_LINK = {
    "failure_probability": "Probability of failure",
    "life": "Within, passes",
    "cycles": "Within, equivalent cycles",
    "volume": "Volume, mm³",
    "area": "Area, mm²",
    "lives": "Passes to each probability",
    "substitute": "Substitute S-N curve",
    "substitute_log10_cf": "Its log₁₀ C, in ranges",
}
_SHOWN_APART = ("version", "job", "job_file", "inputs", "allowable_damage", "weakest_link")


@dataclass(frozen=True)
class Shown:
    """A part of the page: its ``value``, or the ``reason`` why there is none."""

    value: Any = None
    reason: str = ""


def _shown(make: Callable[..., Any], *arguments: Any) -> Shown:
    try:
        return Shown(make(*arguments))
    except FatigueError as error:
        return Shown(reason=str(error))


@dataclass
class _Plots:
    """The page's figures. The template gets each one's place in the list, and its height."""

    figures: list[go.Figure] = field(default_factory=list)

    def add(self, figure: go.Figure) -> dict[str, int]:
        self.figures.append(figure)
        return {"place": len(self.figures) - 1, "height": figure.layout.height}

    def of(self, draw: Callable[..., go.Figure], *arguments: Any) -> Shown:
        return _shown(lambda: self.add(draw(*arguments)))


def page_of(evidence: Evidence, title: str | None, pages: int, reruns: bool) -> str:
    result = evidence.result
    plots = _Plots()
    provenance = result.provenance

    def mapped() -> dict[str, Any]:
        drawn = LifeMap(result, evidence.hot_spots[: max(pages, 1)])
        whole = Shown(plots.add(drawn.whole()))
        close = drawn.close_up()
        return {
            "plot": whole,
            "close_up": None if close is None else Shown(plots.add(close)),
            "notes": drawn.notes,
        }

    def varied() -> dict[str, Any]:
        if not reruns:
            raise FatigueError("It was switched off for this report.")
        found = evidence.sensitivity
        cautions = list(dict.fromkeys(text for case in found.cases for text in case.cautions))
        plot = plots.of(life_range, found, result.life_unit)
        return {**vars(found), "span": found.span, "plot": plot, "cautions": cautions}

    places = range(1, min(pages, len(evidence.hot_spots)) + 1)
    by_risk = sorted(
        result.welds,
        key=lambda seam: -np.nan_to_num(seam.max_damage / seam.allowable_damage, nan=-1),
    )
    content = {
        "title": title or provenance.get("job_file"),
        "result": result,
        "version": provenance.get("version", __version__),
        "verdict": verdict_of(result),
        "doubts": {text: text.code for text in result.doubts},
        "accepted": {text: text.code for text in accepted_doubts(result)},
        "allowable": allowable_damage(result),
        "life_map": _shown(mapped),
        "hot_spots": evidence.hot_spots,
        "suspects": SUSPECTS,
        "has_modes": _shown(inputs.modes_of, result).value,
        "sets": list(result.worst_by_set().items()),
        "columns": {
            name: heading for name, heading in _NODE_COLUMNS.items() if name in result.fields
        },
        "spots": [
            _shown(lambda place: _spot_page(evidence.spot(place), plots), place) for place in places
        ],
        "seam_plots": {
            seam.name: plots.of(seam_damage, seam) for seam in by_risk[:_MOST_SEAM_PLOTS]
        },
        "crack_tables": crack_tables(result.cracks, result.life_unit),
        "crack_plots": [
            (plots.of(crack_size, crack, result.life_unit), plots.of(crack_diagram, crack))
            for crack in result.cracks
        ],
        "flagged_seams": MOST_FLAGGED_SEAMS,
        "sensitivity": _shown(varied),
        "setup": _shown(lambda: inputs.setup_of(result)),
        "files": provenance.get("inputs") if isinstance(provenance.get("inputs"), Mapping) else {},
        "link": [
            (_OF_LINK.get(key, key), value)
            for key, value in provenance.get("weakest_link", {}).items()
        ],
        "other": {key: value for key, value in provenance.items() if key not in _SHOWN_APART},
    }
    return _render(content, plots.figures)


def _spot_page(spot: Explanation, plots: _Plots) -> dict[str, Any]:
    by_frequency = [event.has_spectrum for event in spot.events]
    page: dict[str, Any] = {name: plots.of(draw, spot) for name, draw in _SPOT_PLOTS.items()}
    return {
        **page,
        "facts": list(_facts(spot)),
        "proviso": spot.proviso,
        "stress_spectrum": plots.of(spot_plots.stress_spectrum, spot)
        if any(by_frequency)
        else None,
        "in_time": not all(by_frequency),
        "more_events": by_frequency.count(False) > spot_plots.MOST_EVENTS,
    }


def _facts(spot: Explanation) -> Iterator[tuple[str, str]]:
    """The damage is summed again from the cycles that are drawn, so that a reader can hold it against the result."""
    yield "Cycles in the job", number(spot.cycles.count.sum(), 4)
    if np.isfinite(spot.damage):
        yield "Their Miner sum", number(spot.cycles.damage.sum())
    if (normal := spot.plane_normal) is not None:
        yield "Plane normal", vector(normal.round(3) * np.sign(normal[np.argmax(np.abs(normal))]))
    if spot.material.name:
        yield "Material", spot.material.name


def _render(content: Mapping[str, Any], figures: list[go.Figure]) -> str:
    def asset(name: str) -> str:
        return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")

    # A browser reads every line end as \n before it checks a script against its digest.
    scripts = [
        text.replace("\r\n", "\n")
        for text in ((get_plotlyjs(), asset("page.js")) if figures else ())
    ]
    digests = [
        base64.b64encode(hashlib.sha256(text.encode()).digest()).decode() for text in scripts
    ]
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: (
            printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value
        ),
    )
    environment.filters.update(
        number=number, vector=vector, counted=counted, described=inputs.described
    )
    data = json.dumps(
        [figure.to_dict() for figure in figures], cls=PlotlyJSONEncoder, separators=(",", ":")
    )
    data = data.replace("<", "\\u003c")  # with no "<", nothing can end the script
    trusted = {
        "style": Markup(asset("page.css")),
        "scripts": list(map(Markup, scripts)),
        "figures": Markup(data),
    }
    return environment.from_string(asset("page.html")).render(**content, **trusted, digests=digests)
