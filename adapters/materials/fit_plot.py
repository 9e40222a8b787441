"""A fitted S-N curve with its tests and confidence band, as one web page that needs no network."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from fatigue_post.errors import FatigueError
from fatigue_post.materials.fitting import SNFit

from ..files import PathLike, replacing

_COLOUR = "#1f5fa8"


def write_fit_plot(path: PathLike, fit: SNFit) -> None:
    """Write the plot as HTML."""
    import plotly.graph_objects as go

    if not str(path).lower().endswith((".html", ".htm")):
        raise FatigueError(f"{path}: the plot is a web page. Give a name that ends in .html.")
    lowest = fit.sn.amplitude if fit.limit else fit.amplitude[~fit.runout].min() / 1.05
    levels = np.geomspace(lowest, fit.amplitude.max() * 1.05, 60)
    shortest, longest = fit.band(levels)
    figure = go.Figure()
    figure.add_scatter(
        x=np.append(shortest, longest[::-1]),
        y=np.append(levels, levels[::-1]),
        name=f"{fit.confidence * 100:g} % confidence band of the median",
        mode="none",
        fill="toself",
        fillcolor="rgba(31, 95, 168, 0.15)",
    )
    shown = replace(fit.sn, beyond_knee="limit") if fit.limit else fit.sn
    ends = shown.life(levels[-1]) / 10, fit.cycles.max() * 10
    for survival, dash in {0.5: "solid", 0.9: "dash"}.items() if fit.scatter else [(0.5, "solid")]:
        curve = shown.at_survival(survival)
        lives = np.unique(np.append(np.geomspace(*ends, 100), curve.cycles))
        figure.add_scatter(
            x=lives,
            y=curve.strength(lives),
            name=f"{survival * 100:g} % survival",
            line={"color": _COLOUR, "dash": dash},
        )
    for name, rows, symbol in (
        ("Fractures", ~fit.runout, "circle"),
        ("Run-outs", fit.runout, "triangle-right-open"),
    ):
        marker = {"symbol": symbol, "color": "black", "size": 9}
        figure.add_scatter(
            x=fit.cycles[rows], y=fit.amplitude[rows], name=name, mode="markers", marker=marker
        )
    decades = np.log10([fit.cycles.min() / 3, fit.cycles.max() * 10])
    figure.update_xaxes(type="log", title="Cycles", exponentformat="power", range=decades)
    figure.update_yaxes(type="log", title="Amplitude, MPa")
    figure.update_layout(
        template="plotly_white", title=f"Slope {fit.sn.slope:.3g}, by {fit.method}"
    )
    with replacing(path) as temporary:
        temporary.write_text(figure.to_html(config={"displaylogo": False}), encoding="utf-8")
