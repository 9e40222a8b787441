"""The promise to programs: everything in released/interface.txt stays. A new name gets a new line there."""

import inspect
import json
from dataclasses import MISSING, fields, is_dataclass
from importlib import import_module
from pathlib import Path

import numpy as np
import typer

import fatigue_post as fp
from fatigue_post import adapters
from fatigue_post.adapters.cli.app import COMMANDS
from fatigue_post.adapters.job.json_schema import job_schema
from fatigue_post.doubts import Notice
from fatigue_post.engine.cycle_table import CycleTable
from fatigue_post.explanation.events import ExplainedEvent
from fatigue_post.explanation.explanation import Explanation
from fatigue_post.explanation.shares import Share
from fatigue_post.result import HotSpot
from tests import reference
from tests.job_reference import forms

PINNED = Path(__file__).with_name("released") / "interface.txt"
# What the package's own modules call on one another, and the docs do not offer.
INTERNAL = {
    "BlockProgramme": "label magnitude_of",
    "Channel": "label magnitude_of",
    "CrossSpectrum": "at",
    "Harmonic": "fields",
    "Load": "drive unit vibrates",
    "Modes": "field_names fields",
    "PSD": "signal_unit",
    "Sweep": "at seconds time_share",
    "CycleTable": "joined merged share",
    "ExplainedEvent": "has_spectrum pieces samples time_axis",
    "Explanation": "allowable_damage allowed_amplitude counts_cycles curve damage_by_plane mean_name",
    "Material": "adjust need strain_life_factor with_factors",
    "Notch": "distance varies_with_life",
    "SNCurve": "law",
    "WeakestLink": "density hazard log_cycles",
    "Weld": "automatic curves factors line named_in_errors needs_model rule size_exponent",
    "FatigueError": "add_note args with_traceback",
}
RETURNED = (CycleTable, ExplainedEvent, Explanation, HotSpot, Share)
MADE_BY_THE_PACKAGE = {"CycleStress", "FatigueError", "History", "Model", *(kind.__name__ for kind in RETURNED)}


def arguments(name, function):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self" and p.name[0] != "_"]
    for place, p in enumerate(parameters):
        how = f"argument {place}" if p.kind is p.POSITIONAL_OR_KEYWORD else "keyword"
        plain = isinstance(p.default, str | int | float | tuple | None)
        yield f"{name}: {how} {p.name}" + ("" if p.default is p.empty else f" = {p.default!r}" if plain else " = ...")


def members(name, kind):
    given = {field.name for field in fields(kind)} if is_dataclass(kind) else set()
    if name in MADE_BY_THE_PACKAGE:
        yield from (f"{name}.{field}" for field in given if field[0] != "_")
    else:
        yield from arguments(name, kind)
    for member in set(dir(kind)) - given - set(INTERNAL.get(name, "").split()):
        if member[0] != "_":
            yield f"{name}.{member}"
            if inspect.isroutine(value := getattr(kind, member, MISSING)) and not hasattr(value, "attrname"):
                yield from arguments(f"{name}.{member}", value)


def python():
    for kind in RETURNED:
        yield from members(kind.__name__, kind)
    yield from (f"warning.{name}" for name in vars(Notice("")))
    for module in (fp, adapters):
        for name in module.__all__:
            yield f"{module.__name__}.{name}"
            value = getattr(module, name)
            if callable(value):
                yield from (members if inspect.isclass(value) else arguments)(name, value)


def commands():
    for name in COMMANDS:
        app = typer.Typer(add_completion=False)
        app.command()(import_module(f"fatigue_post.adapters.cli.{name}").command)
        yield f"command {name}"
        yield from (f"command {name} {flag}" for option in typer.main.get_command(app).params for flag in option.opts)


def job_keys():
    schema = job_schema()

    def keys(path, entry):
        for form in forms(entry):
            if "$ref" in form:
                yield from keys(path, schema["$defs"][form["$ref"].rpartition("/")[2]])
            for inner in (form.get("items"), form.get("additionalProperties")):
                if isinstance(inner, dict) and not path.endswith(".sets"):  # a set takes the material's own keys
                    yield from keys(path, inner)
            yield from (f"{path} may be {json.dumps(choice)}" for choice in form.get("enum", ()))
            for key, inner in form.get("properties", {}).items():
                yield f"{path}.{key}" + (f" = {json.dumps(inner['default'])}" if "default" in inner else "")
                yield from keys(f"{path}.{key}", inner)

    return keys("job", schema)


def result_fields():
    mesh, unit = reference.sheet(20), np.tile([100.0, 0, 0, 0, 0, 0], (20, 1))
    material = adapters.read_material("C45")
    weld = fp.Weld("IIW FAT80", method="nominal", point=mesh.points[5], direction=[1, 0, 0])
    choices = [
        {"diagnostics": True, "fields": ["max_stress", "min_stress", "equivalent_amplitude"]},
        {"notch": fp.Notch("gradient")},
        {"method": "strain_life"},
        {"weakest_link": fp.WeakestLink(shape=20, volume=100, thickness=2)},
        {"welds": [weld]},
    ]
    for choice in choices:
        result = fp.assess(fp.Load(unit, sine=fp.Sine(1)), material, mesh=mesh, mean_stress="none", **choice)
        yield from (f"field {name}" for name in result.fields)
        yield from (f"seam.{name}" for seam in result.welds for name in dir(seam) if name[0] != "_")
    crack = fp.Crack(0.1, 0.2, "BS 7910 simple", thickness=2)
    result = fp.assess(fp.Load(unit, sine=fp.Sine(1)), mesh=mesh, cracks=crack, fields=["crack_life"])
    yield from (f"field {name}" for name in result.fields)
    yield from (f"crack.{name}" for name in dir(result.cracks[0]) if name[0] != "_")
    random = fp.Load(unit, psd=fp.PSD([1, 2], [1, 1], "1/Hz"))
    yield from (f"field {name}" for name in fp.assess(random, material, duration=1, mean_stress="none").fields)


def interface():
    return {*python(), *commands(), *job_keys(), *result_fields()}


def test_the_interface_is_the_pinned_one():
    pinned, found = set(PINNED.read_text(encoding="utf-8").splitlines()), interface()
    assert sorted(pinned - found) == [], "These were released, and must keep working."
    assert sorted(found - pinned) == [], f"Add these to {PINNED.name}, or make them private."
