"""The benchmark's job as an FLife user would script it. Its argument is an .npz.

Prints, as JSON, the processor seconds a node and the lives in seconds. Only FLife's own calls are timed: making each
node's spectrum from the modes is not, and no file is read or written in that time.
"""

import json
import sys
import time

import FLife
import numpy as np

METHODS = {
    "dirlik": FLife.Dirlik,
    "alpha_075": FLife.Alpha075,
    "tovo_benasciutti": FLife.TovoBenasciutti,
    "zhao_baker": FLife.ZhaoBaker,
    "narrow_band": FLife.Narrowband,
}
CURVE = {"C": 1e6 * 100.0**5, "k": 5}


def spectra(given, frequency, nodes):
    """(nodes, frequencies, 6, 6), with FLife's order of the shears."""
    omega = 2 * np.pi * frequency[:, None]
    natural = 2 * np.pi * given["natural"]
    modal = -9806.65 * given["factor"] / (natural**2 - omega**2 + 2j * given["damping"] * natural * omega)
    stress = np.einsum("fm,mnc->nfc", modal, given["stress"][:, nodes][..., [0, 1, 2, 3, 5, 4]])
    level = np.exp(np.interp(np.log(frequency), np.log(given["corners"]), np.log(given["level"])))
    return stress[..., :, None] * stress[..., None, :].conj() * level[:, None, None]


def lives(psd, frequency, route, methods=("dirlik",)):
    stress = FLife.EquivalentStress({"PSD": psd, "f": frequency})
    getattr(stress, route)()
    found = {name: [] for name in methods}
    for node in range(len(psd)):
        stress.select_critical_point(node)
        for name in methods:
            found[name].append(float(METHODS[name](stress).get_life(**CURVE)))
    return found


def main():
    given = dict(np.load(sys.argv[1]))
    count = given["stress"].shape[1]
    found = {}
    usual = np.linspace(20, 2000, 500)
    for route, nodes in (("EVMS", count), ("max_normal", count // 10)):
        psd = spectra(given, usual, slice(nodes))
        start = time.process_time()
        lives(psd, usual, route)
        found[route] = (time.process_time() - start) / nodes
    fine = np.linspace(20, 2000, 8000)
    psd = spectra(given, fine, slice(count // 20))
    found["lives"] = lives(psd, fine, "EVMS", METHODS)
    print(json.dumps(found))


if __name__ == "__main__":
    main()
