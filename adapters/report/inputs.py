"""What went into a result: its loads and materials, and the methods with their sources."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import MISSING, fields, is_dataclass
from typing import Any

import numpy as np

from fatigue_post import low_cycle
from fatigue_post.arrays import Floats
from fatigue_post.criteria.by_name import CRITERIA
from fatigue_post.loads.load import RESIDUES, Event, Load
from fatigue_post.loads.signals import BlockProgramme, Channel
from fatigue_post.materials.curves import BEYOND_KNEE, SNCurve
from fatigue_post.materials.finish import Finish
from fatigue_post.materials.material import CURVES, Material
from fatigue_post.materials.mean_stress import MODELS, as_model
from fatigue_post.pipeline.job import METHODS, Analysis, Job, Materials
from fatigue_post.pipeline.plans import Choice
from fatigue_post.pipeline.prepared import PreparedJob, Zone
from fatigue_post.result import Result, source_of
from fatigue_post.vibration.modes import Modes
from fatigue_post.vibration.psd import PSD
from fatigue_post.vibration.sines import Dwell, Sweep
from fatigue_post.vibration.spectral import DEFAULT_METHOD
from fatigue_post.vibration.spectral import METHODS as SPECTRAL_METHODS
from fatigue_post.wording import choice_name, counted, event_name, load_name, number, vector

Line = tuple[str, ...]

_NOTCHES = {
    "point": "Theory of critical distances, point method (Peterson; Taylor, 1999)",
    "line": "Theory of critical distances, line method (Neuber; Taylor, 1999)",
    "gradient": "Support by the relative stress gradient (Siebel and Stieler, 1955; FKM guideline)",
    "factor": "The fatigue notch factor that the job gives",
}
_NOTCH_RULES = {
    "neuber": "Neuber (1961), on the von Mises stress (Hoffmann and Seeger, 1985)",
    "extended_neuber": "Neuber (1961) with the limit-load term of Seeger and Heuler (1980), on the von Mises stress",
    "glinka": "Molski and Glinka (1981), on the von Mises stress (Hoffmann and Seeger, 1985)",
    "none": "The stresses are taken as real",
    "solver": "Stress and strain as the elastic-plastic run stored them",
}
_OF_CRACK = {
    "handbook": "K of Newman and Raju (1984), Tada, Feddersen, Bowie or ASTM",
    "weight_function": "Newman and Raju (1984), with the weight functions of Shen and Glinka (1991) or Bueckner",
    "structural_stress_mk": "Newman and Raju (1984) or Tada, times Maddox's Mk as in BS 7910",
}
_UNITS = {
    "tensile_strength": "MPa",
    "yield_strength": "MPa",
    "youngs_modulus": "MPa",
    "roughness": "µm",
}


def described(value: Any) -> str:
    """Any setting in a line; of a dataclass, the keys that differ from their defaults."""
    if is_dataclass(value):
        value = dict(_given(value))
    if isinstance(value, Mapping):
        nested = {key: isinstance(own, Mapping) or is_dataclass(own) for key, own in value.items()}
        return ", ".join(
            f"{key} = {('(%s)' if nested[key] else '%s') % described(value[key])}" for key in value
        )
    if isinstance(value, list | tuple):
        return "; ".join(map(described, value))
    if isinstance(value, np.ndarray):
        return counted(value.size, "value")
    if isinstance(value, bool):
        return str(value).lower()
    return number(value, 6) if isinstance(value, int | float) else choice_name(value)


def _given(settings: Any) -> Iterator[tuple[str, Any]]:
    for key in fields(settings):
        value = getattr(settings, key.name)
        plain = isinstance(value, str | int | float | tuple | None)
        if not key.name.startswith("_") and (
            key.default is MISSING or not plain or value != key.default
        ):
            yield key.name, value


def setup_of(result: Result) -> dict[str, Any]:
    """The tables of loads, materials, welds and methods."""
    source = source_of(result)
    job = source.job
    unlisted = ("name", "loads", "channel")
    return {
        "loads": _load_lines(job),
        "materials": _material_lines(
            job.material, source.prepared.zones if source.prepared else ()
        ),
        "welds": [
            (weld.name, described({k: v for k, v in _given(weld) if k not in unlisted}))
            for weld in job.welds
        ],
        "cracks": [
            (crack.name, described({k: v for k, v in _given(crack) if k != "name"}))
            for crack in job.cracks
        ],
        "methods": _method_lines(result, job, source.prepared),
    }


def _load_lines(job: Job) -> list[Line]:
    """Event, repeats, load, what it follows, its stress field, and the load in that FE step."""
    events = job.events
    owned = [("", events)]
    lines: list[Line] = []
    for weld in (weld for weld in job.welds if not weld.needs_model):
        loads: Sequence[Load | Event] = weld.loads or [Load((), weld.channel)]
        own = [one for one in loads if isinstance(one, Event)]
        repeats = (
            events[0].repeats if events else job.repeats
        )  # loads are repeated as the job's record is
        owned.append(
            (
                f"{weld.name}: ",
                own or [Event([one for one in loads if isinstance(one, Load)], repeats)],
            )
        )
    for owner, own in owned:
        for place, event in enumerate(own, 1):
            head = [owner + event_name(event.name, place), number(event.repeats, 9)]
            for count, load in enumerate(event.loads, 1):
                fe_load = f"{number(float(load.fe_load), 6)} {load.unit}"
                if isinstance(load.stress, Modes) and load.static_step is None:
                    fe_load = "–"
                field = _without_folders(getattr(load.stress, "name", "")) or "An array"
                source = ["The weld's nominal stress", "–"] if owner else [field, fe_load]
                course = _course(load) + (f", {load.part} part" if load.part else "")
                course += _of_vibration(load, event)
                if event.scale != 1 and load.static is None:
                    course += f", times {number(event.scale, 6)}"
                lines.append(
                    (*(head if count == 1 else ["", ""]), load_name(load, count), course, *source)
                )
    return lines


def _without_folders(name: str) -> str:
    """A reader names a field by its file, and the folders on one machine mean nothing on another."""
    return re.sub(r"^[^,]*[/\\]", "", name)


def _course(load: Load) -> str:
    signal: Any = load.drive
    if isinstance(signal, PSD):
        return f"PSD: {_band(signal.frequency)}, {number(signal.rms, 4)} {load.unit} rms"
    if isinstance(signal, Sweep):
        amplitude = " to ".join(
            dict.fromkeys(map(number, (signal.amplitude.min(), signal.amplitude.max())))
        )
        rate = (
            f", {number(signal.rate)} {'Hz/s' if signal.linear else 'oct/min'}"
            if signal.rate
            else ""
        )
        return f"Sweep: {_band(signal.frequency)}, {amplitude} {load.unit}{rate}"
    if isinstance(signal, Dwell):
        return (
            f"Dwell: {number(signal.amplitude, 4)} {load.unit} at {number(signal.frequency, 5)} Hz"
        )
    if load.static is not None:
        return f"Static, times {number(load.static, 6)}"
    if load.sine is not None:
        return f"Sine: {described(load.sine)}"
    if load.angle is not None:
        return f"Steps round one turn, by the angle {getattr(load.angle, 'name', '')}".strip()
    if signal is None:
        return "Stored steps"
    if isinstance(signal, BlockProgramme):
        return f"Block programme: {counted(len(signal.count), 'level')}, {number(signal.count.sum(), 9)} cycles"
    interval = getattr(signal, "interval", None)
    course = counted(len(signal), "sample") + (
        f" at {number(1 / interval, 4)} Hz" if interval else ""
    )
    channel = getattr(signal, "name", "")
    return course if (load.name or channel).startswith(channel) else f"{channel}: {course}"


def _band(frequency: Floats) -> str:
    return f"{number(frequency[0], 4)} to {number(frequency[-1], 4)} Hz"


def _of_vibration(load: Load, event: Event) -> str:
    """What follows the load's course: how long it lasts, and where it acts."""
    parts = [
        "as its PSD" if isinstance(load.psd, Channel) else "",
        f"for {number(float(event.duration), 5)} s" if event.duration and load.vibrates else "",
        f"kurtosis {number(event.kurtosis)}" if event.kurtosis and load.psd is not None else "",
        "" if load.base is None else f"base along {vector(np.asarray(load.base, float))}",
        ""
        if load.force is None
        else f"force along {vector(np.asarray(load.force, float))} at {load.at}",
        "" if load.static_step is None else "with a static step for the missing modes",
        *(f"cross-spectrum with {cross.load}" for cross in load.cross),
    ]
    return "".join(f", {part}" for part in parts if part)


def modes_of(result: Result) -> list[Modes]:
    """The sets of modes that the job's loads drive."""
    stresses = (load.stress for event in source_of(result).job.events for load in event.loads)
    return list(dict.fromkeys(stress for stress in stresses if isinstance(stress, Modes)))


def _material_lines(given: Materials | None, zones: Sequence[Zone]) -> dict[str, list[Line]]:
    """Each material's constants as given, and each curve again where factors or a survival probability moved it."""
    materials: Mapping[str, Material | Finish] = (
        given if isinstance(given, Mapping) else {"": given} if given else {}
    )
    tables = {
        f"Material of {where}" if where else "Material": _constants(one)
        for where, one in materials.items()
    }
    stated = {getattr(material, key, None) for material in materials.values() for key in CURVES}
    used = {(key, getattr(zone.material, key)): zone.material for zone in zones for key in CURVES}
    moved = [
        (f"{key} of {material.name}" if material.name else key, _curve(curve))
        for (key, curve), material in used.items()
        if curve and all(other is None or other.law != curve.law for other in stated)
    ]
    if len(moved) > 12:  # bands of temperature
        moved = [*moved[:2], ("…", f"{len(moved) - 4} more"), *moved[-2:]]
    return {**tables, "Curves as used": [*moved]} if moved else tables


def _constants(material: Material | Finish) -> list[Line]:
    return [
        (
            key,
            _curve(value)
            if isinstance(value, SNCurve)
            else f"{described(value)} {_UNITS.get(key, '')}",
        )
        for key, value in _given(material)
    ]


def _curve(curve: SNCurve) -> str:
    beyond = (
        BEYOND_KNEE[curve.beyond_knee]
        if isinstance(curve.beyond_knee, str)
        else f"slope {curve.beyond_knee:g}"
    )
    text = (
        f"Amplitude {number(curve.amplitude, 5)} MPa at {number(curve.cycles, 5)} cycles, R = {number(curve.ratio)}, "
        f"slope {number(curve.slope, 4)}; below it {beyond}"
    )
    corners = ", ".join(
        f"{number(amplitude, 5)} MPa at {number(life, 5)}" for life, amplitude in curve.above[:12]
    )
    text += f"; above it {corners}{' …' if len(curve.above) > 12 else ''}" if corners else ""
    text += f"; scatter of log₁₀ N {number(curve.scatter)}" if curve.scatter else ""
    if curve.limit_scatter:
        text += f"; of log₁₀ Sa at the knee {number(curve.limit_scatter)}"
    return text


def _method_lines(result: Result, job: Job, prepared: PreparedJob | None) -> list[Line]:
    """Step, choice and source."""
    zones = prepared.zones if prepared else ()
    lines = list(_of_life_map(job.analysis, [zone.choice for zone in zones])) if zones else []
    seams = dict.fromkeys(
        (seam.weld, seam.method, seam.curve, seam.source) for seam in result.welds
    )
    lines += [
        (f"Weld: {weld}", f"{method}, {curve}", source) for weld, method, curve, source in seams
    ]
    lines += [
        (f"Crack: {crack.name}", f"{crack.method}, {crack.law}", _OF_CRACK[crack.method])
        for crack in result.cracks
    ]
    for modes in modes_of(result):
        damping = "; ".join(dict.fromkeys(map(number, modes.damping.tolist())))
        choice = f"{counted(len(modes.frequency), 'mode')} from {_band(np.sort(modes.frequency))}, damping {damping}"
        lines.append(("Vibration", choice, "Modal superposition"))
    if prepared and prepared.loading.is_random:
        spectral = job.spectral or DEFAULT_METHOD
        lines.append(("Cycles of a PSD", spectral, SPECTRAL_METHODS[spectral].source))
        if any(getattr(event.history, "tone_frequency", ()) for event in prepared.loading.events):
            lines.append(
                ("Sine on random", "In place of that method", "Rice's distribution of the envelope")
            )
    residues = [job.residue]
    if prepared:
        residues = prepared.residues
    if result.welds or any(zone.plan.counts_cycles for zone in zones):
        for residue in dict.fromkeys(residues):
            source = (
                "Four-point rainflow (Amzallag and others, 1994), without classes; "
                f"the residue as {RESIDUES[residue]}"
            )
            lines.append(("Counting", f"residue = {residue}", source))
    if job.schedule:
        order = ", ".join(job.schedule.order or ["the events as listed"])
        source = "The changes between events and levels are counted, as in their joined record"
        lines.append(("Schedule", f"{order}; {number(job.schedule.repeats, 9)} times", source))
    allowable = described(job.allowable_damage)
    return [
        *lines,
        ("Damage sum", f"allowable_damage = {allowable}", "Palmgren (1924) and Miner (1945)"),
    ]


def _of_criterion(choice: Choice, by_strain: bool) -> Iterator[Line]:
    criterion = choice.analysis.criterion
    mean_stress = choice.analysis.mean_stress
    if choice.reason:
        step = f"Choice for {choice.material.name}" if choice.material.name else "Choice"
        yield step, "auto", f"It takes {choice_name(criterion)}, since {choice.reason}"
    if by_strain:
        yield "Criterion", choice_name(criterion), low_cycle.CRITERIA[choice_name(criterion)]
    elif callable(criterion):
        yield (
            "Criterion",
            choice_name(criterion),
            "The user's function, on the plane where it is largest",
        )
    else:
        yield "Criterion", criterion, CRITERIA[criterion].source
    if callable(mean_stress):
        yield "Mean stress", choice_name(mean_stress), "The user's function"
    elif mean_stress is not None:
        model = as_model(mean_stress)
        yield "Mean stress", described(model).removeprefix("model = "), MODELS[model.model].source


def _of_life_map(analysis: Analysis, choices: Sequence[Choice]) -> Iterator[Line]:
    method = analysis.method
    name = (
        "strain_life"
        if isinstance(method, Mapping) and "name" not in method
        else choice_name(method)
    )
    yield "Method", name, {**METHODS, **low_cycle.METHODS}[name]
    if name != "stress_life":
        options = (
            method
            if isinstance(method, Mapping)
            else {}
            if isinstance(method, str)
            else dict(_given(method))
        )
        settings = {
            "notch_rule": "neuber",
            **{key: value for key, value in options.items() if key != "name"},
        }
        yield "Local strain", described(settings), _NOTCH_RULES.get(str(settings["notch_rule"]), "")
    by_strain = name != "stress_life"
    yield from dict.fromkeys(line for one in choices for line in _of_criterion(one, by_strain))
    if notch := analysis.notch:
        yield "Notch", described(notch), _NOTCHES.get(choice_name(notch), "")
    if link := analysis.weakest_link:
        yield "Weakest link", described(link), "Weibull (1939)"
    if analysis.nodes is not None:
        yield "Nodes", described(analysis.nodes)[:200], "Only these are assessed"
    if analysis.exclude is not None:
        yield "Excluded", described(analysis.exclude)[:200], "Not assessed, by the job's choice"
    if analysis.temperature is not None:
        ends = [
            number(float(end(np.asarray(analysis.temperature, float))))
            for end in (np.nanmin, np.nanmax)
        ]
        yield (
            "Temperature",
            " to ".join(dict.fromkeys(ends)),
            "The material's by_temperature, interpolated linearly",
        )
    survival = analysis.survival
    source = (
        "Log-normal scatter of life"
        if survival
        else "The curves as given, with no allowance for scatter"
    )
    yield "Survival", f"{number(100 * survival, 6)} %" if survival else "That of the curves", source
    if safety := analysis.safety:
        yield (
            "Safety factor",
            described(safety) or "true",
            "The factor on the loads that reaches the limit",
        )
    if screening := analysis.screening:
        yield (
            "Screening",
            described(screening),
            "Nodes proven to lie below this share of the worst damage are skipped",
        )
