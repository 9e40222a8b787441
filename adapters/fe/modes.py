"""A model's results as modes, or as a harmonic response."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from fatigue_post.arrays import Floats, as_floats
from fatigue_post.doubts import Notice, doubt, warning
from fatigue_post.errors import FatigueError
from fatigue_post.mesh.elements import element, tangents
from fatigue_post.mesh.mesh import Mesh
from fatigue_post.units import MM_PER, MPA_PER

from ..files import PathLike
from .input_file import refusing
from .participation import Participation, read_participation
from .solver_steps import other_part
from .source import Mode, Stored

# Pairs of units that go with seconds. GPa and mm go with milliseconds.
_WITH_SECONDS = {"mm": ("MPa", "kPa"), "m": ("Pa", "kPa", "MPa"), "in": ("psi", "ksi")}
_DENSITIES = (
    1e-12,
    1e-6,
)  # t/mm³: from below any foam to above a light part with heavy point masses
_TOO_LIGHT = 0.5  # of a modal mass; rotary inertia adds to that
_HEAVY_MODE = 0.2  # of the effective mass


@dataclass(frozen=True)
class Shapes:
    """Each mode's displacement (nodes, 3), read when it is asked for."""

    loaders: Sequence[Callable[[], Floats]]
    file: str

    def __len__(self) -> int:
        return len(self.loaders)

    def __getitem__(self, mode: int) -> Floats:
        with refusing(self.file):
            return self.loaders[mode]()


def mode_results(
    results: Sequence[Stored], solver_step: int | None, has_frequency: bool
) -> list[Stored]:
    """The modes of one solver step. In a file that tells nothing of its results, all are modes."""
    modes = [result for result in results if result.kind == "mode"]
    if not modes and has_frequency and all(result.kind is None for result in results):
        modes = list(results)
    if not modes:
        raise FatigueError(
            "it holds no stress of mode shapes. Solve for the frequencies, and ask for the stress "
            "(in CalculiX, *FREQUENCY with *EL FILE and S)."
        )
    modes = _of_one_step(modes, solver_step, "modes")
    if not has_frequency and any(result.mode is None for result in modes):
        raise FatigueError("it does not tell the modes' frequencies. Give frequency, a list in Hz.")
    return modes


def harmonic_results(
    results: Sequence[Stored], solver_step: int | None
) -> list[tuple[Stored, Stored]]:
    """The real and the imaginary part at each frequency, rising."""
    real = [result for result in results if result.kind == "real" and not result.secondary]
    if not real:
        raise FatigueError("it holds no harmonic results with their real and imaginary stress.")
    pairs = {}
    for result in _of_one_step(real, solver_step, "harmonic results"):
        other = other_part(result, results)
        if other is None or result.time is None:
            raise FatigueError(
                f"step {result.step} of {result.field} lacks its frequency or its imaginary part. Export both."
            )
        pairs[result.time] = (
            result,
            other,
        )  # a solver repeats the frequency where two intervals meet
    return [pairs[frequency] for frequency in sorted(pairs)]


def _of_one_step(results: list[Stored], solver_step: int | None, what: str) -> list[Stored]:
    steps = list(dict.fromkeys(result.solver_step for result in results))
    chosen = [result for result in results if solver_step in (None, result.solver_step)]
    if not chosen or (solver_step is None and len(steps) > 1):
        raise FatigueError(
            f"its {what} are in the solver's steps {steps}. Set solver_step to one of them."
        )
    return chosen


def factors_of(
    modes: Sequence[Mode], participation: PathLike | ArrayLike | None, frequency: Floats
) -> Participation | None:
    """From the file that is named, the numbers that are given, or the results themselves."""
    if isinstance(participation, str | os.PathLike):
        return read_participation(Path(participation), frequency)
    if participation is not None:
        return Participation(as_floats(participation, "participation"))
    if modes and all(mode.participation is not None for mode in modes):
        return Participation(np.array([mode.participation for mode in modes]))
    return None


def unit_doubts(mesh: Mesh, stress_unit: str, total_mass: Floats | None) -> Iterator[Notice]:
    """Of units that do not go together, and of a density that no part has."""
    if stress_unit not in _WITH_SECONDS[mesh.length_unit]:
        yield doubt(
            "mass_unit",
            f"stresses in {stress_unit} and lengths in {mesh.length_unit} are no usual pair with time in seconds, "
            "and vibration depends on all three. Check stress_unit and length_unit.",
        )
    elif total_mass is not None and (volume := _nodal_volumes(mesh).sum()):
        tonnes = total_mass.max() * MPA_PER[stress_unit] * MM_PER[mesh.length_unit]
        density = tonnes / (volume * MM_PER[mesh.length_unit] ** 3)
        if not _DENSITIES[0] < density < _DENSITIES[1]:
            yield doubt(
                "mass_unit",
                f"read in {stress_unit} and {mesh.length_unit}, its mean density is {1e12 * density:.3g} kg/m³. Check "
                "stress_unit and length_unit, and the solver's density: with MPa and mm, steel has 7.85e-9.",
            )


def masses_of(modes: Sequence[Mode]) -> tuple[Floats, list[Notice]]:
    """The modal masses, and a warning where the file does not tell them."""
    if modes and all(mode.mass is not None for mode in modes):
        return np.array([mode.mass for mode in modes]), []
    text = "its modes are taken as scaled to unit modal mass. If they are not, give modal_mass."
    return np.array(1.0), [warning("modal_mass", text)]


def shape_doubts(
    mesh: Mesh, modes: Sequence[Mode], factors: Participation | None
) -> Iterator[Notice]:
    """A mode that carries much of the mass must move, on the whole, the way that its factors point.

    Nor can a modal mass be more than the whole mass gives, were it all to move as the farthest node does.
    """
    if factors is None or factors.total_mass is None or not modes:
        return
    effective = (factors.factors**2).sum(axis=1) * [mode.mass or 1.0 for mode in modes]
    for place in np.argsort(-effective)[:2].tolist():
        shape = modes[place].displacement
        if shape is not None and effective[place] > _HEAVY_MODE * factors.total_mass.max():
            volumes = _nodal_volumes(mesh)
            displacement = shape()[volumes > 0]  # NaN where only a set was written
            moved = volumes[volumes > 0] @ displacement
            most = factors.total_mass.max() * np.square(displacement).sum(axis=1).max(initial=0)
            if 0 < most < _TOO_LIGHT * (modes[place].mass or 0.0):
                yield doubt(
                    "other_run",
                    f"the part's mass, {factors.total_mass.max():.4g}, is too small for the size of mode "
                    f"{place + 1}, as it is in a run with other units. Take both files from one run.",
                )
                return
            claimed = factors.factors[place]
            if moved @ claimed < 0.5 * np.linalg.norm(moved) * np.linalg.norm(claimed):
                yield doubt(
                    "other_run",
                    f"mode {place + 1} moves another way than its participation factors say. Take both files from "
                    "one run.",
                )
                return


def _nodal_volumes(mesh: Mesh) -> Floats:
    """The volume of the solid cells, roughly, shared among their nodes."""
    volumes = np.zeros(len(mesh.points))
    for block in mesh.cells:
        reference = element(block.kind)
        if reference.nodes.shape[1] == 3:
            axes = tangents(reference.derivatives(reference.centre[None]), mesh.points, block.nodes)
            cells = np.abs(np.linalg.det(axes[:, 0])) * reference.quadrature(1)[1].sum()
            each = block.nodes.shape[1]
            volumes += np.bincount(block.nodes.ravel(), np.repeat(cells / each, each), len(volumes))
    return volumes
