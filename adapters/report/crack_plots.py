"""A crack's size against its life, and its path on the assessment diagram."""

from __future__ import annotations

from typing import TYPE_CHECKING

import plotly.graph_objects as go

from fatigue_post.errors import FatigueError

from .style import BLUE, INK, LINES, RED, figure
from .text import label

if TYPE_CHECKING:
    from fatigue_post.cracks.outcome import CrackGrowth


def crack_size(crack: CrackGrowth, unit: str) -> go.Figure:
    curve = crack.curve
    if len(curve["life"]) < 2:
        raise FatigueError(f"This crack does not grow: it ends at once, by {crack.ended_by}.")
    plot = figure(f"Life, {label(unit)}", "Size, mm", showlegend=True)
    sizes = {"depth": "Depth", "half_length": "Half length"}
    if crack.surface_k_range is None:
        sizes = {"depth": "Depth" if crack.half_length is None else "Half length"}
    for (key, name), colour in zip(sizes.items(), LINES, strict=False):
        plot.add_scatter(x=curve["life"], y=curve[key], name=name, mode="lines", line_color=colour)
    plot.add_scatter(
        x=curve["life"][-1:],
        y=curve["depth"][-1:],
        name=crack.ended_by.replace("_", " ").capitalize(),
        mode="markers",
        marker={"color": RED, "symbol": "x", "size": 9},
    )
    return plot.update_yaxes(rangemode="tozero")


def crack_diagram(crack: CrackGrowth) -> go.Figure:
    if not crack.line:
        raise FatigueError("The assessment diagram needs a toughness, and the material's strength.")
    lr = crack.curve["lr"]
    kr = crack.curve["kr"]
    plot = figure("Load ratio Lr", "Fracture ratio Kr", showlegend=True)
    plot.add_scatter(
        x=crack.line["lr"], y=crack.line["kr"], name="Assessment line", mode="lines", line_color=INK
    )
    plot.add_scatter(x=lr, y=kr, name="Growth", mode="lines", line_color=BLUE)
    plot.add_scatter(
        x=lr[:1], y=kr[:1], name="Flaw", mode="markers", marker={"color": BLUE, "size": 9}
    )
    plot.add_scatter(
        x=lr[-1:],
        y=kr[-1:],
        name="End",
        mode="markers",
        marker={"color": RED, "symbol": "x", "size": 9},
    )
    return plot.update_xaxes(rangemode="tozero").update_yaxes(rangemode="tozero")
