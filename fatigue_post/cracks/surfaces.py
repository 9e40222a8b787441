"""Cracks on the surface of a model: at a node, at a position or at the hot spot."""

from __future__ import annotations

import numbers
from collections.abc import Iterator

import numpy as np

from ..arrays import Flags, Floats, Indices
from ..doubts import doubt
from ..engine.execution import Execution
from ..errors import FatigueError
from ..loads.loading import Loading
from ..mesh.lengths import ON_SURFACE, size_of
from ..mesh.locate import Location, project
from ..mesh.stress import worst_rows
from ..mesh.surface import surface_of
from ..welds.body import Body
from ..welds.cross_section import drawn_out
from ..welds.readings import read
from ..welds.seam import place
from ..welds.skin import CREASE_DEGREES, TOE_DEGREES, Skin, dot, length
from .crack import SHAPES, THROUGH, Crack, options_of
from .planes import Planes, plane_stress_forms, planes_of, surface_axes, turned
from .sites import Places, Sites, central, exponent_of, mean_counts, tries_square_plane, walls_of
from .walls import (
    Spots,
    on_both_faces,
    sides_at,
    spots_at,
    thickness_at,
    through_walls,
)

_ALIKE = 0.95  # faces at one node whose stresses differ less are told apart by their walls
_IN_SURFACE = 0.5  # the largest cosine between a crack's normal and the surface's
_MIDWAY = 0.1
_THICKER = 1.05
_SAME_PLATE = 0.9  # the least cosine between two faces of one plate
_ON_PLATE = 0.6  # thicknesses from a shell's mid-surface
_BESIDE_JUNCTION = 2.0  # thicknesses, within which the toe of its weld lies
_NO_WIDTH = doubt(
    "crack_width",
    "the model is flat, so the part is taken as endless along the crack. Give width, square to the "
    'model\'s plane; or for a crack right through a sheet, shape = "edge".',
)


class NoSite(FatigueError):
    """None of the places can hold the crack."""


class Surfaces:
    """A model's surface as one crack sees it."""

    def __init__(self, crack: Crack, body: Body, loading: Loading, execution: Execution):
        if SHAPES.index(crack.shape) > THROUGH or crack.bending is not None:
            key = "bending" if crack.bending is not None else f'shape = "{crack.shape}"'
            raise FatigueError(f"{key} is for a job with no model, which has its own. Remove it.")
        self.crack = crack
        self.loading = loading
        self.execution = execution
        self.flat_normal = _section_normal(crack, body)
        self.body = body if self.flat_normal is None else drawn_out(body)

    def spots(self, nodes: Indices) -> Spots:
        """At some of the model's nodes."""
        spots = spots_at(self.body, np.unique(self.body.stand_in[nodes]))
        if self.flat_normal is not None:
            spots = spots.take(np.abs(spots.outward @ self.flat_normal) < _IN_SURFACE)
        return self._possible(spots)

    def _possible(self, spots: Spots) -> Spots:
        normal = options_of(self.crack).normal
        if normal is not None:
            spots = spots.take(np.abs(spots.outward @ normal) < _IN_SURFACE)
        return on_both_faces(self.body, spots, self.crack.face)

    def spots_of_number(self, number: numbers.Integral) -> Spots:
        assert self.loading.mesh is not None
        ids = self.loading.mesh.node_ids
        nodes = np.flatnonzero(ids == number)
        if not len(nodes):
            raise FatigueError(
                f"at: there is no node {number}. They run from {ids.min()} to {ids.max()}."
            )
        return self.spots(nodes)

    def spots_near(self, position: Floats) -> Spots:
        """At the nearest place of the surface. A point midway in a wall, as a shell's is, has both faces.

        Where shells meet, it may lie on several plates.
        """
        mesh = self.body.mesh
        skin = self.body.skin
        nearest = project(mesh, position[None])
        distance = nearest.distance[0]
        opposite = project(mesh, 2 * position - nearest.positions)
        if distance > skin.rounding and opposite.distance[0] < _MIDWAY * distance:
            return Spots.joined([self._spots_of(nearest, False), self._spots_of(opposite, False)])
        to_face = _ON_PLATE * skin.shell_thickness(skin.faces_of(nearest))[0]
        if distance > np.fmax(ON_SURFACE * size_of(mesh), to_face):
            raise FatigueError(
                f"at: {place(position)} is {distance:.3g} mm from the model's surface. "
                "Give a point on it, in mm. Buried flaws are not covered."
            )
        others = _on_other_plates(skin, position, nearest)
        return Spots.joined([self._spots_of(place, True) for place in (nearest, *others)])

    def _spots_of(self, location: Location, snap: bool) -> Spots:
        """With ``snap``, at a node that is as good as there, with all the faces that meet in it."""
        body = self.body
        skin = body.skin
        position = location.positions[0]
        face = skin.faces_of(location)
        nodes = skin.ring[face[0]]
        if self.flat_normal is not None:
            nodes = self.spots(np.arange(len(body.stand_in))).node
        nodes = nodes[body.has(nodes)]
        if not len(nodes):
            raise FatigueError(f"at: {place(position)} lies beyond a plane of symmetry. Mirror it.")
        gaps = length(skin.points[nodes] - location.positions)
        node = nodes[[gaps.argmin()]]
        if self.flat_normal is not None or (snap and gaps.min() < 0.02 * skin.sizes(face)[0]):
            return self.spots(node)
        parts = (location.positions, location.normals, location.local, location.shape)
        return self._possible(Spots(node, face, *parts, np.zeros(1, bool)))

    def _planes(self, spots: Spots) -> tuple[Planes, Floats]:
        """What ranks the spots, and the normal of the crack at each."""
        normal = options_of(self.crack).normal
        if self.flat_normal is not None and normal is None:
            second = np.broadcast_to(self.flat_normal, spots.outward.shape)
            first = np.cross(second, spots.outward)
        else:
            first, second = surface_axes(spots.outward, normal)
        free = normal is None and self.flat_normal is None
        forms = plane_stress_forms(first, second if free else None)
        flat = read(self.loading, [(spots.weights(self.body), forms)], spots.node)
        planes = planes_of(flat, exponent_of(self.crack), self.execution)
        return planes, turned(first, second, planes.angle * free)[0]

    def hot_spots(self, nodes: Indices, damage: Floats | None) -> Spots:
        """At the worst of the nodes: by the life map's ``damage`` or, with none, by the range of stress.

        Where the mean counts that may be a closed place, so the one that is opened most is tried too.
        """
        spots = self.spots(nodes)
        if not len(spots):
            return spots
        rankings = []
        if damage is not None:
            worst = np.full(len(damage), np.nan)
            np.fmax.at(worst, self.body.stand_in, damage)
            rankings.append(worst[spots.node])
        if damage is None or mean_counts(self.crack):
            planes = self._planes(spots)[0]
            rankings += [planes.drive] * (damage is None) + [planes.opening] * mean_counts(
                self.crack
            )
        chosen = [central(severity, spots.position) for severity in rankings]
        return spots.take(np.isin(spots.node, spots.node[chosen]))

    def sites(self, spots: Spots, strict: bool) -> Sites:
        """Those of the spots that can hold the crack.

        A map is not ``strict``: it takes a wall that is thinner than the one given, and tries a second
        plane only where that is likely to win.
        """
        crack = self.crack
        body = self.body
        skin = body.skin
        if not len(spots):
            raise NoSite(
                "at: that place is not on the surface; or it has no such face, or the normal given does "
                "not lie in the surface there. Buried flaws are not covered."
            )
        planes, across = self._planes(spots)
        drive = planes.drive
        thickness = measured = thickness_at(body, spots)
        shell = skin.shell[spots.face]
        if crack.thickness is not None:
            thickness = np.where(shell, crack.thickness, np.fmin(crack.thickness, measured))
        if crack.shape == "through":
            thickness = np.where(shell & np.isnan(thickness), 1.0, thickness)
        if np.isnan(drive).all():
            raise NoSite("The model has no stress there. Choose another place.")
        kept = _best_faces(
            spots, drive, np.where(np.isnan(thickness), np.nan, np.fmax(measured, thickness))
        )
        if not len(kept):
            raise NoSite("No wall is found there. Give thickness, in mm.")
        thinner = ~shell[kept] & (_THICKER * measured[kept] < (crack.thickness or 0))
        if strict and thinner.any():
            raise FatigueError(
                f"thickness = {crack.thickness:g}, but the model's wall is {measured[kept].min():.4g} "
                "mm there. Remove thickness; or state the model's symmetry or its length_unit."
            )

        square = kept[strict | planes.rivalled[kept]]
        if not tries_square_plane(crack) or self.flat_normal is not None:
            square = kept[:0]
        across = np.vstack([across[kept], np.cross(spots.outward[square], across[square])])
        kept = np.append(kept, square)
        spots = spots.take(kept)
        near, far = sides_at(body, spots, across, thickness[kept], crack.depth or np.inf)
        if crack.shape == "edge":  # only on a shell's free edge does it run in the plate's plane
            near, far = np.where(shell[kept] & (near == 0), [near, far], (near + far) / 2)
        on_rim = ~shell[kept] & (thickness[kept] > _THICKER * (near + far))
        if strict and crack.shape == "through" and on_rim.any():
            raise FatigueError(
                f"that place is on the edge of a plate {(near + far)[on_rim].min():.4g} mm thick. "
                'For a crack that runs into the plate from there, give shape = "edge".'
            )
        walls = walls_of(crack, thickness[kept], near, far)
        local = through_walls(body, self.loading, spots, across, walls)
        unbounded = self.flat_normal is not None and crack.shape != "edge" and crack.width is None
        return Sites(_places(body, spots, across), walls, local, (_NO_WIDTH,) * unbounded)


def _on_other_plates(skin: Skin, position: Floats, nearest: Location) -> Iterator[Location]:
    """A place on each further face of a shell whose metal holds the position."""
    faces = np.flatnonzero(skin.shell & (np.abs(skin.normals @ nearest.normals[0]) < _SAME_PLATE))
    reach = np.fmax(_ON_PLATE * skin.shell_thickness(faces), nearest.distance[0] + skin.rounding)
    corners = skin.points[skin.ring[faces]]
    outside = np.maximum(corners.min(axis=1) - position, position - corners.max(axis=1)).max(axis=1)
    near = outside <= reach + skin.sizes(faces) / 4  # a curved face bulges beyond its nodes
    for face, most in zip(faces[near], reach[near], strict=True):
        found = skin.settle(face[None], position[None])
        if found.distance[0] <= most:
            yield found


def _best_faces(spots: Spots, drive: Floats, thickness: Floats) -> Indices:
    """At each node, and on each face of a shell: of the most stressed faces, that with the thinnest wall."""
    known = np.flatnonzero(~np.isnan(drive) & ~np.isnan(thickness))
    _, group = np.unique(2 * spots.node[known] + spots.underside[known], return_inverse=True)
    most = np.zeros(len(known))
    np.maximum.at(most, group, drive[known])
    rank = np.where(drive[known] >= _ALIKE * most[group], -thickness[known], -np.inf)
    return known[worst_rows(group, rank)]


def _section_normal(crack: Crack, body: Body) -> Floats | None:
    """The normal of a flat model that stands for a cross-section, into which a crack runs from its outline."""
    skin = body.skin
    if body.bottom is not None or not skin.shell.all() or crack.shape == "through":
        return None
    points = skin.points[skin.ring[:, 0]]
    flat = np.ptp(points @ skin.normals[0]) <= 1e-4 * np.ptp(points, axis=0).max()
    has_wall = crack.thickness or not np.isnan(skin.shell_thickness(np.zeros(1, np.int64))[0])
    return skin.normals[0] if flat and (crack.shape == "edge" or not has_wall) else None


def _places(body: Body, spots: Spots, across: Floats) -> Places:
    skin = body.skin
    shell = skin.shell[spots.face]
    cells = skin.cells(spots.face)
    depth = np.zeros(len(spots))
    stiff = np.zeros(len(spots), bool)
    first = 0
    for block in body.mesh.cells:
        own = np.flatnonzero(~shell & (cells >= first) & (cells < first + len(block.nodes)))
        corners = skin.points[block.nodes[cells[own] - first]]
        depth[own] = np.ptp(dot(corners, spots.outward[own, None]), axis=1)
        stiff[own] = block.kind == "tetra"
        first += len(block.nodes)
    notched = _in_corners(skin)[spots.node] & (
        length(spots.position - skin.points[spots.node]) < depth / 4 + 1e-9
    )
    reach = np.fmax(_BESIDE_JUNCTION * skin.shell_thickness(spots.face[shell]), skin.rounding)
    notched[shell] |= _to_junctions(skin, spots.position[shell]) <= reach
    one_face = shell & (body.bottom is None)
    return Places(spots.node, spots.position, across, depth, notched, stiff, one_face)


def _to_junctions(skin: Skin, positions: Floats) -> Floats:
    """The distance to the nearest side on which three or more shells meet, or two fold."""
    from scipy.spatial import KDTree

    is_joint = (skin.legs > 2) | (skin.turn < -CREASE_DEGREES)
    sides = np.flatnonzero(is_joint & np.repeat(skin.shell, 4))
    if not len(sides) or not len(positions):
        return np.full(len(positions), np.inf)
    start, middle, end = skin.points[skin.nodes_of(sides).T]
    nearest = KDTree((start + middle + end) / 3).query(positions)[1]
    offset = positions - start[nearest]
    side = (end - start)[nearest]
    share = np.clip(dot(offset, side) / dot(side, side), 0, 1)
    return length(offset - share[:, None] * side)


def _in_corners(skin: Skin) -> Flags:
    """The nodes in sharp inside corners of solids, and on the folds and junctions of shells."""
    inside = np.zeros(len(skin.points), bool)
    inside[skin.nodes_of(np.flatnonzero(skin.turn > TOE_DEGREES))] = True
    inside[skin.ring[skin.shell]] = True
    return inside & surface_of(skin.mesh).sharp
