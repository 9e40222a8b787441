"""Crack growth: Virkler's panels, from handbook constants and from a fit to their own rates."""

import numpy as np

import fatigue_post as fp

WIDTH, RANGE, RATIO = 152.4, 48.28, 0.2
HANDBOOK = {
    "Walker": fp.GrowthLaw("walker", 3.116e-11, 3.273, "m", gamma=0.618),
    "Forman": fp.GrowthLaw("forman", 7.13e-9, 2.7, "m", critical_k=71.3),
    "NASGRO": fp.GrowthLaw(
        "nasgro", 1.503e-10, 3.2, "m", p=0.25, q=1, critical_k=81.6, threshold=1.34, threshold_exponent=1.21
    ),
}


def panels(data):
    """The half lengths in mm, and the cycles (lengths, panels) at which each was reached."""
    table = np.loadtxt(data / "fracture" / "growth_virkler_2024T3.csv", delimiter=",", skiprows=1)
    return table[:, 0], table[:, 1:]


def fitted(lengths, cycles):
    """Paris's law through the secant rates of the mean curve."""
    middle = (lengths[1:] + lengths[:-1]) / 2
    k_range = RANGE * np.sqrt(np.pi * middle / 1000 / np.cos(np.pi * middle / WIDTH))
    rate = np.diff(lengths) / np.diff(cycles.mean(axis=1)) / 1000
    exponent, intercept = np.polyfit(np.log(k_range), np.log(rate), 1)
    return fp.GrowthLaw("paris", np.exp(intercept), exponent, "m")


def predictions(data):
    lengths, cycles = panels(data)
    load = fp.Load([[1, 0, 0, 0, 0, 0]], sine=fp.Sine(RANGE / 2, RANGE / 2 * (1 + RATIO) / (1 - RATIO)))
    laws = {**HANDBOOK, "Paris, fitted": fitted(lengths, cycles)}
    panel = {"shape": "through", "half_length": lengths[0], "final_half_length": lengths[-1], "width": WIDTH}
    cracks = [fp.Crack(name=name, law=law, **panel) for name, law in laws.items()]
    return fp.assess(load, cracks=cracks).cracks


def section(data, images):
    from matplotlib.figure import Figure

    lengths, cycles = panels(data)
    lives = cycles[-1]
    law = fitted(lengths, cycles)
    figure = Figure(figsize=(8, 4.2), layout="constrained")
    axes = figure.subplots()
    axes.plot(cycles / 1000, lengths, color="0.75", linewidth=0.5)[0].set_label("68 panels")
    rows = []
    for crack in predictions(data):
        axes.plot(crack.curve["life"] / 1000, crack.curve["half_length"], label=crack.name)
        outlasting = np.count_nonzero(lives > crack.life)
        rows.append(f"| {crack.name} | {round(crack.life, -2):,.0f} | {crack.life / lives.mean():.2f} | {outlasting} |")
    axes.set(xlabel="Thousands of cycles", ylabel="Half length, mm", xlim=(0, None))
    axes.legend()
    figure.savefig(images / "virkler.png", dpi=80, metadata={"Software": None})
    table = "\n".join(rows)
    return f"""## Crack growth

Virkler, Hillberry and Goel (J Eng Mater Technol 101, 1979, 148) grew centre cracks in 68 like panels of 2024-T3, from a
half length of 9 to 49.8 mm, under a range of 48.28 MPa at R = 0.2. The mean life is {lives.mean():,.0f} cycles, with a
coefficient of variation of {100 * lives.std(ddof=1) / lives.mean():.1f} %.
The width, 152.4 mm, is from a secondary source.

The first three laws take handbook constants for 2024-T3 sheet, from DOT/FAA/AR-05/15 and, for Forman, from Schwarmann.
The last is {law.coefficient:.3e} ΔK^{law.exponent:.3f} in m and MPa √m,
fitted to the secant rates of these panels' mean curve.

| Law | Life, cycles | Over the mean of the tests | Panels that lasted longer |
| --- | --- | --- | --- |
{table}

![Virkler's panels and the four predictions](images/virkler.png)

The fit only shows that the integration returns its own data. **Handbook constants fall short of every panel, NASGRO's
by half.** Its ΔK₀ was fitted in another form of the threshold, but that matters little so far above it. Nothing here
tests variable amplitudes or retardation, for which no public measurements were found.
"""
