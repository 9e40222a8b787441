"""The plane search against a dense one, on the knuckle and under the records that are made to fool it."""

import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np

import fatigue_post as fp
from benchmarks import harness, knuckle
from fatigue_post.adapters import read_material
from tests import dense, reference
from tests.engine.test_shortcut import ALL, LONG, METHODS, STEEL, loads_for


def errors(loads, material, nodes, **options):
    """In percent, the damage of some nodes (indices) over that of the dense search."""
    chosen = options["mesh"].node_ids[nodes]
    damage = fp.assess(loads, material, nodes=chosen, **options).damage[nodes]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        expected = np.array(list(pool.map(dense.searcher(loads, material, **options), nodes)))
    return 100 * (damage[expected > 0] / expected[expected > 0] - 1)


def report(what, error):
    low = np.count_nonzero(error < -1)
    harness.report(what, f"{error.min():+.2f} % at worst; {low} of {len(error)} more than 1 % low", "none", not low)


def main():
    scale, samples = (1, 4000) if harness.quick(__doc__) else (5, 75_000)
    with harness.scratch() as folder:
        part = knuckle.Knuckle(folder, samples)
        (folder / "steel.toml").write_text(knuckle.MATERIAL)
        steel = read_material(file=folder / "steel.toml")
    for method, (options, count) in METHODS.items():
        nodes = np.random.default_rng(0).choice(part.surface, scale * {1: 3, 3: 12, 12: 100}[count], replace=False)
        report(f"{method}, the knuckle", errors(part.events(), steel, nodes, mesh=part.mesh, **options))
        nodes, sheet = np.arange(scale * count), reference.sheet(max(scale * count, 3))
        for what, histories in (("4,000 samples", ALL), ("20,000 samples", LONG)):
            jobs = (loads_for(signals, len(sheet.points)) for signals in histories.values())
            report(
                f"{method}, {what}", np.concatenate([errors(job, STEEL, nodes, mesh=sheet, **options) for job in jobs])
            )


if __name__ == "__main__":
    main()
