"""Cracks along a weld's toes, under the structural stress and Mk."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Indices
from ..doubts import as_notice, doubt, reworded
from ..engine.execution import Execution
from ..errors import FatigueError
from ..loads.loading import Loading
from ..mesh.normals import unit
from ..welds import readings as weld_columns
from ..welds.body import Body
from ..welds.cross_section import drawn_out, is_section
from ..welds.extrapolation import beside_toes
from ..welds.readings import Readings, read
from ..welds.records import groups
from ..welds.survey import survey_of
from ..welds.weld import Weld
from .crack import Crack
from .fronts import BENDING, MEMBRANE, SHEAR
from .planes import planes_of
from .sites import Places, Sites, central, exponent_of, mean_counts, walls_of
from .walls import Spots, sides_at

_LONGEST_ATTACHMENT = 2.0  # walls; Mk rises no further, so this stands for a length not known


def along_toes(
    crack: Crack, weld: Weld, body: Body, loading: Loading, execution: Execution
) -> tuple[Sites, Indices]:
    """A site at each point of the weld's toes, and which is the most stressed one of each seam."""
    from scipy import sparse

    for key in ("normal", "face", "bending"):
        if getattr(crack, key) is not None:
            raise FatigueError(f"At a weld the crack follows the toe. Remove {key}.")
    if crack.shape not in ("surface", "corner", "edge"):
        raise FatigueError('A flaw at a toe has the shape "surface", "corner" or "edge".')
    structural = Weld(
        name=weld.name,
        toe=weld.toe,
        method="structural_stress",
        curve="IIW FAT100",
        thickness=crack.thickness or weld.thickness,
    )
    body = drawn_out(body) if is_section(body, structural) else body
    readings, warnings = _readable(beside_toes(structural, body, loading), weld)
    rows = readings.rows
    count = len(rows)

    survey = survey_of(structural, body, loading)
    toes = survey.lines.toes.take(survey.plates.on)
    order = np.argsort(toes.point, kind="stable")
    toes = toes.take(order[np.searchsorted(toes.point[order], rows.point)])
    outward = body.skin.normals[toes.face]
    across = unit(np.cross(toes.tangent, outward))
    unused = np.zeros((count, 0))
    spots = Spots(
        rows.node,
        toes.face,
        rows.position,
        outward,
        unused.astype(np.int64),
        unused,
        np.zeros(count, bool),
    )
    near, far = sides_at(body, spots, across, rows.thickness, crack.depth or np.inf)
    if crack.shape == "edge":
        near = far = (near + far) / 2
    walls = walls_of(crack, rows.thickness, near, far)
    if crack.attachment_length is None:
        assert readings.joints is not None
        measured = ~body.skin.shell[toes.face] & (readings.joints.length > 0)
        attachment = np.where(
            measured, readings.joints.length, _LONGEST_ATTACHMENT * rows.thickness
        )
        walls = replace(walls, attachment=attachment)

    forms = np.zeros((count, 6, 6))
    forms[:, MEMBRANE, weld_columns.ACROSS] = 1.0
    same = sparse.identity(count, format="csr")
    across_only = read(readings.loading, [(same, forms)], rows.node)
    planes = planes_of(across_only, exponent_of(crack), execution)
    rankings = [planes.drive, planes.opening] if mean_counts(crack) else [planes.drive]
    forms[:, MEMBRANE, weld_columns.BENDING] = -1.0
    forms[:, BENDING] = (weld.factors(rows.thickness)[1] - 1)[:, None] * forms[:, MEMBRANE]
    forms[:, BENDING, weld_columns.BENDING] += 1.0
    forms[:, SHEAR, weld_columns.SHEAR] = 1.0
    local = read(readings.loading, [(same, forms)], rows.node)
    worst = [
        own[central(drive[own], rows.position[own])]
        for own in groups(rows.seam)
        for drive in rankings
    ]
    sites = Sites(Places.plain(rows.node, rows.position, across), walls, local, warnings)
    return sites, np.unique(worst)


def _readable(readings: Readings, weld: Weld) -> tuple[Readings, tuple[str, ...]]:
    """The rows that have a section through the plate, and the doubts about them."""
    unread = ~(readings.rows.thickness > 0)
    warnings: list[str] = []
    for remark in readings.remarks:
        if remark.unread:
            unread |= remark.marked
        elif remark.marked.any() and remark.margin is None and as_notice(remark.text).is_doubt:
            largest = 0.0 if remark.values is None else remark.values[remark.marked].max()
            warnings.append(reworded(remark.text, f"at the toe, {remark.text.format(largest)}."))
    if readings.location != "toe" or unread.all():
        raise FatigueError(
            f"weld {weld.name!r} has no toe whose structural stress can be read. Cracks from a root "
            "are not covered. Give at as a position."
        )
    if unread.any():
        text = (
            f"the structural stress cannot be read at {unread.sum()} of {len(unread)} points of the "
            "toes, so the worst may be missing. Check the thickness, or give at as a position."
        )
        warnings.append(doubt("seam_not_assessed", text))
    return readings.without(unread), tuple(warnings)
