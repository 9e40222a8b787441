"""One cycle of stress at each of many rows, and the measures of it that criteria are made of. All in MPa."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Flags, Floats, Indices
from ..engine.climb import climb
from ..engine.cycles import slices
from ..tensors import DEVIATOR, HYDROSTATIC
from .enclosing import smallest_balls
from .moments import ellipse_moments
from .orientations import contenders, quadrature
from .plane_stress import (
    DIRECTIONS,
    PlaneStress,
    ellipse_on_planes,
    path_generalised_shear,
    path_on_planes,
)

# (rows, tensors (rows, instants, 6)) -> values (rows, instants)
OfStress = Callable[[Indices, Floats], Floats]

_PHASES = np.arange(48) * 2 * np.pi / 48
_ROWS_AT_ONCE = 64


class Cycle(ABC):
    """``normals`` are always unit vectors, (len(rows), 3, planes), or (1, 3, planes) where the rows share them."""

    @abstractmethod
    def __len__(self) -> int: ...

    @property
    def rows(self) -> Indices:
        return np.arange(len(self), dtype=np.int64)

    @abstractmethod
    def take(self, rows: Indices) -> Cycle:
        """The cycle at some of the rows."""

    @abstractmethod
    def on_planes(self, rows: Indices, normals: Floats) -> PlaneStress:
        """The stress on planes, each field (rows, planes)."""

    @abstractmethod
    def generalised_shear_squared(self, rows: Indices, normals: Floats) -> Floats:
        """Ta² = (1/π) ∫ (amplitude of the resolved shear)² over the directions in each plane, (rows, planes)."""

    @abstractmethod
    def peaks(self, value: OfStress) -> tuple[Indices, Floats, Floats]:
        """The instants that contend for the largest ``value``: their rows (rising), tensors and values."""

    @property
    @abstractmethod
    def varies(self) -> Floats:
        """Above zero wherever the stress changes at all."""

    @property
    @abstractmethod
    def hydrostatic(self) -> tuple[Floats, Floats]:
        """The amplitude and the mean of a third of the trace."""

    @property
    @abstractmethod
    def deviatoric(self) -> tuple[Floats, Floats]:
        """√J2a, the radius of the smallest hypersphere around the deviator's path, and its centre as a tensor."""

    @abstractmethod
    def mean_square_shear(self) -> Floats:
        """⟨Ta²⟩: five times the mean over all planes and directions of (amplitude of the resolved shear)²."""

    @abstractmethod
    def moments(self) -> Floats:
        """The means over all planes of Ca², Ca² Cm², Na² and Na² Nm, (4, rows)."""

    @cached_property
    def products(self) -> Floats:
        """The means over all planes of Ca², Na², Ca Cm and Na Nm, (4, rows)."""
        normals, shares = quadrature()
        means = np.empty((4, len(self)))
        for part in slices(len(self), _ROWS_AT_ONCE):
            plane = self.on_planes(self.rows[part], normals[None])
            shear = plane.shear_amplitude
            normal = plane.normal_amplitude
            on_planes = [shear**2, normal**2, shear * plane.shear_mean, normal * plane.normal_mean]
            means[:, part] = [np.einsum("np,p->n", values, shares) for values in on_planes]
        return means


@dataclass(frozen=True, eq=False)
class Ellipse(Cycle):
    """mean + sine · sin ωt + cosine · cos ωt. ``tensors`` is (rows, 3, 6), in that order."""

    tensors: Floats

    def __len__(self) -> int:
        return len(self.tensors)

    def take(self, rows: Indices) -> Ellipse:
        return Ellipse(self.tensors[rows])

    def along_a_line(self) -> tuple[Flags, Floats]:
        """Where the stress alternates as a multiple of one tensor, and there the tensor of its amplitude."""
        sine = self.tensors[:, 1]
        cosine = self.tensors[:, 2]
        ss, cc, sc = (
            np.einsum("nc,nc->n", a, b) for a, b in ((sine, sine), (cosine, cosine), (sine, cosine))
        )
        phase = np.arctan2(2 * sc, ss - cc)[:, None] / 2
        return ss * cc - sc**2 <= 1e-14 * (ss + cc) ** 2, np.cos(phase) * sine + np.sin(
            phase
        ) * cosine

    def on_planes(self, rows: Indices, normals: Floats) -> PlaneStress:
        return PlaneStress(*ellipse_on_planes(self.tensors, rows, normals).swapaxes(0, 1)[:4])

    def generalised_shear_squared(self, rows: Indices, normals: Floats) -> Floats:
        return ellipse_on_planes(self.tensors, rows, normals)[:, 4]

    def peaks(self, value: OfStress) -> tuple[Indices, Floats, Floats]:
        def at(rows: Indices, phase: Floats) -> Floats:
            return np.asarray(
                np.stack([np.ones_like(phase), np.sin(phase), np.cos(phase)], -1)
                @ self.tensors[rows]
            )

        rows, start = contenders(value(self.rows, at(self.rows, _PHASES[None])), margin=0.005)

        def height(which: Indices, offset: Floats) -> Floats:
            return value(rows[which], at(rows[which], _PHASES[start[which], None] + offset[..., 0]))

        offset, values = climb(height, len(rows), 1, reach=0.1)
        return rows, at(rows, _PHASES[start, None] + offset)[:, 0], values

    @property
    def varies(self) -> Floats:
        return np.asarray(np.einsum("nkc,nkc->n", self.tensors[:, 1:], self.tensors[:, 1:]))

    @cached_property
    def hydrostatic(self) -> tuple[Floats, Floats]:
        mean, sine, cosine = (self.tensors @ HYDROSTATIC).T
        return np.hypot(sine, cosine), mean

    @cached_property
    def deviatoric(self) -> tuple[Floats, Floats]:
        sine = self.tensors[:, 1] @ DEVIATOR.T
        cosine = self.tensors[:, 2] @ DEVIATOR.T
        ss, cc, sc = (
            np.einsum("nc,nc->n", a, b) for a, b in ((sine, sine), (cosine, cosine), (sine, cosine))
        )
        return np.sqrt((ss + cc) / 2 + np.hypot((ss - cc) / 2, sc)), self.tensors[:, 0]

    def mean_square_shear(self) -> Floats:
        return np.asarray(((self.tensors[:, 1:] @ DEVIATOR.T) ** 2).sum(axis=(1, 2)))

    def moments(self) -> Floats:
        return ellipse_moments(self.tensors)


@dataclass(frozen=True, eq=False)
class Path(Cycle):
    """Samples taken as one cycle. ``stress`` is (rows, 6, samples)."""

    stress: Floats

    def __len__(self) -> int:
        return len(self.stress)

    def take(self, rows: Indices) -> Path:
        return Path(self.stress[rows])

    def on_planes(self, rows: Indices, normals: Floats) -> PlaneStress:
        return PlaneStress(*path_on_planes(self.stress, rows, normals).swapaxes(0, 1))

    def generalised_shear_squared(self, rows: Indices, normals: Floats) -> Floats:
        return path_generalised_shear(self.stress, rows, normals, DIRECTIONS)

    def peaks(self, value: OfStress) -> tuple[Indices, Floats, Floats]:
        values = value(self.rows, self.stress.swapaxes(1, 2))
        rows, instants = contenders(values, margin=1e-5)
        return rows, self.stress[rows, :, instants], values[rows, instants]

    @property
    def varies(self) -> Floats:
        return np.asarray(np.ptp(self.stress, axis=2).sum(axis=1))

    @cached_property
    def hydrostatic(self) -> tuple[Floats, Floats]:
        values = HYDROSTATIC @ self.stress
        low = values.min(axis=1)
        high = values.max(axis=1)
        return (high - low) / 2, (high + low) / 2

    @cached_property
    def deviatoric(self) -> tuple[Floats, Floats]:
        centre, radius = smallest_balls(DEVIATOR @ self.stress)
        return radius, centre @ (DEVIATOR * [2, 2, 2, 1, 1, 1])

    def mean_square_shear(self) -> Floats:
        normals, shares = quadrature()
        return 2.5 * self.generalised_shear_squared(self.rows, normals[None]) @ shares

    def moments(self) -> Floats:
        normals, shares = quadrature()
        plane = self.on_planes(self.rows, normals[None])
        shear = plane.shear_amplitude**2
        normal = plane.normal_amplitude**2
        return (
            np.array([shear, shear * plane.shear_mean**2, normal, normal * plane.normal_mean])
            @ shares
        )
