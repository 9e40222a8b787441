"""How a shaken base or a force drives each mode, and what the missing modes add."""

from __future__ import annotations

import numbers
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Indices, as_floats
from ..doubts import Notice, doubt, warning
from ..errors import FatigueError
from ..loads.load import Load
from ..loads.signals import Channel
from ..mesh.lengths import ON_SURFACE, size_of
from ..mesh.mesh import Mesh
from ..mesh.stress import StressField
from ..units import MM_PER
from .modes import Modes
from .psd import PSD
from .transfer import Transfer, sizes_of
from .units import acceleration_of, force_of

_ENOUGH_MASS = 0.9
_TOO_LITTLE_MASS = 0.5
_RIGID = 1e-3  # of the highest frequency, and below 1 Hz
_MISFIT = 0.3  # of a static step


def modal_transfer(
    load: Load, modes: Modes, fields: Sequence[StressField], mesh: Mesh | None
) -> Transfer:
    """``fields`` are the modes on the job's rows, with any static step last."""
    size = sizes_of(fields)
    rigid = modes.frequency <= min(1.0, _RIGID * modes.frequency.max())
    if rigid.all() or (rigid.any() and load.base is not None):
        raise FatigueError(
            f"mode {np.argmax(rigid) + 1} is at {modes.frequency[rigid][0]:.3g} Hz, so the part moves as a rigid "
            "body. Fix it where it is held, and solve again."
        )
    natural = np.where(rigid, 1.0, modes.frequency)
    mass_share = None
    if load.base is not None:
        direction = _direction(load.base, "base")
        modal_load = -_participation(modes, direction) * _acceleration(load, modes, mesh)
        mass_share = _mass_share(modes, direction)
    else:
        modal_load = _work(load, modes, mesh) * _newtons(load) / np.asarray(modes.modal_mass)
    resonant = np.where(rigid, 0.0, modal_load / (2 * np.pi * natural) ** 2)
    highest = float(modes.frequency.max())
    mend = (
        f"above the last mode, at {highest:.4g} Hz, so resonances may be missing. "
        "Solve for more modes, up to 1.5 times the highest frequency."
    )
    if load.static_step is None:
        warnings = tuple(_mass_warnings(mass_share, load))
        return Transfer(
            size, 0 * resonant, resonant, natural, modes.damping, (0.0, highest), mend, warnings
        )
    factor, warnings = _static_factor(load, resonant, fields, mass_share)
    return Transfer(
        size,
        np.append(-resonant, factor),
        np.append(resonant, 0.0),
        np.append(natural, 1.0),
        np.append(modes.damping, 1.0),
        (0.0, highest),
        mend,
        warnings,
    )


def _direction(given: ArrayLike | None, key: str) -> Floats:
    vector = as_floats(given, key)
    if vector.shape != (3,) or not np.isfinite(vector).all() or not vector.any():
        raise FatigueError(f"{key} is a direction. Give three numbers, such as [0, 0, 1].")
    return np.asarray(vector / np.linalg.norm(vector))


def _participation(modes: Modes, direction: Floats) -> Floats:
    if modes.participation is None:
        raise FatigueError(
            "base needs the modes' participation factors, which the result file lacks. Give participation: "
            "CalculiX's .dat of the same run, or a table of the factors."
        )
    return modes.participation @ direction


def _acceleration(load: Load, modes: Modes, mesh: Mesh | None) -> float:
    """One unit of the drive, in the model's lengths a second squared."""
    size = acceleration_of(load.unit) or _size_in(load, "mm/s^2")
    if size is None:
        raise _wrong_unit(load, "an acceleration", "g", "m/s^2")
    if mesh is not None and modes.length_unit not in (None, mesh.length_unit):
        raise FatigueError(
            f"the modes are in {modes.length_unit} and the mesh in {mesh.length_unit}. Give both one length_unit."
        )
    return size / MM_PER[modes.length_unit or (mesh.length_unit if mesh else "mm")]


def _newtons(load: Load) -> float:
    size = force_of(load.unit) or _size_in(load, "N")
    if size is None:
        raise _wrong_unit(load, "a force", "N", "kN")
    return size


def _size_in(load: Load, unit: str) -> float | None:
    """One unit of the drive in another. A channel from a file knows more spellings than the core."""
    if not isinstance(load.drive, Channel) or not load.unit:
        return None
    try:
        return 1 / load.drive.magnitude_of(f"1 {unit}")
    except FatigueError:
        return None


def _wrong_unit(load: Load, quantity: str, usual: str, other: str) -> FatigueError:
    has = f"is in {load.unit}" if load.unit else "has no unit"
    if isinstance(load.drive, PSD):
        mend = f'Give unit = "{usual}^2/Hz" or "({other})^2/Hz".'
        return FatigueError(f"the PSD must be of {quantity}, but its signal {has}. {mend}")
    if isinstance(load.drive, Channel):
        mend = f'State it in the history, as units = {{ name = "{usual}" }} or "{other}".'
        return FatigueError(f"{load.drive.label} {has}, and must be {quantity}. {mend}")
    return FatigueError(
        f'what drives it {has}, and must be {quantity}. Give unit = "{usual}" or "{other}".'
    )


def _work(load: Load, modes: Modes, mesh: Mesh | None) -> Floats:
    """Each mode's displacement along the force, where it acts."""
    if modes.displacement is None:
        raise FatigueError(
            "force needs the modes' displacements. Ask the solver for them (*NODE FILE with U), and solve again."
        )
    direction = _direction(load.force, "force")
    count = len(modes.frequency)
    work = np.empty(count)
    for mode in range(count):
        shape = (
            as_floats(modes.displacement[mode], "displacement")
            if mode < len(modes.displacement)
            else work
        )
        if shape.ndim != 2 or shape.shape != (len(mesh.points if mesh else shape), 3):
            raise FatigueError(f"Give displacement as ({count} modes, nodes, 3).")
        work[mode] = shape[_nodes_at(load.at, mesh, len(shape))].mean(axis=0) @ direction
    if not np.isfinite(work).all():
        raise FatigueError(
            f"the modes have no displacement at {load.at!r}. Export it at every node."
        )
    if not work.any():
        raise FatigueError(f"no mode moves along the force at {load.at!r}. Is the part held there?")
    return work


def _nodes_at(at: object, mesh: Mesh | None, count: int) -> Indices:
    if isinstance(at, numbers.Integral):
        found = np.flatnonzero((mesh.node_ids if mesh else np.arange(1, count + 1)) == at)
        if len(found) != 1:
            raise FatigueError(
                f"at = {at} is not the number of one node of the results. Give its position."
            )
        return found
    if mesh is None:
        raise FatigueError(f"at = {at!r} needs a mesh. Give a node's number, counted from 1.")
    if isinstance(at, str):
        return mesh.nodes_in(at)
    point = as_floats(at, "at")
    if point.shape != (3,):
        raise FatigueError(
            "at must be a node's number, a set's name, or a position [x, y, z] in mm."
        )
    distance = np.linalg.norm(mesh.points_mm - point, axis=1)
    if not distance.min() <= ON_SURFACE * size_of(mesh):
        raise FatigueError(
            f"at lies {distance.min():.3g} mm from the nearest node. Give its position in mm."
        )
    return np.flatnonzero(distance <= distance.min() + 1e-6 * size_of(mesh))


def _mass_share(modes: Modes, direction: Floats) -> float | None:
    """The modes' effective mass along a direction, over the part's."""
    if modes.total_mass is None:
        return None
    total = float(np.sum(np.asarray(modes.total_mass) * direction**2))
    effective = float(np.sum(_participation(modes, direction) ** 2 * np.asarray(modes.modal_mass)))
    if effective > 1.05 * total + 1e-6 * np.max(modes.total_mass):
        raise FatigueError(
            f"the modes' effective mass is {effective:.4g}, more than total_mass, {total:.4g}. "
            "Check that participation, modal_mass and total_mass come from one run."
        )
    return effective / total if total else 0.0


def _mass_warnings(share: float | None, load: Load) -> Iterator[Notice]:
    if load.base is None:
        text = "the stress near a force needs many modes. Add a static step of it, for the missing ones."
        yield warning("no_static_step", text)
    elif share is None:
        text = "the part's mass is not known, so the modes' effective mass is not checked. Give total_mass."
        yield warning("unknown_mass", text)
    elif share < _ENOUGH_MASS:
        text = (
            f"the modes hold {100 * share:.0f} % of the effective mass along base, and the stress of the rest is "
            "missing. Solve for more modes, or give the load a static step of gravity along base."
        )
        yield (
            doubt("effective_mass", text)
            if share < _TOO_LITTLE_MASS
            else warning("some_mass", text)
        )


def _static_factor(
    load: Load, resonant: Floats, fields: Sequence[StressField], mass_share: float | None
) -> tuple[float, tuple[Notice, ...]]:
    """The factor on the static step, and a doubt if the modes at 0 Hz are no part of it.

    The modes tell in which sense it was loaded. Where they cannot, gravity along base is a base that moves against it.
    """
    factor = (-1.0 if load.base is not None else 1.0) / float(load.fe_load)
    static = np.nan_to_num(factor * fields[-1].values)
    modal = np.nan_to_num(
        sum(share * one.values for share, one in zip(resonant, fields, strict=False))
    )
    whole = float(np.linalg.norm(static))
    part = float(np.linalg.norm(modal))
    shared = float(np.vdot(static, modal)) / (part + 1e-300)
    sense = -1.0 if shared < -_MISFIT * whole else 1.0
    fits = abs(sense * shared - part) <= _MISFIT * whole
    if fits and not ((mass_share or 0) > _TOO_LITTLE_MASS and whole > 2 * part):
        return sense * factor, ()
    text = (
        f"its static step is {whole / (part + 1e-300):.3g} times what the modes give at 0 Hz, or of another shape. "
        f"It must hold this load alone, of fe_load = {float(load.fe_load):g} {load.unit}. Check step and fe_load."
    )
    return sense * factor, (doubt("static_step", text),)
