"""The criteria from their published formulas, by brute force and apart from the package."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import rainflow
from scipy.optimize import minimize
from scipy.spatial.transform import Rotation

from tests.reference import hemisphere, matrices


@dataclass(frozen=True)
class Limits:
    f: float
    t: float
    f0: float
    rm: float


def enclosing_ball(points):
    """Centres and radii for ``points`` (sets, count, dimension), from the sphere through every subset."""
    sets, count, dimension = points.shape
    centre, radius = points[:, 0].copy(), np.full(sets, np.inf)
    for size in range(2, min(dimension + 1, count) + 1):
        for subset in combinations(range(count), size):
            origin = points[:, subset[0]]
            edges = points[:, subset[1:]] - origin[:, None]
            gram = edges @ edges.swapaxes(1, 2)
            squares = np.einsum("sii->si", gram)
            gram = gram + (1e-13 * squares.max(axis=1) + 1e-200)[:, None, None] * np.eye(size - 1)
            trial = origin + (np.linalg.solve(gram, squares[..., None] / 2) * edges).sum(axis=1)
            reach = np.linalg.norm(points - trial[:, None], axis=2).max(axis=1)
            centre[reach < radius], radius = trial[reach < radius], np.minimum(reach, radius)
    return centre, radius


class Polygon:
    """A cycle through a few tensors."""

    def __init__(self, tensors):
        self.defining = self.samples = matrices(tensors)

    def ball(self, vectors):
        return enclosing_ball(vectors)

    def amplitude(self, values):
        return np.ptp(values, axis=-1) / 2, (values.max(axis=-1) + values.min(axis=-1)) / 2


class Sines:
    """A cycle given by its mean, sine and cosine tensors."""

    def __init__(self, tensors):
        self.defining, turn = matrices(tensors), np.linspace(0, 2 * np.pi, 3600, endpoint=False)
        self.samples = np.einsum("kt,kij->tij", [1 + 0 * turn, np.sin(turn), np.cos(turn)], self.defining)

    def ball(self, vectors):
        return vectors[:, 0], np.linalg.svd(vectors[:, 1:], compute_uv=False)[:, 0]

    def amplitude(self, values):
        return np.hypot(values[..., 1], values[..., 2]), values[..., 0]


def _shear_paths(cycle, normals):
    """The shear in two axes of each plane (planes, tensors, 2), and the normal stress."""
    traction = np.einsum("tij,pj->pti", cycle.defining, normals)
    first = np.cross(normals, [0.3141, 0.2718, 0.9])
    first /= np.linalg.norm(first, axis=1, keepdims=True)
    return traction @ np.stack([first, np.cross(normals, first)], axis=2), np.einsum("pti,pi->pt", traction, normals)


def on_planes(cycle, normals):
    """Ca, Cm, Na and Nm."""
    shear, normal = _shear_paths(cycle, normals)
    centre, radius = cycle.ball(shear)
    return radius, np.linalg.norm(centre, axis=1), *cycle.amplitude(normal)


def _generalised_shear(cycle, normals):
    angle = np.linspace(0, 2 * np.pi, 180, endpoint=False)
    resolved = _shear_paths(cycle, normals)[0] @ np.array([np.cos(angle), np.sin(angle)])
    return np.sqrt(2 * (cycle.amplitude(resolved.swapaxes(1, 2))[0] ** 2).mean(axis=1))


def largest(value):
    """The normal at which ``value(normals)`` is largest: a scan of 2.6° steps, then finer ones about the best."""
    normals = hemisphere(3000)
    steps = np.stack(np.meshgrid(*[np.linspace(-1, 1, 5)] * 3), axis=-1).reshape(-1, 3)
    for width, kept in ((0.04, 12), (0.015, 6), (0.005, 3), (1.5e-3, 2), (5e-4, 1), (1.5e-4, 1), (5e-5, 1)):
        normals = (normals[np.argsort(-value(normals))[:kept], None] + width * steps).reshape(-1, 3)
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    return normals[[np.argmax(value(normals))]]


def utilisation(name, cycle, limits):
    f, t, f0, kappa = limits.f, limits.t, limits.f0, limits.f / limits.t
    trace = np.einsum("tii->t", cycle.defining)
    h_a, h_m = cycle.amplitude(trace / 3)
    deviators = cycle.defining - trace[:, None, None] / 3 * np.eye(3)
    centre, j2 = (part[0] for part in cycle.ball(deviators.reshape(1, -1, 9) / np.sqrt(2)))

    def most(value):
        return value(largest(value))[0]

    def planar(formula):
        return lambda normals: formula(*on_planes(cycle, normals))

    if name == "max_shear":
        return most(planar(lambda ca, cm, na, nm: ca)) / t
    if name == "findley":
        k = (2 - kappa) / (2 * np.sqrt(kappa - 1))
        return most(planar(lambda ca, cm, na, nm: ca + k * (na + nm))) / (t * np.sqrt(1 + k * k))
    if name in ("matake", "mcdiarmid"):
        k = 2 / kappa - 1 if name == "matake" else t / (2 * limits.rm)
        normal = largest(planar(lambda ca, cm, na, nm: ca))
        # The plane whose normal is the direction of the shear's swing ties with it, if the swing is a line.
        paths = np.einsum("tij,j->ti", cycle.samples, normal[0])
        paths = (paths - np.outer(paths @ normal[0], normal[0]))[:: max(1, len(paths) // 720)]
        chords = (paths[:, None] - paths).reshape(-1, 3)
        chord = chords[np.argmax((chords**2).sum(axis=1))]
        ca, _, na, nm = on_planes(cycle, np.array([normal[0], chord / np.linalg.norm(chord)]))
        return (ca + k * (na + nm))[ca > 0.9999 * ca[0]].max() / t
    if name == "papuga_pcr":
        a, b = (4 * kappa**2 / (4 + kappa**2)) ** 2, 8 * f * kappa**2 * (4 - kappa**2) / (4 + kappa**2) ** 2
        return np.sqrt(most(planar(lambda ca, cm, na, nm: a * ca**2 + b * (na + t * nm / f0)))) / f
    if name == "carpinteri_spagnoli":
        values, axes = np.linalg.eigh(cycle.samples)
        axes, turn = axes[np.argmax(values[:, 2])], np.radians(67.5) * (1 - kappa**-2)
        ca, _, na, nm = on_planes(cycle, np.cos(turn) * axes[:, 2] + np.sin(turn) * np.outer([1, -1], axes[:, 0]))
        return np.sqrt(np.maximum(na + nm, 0) ** 2 + kappa**2 * ca**2).max() / f
    if name == "dang_van":
        tresca = np.ptp(np.linalg.eigvalsh(cycle.samples - np.sqrt(2) * centre.reshape(3, 3)), axis=1) / 2
        return (tresca + (1 / kappa - 0.5) * np.einsum("tii->t", cycle.samples)).max() / t
    if name == "von_mises":
        return np.sqrt(3) * j2 / f
    if name == "crossland":
        return (j2 + (3 / kappa - np.sqrt(3)) * (h_a + h_m)) / t
    if name == "sines":
        return (j2 + (6 * t / f0 - np.sqrt(3)) * h_m) / t
    if name == "papadopoulos_2001":
        return (most(lambda normals: _generalised_shear(cycle, normals)) + 3 * (1 / kappa - 0.5) * (h_a + h_m)) / t
    if name == "liu_zenner":
        t0 = 4 * t / (2 * f / f0 + 1)
        am = (f**2 - kappa**2 * (t0 / 2) ** 2) / (12 / 7 * (t0 / 2) ** 4)
        bn = (f**2 - (f0 / 2) ** 2 - 4 / 21 * am * (f0 / 2) ** 4) / (15 / 14 * (f0 / 2) ** 3)
        ca, cm, na, nm = on_planes(cycle, hemisphere(5000))
        a, b = (3 * kappa**2 - 4) / 5, (6 - 2 * kappa**2) / 5
        return np.sqrt(7.5 * np.mean(ca**2 * (a + am * cm**2) + na**2 * (b + bn * nm))) / f
    if name in ("bohme_papuga", "caim"):
        t0 = 4 * t / (1 + 2 * f / f0)
        c = 2.5 * kappa**2 * ((2 * t / t0) ** 2 - 1)
        d = 5 * ((2 * f / f0) ** 2 - 1 - 2 * c / 15)
        ca, cm, na, nm = on_planes(cycle, hemisphere(5000))
        means = np.mean(c * ca * cm + d * na * nm)
        if name == "bohme_papuga":
            return np.sqrt(np.mean(4.5 * (kappa**2 - 4 / 3) * ca**2 + 3 * (3 - kappa**2) * na**2) + means) / f
        b = 1 if kappa**2 < 2 else kappa**2 - kappa**4 / 4
        return np.sqrt(most(planar(lambda ca, cm, na, nm: kappa**2 * ca**2 + b * na**2)) + means) / f
    mean_square = 2.5 * np.mean(_generalised_shear(cycle, hemisphere(2000)) ** 2)
    if name == "papadopoulos":
        return (np.sqrt(mean_square) + (3 / kappa - np.sqrt(3)) * (h_a + h_m)) / t
    assert name == "gough_pollard"
    return np.sqrt((3 * h_a / f) ** 2 + (mean_square - 3 * h_a**2) / t**2)


def tracked(signal, companion):
    """Each cycle of a repeated signal: its amplitude, and the companion's high and low until the cycle closes."""
    peak = np.argmax(signal)
    signal, companion = (np.concatenate([line[peak:], line[: peak + 1]]) for line in (signal, companion))
    found = [(np.ptp(signal) / 2, companion.max(), companion.min())]
    for span, _, count, start, turn in rainflow.extract_cycles(signal):
        if count == 1:
            reached = (signal[turn:] - signal[start]) * (signal[turn] - signal[start]) <= 0
            end = turn + np.argmax(reached)
            share = (signal[start] - signal[end - 1]) / (signal[end] - signal[end - 1])
            seen = np.append(companion[start:end], companion[end - 1] + share * (companion[end] - companion[end - 1]))
            found.append((span / 2, seen.max(), seen.min()))
    return np.array(found).T


def best_frame(value, scanned=400, starts=3):
    """The normal and direction at which ``value(normal, direction)`` is largest: random frames, then simplexes."""

    def loss(turn):
        return -value(*Rotation.from_rotvec(turn).as_matrix()[:2])

    turns = sorted(Rotation.random(scanned, random_state=0).as_rotvec(), key=loss)[:starts]
    options = [{"initial_simplex": turn + 0.15 * np.eye(4, 3), "xatol": 1e-4, "fatol": np.inf} for turn in turns]
    fits = [minimize(loss, turn, method="Nelder-Mead", options=own) for turn, own in zip(turns, options, strict=True)]
    return Rotation.from_rotvec(min(fits, key=lambda fit: fit.fun).x).as_matrix()[:2]
