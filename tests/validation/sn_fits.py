"""Fitted fatigue limits beside pyLife's estimators, and on simulated series."""

import numpy as np

import fatigue_post as fp
from tests.materials.test_fatigue_limit import dixon_mood, simulated

# pyLife 2.3.1 on its own test data: slope, limit, knee, and the ratio of the limits at 10 % and 90 %.
PYLIFE = {
    "Elementary": (9.88, 362.5, 417_772, 1.214),
    "Probit": (9.88, 339.3, 802_898, 1.203),
    "MaxLikeInf": (9.88, 333.6, 950_207, 1.171),
    "MaxLikeFull": (6.66, 333.6, 455_450, 1.171),
}
SERIES = {
    "A limit; stopped at 1e7": (300, 1e7),
    "A limit; stopped at 2e6": (300, 2e6),
    "No limit; stopped at 2e6": (0, 2e6),
}


def _simulation(name, limit, stop):
    rng = np.random.default_rng(0)
    series = [simulated(rng, [450, 400, 350] * 3, 15, limit, stop) for _ in range(200)]
    fits = [fp.fit_sn(*tests) for tests in series]
    slopes = np.percentile([fit.sn.slope for fit in fits], [5, 95])
    shown = [(fit.limit, tests) for fit, tests in zip(fits, series, strict=True) if fit.limit]
    cells = f"| {name} | {len(shown) / 2:.0f} % | {slopes[0]:.1f} to {slopes[1]:.1f} |"
    if not limit:
        return f"{cells} | | |"
    ours = np.percentile([found.amplitude for found, _ in shown], [5, 95])
    theirs = np.percentile([dixon_mood(tests[:, 9:])[0] for _, tests in shown], [5, 95])
    scatter = np.median([found.scatter for found, _ in shown if found.scatter])
    return f"{cells} {ours[0]:.0f} to {ours[1]:.0f} | {theirs[0]:.0f} to {theirs[1]:.0f} | {scatter:.3f} |"


def section(data, images):
    sn = fp.fit_sn(*np.loadtxt(data / "experiments/sn_limit_pylife.csv", delimiter=",", skiprows=1).T).sn
    rows = {"`fit`": (sn.slope, sn.amplitude, sn.cycles, 10 ** (2.563 * sn.limit_scatter))}
    rows |= {f"pyLife's {name}": row for name, row in PYLIFE.items()}
    peers = "\n".join(
        f"| {name} | {m:.2f} | {s:.1f} | {round(n, -3):,.0f} | {t:.3f} |" for name, (m, s, n, t) in rows.items()
    )
    simulations = "\n".join(_simulation(name, *series) for name, series in SERIES.items())
    return f"""
## Fitted fatigue limits

pyLife's test data hold 40 tests, with 18 run-outs. The first three estimators of pyLife 2.3.1 take their slope from the
levels that have no run-out; `fit` takes it from all fractures.

| Estimator | Slope | Limit, MPa | Knee, cycles | Ratio of the limits at 10 % and 90 % |
|---|---|---|---|---|
{peers}

Each row below is 200 simulated series of nine finite lives and a staircase of 15. The true slope is 8, and the limit is
300 MPa at 1e6 cycles, with a scatter of 0.025. Ranges hold 90 % of the series.
So short a staircase reads the scatter low.

| Series | Limit found | Slope | Limit, MPa | By Dixon and Mood | Median `limit_scatter` |
|---|---|---|---|---|---|
{simulations}
"""
