"""``fatigue-post fit``: an S-N curve from tests and, where their means differ, the mean-stress model that suits."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from fatigue_post.errors import FatigueError
from fatigue_post.materials import Material, MeanStress, fit_sn, rank_mean_stress
from fatigue_post.materials.fitting import SNFit
from fatigue_post.materials.identification import Ranking
from fatigue_post.materials.mean_stress import as_model

from ..materials.fit_table import Tests, job_table, read_tests
from .output import JsonOption, print_json, print_table, say, warn

_SAME_RATIO = 0.05  # in mean over amplitude
_NO_LIMIT = "The tests do not place the knee, nor say what lies beyond it: see beyond_knee."
_AT_LIMIT = (
    'Cycles below the knee still do damage. For one constant amplitude, add beyond_knee = "limit".'
)


@dataclass(frozen=True)
class _Outcome:
    fit: SNFit
    ranking: Ranking | None = None

    @property
    def model(self) -> MeanStress | None:
        return as_model(self.ranking.scores[0].mean_stress) if self.ranking else None


def command(
    tests: Annotated[
        Path,
        typer.Argument(
            help="Columns amplitude (MPa) and cycles; optionally runout or fracture, and mean."
        ),
    ],
    knee: Annotated[
        float | None,
        typer.Option(
            help="Life at the knee. Default: at the fatigue limit; else 1e6, or past the fractures."
        ),
    ] = None,
    slope: Annotated[
        float | None, typer.Option(help="Hold the slope, as a staircase alone needs.")
    ] = None,
    ratio: Annotated[
        float | None, typer.Option(help="Stress ratio R of the tests. Default: -1.")
    ] = None,
    confidence: Annotated[
        float, typer.Option(help="Confidence of the band and the slope's interval.")
    ] = 0.95,
    tensile_strength: Annotated[
        float | None, typer.Option(help="Rm in MPa, for mean-stress models.")
    ] = None,
    yield_strength: Annotated[
        float | None, typer.Option(help="Re in MPa, for mean-stress models.")
    ] = None,
    plot: Annotated[Path | None, typer.Option(help="Write a plot to this .html file.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Fit an S-N curve to fatigue tests, and rank the mean-stress models if their stress ratios differ."""
    from ..job.messages import within
    from ..materials.fit_plot import write_fit_plot

    material = Material(tensile_strength=tensile_strength, yield_strength=yield_strength)
    table = read_tests(tests)
    if plot and plot.exists() and plot.samefile(tests):
        raise FatigueError(f"{plot} is the table of tests. Give the plot another name.")
    with within(tests):
        outcome = _analyse(table, material, ratio, knee=knee, slope=slope, confidence=confidence)
        toml = job_table(replace(material, sn=outcome.fit.sn), outcome.model)
    if plot:
        write_fit_plot(plot, outcome.fit)
    warnings = (
        *table.warnings,
        *outcome.fit.warnings,
        *(outcome.ranking.warnings if outcome.ranking else ()),
    )
    if as_json:
        print_json(_summary(outcome) | {"material": toml, "warnings": warnings})
    else:
        _print(outcome, toml)
    warn(warnings)


def _analyse(tests: Tests, material: Material, ratio: float | None, **options: Any) -> _Outcome:
    if tests.mean is None:
        ratio = -1.0 if ratio is None else ratio
        return _Outcome(fit_sn(tests.amplitude, tests.cycles, tests.runout, ratio=ratio, **options))
    if ratio is not None:
        raise FatigueError("The table already gives each test's mean. Leave --ratio out.")
    rays = tests.mean / tests.amplitude
    reversed_ = np.abs(rays) <= _SAME_RATIO
    if not reversed_.all() and np.ptp(rays) <= _SAME_RATIO * max(1, np.abs(rays).max()):
        ray = round(float(np.median(rays)), 9)
        ratio = -np.inf if ray == -1 else (ray - 1) / (ray + 1)
        return _Outcome(fit_sn(tests.amplitude, tests.cycles, tests.runout, ratio=ratio, **options))
    if not reversed_.any():
        raise FatigueError(
            "The tests are at several stress ratios, none fully reversed. Fit one ratio at a time."
        )
    fit = fit_sn(
        tests.amplitude[reversed_], tests.cycles[reversed_], tests.runout[reversed_], **options
    )
    if reversed_.all():
        return _Outcome(fit)
    material = replace(material, sn=fit.sn)
    return _Outcome(
        fit, rank_mean_stress(tests.amplitude, tests.mean, tests.cycles, material, tests.runout)
    )


def _band(fit: SNFit) -> list[dict[str, float]]:
    broken = fit.amplitude[~fit.runout]
    levels = np.unique(broken)[::-1]
    if len(levels) > 8:
        levels = np.geomspace(broken.max(), broken.min(), 6)
    return [
        {"amplitude": level, "lower": lower, "median": np.sqrt(lower * upper), "upper": upper}
        for level, lower, upper in zip(levels, *fit.band(levels), strict=True)
    ]


def _scores(ranking: Ranking) -> list[dict[str, Any]]:
    return [
        {"model": score.name}
        | {key: getattr(score, key) for key in ("life_scatter", "life_bias", "strength_error")}
        | {"fitted": {key: getattr(score.mean_stress, key) for key in score.fitted}}
        for score in ranking.scores
    ]


def _summary(outcome: _Outcome) -> dict[str, Any]:
    fit = outcome.fit
    keys = ("amplitude", "cycles", "slope", *(("ratio",) if fit.sn.ratio != -1 else ()))
    return {
        "sn": {key: getattr(fit.sn, key) for key in keys},
        "scatter": fit.scatter,
        "limit": asdict(fit.limit) if fit.limit else None,
        "method": fit.method,
        "fractures": int((~fit.runout).sum()),
        "runouts": int(fit.runout.sum()),
        "confidence": fit.confidence,
        "slope_interval": fit.slope_interval,
        "band": _band(fit),
    } | (
        {"ranking": _scores(outcome.ranking), "skipped": outcome.ranking.skipped}
        if outcome.ranking
        else {}
    )


def _print(outcome: _Outcome, toml: str) -> None:
    fit = outcome.fit
    percent = f"{outcome.fit.confidence * 100:g} %"
    kind = "fully reversed " if outcome.ranking else ""
    say(f"{(~fit.runout).sum()} {kind}fractures and {fit.runout.sum()} run-outs, by {fit.method}.")
    say(
        f"Slope {fit.sn.slope:.4g} ({percent} interval {fit.slope_interval[0]:.4g} to {fit.slope_interval[1]:.4g})."
    )
    say(f"Scatter {fit.scatter:.3g}, the standard deviation of log10 N.")
    say(f"{_about_limit(fit)}\n")
    rows = [list(row.values()) for row in _band(fit)]
    title = f"Median life{' of fractures' if fit.limit else ''} and its {percent} band"
    print_table(title, ["amplitude, MPa", "lower", "median", "upper"], rows)
    if outcome.ranking:
        scores = [
            [
                *list(row.values())[:-1],
                ", ".join(f"{key} = {value:.4g}" for key, value in row["fitted"].items()),
            ]
            for row in _scores(outcome.ranking)
        ]
        title = f"\nMean-stress models on {outcome.ranking.tests} fractures"
        print_table(
            title, ["model", "life scatter", "life bias", "strength error", "fitted"], scores
        )
        say(f"Left out, each lacking a constant: {', '.join(outcome.ranking.skipped)}.")
    say(f"\n# {_AT_LIMIT if fit.limit else _NO_LIMIT}\n{toml}")


def _about_limit(fit: SNFit) -> str:
    if fit.limit is None:
        return "The tests show no fatigue limit."
    text = f"Fatigue limit {fit.limit.amplitude:.4g} MPa"
    if fit.limit.scatter:
        text += f", with scatter {fit.limit.scatter:.3g}, the standard deviation of log10 Sa"
    return f"{text}."
