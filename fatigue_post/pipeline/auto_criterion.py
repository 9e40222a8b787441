"""``criterion = "auto"``: the criterion and mean-stress model that the tests support, for a material and a load.

It is settled here, once, before anything is planned. docs/choosing.md has the rules, and docs/validation.md the tests.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Indices
from ..loads.block import Block
from ..loads.loading import Loading
from ..materials import completion
from ..materials.estimates import Estimates
from ..materials.fkm_nonlinear import NONLINEAR_GROUPS
from ..materials.material import Material
from ..materials.mean_stress import Specification, as_model
from .job import Analysis
from .load_character import LoadCharacter, StressShapes, cut_by_shear
from .plans import Choice, plan_of

_MUCH = 1.5  # in life, at the worst node
_FAR = 3.0  # at another
_MATTERS = 0.1  # of the worst damage
_UNIAXIAL = "the stress is nearly uniaxial wherever it is high"
_WHOLE = "the stress is multiaxial and needs no counting"
_SHORTER = "the stress is multiaxial, and it gives a much shorter life than the normal stress"
_NO_SHORTER = "no criterion for shear gives a much shorter life at the most stressed nodes"
_VARYING = "the amplitudes vary, and small cycles do more damage among large ones than alone"
_BRITTLE = "the material is about as strong in torsion as in tension, so its cracks follow the normal stress"


def automatic_choices(
    analysis: Analysis, shares: Sequence[tuple[Material, Indices]], loading: Loading, live: bool
) -> list[Choice]:
    """One for each material. With ``live`` the loading is a monitor's, whose record is still to come."""
    shapes = [StressShapes.of(loading, rows) for _, rows in shares]
    character = LoadCharacter.of(loading, shapes)
    choices = []
    named = set()
    for (material, _), own in zip(shares, shapes, strict=True):
        chooser = _Chooser(analysis, Estimates(material), loading, character, own.highest, live)
        choice = chooser.choice()
        if analysis.temperature is not None and (material.name, choice.reason) in named:
            choice = replace(choice, warnings=())  # the hottest band has named the estimates
        named.add((material.name, choice.reason))
        choices.append(choice)
    return choices


def suited_to(analysis: Analysis, material: Material, loading: Loading, rows: Indices) -> Choice:
    """What "auto" would take for rows that bear shear.

    Under varying amplitudes it keeps the job's mean-stress model. Findley's criterion would charge each small cycle
    with the peaks of another load, and so cut the life of a sound job.
    """
    shapes = StressShapes.of(loading, rows)
    character = LoadCharacter.of(loading, [shapes])
    analysis = replace(analysis, screening=None)
    if analysis.method != "stress_life":
        from ..low_cycle.method import as_method

        analysis = replace(analysis, method=replace(as_method(analysis.method), name="strain_life"))
        return _Chooser(analysis, Estimates(material), loading, character, rows).fatemi_socie("")
    if character.whole_cycles or (character.turns and character.constant_amplitude):
        analysis = replace(analysis, mean_stress=None)
    chooser = _Chooser(analysis, Estimates(material), loading, character, rows)
    return chooser.choice() if character.whole_cycles else chooser.for_counted_shear()[0]


@dataclass(frozen=True, eq=False)
class _Chooser:
    """The rules for one material, whose ``highest`` rows swing most."""

    analysis: Analysis
    estimates: Estimates
    loading: Loading
    character: LoadCharacter
    highest: Indices
    live: bool = False

    def choice(self) -> Choice:
        completion.add_group(self.estimates)
        if self.analysis.method == "stress_life":
            return self._stress_life()
        if self.analysis.option("name") == "hybrid":
            completion.add_sn(self.estimates)
            completion.add_strain_curves(self.estimates)
            return self._normal_stress(self._local_model(), "the hybrid method counts one stress")
        return self._strain_life()

    @property
    def _material(self) -> Material:
        return self.estimates.material

    def _chosen(self, criterion: str, mean_stress: Specification | None, reason: str) -> Choice:
        analysis = replace(self.analysis, criterion=criterion, mean_stress=mean_stress)
        return Choice(analysis, self._material, reason, tuple(self.estimates.warnings))

    def _stress_life(self) -> Choice:
        character = self.character
        given = self.analysis.mean_stress
        if given is None or callable(given) or not as_model(given).table:
            completion.add_sn(self.estimates)
        if self.live:
            return self._normal_stress(self._model(), "a monitor follows one stress")
        if self.analysis.screening is not None:
            return self._normal_stress(self._model(), "screening needs a criterion of one stress")
        if character.uniaxial or completion.is_brittle(self._material):
            return self._normal_stress(self._model())
        if given is None and character.whole_cycles:
            return self._with_own_mean("caim", _WHOLE)
        is_reversed = self._material.sn is not None and self._material.sn.ratio == -1
        if character.whole_cycles and is_reversed:
            completion.add_sn_torsion(self.estimates)
            reason = f"{_WHOLE}, and the job names its mean_stress"
            return self._chosen("gough_pollard", given, reason)
        rivals = self.for_counted_shear()
        usual = self._chosen("normal_stress", self._model(), _NO_SHORTER)
        return self._by_trial(usual, rivals)

    def for_counted_shear(self) -> list[Choice]:
        """Łagoda and Macha's criterion returns any torsion curve, but is unsafe out of phase. Findley's is not."""
        is_vibration = self.loading.is_random or self.loading.is_swept
        turns = self.character.turns
        is_plain = turns or is_vibration or completion.follows_von_mises(self._material)
        own = self._afresh()
        rivals = [own._chosen("von_mises" if is_plain else "lagoda_macha", own._model(), _SHORTER)]
        if turns and self.analysis.mean_stress is None and not is_vibration:
            rivals.insert(0, self._afresh()._with_own_mean("findley", _SHORTER))
        return rivals

    def _model(self) -> Specification:
        return self.analysis.mean_stress or completion.mean_stress_model(self.estimates)

    def _with_own_mean(self, criterion: str, reason: str) -> Choice:
        """Both criteria need the reversed curves. ``caim`` has its own estimate of a steel's pulsating one."""
        completion.make_reversed(self.estimates)
        completion.add_sn_torsion(self.estimates)
        if criterion == "caim" and not completion.is_wrought_steel(self._material):
            completion.add_sn_pulsating(self.estimates)
        return self._chosen(criterion, None, reason)

    def _normal_stress(self, model: Specification, limit: str = "") -> Choice:
        """It suits the job, or a ``limit`` holds the job to it: a signed stress would lose the cycles of shear."""
        if completion.is_brittle(self._material):
            return self._chosen("normal_stress", model, _BRITTLE)
        return self._chosen("normal_stress", model, _UNIAXIAL if self.character.uniaxial else limit)

    def _local_model(self) -> Specification:
        """Morrow's model suits steel, and Smith, Watson and Topper's aluminium (Dowling)."""
        is_steel = completion.is_wrought_steel(self._material)
        return self.analysis.mean_stress or ("morrow" if is_steel else "swt")

    def _strain_life(self) -> Choice:
        character = self.character
        given = self.analysis.mean_stress
        name = "" if given is None or callable(given) else as_model(given).model
        if name == "fkm":
            return self._p_ram("the job names the FKM guideline's mean_stress")
        is_brittle = completion.is_brittle(self._material)
        is_constant_shear = character.constant_amplitude and not character.uniaxial
        if given is None and self._takes_p_ram() and not is_brittle and not is_constant_shear:
            if character.uniaxial and character.constant_amplitude:
                return self._p_ram(_UNIAXIAL)
            if character.turns and completion.can_have_strain_life(self._material):
                rival = self._afresh().fatemi_socie(_SHORTER)
                return self._by_trial(self._p_ram(f"{_VARYING}, and {_NO_SHORTER}"), [rival])
            return self._p_ram(_VARYING)

        completion.add_strain_curves(self.estimates)
        if is_brittle and given is None:
            return self._chosen("swt", None, _BRITTLE)
        if is_brittle or character.uniaxial or name == "swt":
            return self._normal_stress(
                self._local_model(), "no criterion for shear takes this mean_stress"
            )
        if given is not None:
            reason = "the strain is multiaxial, and the job names its mean_stress"
            return self._chosen("brown_miller", given, reason)
        return self.fatemi_socie("the strain is multiaxial, in a ductile metal")

    def fatemi_socie(self, reason: str) -> Choice:
        completion.add_strain_curves(self.estimates)
        is_solved = self.analysis.option("notch_rule") == "solver"
        is_heated = self.loading.events[0].temperature is not None
        if self.character.turns and not (is_solved or is_heated):
            completion.add_extra_hardening(self.estimates)
        return self._chosen("fatemi_socie", None, reason)

    def _takes_p_ram(self) -> bool:
        material = self._material
        has_table = bool(material.by_temperature or material.by_life_fraction)
        keeps_strain_ratio = self.analysis.option("biaxial") == "hoffmann_seeger"
        is_solved = self.analysis.option("notch_rule") == "solver"
        return not (has_table or keeps_strain_ratio or is_solved)

    def _p_ram(self, reason: str) -> Choice:
        """On the material's own curve or its strain-life curve; the plan falls back on the guideline's."""
        from ..low_cycle.constants import add_p_ram_from_strain_life

        material = self._material
        if material.strain_life or not (material.p_ram or material.group in NONLINEAR_GROUPS):
            completion.add_strain_curves(self.estimates)
            add_p_ram_from_strain_life(self.estimates, not self.character.constant_amplitude)
        model = self.analysis.mean_stress or completion.fkm_model(self.estimates)
        return self._chosen("p_ram", model, reason)

    def _afresh(self) -> _Chooser:
        """A chooser whose further estimates are its own."""
        return replace(self, estimates=Estimates(self._material, [*self.estimates.warnings]))

    def _by_trial(self, usual: Choice, rivals: Sequence[Choice]) -> Choice:
        """No test decides between these. The ``usual`` one is far quicker, and stays unless it is much kinder.

        Only the last rival can win beside the worst node. Findley's, before it, is harsh on small cycles anywhere.
        """
        block = self.loading.block(self.highest)
        if not len(block):
            return usual
        own = damage_by(usual, self.loading, block)
        # Elsewhere the criteria differ only in what they make of the mean.
        has_cause = cut_by_shear(block, usual.material) > _MUCH
        others = [np.where(has_cause, damage_by(one, self.loading, block), 0.0) for one in rivals]
        harshest = int(np.argmax([damage.max() for damage in others]))
        # Without any damage, the safety factors would still differ.
        if others[harshest].max() > _MUCH * own.max() or (has_cause.any() and not own.any()):
            return rivals[harshest]
        is_overrated = (others[-1] > _FAR * own) & (others[-1] > _MATTERS * own.max())
        return rivals[-1] if is_overrated.any() else usual


def damage_by(choice: Choice, loading: Loading, block: Block) -> Floats:
    """At a few rows. It is zero where the criterion makes much of it out of noise on a steady tension."""
    _, plan = plan_of(choice.analysis, choice.material, loading)
    fields = plan.damage(block)
    return np.where(fields.get("steady_tension", 0) == 1, 0.0, fields["damage"])
