"""What can make a crack's life wrong: refusals, doubts and warnings, each with its mend."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arrays import Floats
from ..doubts import Notice, doubt, warning
from ..errors import FatigueError
from ..materials.material import Material
from ..welds.weld import Weld
from .crack import EDGE, SHAPES, Crack, options_of
from .cracked import ARREST, COLLAPSE, FRACTURE, Cracked
from .fronts import (
    BENDING,
    FIRST_STATION,
    MEMBRANE,
    SHEAR,
    SOLID_COLUMNS,
    SPLIT,
    Sizes,
    out_of_range,
    room,
)
from .growth import Grown
from .laws import NAMED_LAWS, ROOT_MM_PER_ROOT_M, constants_of, feels_mean
from .rates import TABLE, growth_of_cycle
from .sites import Places
from .weight_functions import station_depths

_USUAL_RATES = (5e-6, 0.1)  # mm a cycle at 20 MPa √m; steels have 5e-5, and aluminium 1e-3
_LEAST_STEEL_MODULUS = 150e3  # MPa; hot steel keeps more
_MOSTLY_SHEAR = 0.8  # of the normal stress; a bar in tension has 0.5, and one in torsion 1
_CELL_OVER_DEPTH = 2.0
_STEEP = 0.25  # of the surface stress, lost within the first cell
_OUTSIDE = 0.2  # of the life
_FIRST = np.zeros(1, np.int64)


def of_law(crack: Crack) -> Iterator[Notice]:
    """Constants that fit another system of units."""
    law = options_of(crack).law
    if law.units is None:
        return
    k_range = 20 * ROOT_MM_PER_ROOT_M
    constants = constants_of(law)._replace(threshold=0.0)
    if constants.critical_k < 2 * k_range:
        text = "the law's critical_k is under 40 MPa √m. It is in the law's own units."
        yield warning("low_critical_k", text)
    elif (
        not _USUAL_RATES[0]
        < (rate := growth_of_cycle(constants, k_range, k_range, 10.0))
        < _USUAL_RATES[1]
    ):
        yield doubt(
            "law_units",
            f'with units = "{law.units}" the law gives {rate:.3g} mm a cycle at ΔK = 20 MPa √m, where '
            "steels have about 5e-5 and aluminium 1e-3. Check its units.",
        )


def of_metal(crack: Crack, material: Material | None, weld: Weld | None) -> Iterator[Notice]:
    """A law for steel on a softer metal, in which cracks grow faster by the cube of the moduli."""
    name = options_of(crack).law.model
    if name not in NAMED_LAWS or "aluminium" in name:
        return
    material = material or Material()
    is_soft = (material.youngs_modulus or np.inf) < _LEAST_STEEL_MODULUS
    if is_soft or "aluminium" in f"{material.group} {weld and weld.curve}":
        yield doubt(
            "law_metal",
            f'the law "{name}" is for steel, and the material is not. In aluminium a crack grows about '
            '27 times as fast: take "BS 7910 simple aluminium", or give the metal\'s own law.',
        )


def check_fit(cracked: Cracked) -> None:
    """Refuse a flaw that does not fit its one wall."""
    crack = cracked.crack
    walls = cracked.walls
    flaw = cracked.flaws()
    if not flaw.through[0] and flaw.depth[0] >= walls.thickness[0]:
        raise FatigueError(
            f"depth = {crack.depth:g} is not less than the wall's thickness, {walls.thickness[0]:.4g} "
            'mm. Check the units of length, or give shape = "through".'
        )
    too_long = flaw.shape[0] == EDGE and crack.shape != "edge"
    if too_long or flaw.length[0] >= room(flaw, walls, cracked.radius)[0]:
        raise FatigueError(
            f"the flaw does not fit in the plate's width, {walls.width[0]:.4g} mm. Check both, or for "
            'a flaw across the whole width give shape = "edge".'
        )


def of_flaw(cracked: Cracked, place: Places) -> Iterator[Notice]:
    """Of one crack, as it starts."""
    crack = cracked.crack
    flaw = cracked.flaws()
    shape = SHAPES[flaw.shape[0]]
    if shape != crack.shape:
        where = "away from any edge" if shape == "surface" else "at the side of its plate"
        yield warning(
            "crack_shape",
            f'the flaw lies {where}, and is grown with the shape "{shape}". If the model is cut there '
            "by a plane of symmetry, state that.",
        )
    if place.node[0] < 0 and crack.width is None and shape != "edge":
        yield warning("wide_plate", "no width is given, so the plate is taken as very wide.")
    if place.node[0] < 0 and shape == "edge" and crack.width and crack.thickness:
        yield warning(
            "edge_wall", "an edge crack runs through thickness. Its K has no use for width."
        )
    if place.one_face[0]:
        text = "the shell has one stress a node, so bending may be missing. Export both its faces."
        yield doubt("one_face", text)
    yield from _of_shear(cracked)
    if np.isnan(cracked.walls.attachment[0]):
        yield from _of_mesh(cracked, place, flaw)
    if crack.toughness is None and (lr := cracked.load_ratio(_FIRST, flaw)[0]) > 1:
        yield doubt(
            "yielding",
            f"the section beside the flaw yields (Lr = {lr:.3g}), where K does not hold. Check the loads.",
        )


def _range(cracked: Cracked, form: Floats) -> float:
    """The largest range of a stress or, if nothing cycles, its size."""
    swing = cracked.stress(form, np.ones(cracked.columns), cracked.setting.grow)
    return float(swing.largest[0, 0] if swing.largest.any() else abs(swing.high[0, 0]))


def _at_station(cracked: Cracked, station: int) -> Floats:
    """The form of the normal stress at one depth."""
    walls = cracked.walls
    depth = station_depths(walls.spacing, walls.thickness)[0, station]
    form = np.zeros(cracked.columns)
    form[MEMBRANE] = 1.0
    form[BENDING] = 1 - 2 * depth / walls.thickness[0]
    if cracked.columns == SOLID_COLUMNS:
        form[FIRST_STATION + station] = 1.0
    return form


def _of_shear(cracked: Cracked) -> Iterator[Notice]:
    columns = np.eye(cracked.columns)
    normal = _range(cracked, _at_station(cracked, 0))
    shear = _range(cracked, columns[SHEAR])
    if cracked.crack.normal is None:
        shear = max(shear, _range(cracked, columns[SPLIT]))
    if shear > _MOSTLY_SHEAR * normal + 1e-9:
        yield doubt(
            "crack_shear",
            f"the load is mostly shear: {shear:.3g} MPa, beside {normal:.3g} MPa that open the crack. "
            "Only opening (mode I) is grown. Give the normal of a crack that has turned square to the "
            "largest stress.",
        )


def _of_mesh(cracked: Cracked, place: Places, flaw: Sizes) -> Iterator[Notice]:
    """A coarse cell matters where the stress is not straight within it."""
    cell = place.cell[0]
    walls = cracked.walls
    mend = "For a weld toe give at as the weld's name, or attachment_length, so that Mk is used."
    if place.notched[0] and not flaw.through[0]:
        if cell == 0:
            yield doubt(
                "coarse_mesh",
                f"the flaw is at or beside a junction of shells, whose notch is not modelled. {mend}",
            )
            return
        if flaw.shape[0] != EDGE:
            yield warning(
                "sharp_notch", f"at a sharp corner, K at the surface depends on the mesh. {mend}"
            )
    if cell <= _CELL_OVER_DEPTH * flaw.depth[0] or flaw.through[0]:
        return
    columns = np.eye(cracked.columns)
    depths = station_depths(walls.spacing, walls.thickness)[0]
    under = min(int(np.searchsorted(depths, cell)), len(depths) - 1)
    surface = _range(cracked, _at_station(cracked, 0))
    lost = _range(cracked, columns[FIRST_STATION] - columns[FIRST_STATION + under])
    if place.stiff[0]:
        lost = max(lost, 4 * _range(cracked, _at_station(cracked, 0) - _at_station(cracked, under)))
    if place.notched[0] or lost > _STEEP * surface:
        yield doubt(
            "coarse_mesh",
            f"the mesh is too coarse for the flaw: the stress falls steeply within a cell {cell:.3g} mm "
            f"deep. Use quadratic cells under {_CELL_OVER_DEPTH * flaw.depth[0]:.3g} mm. {mend}",
        )


def of_growth(cracked: Cracked, grown: Grown) -> Iterator[Notice]:
    """Of one crack, from its path."""
    crack = cracked.crack
    path = grown.path
    walls = cracked.walls.take(path.wall)
    outside = np.diff(path.passes)[out_of_range(path.sizes, walls)[:-1]].sum()
    starts_outside = out_of_range(path.sizes, walls)[0]
    if starts_outside or outside > _OUTSIDE * grown.passes[0]:
        yield doubt(
            "crack_range",
            "much of the life is spent outside the range of the solution for K: a/t up to 0.8 and a/c "
            "up to 2, or in a C(T) a/W from 0.2. End it sooner with final_depth, or choose another shape.",
        )
    state = cracked.state(_FIRST, cracked.flaws())
    peak = state.swing.high[0].max()
    if grown.end[0] == ARREST:
        text = "it stops growing: ΔK is below the threshold, or the crack stays closed."
        yield warning("crack_arrest", text)
    elif state.swing.low.min() < -0.5 * peak and not feels_mean(cracked.law):
        yield warning(
            "whole_range",
            "the law takes the whole range, compression too, as is right beside a weld. Where there is "
            "no residual stress, the law's cut_off spares the part that closes the crack.",
        )
    ratios = cracked.law.table[0, :-1] if cracked.law.model == TABLE else np.empty(0)
    ratio = 1 - state.swing.largest[0, 0] / max(state.swing.high[0, 0], 1e-30)
    if len(ratios) > 1 and 1 > ratio > ratios[-1] + 0.05:
        text = f"the stress ratio is {ratio:.2g}, and the law's table ends at {ratios[-1]:g}. Add a curve."
        yield doubt("crack_range", text)
    if crack.toughness is None and grown.end[0] not in (FRACTURE, COLLAPSE, ARREST):
        if crack.final_depth is None and crack.final_half_length is None:
            yield warning(
                "no_toughness", "it may break before this end. Give toughness to check that."
            )
    elif crack.toughness is not None and cracked.setting.diagram is None:
        yield doubt(
            "no_strength",
            "only K is held against the toughness: yielding and collapse are not checked. Give the "
            "material's yield_strength and tensile_strength.",
        )
