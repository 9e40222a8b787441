"""Strain gauges: measured strain to stress, and the strain that a model predicts."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, as_floats
from ..doubts import warning
from ..errors import FatigueError, choose, finite
from ..loads.histories import Levels, Record, Spectrum, SweptLevels
from ..loads.load import Event, Load
from ..loads.loading import Loading, as_events
from ..loads.signals import BlockProgramme, Channel, Signal
from ..materials.material import Material
from ..mesh.lengths import ON_SURFACE, point_warnings, size_of
from ..mesh.locate import project
from ..mesh.mesh import Mesh
from ..tensors import ENGINEERING, projection

MICROSTRAIN = "µm/m"
MICROSTRAIN_PER = {MICROSTRAIN: 1.0, "um/m": 1.0, "mm/m": 1e3, "%": 1e4, "m/m": 1e6}
FACES = {"top": 0, "bottom": 1}
_WORST_CONDITION = 30.0  # grids within about 15° of one another
_LEAST_IN_SURFACE = 0.7  # a direction may leave the surface by 45°


def gauge_loads(
    strains: Sequence[Signal | ArrayLike | str],
    angles: Sequence[float],
    material: Material,
    *,
    unit: str | None = None,
) -> list[Load]:
    """The loads that give the elastic stress under a gauge or rosette, on a free surface in the xy plane.

    ``angles`` are those of the grids from x, in degrees. One grid stands for uniaxial stress along it, and two at a
    right angle for the principal directions. Three give the whole plane stress, and more are fitted by least squares.
    ``unit`` is that of strains which carry none: "um/m", "mm/m", "%" or "m/m".
    """
    turn = np.radians(
        [finite(angle, "A gauge's angle") for angle in np.atleast_1d(np.asarray(angles, object))]
    )
    if isinstance(strains, (Signal, str)) or len(strains) != len(turn) or not len(turn):
        raise FatigueError(f"Give a list of strains, one for each of the {len(turn)} angles.")
    modulus = material.need("youngs_modulus", "A strain gauge")
    ratio = material.poissons_ratio
    grids = np.column_stack([np.cos(turn), np.sin(turn), 0 * turn])
    if len(turn) == 2 and abs(grids[0] @ grids[1]) > 0.02:
        raise FatigueError(
            "Two gauges fix the stress only at a right angle, along its principal axes. Add a third."
        )
    states = projection(grids, grids) / ENGINEERING if len(turn) < 3 else np.eye(6)[[0, 1, 3]]
    readings = _strain_forms(grids, modulus, ratio) @ states.T
    if np.linalg.cond(readings) > _WORST_CONDITION:
        raise FatigueError(
            f"Gauges at {list(angles)} degrees lie too nearly parallel to fix the stress. Check the angles."
        )
    stresses = np.linalg.pinv(readings).T @ states
    return [
        Load(stress[None], strain, per_microstrain(strain, unit))
        for stress, strain in zip(stresses, strains, strict=True)
    ]


def _strain_forms(directions: Floats, modulus: float, ratio: float) -> Floats:
    """Hooke's law as six weights that turn a stress in MPa into the strain along each direction, in µm/m."""
    trace = np.array([1.0, 1, 1, 0, 0, 0])
    return np.asarray(
        1e6 * ((1 + ratio) * projection(directions, directions) - ratio * trace) / modulus
    )


def per_microstrain(strain: Signal | ArrayLike | str, unit: str | None) -> float:
    """One µm/m in the unit of a strain: its own, or else the stated ``unit``."""
    stated = None if unit is None else 1 / choose(MICROSTRAIN_PER, unit, "unit of strain")
    if isinstance(strain, Signal) and strain.unit:
        own = (
            1 / MICROSTRAIN_PER[strain.unit]
            if strain.unit in MICROSTRAIN_PER
            else strain.magnitude_of("1 um/m")
        )
        if stated is not None and not np.isclose(own, stated, rtol=1e-9, atol=0):
            raise FatigueError(
                f"{strain.label} is in {strain.unit}, not in {unit}. Leave unit out."
            )
        return own
    if stated is None:
        label = strain.label if isinstance(strain, Signal) else "A gauge's strain"
        raise FatigueError(
            f'{label} has no unit. State it: unit = "um/m" in Python, or units = {{ name = "um/m" }} under [history].'
        )
    return stated


def virtual_gauge(
    loads: Load | Event | Sequence[Load] | Sequence[Event],
    material: Material,
    position: ArrayLike,
    direction: ArrayLike,
    *,
    mesh: Mesh | None = None,
    face: str | None = None,
    name: str = "gauge",
) -> Channel | BlockProgramme:
    """The elastic strain in µm/m that a gauge would read on the surface nearest to ``position`` (mm).

    ``direction`` is projected onto the surface. On a shell with two faces, ``face`` is "top" or "bottom". Static
    loads are included, so compare with a gauge that was zeroed before they were applied.
    """
    from scipy import sparse

    events = as_events(loads, 1.0, "repeat")
    loading = Loading.of(events, mesh)
    if loading.mesh is None or len(loading.events) > 1:
        raise FatigueError(f"Virtual gauge {name!r} needs a mesh, and the loads of one event.")
    point = _vector(position, "position")
    along = _vector(direction, "direction")
    warnings = tuple(
        warning("gauge_unit", f"{text}.")
        for text in point_warnings(loading.mesh, point, f"The position of gauge {name!r}")
    )
    place = project(loading.mesh, point[None])
    if place.distance[0] > ON_SURFACE * size_of(loading.mesh):
        nearest = ", ".join(f"{value:.4g}" for value in place.positions[0])
        raise FatigueError(
            f"Virtual gauge {name!r} is {place.distance[0]:.3g} mm from the surface, whose nearest point is "
            f"[{nearest}]. Give its position in mm."
        )
    tangent = along - place.normals[0] * (along @ place.normals[0])
    if not np.linalg.norm(tangent) > _LEAST_IN_SURFACE * np.linalg.norm(along):
        raise FatigueError(
            f"The direction of virtual gauge {name!r} does not lie in the surface. Give one that does."
        )
    weights = place.weights(loading.sites.mesh if loading.sites else loading.mesh)
    sides = [weights]
    if loading.sites is not None and loading.sites.faces == 2:
        sides = [sparse.hstack([weights, 0 * weights]), sparse.hstack([0 * weights, weights])]
    block = loading.mapped(sparse.vstack(sides), np.arange(len(sides))).block(np.arange(len(sides)))
    if not len(block):
        raise FatigueError(
            f"The model has no stress at virtual gauge {name!r}. Move it, or export the stress there."
        )
    if (face is None) != (len(block) == 1):
        need = (
            'lies on a shell. Give face = "top" or "bottom"'
            if face is None
            else "has one face. Leave face out"
        )
        raise FatigueError(f"Virtual gauge {name!r} {need}.")
    row = 0 if face is None else choose(FACES, face, "face")
    event = block.events[0].take(slice(row, row + 1))
    modulus = material.need("youngs_modulus", "A virtual gauge")
    form = _strain_forms(tangent / np.linalg.norm(tangent), modulus, material.poissons_ratio)
    factors = event.unit[0] @ form
    static = event.static[0] @ form
    history = event.history
    if isinstance(history, Spectrum | SweptLevels):
        raise FatigueError(
            "A virtual gauge gives a record, and a PSD or a sweep has none. Remove the gauge."
        )
    if isinstance(history, Levels) and not history.periodic:
        levels = history.sine @ factors, history.mean @ factors + static, history.count
        return BlockProgramme(*levels, name, MICROSTRAIN, warnings=warnings)
    strain = np.concatenate(
        [factors @ piece[event.source[0]] + static for piece in event.sampled.pieces()]
    )
    intervals = [
        load.signal.interval for load in events[0].loads if isinstance(load.signal, Channel)
    ]
    if isinstance(history, Record):  # modes are followed between the samples
        intervals.insert(0, history.channels[0].interval)
    return Channel(
        strain, name, MICROSTRAIN, next(filter(None, intervals), None), warnings=warnings
    )


def _vector(values: ArrayLike, key: str) -> Floats:
    vector = as_floats(values, key)
    if vector.shape != (3,) or not np.isfinite(vector).all():
        raise FatigueError(f"A virtual gauge's {key} must be three finite numbers, [x, y, z].")
    return vector
