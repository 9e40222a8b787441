"""A flaw as users state it."""

from __future__ import annotations

import numbers
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import KW_ONLY, MISSING, dataclass, fields
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, as_floats
from ..errors import FatigueError, choose, finite, positive, suggestion
from .fracture import MasterCurve
from .laws import GrowthLaw, as_law, constants_of, feels_mean

Table = TypeVar("Table")

# "through_edge" is what a through crack becomes at the side of its plate.
SHAPES = (
    "surface",
    "corner",
    "edge",
    "through",
    "hole",
    "hole_two_cracks",
    "compact_tension",
    "single_edge_bend",
    "through_edge",
)
SURFACE, CORNER, EDGE, THROUGH, HOLE, TWO_AT_HOLE, COMPACT, BEND, THROUGH_EDGE = range(len(SHAPES))
DEEPEST_ASPECT = 2.0  # a/c, up to which Newman and Raju's equations hold
MOST_SAMPLES = 1_000_000

_HIGHEST_TOUGHNESS = 600.0  # MPa √m
_SMALLEST_FLAW = 0.005  # mm
_LENGTHS = ("thickness", "width", "radius", "attachment_length", "final_depth", "final_half_length")


@dataclass(frozen=True)
class Retardation:
    """Slower growth after overloads: "wheeler" with its ``exponent``, or "willenborg" with its ``shut_off`` ratio."""

    model: str
    exponent: float | None = None
    shut_off: float | None = None
    plane_strain: bool = False

    def __post_init__(self) -> None:
        keys = {"wheeler": ("exponent", "shut_off"), "willenborg": ("shut_off", "exponent")}
        own, other = choose(keys, self.model, "retardation")
        if getattr(self, own) is None or getattr(self, other) is not None:
            raise FatigueError(f"retardation: {self.model!r} needs {own}, and takes no {other}.")
        positive(getattr(self, own), f"retardation: {own}")
        if self.shut_off is not None and self.shut_off <= 1:
            raise FatigueError("retardation: shut_off is an overload ratio above 1, such as 3.")


@dataclass(frozen=True)
class Inspection:
    """What inspections find. Sizes are depths in mm, and ``interval`` is in the job's unit of life."""

    detectable: float | None = None
    detected_50: float | None = None
    detected_90: float | None = None
    interval: float | None = None
    depth_scatter: float = 0.0
    aspect_scatter: float = 0.0
    rate_scatter: float = 0.0
    samples: int = 2000
    seed: int = 0

    def __post_init__(self) -> None:
        for key in ("detectable", "detected_50", "detected_90", "interval"):
            if getattr(self, key) is not None:
                positive(getattr(self, key), f"inspection: {key}")
        for key in ("depth_scatter", "aspect_scatter", "rate_scatter"):
            if not 0 <= finite(getattr(self, key), f"inspection: {key}") <= 3:
                raise FatigueError(f"inspection: {key} must lie from 0 to 3. For 40 %, give 0.4.")
        if self.samples not in range(1, MOST_SAMPLES + 1) or self.seed not in range(2**32):
            raise FatigueError(
                f"inspection: give samples from 1 to {MOST_SAMPLES}, and a whole seed from 0."
            )
        if self.detectable and self.interval:
            raise FatigueError("inspection: detectable sets the interval. Remove one of the two.")
        if self.detected_50 is None and self.detected_90 is None:
            changed = [key.name for key in fields(self) if getattr(self, key.name) != key.default]
            if changed != ["detectable"]:
                raise FatigueError(
                    "inspection: give detectable alone for an interval, "
                    "or detected_50 and detected_90 for the risk."
                )
        elif not (self.detected_50 or np.inf) < (self.detected_90 or 0):
            raise FatigueError("inspection: give detected_50, and a larger detected_90.")


@dataclass(frozen=True, eq=False)
class Crack:
    """A flaw that grows under the job's loads. Lengths are in mm, and stresses in MPa.

    depth, half_length: a and c. A through crack has one size, given as either.
    law: a ``GrowthLaw``, a mapping of its keys, or a name such as "BS 7910 simple".
    at: a position, a node's number, a weld's name, or "hot_spot". Leave it out with no mesh.
    shape: "surface", "corner", "edge" or "through"; with no mesh also "hole" and "hole_two_cracks",
        of a ``radius``, and the specimens "compact_tension" and "single_edge_bend".
    thickness, width: the wall that the depth runs through, and the plate along the crack.
    normal, face: the crack's plane, and a shell's "top" or "bottom"; by default the worst.
    bending: with no mesh, the share of the stress at the surface that is bending.
    attachment_length: from toe to toe of a weld. It makes the stress a structural one, with Mk.
    final_depth, final_half_length, after_breakthrough: where growth ends.
    residual_stress, secondary: a uniform stress, and the names of loads, that cause no collapse.
    toughness: in MPa √m, or a ``MasterCurve`` or its keys. It adds the assessment diagram: option
        1, with any ``yield_plateau``, or option 2 from true (strain, stress) in ``stress_strain``.
    retardation, inspection: mappings with the keys of the job file.
    """

    depth: float | None = None
    half_length: float | None = None
    law: GrowthLaw | Mapping[str, object] | str | None = None
    _: KW_ONLY
    name: str = "crack"
    at: str | int | ArrayLike | None = None
    shape: str = "surface"
    thickness: float | None = None
    width: float | None = None
    radius: float | None = None
    normal: ArrayLike | None = None
    face: str | None = None
    bending: float | None = None
    attachment_length: float | None = None
    final_depth: float | None = None
    final_half_length: float | None = None
    after_breakthrough: bool = False
    residual_stress: float | None = None
    secondary: Sequence[str] = ()
    toughness: float | MasterCurve | Mapping[str, float] | None = None
    yield_plateau: bool = False
    stress_strain: ArrayLike | None = None
    retardation: Mapping[str, object] | None = None
    inspection: Mapping[str, object] | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise FatigueError(f"A crack's name must be text, not {self.name!r}.")
        choose(dict.fromkeys(SHAPES[:THROUGH_EDGE]), self.shape, "shape")
        for key in ("depth", "half_length", *_LENGTHS):
            if getattr(self, key) is not None:
                positive(getattr(self, key), key)
        for key in ("bending", "residual_stress"):
            if getattr(self, key) is not None:
                finite(getattr(self, key), key)
        if self.face is not None:
            choose(dict.fromkeys(["top", "bottom"]), self.face, "face")
        if isinstance(self.secondary, str):
            object.__setattr__(self, "secondary", (self.secondary,))
        self._check_sizes()
        self._check_options()

    def _check_sizes(self) -> None:
        code = SHAPES.index(self.shape)
        if code in (SURFACE, CORNER):
            if self.depth is None or self.half_length is None:
                raise FatigueError(f"A {self.shape} crack needs depth and half_length, in mm.")
            if self.depth > DEEPEST_ASPECT * self.half_length:
                raise FatigueError(
                    f"depth is {self.depth / self.half_length:.3g} times half_length, outside the "
                    f"range of the {self.shape} crack's solution. Give half_length = "
                    f"{self.depth / DEEPEST_ASPECT:g} or more."
                )
        elif code == THROUGH:
            both = self.half_length and self.depth not in (None, self.half_length, self.thickness)
            if both or not (self.depth or self.half_length):
                raise FatigueError("A through crack has one size. Give half_length, and no depth.")
        elif self.depth is None or self.half_length or self.final_half_length:
            raise FatigueError(
                f'shape = "{self.shape}" has one size. Give depth, and no half_length.'
            )
        size = self.half_length or self.depth if code == THROUGH else self.depth
        assert size is not None
        if size < _SMALLEST_FLAW:
            raise FatigueError(f"A flaw of {size:g} mm is too small for K. Give its size in mm.")
        for key, start in (("final_depth", size), ("final_half_length", self.half_length or size)):
            if (getattr(self, key) or np.inf) <= start:
                raise FatigueError(f"{key} must be above the flaw's own {start:g} mm.")
        if (self.radius is None) == (code in (HOLE, TWO_AT_HOLE)):
            raise FatigueError(
                'radius goes with shape = "hole" or "hole_two_cracks", which need it.'
            )
        if code >= THROUGH:
            self._refuse(["attachment_length", "after_breakthrough"], f'shape = "{self.shape}"')
        if code == EDGE:
            self._refuse(["after_breakthrough"], "an edge crack, which then parts the plate")
        if code > THROUGH:
            self._refuse(["bending"], f'shape = "{self.shape}"')
        if self.after_breakthrough:
            self._refuse(["final_depth"], "a crack that grows on after_breakthrough")

    def _check_options(self) -> None:
        checked = self._checked
        if self.toughness is None:
            self._refuse(
                ["secondary", "yield_plateau", "stress_strain"], "a crack without toughness"
            )
        if self.stress_strain is not None:
            self._refuse(["yield_plateau"], "option 2, where stress_strain shows any plateau")
        if checked.retardation is None:
            return
        if checked.retardation.model == "willenborg" and not feels_mean(constants_of(checked.law)):
            raise FatigueError(
                "Willenborg's model only lowers the stress ratio, which this law does not feel. "
                "Set the law's cut_off, or choose another law."
            )
        if checked.inspection and checked.inspection.detected_50:
            raise FatigueError("The risk is found without retardation. Remove one of the two.")

    def _refuse(self, keys: Sequence[str], context: str) -> None:
        for key in keys:
            value = getattr(self, key)
            if value is not None and value is not False and np.size(value):
                raise FatigueError(f"{key} does not apply to {context}. Remove it.")

    @cached_property
    def _checked(self) -> Options:
        toughness: Any = self.toughness
        if isinstance(toughness, Mapping):
            toughness = _table(MasterCurve, toughness, "toughness")
        elif toughness is not None and not isinstance(toughness, MasterCurve):
            toughness = positive(toughness, "toughness")
            if toughness > _HIGHEST_TOUGHNESS:
                raise FatigueError(
                    f"toughness = {toughness:g} is beyond any metal. It is in MPa √m, whatever the "
                    "law's units: divide MPa √mm by 31.62."
                )
        on_point = isinstance(self.at, str | numbers.Integral | None)
        return Options(
            as_law(self.law),
            None if on_point and self.at is not True else _vector(self.at, "at"),
            None if self.normal is None else _direction(self.normal),
            toughness,
            None if self.stress_strain is None else _curve(self.stress_strain),
            _table(Retardation, self.retardation, "retardation"),
            _table(Inspection, self.inspection, "inspection"),
        )


@dataclass(frozen=True, eq=False)
class Options:
    """Those of a crack's keys that have several forms, each in one."""

    law: GrowthLaw
    position: Floats | None
    normal: Floats | None
    toughness: float | MasterCurve | None
    stress_strain: Floats | None
    retardation: Retardation | None
    inspection: Inspection | None


def options_of(crack: Crack) -> Options:
    return crack._checked


@contextmanager
def named_in_errors(crack: Crack) -> Iterator[None]:
    try:
        yield
    except FatigueError as error:
        raise FatigueError(f"Crack {crack.name!r}: {error}") from None


def _table(kind: type[Table], given: object, key: str) -> Table | None:
    if given is None:
        return None
    known = {field.name: field.default for field in fields(kind)}  # type: ignore[arg-type]
    if not isinstance(given, Mapping):
        raise FatigueError(f"{key} must be a table with some of: {', '.join(known)}.")
    for name in given:
        if name not in known:
            raise FatigueError(f"Unknown key {name!r} in {key}. {suggestion(name, known)}")
    for name, default in known.items():
        if default is MISSING and name not in given:
            raise FatigueError(f"{key} needs {name}. Add it.")
    return kind(**given)


def _vector(given: object, key: str) -> Floats:
    vector = as_floats(given, key)
    if vector.shape != (3,) or not (np.abs(vector) < 1e15).all():
        raise FatigueError(f"{key} must be three numbers, [x, y, z], not {given!r}.")
    return vector


def _direction(given: object) -> Floats:
    vector = _vector(given, "normal")
    if not vector.any():
        raise FatigueError("normal is zero. Give the direction square to the crack's plane.")
    vector = vector / np.abs(vector).max()
    return np.asarray(vector / np.linalg.norm(vector))


def _curve(given: object) -> Floats:
    points = as_floats(given, "stress_strain")
    paired = points.ndim == 2 and points.shape[1] == 2 and len(points) > 1
    if not paired or not (np.diff(points, axis=0) >= 0).all() or not 0 < points[-1, 0] < 3:
        raise FatigueError(
            "stress_strain must be rising pairs of true strain and true stress in MPa, "
            "such as [[0.0017, 355], [0.15, 590]]."
        )
    return points
