"""The plots of one hot spot."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
import plotly.graph_objects as go

from fatigue_post.arrays import Floats
from fatigue_post.engine.cycle_table import CycleTable
from fatigue_post.engine.trace import LIVES, NOT_COUNTED
from fatigue_post.errors import FatigueError
from fatigue_post.explanation.damage_by_plane import DEGREES
from fatigue_post.explanation.explanation import Explanation
from fatigue_post.explanation.shares import Share
from fatigue_post.wording import number

from .style import BLUE, HEAT, INK, LINES, MUTED, RED, colour_bar, figure
from .text import label

MOST_EVENTS = 3
_STRETCHES = 1200
_CLASSES = 24
_MOST_BARS = 16


def envelope(pieces: Iterable[Floats], samples: int) -> tuple[Floats, Floats]:
    """Places (points,) and values (lines, points): every sample, or else the lowest and highest of each stretch."""
    span = -(-samples // _STRETCHES)
    if span <= 2:
        return np.arange(float(samples)), np.concatenate(list(pieces), axis=1)
    count = -(-samples // span)
    start = 0
    ends = None
    for piece in pieces:
        ends = np.full((len(piece), count, 2), [np.inf, -np.inf]) if ends is None else ends
        cuts = np.union1d(0, np.arange(-start % span, piece.shape[1], span))
        stretch = (start + cuts) // span
        for side, extreme in enumerate((np.minimum, np.maximum)):
            ends[:, stretch, side] = extreme(
                ends[:, stretch, side], extreme.reduceat(piece, cuts, axis=1)
            )
        start += piece.shape[1]
    assert ends is not None
    # Where the signal falls, its highest value comes first, so that a smooth one stays smooth.
    falling = np.gradient(ends.sum(axis=2), axis=1) < 0
    ends[falling] = ends[falling][:, ::-1]
    return np.minimum((np.arange(2 * count) + 0.5) * span / 2, samples - 1), ends.reshape(
        len(ends), -1
    )


def history(spot: Explanation) -> go.Figure:
    """The most damaging events, side by side."""
    events = [event for event in spot.events if not event.has_spectrum]
    if not events:
        raise FatigueError("A PSD or a sweep has no history in time. See the stress spectrum.")
    order = np.argsort([-event.cycles.damage.sum() for event in events], kind="stable")
    shown = sorted(order[:MOST_EVENTS].tolist())
    plot = figure(height=215, showlegend=True, yaxis_title="Stress, MPa")
    named = set()
    for column, place in enumerate(shown):
        event = events[place]
        axis = f"{column + 1}" if column else ""
        places, lines = envelope(event.pieces(), event.samples)
        title, clock = event.time_axis(places)
        title += f" ({label(event.name, 20)})" if len(spot.events) > 1 else ""
        domain = [(column + 0.04 * (column > 0)) / len(shown), (column + 1) / len(shown)]
        plot.update_layout(
            {f"xaxis{axis}": {"title": title, "domain": domain, "anchor": "y", "zeroline": False}}
        )
        if title.startswith("Level") and clock[-1] < 10:
            plot.update_layout({f"xaxis{axis}_dtick": 1})
        for name, values, colour in zip(spot.stress_names, lines, LINES, strict=False):
            if len(lines) == 1 or np.abs(values).max() > 1e-6 * np.abs(lines).max():
                line = {"color": colour, "width": 0.8 if len(values) > 800 else 1.6}
                keys = {
                    "name": name,
                    "legendgroup": name,
                    "showlegend": name not in named,
                    "xaxis": f"x{axis}",
                }
                plot.add_scatter(
                    x=clock, y=values.astype(np.float32), mode="lines", line=line, **keys
                )
                named.add(name)
    return plot


def stress_spectrum(spot: Explanation) -> go.Figure:
    """The most damaging PSDs of stress, and beside them the amplitudes of sweeps."""
    events = [event for event in spot.events if event.has_spectrum]
    if not events:
        raise FatigueError("The job has no PSD and no sweep.")
    events.sort(key=lambda event: -event.cycles.damage.sum())
    events = events[: len(LINES)]
    units = sorted({event.spectrum.unit for event in events}, reverse=True)
    plot = figure(height=235, showlegend=True)
    for column, unit in enumerate(units):
        axis = f"{column + 1}" if column else ""
        own = [event for event in events if event.spectrum.unit == unit]
        for event in own:
            places, lines = envelope([event.spectrum.level[None]], len(event.spectrum.level))
            plot.add_scatter(
                x=np.interp(places, np.arange(len(event.spectrum.level)), event.spectrum.frequency),
                y=lines[0],
                name=label(event.name, 20) if len(spot.events) > 1 else spot.stress_names[0],
                mode="lines",
                line={"width": 1.4},
                xaxis=f"x{axis}",
                yaxis=f"y{axis}",
            )
        top = np.log10(max(event.spectrum.level.max() for event in own) + 1e-300)
        decades = 7 if "Hz" in unit else 3.5
        ticks = [step * 10**power for power in range(-2, 6) for step in (1, 2, 5)]
        x_axis: dict[str, object] = {
            "title": "Frequency, Hz",
            "tickvals": ticks,
            "ticktext": list(map(number, ticks)),
        }
        x_axis["domain"] = [(column + 0.16 * column) / len(units), (column + 1) / len(units)]
        y_axis: dict[str, object] = {
            "title": f"{'PSD' if 'Hz' in unit else 'Amplitude'}, {unit}",
            "dtick": 1,
        }
        y_axis["range"] = [top - decades, top + 0.05 * decades]
        plot.update_layout(
            {
                f"xaxis{axis}": {**x_axis, "type": "log", "anchor": f"y{axis}"},
                f"yaxis{axis}": {**y_axis, "type": "log", "anchor": f"x{axis}"},
            }
        )
    return plot


def _cycles(spot: Explanation) -> CycleTable:
    if not len(spot.cycles):
        raise FatigueError("The stress at this node has no cycles.")
    return spot.cycles


def _counted_cycles(spot: Explanation) -> CycleTable:
    if not spot.counts_cycles:
        raise FatigueError(NOT_COUNTED)
    return _cycles(spot)


def _edges(low: float, high: float) -> Floats:
    """Classes of a round width that cover the values, each of which lies clear of the last edge."""
    rough = (high - low) / _CLASSES
    width = next(
        w for w in 10 ** np.floor(np.log10(rough)) * np.array([1, 2, 2.5, 5, 10]) if w >= rough
    )
    return np.asarray(width * np.arange(np.floor(low / width), np.floor(high / width) + 2))


def rainflow_matrix(spot: Explanation) -> go.Figure:
    cycles = _counted_cycles(spot)
    margin = 0.25 * cycles.amplitude.max()
    edges = [
        _edges(0, cycles.amplitude.max()),
        _edges(cycles.mean.min() - margin, cycles.mean.max() + margin),
    ]
    count, share = (
        np.histogram2d(cycles.amplitude, cycles.mean, edges, weights=weights)[0]
        for weights in (cycles.count, cycles.share)
    )
    amplitude, mean = ((own[1:] + own[:-1]) / 2 for own in edges)
    decades = np.log10(np.where(count > 0, count, np.nan))
    low = np.floor(np.nanmin(decades))
    high = np.floor(np.nanmax(decades)) + 1
    ticks = np.arange(low, high + 1)
    plot = figure("Mean, MPa", "Amplitude, MPa", showlegend=True)
    plot.add_heatmap(
        x=mean,
        y=amplitude,
        z=decades,
        customdata=np.stack([count, share], axis=2),
        zmin=low,
        zmax=high,
        xgap=1,
        ygap=1,
        hoverongaps=False,
        colorscale=["#cddff2", "#7fa9d6", "#123f75"],
        colorbar=colour_bar(
            "Cycles in the job",
            tickvals=ticks,
            ticktext=[number(10**tick, plain=100) for tick in ticks],
        ),
        hovertemplate="%{customdata[0]:.4g} cycles<br>%{customdata[1]:.1f} % of the damage<extra></extra>",
    )
    rows, columns = np.nonzero(share >= 0.5)
    marker = {
        "size": 11 * np.sqrt(share[rows, columns] / (share.max() or 1)),
        "color": RED,
        "opacity": 1,
    }
    keys = {"name": "Damage, by area", "hoverinfo": "skip", "marker_line_width": 0}
    return plot.add_scatter(
        x=mean[columns], y=amplitude[rows], mode="markers", marker=marker, **keys
    )


def spectrum(spot: Explanation) -> go.Figure:
    """Each equivalent amplitude over the number of cycles that reach it."""
    cycles = _cycles(spot)
    curve = spot.curve
    strength = curve.amplitude
    order = np.argsort(-cycles.equivalent)
    order = order[cycles.equivalent[order] > 0]
    reached = np.cumsum(cycles.count[order])
    share = np.cumsum(cycles.share[order])
    finite = np.isfinite(cycles.equivalent[order])
    if not finite.any():
        raise FatigueError(
            "Every cycle breaks the part."
            if len(order)
            else "No cycle has an equivalent amplitude."
        )
    amplitude = cycles.equivalent[order][finite]
    reached = reached[finite]
    share = share[finite]
    if len(amplitude) > 600:
        steps = np.append(
            np.geomspace(reached[0], reached[-1], 400), np.linspace(reached[0], reached[-1], 200)
        )
        kept = np.unique(np.minimum(np.searchsorted(reached, steps), len(reached) - 1))
        amplitude = amplitude[kept]
        reached = reached[kept]
        share = share[kept]
    first = min(np.floor(np.log10(reached[0]) - 0.3), 3)
    spent = spot.allowable_damage / spot.damage if 0 < spot.damage < np.inf else 1.0
    last = max(np.ceil(np.log10(reached[-1] * np.clip(spent, 1, 10)) + 0.3), 7)
    at_last = np.interp(last, np.log10(LIVES), strength)
    top = max(amplitude[0], np.interp(max(first, 3), np.log10(LIVES), strength)) * 1.3
    bottom = min(amplitude[0] / 8, at_last / 1.5)
    plot = figure("Cycles", f"Equivalent {curve.quantity}, {curve.unit}")
    plot.add_scatter(
        x=np.append(10**first, reached),
        y=np.append(amplitude[0], amplitude),
        customdata=np.append(0, share),
        name="The job",
        mode="lines",
        line={"shape": "vh", "color": BLUE},
        fill="tozeroy",
        fillcolor="rgba(31, 95, 168, 0.12)",
        hovertemplate="%{x:.4g} cycles reach %{y:.4g}<br>and do %{customdata:.1f} % of the damage<extra></extra>",
    )
    plot.add_scatter(x=LIVES, y=strength, name=curve.name, mode="lines", line={"color": INK})
    if not 0.7 < spent < 1.4:
        life = np.append(10**first, np.maximum(spent * reached, 10**first))
        line = {"color": BLUE, "dash": "dot", "width": 1}
        plot.add_scatter(
            x=life,
            y=plot.data[0].y,
            name="To the end of life",
            mode="lines",
            line={"shape": "vh", **line},
        )
    ticks = [step * 10**power for power in range(-3, 7) for step in (1, 2, 5)]
    plot.update_yaxes(
        type="log", range=np.log10([bottom, top]), tickvals=ticks, ticktext=list(map(number, ticks))
    )
    return plot.update_xaxes(type="log", range=[first, last], dtick=1 if last - first < 12 else 2)


def haigh(spot: Explanation) -> go.Figure:
    """Cycles among lines of constant life, which the method's own rule draws."""
    cycles = _counted_cycles(spot).merged(45)
    material = spot.material
    knee = material.sn.cycles if material.sn else 1e6
    reach = max(
        material.tensile_strength or 0,
        1.2 * cycles.effective_mean.max(),
        2 * cycles.amplitude.max(),
    )
    mean = np.linspace(min(1.2 * cycles.effective_mean.min(), -0.3 * reach), reach, 200)
    plot = figure(f"{spot.mean_name}, MPa", "Amplitude, MPa")
    top = cycles.amplitude.max()
    for life, dash in ((knee / 100, "dot"), (knee / 10, "dash"), (knee, "solid")):
        allowed = spot.allowed_amplitude(mean, life)
        line = {"color": INK if life == knee else MUTED, "dash": dash, "width": 1.4}
        plot.add_scatter(
            x=mean, y=allowed, name=f"{number(life, plain=1)} cycles", mode="lines", line=line
        )
        top = max(
            top,
            min(np.interp(0, mean, allowed), 4 * top)
            if life < knee
            else np.interp(0, mean, allowed),
        )
    order = np.argsort(cycles.damage)
    share = cycles.share
    marker = {"color": share[order], "colorscale": HEAT, "cmin": 0, "cmax": share.max() or 1}
    marker |= {
        "size": 5 if len(cycles) > 30 else 9,
        "colorbar": colour_bar("Damage, %"),
        "showscale": bool(share.any()),
    }
    plot.add_scatter(
        x=cycles.effective_mean[order],
        y=cycles.amplitude[order],
        customdata=cycles.count[order],
        mode="markers",
        marker=marker,
        showlegend=False,
        hovertemplate="%{customdata:.4g} cycles of %{y:.4g} MPa at %{x:.4g} MPa<extra></extra>",
    )
    return plot.update_yaxes(range=[0, 1.12 * top]).update_xaxes(range=[mean[0], mean[-1]])


def planes(spot: Explanation) -> go.Figure:
    plot = figure("Turn from the critical plane, degrees", "Damage", showlegend=True)
    for turn in spot.damage_by_plane:
        plot.add_scatter(
            x=DEGREES,
            y=np.where(np.isinf(turn.damage), np.nan, turn.damage),
            name=turn.name,
            mode="lines",
        )
    plot.add_scatter(
        x=[0], y=[spot.damage], name="Result", mode="markers", marker={"color": RED, "size": 8}
    )
    return plot.update_xaxes(dtick=30, range=[-90, 90]).update_yaxes(rangemode="tozero")


def events(spot: Explanation) -> go.Figure:
    return _bars(spot.event_shares, spot.damage)


def channels(spot: Explanation) -> go.Figure:
    return _bars(spot.load_shares, spot.damage)


def _bars(shares: Sequence[Share], damage: float) -> go.Figure:
    """The largest first. Those beyond the first few are added up."""
    shares = sorted(shares, key=lambda one: -abs(one.share))
    if len(shares) > _MOST_BARS:
        rest = shares[_MOST_BARS - 1 :]
        shares = [
            *shares[: _MOST_BARS - 1],
            Share(f"{len(rest)} others", sum(one.share for one in rest)),
        ]
    percent = [100 * one.share for one in shares]
    places = list(range(len(shares)))
    texts = [
        f"{number(round(value, 1) + 0.0, 4)} %"
        + (
            ""
            if one.without is None
            else f"  (without: {number(round(one.without / damage, 6), 2)} ×)"
        )
        for one, value in zip(shares, percent, strict=True)
    ]
    # The figures stand in the margin, which is as wide as the longest, so they meet neither bars nor names.
    margin = {"l": 58, "r": 10 + round(5.6 * max(map(len, texts))), "t": 6, "b": 6}
    plot = figure(height=16 + 24 * len(shares), margin=margin, bargap=0.3)
    plot.add_bar(
        x=percent, y=places, text=texts, orientation="h", textposition="none", hoverinfo="skip"
    )
    for place, text in enumerate(texts):
        plot.add_annotation(
            x=1, xref="paper", xanchor="left", y=place, text=text, showarrow=False, font_size=11
        )
    low = min(0, *percent)
    plot.update_xaxes(visible=False, range=[low, low + (max(percent) - low) * 1.02])
    names = [label(one.name, 22) for one in shares]
    names = [
        f"{name} ({place})" if names.count(name) > 1 else name
        for place, name in enumerate(names, 1)
    ]
    return plot.update_yaxes(
        tickvals=places, ticktext=names, autorange="reversed", showgrid=False, zeroline=False
    )
