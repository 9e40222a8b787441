"""The spectral methods beside rainflow counts of the same load, on the sample bracket."""

from functools import cache
from pathlib import Path

import numpy as np

import fatigue_post as fp
from fatigue_post.adapters import read_model
from fatigue_post.vibration.records import synthesise
from fatigue_post.vibration.spectral import METHODS

SAMPLE = Path(__file__).parents[2] / "sample_models" / "shaker_bracket"
PSD = fp.PSD([20, 80, 350, 2000], [0.01, 0.04, 0.04, 0.007], "g^2/Hz")
RATE = 40_000  # samples a second
CURVES = {
    "slope 3": fp.SNCurve(75, 1e6, 3, "continue"),
    "slope 5": fp.SNCurve(75, 1e6, 5, "continue"),
    "slope 5, and 9 below 50 MPa": fp.SNCurve(50, 1e6, 5),
}
DIRECTIONS = {"x": [1, 0, 0], "y": [0, 1, 0]}


@cache
def _modes():
    return read_model(SAMPLE / "bracket.frd.gz").modes(0.02, SAMPLE / "bracket.dat")


def ratios(direction, seconds, seeds):
    """For each curve: by method, its damage over the mean of the counts; and that mean's standard error."""

    def assessed(load, curve, **keys):
        return fp.assess(load, fp.Material(sn=curve), mesh=_modes().fields[0].mesh, mean_stress="none", **keys)

    random = fp.Load(_modes(), base=direction, psd=PSD)
    usual = CURVES["slope 5"]
    node = assessed(random, usual, duration=seconds).hot_spots()[0].node
    records = (fp.Load(_modes(), synthesise(PSD, seconds, RATE, seed), base=direction) for seed in range(seeds))
    counts = [assessed(fp.Event([load], ring_down=False), usual, nodes=[node]).explain(node).cycles for load in records]
    found = {}
    for name, curve in CURVES.items():
        counted = np.array([cycles.count @ (1 / curve.life(cycles.amplitude)) for cycles in counts])
        damage = [assessed(random, curve, nodes=[node], duration=seconds, spectral=one).max_damage for one in METHODS]
        error = counted.std(ddof=1) / np.sqrt(seeds) / counted.mean()
        found[name] = dict(zip(METHODS, damage / counted.mean(), strict=True)), error
    return found


def section(data, images):
    from tests.validation import table

    cases = {
        f"Along {axis}, {name}": found
        for axis, direction in DIRECTIONS.items()
        for name, found in ratios(direction, 20, 12).items()
    }
    rows = [
        (case, *(f"{found[name]:.2f}" for name in METHODS), f"{100 * error:.1f} %")
        for case, (found, error) in cases.items()
    ]
    return "\n\n".join(
        [
            "## Vibration",
            "**No measured lives were available**, so vibration fatigue is checked against arithmetic, and not "
            "against tests.",
            "The sample `shaker_bracket` is shaken with its PSD of 6.06 g rms. The table gives each spectral method's "
            "damage over that of rainflow counts, by `normal_stress` at the most damaged node. Below 1 a method is "
            "unsafe. The counts are modal transients of twelve synthesised records of 20 s at 40 kHz.",
            table(["Case", *(f"`{name}`" for name in METHODS), "Standard error of the counts"], rows),
        ]
    )
