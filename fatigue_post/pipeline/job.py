"""The one description of a job. Python, the job file, the monitor and the report's reruns all make a ``Job``."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from dataclasses import fields as keys_of
from typing import TYPE_CHECKING, Any, TypeAlias

from numpy.typing import ArrayLike

from ..doubts import DOUBTS
from ..engine.safety import Safety
from ..errors import FatigueError, choose, finite, positive
from ..loads.load import Event, Load, needs_duration
from ..loads.loading import as_events
from ..loads.schedule import Schedule
from ..materials.finish import Finish
from ..materials.material import Material
from ..mesh.mesh import Mesh
from ..vibration.modes import Modes
from ..vibration.spectral import METHODS as SPECTRAL_METHODS

if TYPE_CHECKING:
    from ..cracks.crack import Crack
    from ..criteria.custom import CycleStress
    from ..low_cycle import LowCycle
    from ..materials.mean_stress import Specification
    from ..notches import Notch, WeakestLink
    from ..welds import Weld

Loads: TypeAlias = Load | Event | Sequence[Load] | Sequence[Event]
Materials: TypeAlias = Material | Mapping[str, Material | Finish]
Nodes: TypeAlias = "str | Sequence[str] | Mapping[str, str | Sequence[str]] | ArrayLike"
Exclusion: TypeAlias = str | int | Mapping[str, object]
Exclusions: TypeAlias = Exclusion | Sequence[Exclusion]
MethodChoice: TypeAlias = "str | LowCycle | Mapping[str, str | ArrayLike | None]"
CriterionChoice: TypeAlias = "str | Callable[[CycleStress], ArrayLike]"

METHODS = {
    "stress_life": "S-N curve and Miner's sum",
    "strain_life": "Local strain and the strain-life curve",
    "hybrid": "Strain-life above yield and stress-life below",
}
FIELDS = {
    "max_stress": "The highest principal stress at any time",
    "min_stress": "The lowest principal stress at any time",
    "equivalent_amplitude": "The fully reversed amplitude of equal life of the worst cycle",
    "damage_by_event": "The damage of each event, as damage_<name>",
    "crack_life": "The life of a crack's flaw, were it at each node",
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Analysis:
    """The choices that concern the base material, and so mean nothing to a weld."""

    method: MethodChoice = "stress_life"
    criterion: CriterionChoice = "normal_stress"
    mean_stress: Specification | None = None
    nodes: Nodes | None = None
    exclude: Exclusions | None = None
    temperature: ArrayLike | None = None
    survival: float | None = None
    safety: Safety | bool = False
    diagnostics: bool | None = None
    screening: float | None = None
    notch: Notch | None = None
    weakest_link: WeakestLink | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.safety, Safety | bool):
            raise FatigueError(f"safety must be true, false or a Safety, not {self.safety!r}.")
        if self.diagnostics not in (None, True, False):
            raise FatigueError(f"diagnostics must be true or false, not {self.diagnostics!r}.")
        if self.screening is not None and not 0 < finite(self.screening, "screening") <= 1:
            raise FatigueError(
                f"screening = {self.screening:g} is a share of the worst damage. For 1 %, give 0.01."
            )
        if self.screening is not None and self.safety:
            raise FatigueError(
                "Screened nodes would have no safety factor. Remove screening or safety."
            )
        if self.notch is not None and self.option("notch_rule") == "solver":
            raise FatigueError(
                'notch_rule = "solver" takes stress and strain as they are stored. Remove notch.'
            )
        if self.temperature is not None and self.option("temperature") is not None:
            raise FatigueError("temperature is given twice. Remove that in method.")
        if self.temperature is not None and self.weakest_link is not None:
            raise FatigueError(
                "The weakest link has one material for the whole part. Remove temperature."
            )

    def option(self, key: str) -> Any:
        """An option of the method, or None."""
        if isinstance(self.method, str):
            return self.method if key == "name" else None
        return (
            self.method.get(key)
            if isinstance(self.method, Mapping)
            else getattr(self.method, key, None)
        )

    @property
    def given_temperature(self) -> ArrayLike | None:
        """From either of its two places."""
        return self.option("temperature") if self.temperature is None else self.temperature

    @property
    def follows_temperature(self) -> bool:
        """Whether the method can follow a temperature from one stored step to the next."""
        return (
            self.option("name") in (None, "strain_life")
            and self.option("notch_rule") != "none"
            and self.option("biaxial") in (None, "stress_ratio")
        )

    @property
    def chosen(self) -> list[str]:
        """The keys that differ from their defaults."""

        def is_default(value: object, default: object) -> bool:
            return isinstance(value, str | bool | None) and value == default

        return [
            key.name
            for key in keys_of(self)
            if not is_default(getattr(self, key.name), key.default)
        ]


@dataclass(frozen=True, eq=False, kw_only=True)
class Job:
    """What is to be assessed, checked as far as that needs no stresses. ``assess`` explains each key."""

    loads: Loads = ()
    repeats: float = 1.0
    residue: str = "repeat"
    duration: float | str | None = None
    spectral: str | None = None
    schedule: Schedule | None = None
    mesh: Mesh | None = None
    material: Materials | None = None
    analysis: Analysis = field(default_factory=Analysis)
    welds: tuple[Weld, ...] = ()
    cracks: tuple[Crack, ...] = ()
    symmetry: Sequence[Mapping[str, ArrayLike]] = ()
    allowable_damage: float = 1.0
    life_per_pass: tuple[float, str] | None = None
    accept: Sequence[str] = ()
    fields: Sequence[str] = ()

    def __post_init__(self) -> None:
        object.__setattr__(
            self, "allowable_damage", positive(self.allowable_damage, "allowable_damage")
        )
        object.__setattr__(self, "life_per_pass", _checked_life_per_pass(self.life_per_pass))
        object.__setattr__(self, "accept", checked_codes(self.accept))
        object.__setattr__(
            self, "fields", (self.fields,) if isinstance(self.fields, str) else tuple(self.fields)
        )
        for name in self.fields:
            choose(FIELDS, name, "name in fields:")
            if name == "crack_life" and not self.cracks:
                raise FatigueError("fields: crack_life maps a flaw. Add a crack, or remove it.")
            if name != "crack_life" and not self.has_base_material:
                raise FatigueError(
                    f"fields: {name} belongs to the base material. Give a material, or remove it."
                )
        if self.spectral is not None:
            choose(SPECTRAL_METHODS, self.spectral, "spectral method")
            if all(load.psd is None for event in self.events for load in event.loads):
                raise FatigueError(
                    "spectral is the method for a PSD, and no load has one. Remove it."
                )
        if self.mesh is not None and not isinstance(self.mesh, Mesh):
            raise FatigueError(
                f"mesh must be a Mesh, not a {type(self.mesh).__name__}. Take it from read_model(...).mesh."
            )
        welds_on_model = any(getattr(weld, "needs_model", False) for weld in self.welds)
        if self.symmetry and not (welds_on_model or self.cracks):
            raise FatigueError(
                "symmetry applies to welds on the model and to cracks, and the job has none. Remove it."
            )
        if self.symmetry:
            from ..welds.symmetry import check_shaken_along

            check_shaken_along(self.symmetry, [one for event in self.events for one in event.loads])
        if not all(getattr(weld, "needs_model", True) for weld in self.welds) and any(
            needs_duration(load) for event in self.events for load in event.loads
        ):
            raise FatigueError(
                "A weld on a channel counts passes of its record, and a PSD, a dwell or a sweep lasts a "
                "duration. Assess that weld in a job of its own, with repeats."
            )
        if self.has_base_material:
            return
        if not self.welds and not self.cracks:
            raise FatigueError("There is nothing to assess. Give a material, or welds, or cracks.")
        if not self.welds and self.allowable_damage != 1:
            raise FatigueError(
                "allowable_damage is for Miner's sum, which cracks do not use. For a margin on their "
                "life, raise repeats."
            )
        for key in self._asked_of_base_material:
            raise FatigueError(
                f"{key} applies to the base material, and there is none: welds and cracks have their own rules. "
                f"Give a material, or remove {key}."
            )

    @property
    def has_base_material(self) -> bool:
        """Whether there is a life map to make. The weakest link can identify a material of its own.

        Beside cracks, a material that no analysis asks for only gives them its strength.
        """
        if self.cracks and not self._asked_of_base_material and self.analysis.criterion != "auto":
            return False
        return self.material is not None or self.analysis.weakest_link is not None

    @property
    def _asked_of_base_material(self) -> list[str]:
        shared = ("nodes", "exclude") if self.cracks else ()
        # With no material, auto has nothing to choose, and is let stand.
        idle = ("criterion",) if self.analysis.criterion == "auto" else ()
        return [key for key in self.analysis.chosen if key not in (*shared, *idle)]

    @property
    def events(self) -> list[Event]:
        """The loads as a duty cycle. Welds that are read from channels alone have none."""
        no_loads = isinstance(self.loads, list | tuple) and not self.loads
        if no_loads and not self.has_base_material and not self.cracks:
            return []
        return as_events(self.loads, self.repeats, self.residue, self.duration)

    @property
    def pass_length(self) -> float:
        """What one pass of the whole job stands for, in ``life_unit``."""
        return self.life_per_pass[0] if self.life_per_pass else 1.0

    @property
    def life_unit(self) -> str:
        return self.life_per_pass[1] if self.life_per_pass else "passes"

    @property
    def depends_on_size(self) -> bool:
        """Whether the mesh's unit of length changes the result."""
        if self.cracks:
            return True
        welds_on_model = any(getattr(weld, "needs_model", False) for weld in self.welds)
        notch_on_mesh = getattr(self.analysis.notch, "method", "factor") != "factor"
        by_distance = "within" in repr(self.analysis.exclude)
        on_modes = any(
            isinstance(load.stress, Modes) for event in self.events for load in event.loads
        )
        by_volume = self.analysis.weakest_link is not None
        return welds_on_model or notch_on_mesh or by_distance or on_modes or by_volume


def checked_codes(accept: str | Sequence[str]) -> tuple[str, ...]:
    """The codes of the doubts that a user accepts."""
    codes = (
        [accept] if isinstance(accept, str) or not isinstance(accept, Iterable) else list(accept)
    )
    for code in codes:
        choose(DOUBTS, code, "doubt in accept:")
    return tuple(dict.fromkeys(codes))


def _checked_life_per_pass(life_per_pass: object) -> tuple[float, str] | None:
    match life_per_pass:
        case None:
            return None
        case (length, str(unit)) if unit.strip():
            return positive(length, "life_per_pass"), unit.strip()
    raise FatigueError(
        f'life_per_pass must be a number and a unit, such as (500, "km"), not {life_per_pass!r}.'
    )
