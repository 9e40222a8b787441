"""Warnings with a code, and which of them are doubts.

A doubt says that the life may be much too long, or that part of what was asked for was not assessed. It names its
cause and its mend, and nothing passes while one stands. A sound job has none.
"""

from __future__ import annotations

from collections.abc import Iterable

# The codes that `accept` takes, in alphabetical order. After a change, run `python -m tests.job_reference`.
DOUBTS = {
    "already_yielded": "A notch rule meets the stress of an elastic-plastic run, so the strain reads low.",
    "assembly_step": "Stored steps begin with an assembly that is counted again in every pass.",
    "beams": "Beams are not assessed, or only on their axis.",
    "beyond_modes": "A vibration reaches above the last mode, or outside the harmonic results.",
    "clipped_peaks": "A channel's peaks are cut off.",
    "coarse_angle": "A rotating part turns so far between samples that peaks are missed.",
    "coarse_harmonic": "Harmonic results lie so far apart that a resonance may be missed.",
    "coarse_mesh": "The mesh is too coarse for the notch or weld method or for a flaw, so the stress reads low.",
    "coarse_record": "A record is sampled too coarsely for the modes that it drives.",
    "code_edition": "A weld's class names no edition of its code, and mixes the kinder rules of two.",
    "complex_part": "A load is only one part of a complex response.",
    "components": "The order of the stress components is a guess.",
    "crack_notch": "The stress is nominal, and its notch factor is not applied to a crack.",
    "crack_range": "A crack spends much of its life outside the range of its solution for K, or of its law.",
    "crack_shear": "A crack's load is mostly shear, and only its opening is grown.",
    "crack_width": "A flat model does not say how wide the part is along a crack.",
    "criterion_range": "The material's ratio of tension to torsion is outside the criterion's range.",
    "dead_channel": "A channel is constant, so its load may be missing.",
    "different_clocks": "Channels that act together were not sampled at the same times.",
    "edge_not_assessed": "A place where a weld could be is neither assessed nor known to be none.",
    "effective_mass": "The modes hold less than half of the effective mass, and no static step adds the rest.",
    "event_changes": "The changes between events or levels are not counted, and would double the damage.",
    "faint_channel": "A channel stays below 1 % of its `fe_load`, which may be in another unit.",
    "gauss_points": "The stress is that of integration points, and was not carried to the surface.",
    "hfmi_relaxed": "A stress range is so high that it may undo the HFMI treatment of a toe.",
    "incomplete_record": "Part of the load history was not stored, or is not counted.",
    "inner_layers": "Inner layers or plies are not assessed.",
    "input_changed": "An input file changed during the run.",
    "invalid_samples": "A channel holds samples that are flagged invalid, or that stand for no signal.",
    "law_metal": "A named law of crack growth is for steel, and the material is not.",
    "law_units": "A law of crack growth gives rates that fit other units than it names.",
    "length_unit": "The model has an unlikely size, or its file names another unit of length.",
    "linear_tetrahedra": "A weld is read on linear tetrahedra, which are too stiff in bending.",
    "local_axes": "The stress may be in local axes.",
    "loose_parts": "Parts neither share nodes nor touch, so a weld between them is not found.",
    "mass_unit": "The units of a modal run do not fit one another, so its frequencies or its mass are wrong.",
    "mid_step": "A load's result is not the end of its solver step.",
    "mode_shapes": "The stresses are those of mode shapes, whose scale is arbitrary.",
    "no_sign": "The stresses are magnitudes, from a random or spectrum analysis.",
    "no_strength": "A crack has a toughness but the material no strength, so collapse is not checked.",
    "no_stress": "Nodes that were asked for have no stress.",
    "not_a_record": "A table that is counted as samples in time looks like a histogram, a spectrum or statistics.",
    "not_gaussian": "A record whose PSD is used gives a stress that is far from Gaussian.",
    "one_face": "The shells have a stress on one face only, or on the mid-surface.",
    "other_run": "The participation factors do not fit the mode shapes.",
    "other_tensor": "The field may not be the Cauchy stress.",
    "part_sign": "A load's `part` has the other sign than its `fe_load`, which turns the stress round.",
    "peak_lost": "Averaging at the nodes loses over 10 % of the elements' peak stress.",
    "point_unit": "A weld's point is read in mm, but also fits the model's own unit.",
    "preload_in_step": "The step of a load that varies still holds a static load of an earlier step.",
    "residual_stress": "The residual stress counts for a crack at a weld, and is not known.",
    "resonance": "A load scales a static step, though it excites a mode that the same file holds.",
    "rows_skipped": "A monitor took rows for ones that it had counted, and could not confirm it.",
    "same_step": "Different channels scale one step, while other steps are unused.",
    "seam_not_assessed": "A seam cannot be read, in whole or in part.",
    "several_cycles": "A criterion for one cycle meets several, and takes them as one.",
    "shear_overrated": "`normal_stress` meets shear or turning axes, and may give over three times the life.",
    "static_step": "The static step for the missing modes is not of the same load as the modes' share.",
    "strain_mismatch": "The strain of a run does not fit its stress and the material.",
    "stress_unit": "The model's file names another unit of stress.",
    "temperature_ignored": "The model is hot or the material has `by_temperature`, but no temperature is used.",
    "thin_plate": "The plate is too thin for the notch radius of 1 mm.",
    "unchecked_guess": "The job still has lines that `init` marked CHECK.",
    "unfinished_run": "The solver stopped before its end.",
    "unit_conflict": "A channel has two units: in its file and in the job, or from one event to the next.",
    "unknown_scale": "A file states a factor, an offset or a direction that was not applied.",
    "unread_results": "Part of the model's stress could not be read.",
    "unsafe_sign": "A signed equivalent stress loses cycles under this loading.",
    "weld_low_cycle": "A stress range at a weld lies above the start of its curve.",
    "yielding": "The material yields, where an S-N curve or K does not hold.",
    "zero_stress": "A load's stress is zero everywhere.",
}


class Notice(str):
    """The text of a warning, with the ``code`` of its cause. Make one with ``warning`` or ``doubt``."""

    code: str
    is_doubt: bool

    def __new__(cls, text: str, code: str = "other", is_doubt: bool = False) -> Notice:
        notice = super().__new__(cls, text)
        notice.code = code
        notice.is_doubt = is_doubt
        return notice


def warning(code: str, text: str) -> Notice:
    """Something to know that leaves the verdict as it is."""
    assert code not in DOUBTS, f"{code} is the code of a doubt"
    return Notice(text, code)


def doubt(code: str, text: str) -> Notice:
    """A warning that bars a pass until the user accepts its ``code``."""
    assert code in DOUBTS, f"{code} has no line in DOUBTS"
    return Notice(text, code, is_doubt=True)


def as_notice(text: str) -> Notice:
    """Plain text, such as the warning on a user's own channel, has the code "other" and is no doubt."""
    return text if isinstance(text, Notice) else Notice(text)


def reworded(original: str, text: str) -> Notice:
    """The same warning in other words. Formatting or joining a ``Notice`` gives plain text, and loses its code."""
    notice = as_notice(original)
    return Notice(text, notice.code, notice.is_doubt)


def prefixed(prefix: str, warnings: Iterable[str]) -> tuple[Notice, ...]:
    """Each warning with a ``prefix``, such as the name of its file."""
    return tuple(reworded(text, prefix + text) for text in warnings)


def each_once(warnings: Iterable[str]) -> tuple[Notice, ...]:
    """The warnings in their order, without repeats."""
    kept: dict[str, Notice] = {}
    for notice in map(as_notice, warnings):
        if notice.is_doubt or notice not in kept:
            kept[notice] = notice
    return tuple(kept.values())
