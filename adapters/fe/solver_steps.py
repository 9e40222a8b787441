"""What a result was to the solver, and the doubts of taking it for a load."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher

from fatigue_post.doubts import doubt, warning

from .components import peak
from .input_file import refusing
from .source import Kind, Stored

_WORD = r"(?<![a-z])(?:{})(?![a-z])"
_KIND_WORDS: dict[Kind, re.Pattern[str]] = {
    "buckling": re.compile(r"(?<![a-z])buckling", re.IGNORECASE),
    "mode": re.compile(r"(?<![a-z])(?:eigen)?modes?(?:[\W_]*(?:\d|shape|$)|__)", re.IGNORECASE),
    "imaginary": re.compile(_WORD.format("im|imag|imaginary"), re.IGNORECASE),
    "real": re.compile(_WORD.format("re|real"), re.IGNORECASE),
    "harmonic": re.compile(r"(?<![a-z])(?:phase|magnitude)[\W_]*$", re.IGNORECASE),
    "spectrum": re.compile(_WORD.format("rms|psd"), re.IGNORECASE),
}
_NUMBERED_STEP = re.compile(
    r"(?:(?:load[ _]?)?(?:step|case)|subcase|lc)?[ _\-]*(\d{1,9})(?:\.0*)?", re.IGNORECASE
)
_OTHER_PART = {"real": "imaginary", "imaginary": "real"}
_STATIC_LOAD = "Choose the result of a static load."
# kind: (the code of its doubt, what one such result is, the mend)
_NO_LOADS = {
    "mode": (
        "mode_shapes",
        "a mode of vibration, and mode shapes have no scale",
        f"{_STATIC_LOAD} For vibration, add [modal] and give the load base or force.",
    ),
    "buckling": ("mode_shapes", "a buckling mode, and mode shapes have no scale", _STATIC_LOAD),
    "spectrum": (
        "no_sign",
        "a random or spectrum response, whose components have no sign",
        _STATIC_LOAD,
    ),
    "harmonic": (
        "complex_part",
        "solved at a frequency: one of the mode shapes, or a part of a complex response",
        "Choose a static load, or give the real and the imaginary part a load each, 90° apart.",
    ),
    **{
        part: (
            "complex_part",
            f"only the {part} part of a complex response",
            f"Add the {other} part as a load, 90° apart.",
        )
        for part, other in _OTHER_PART.items()
    },
}


def kind_in_name(name: str) -> Kind | None:
    """The kind that the name of a field or a state tells, as "S_imag" or "stress mode 3" do."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name[:200])
    return next((kind for kind, pattern in _KIND_WORDS.items() if pattern.search(words)), None)


def step_number(name: str) -> int | None:
    """The number of a solver's step that is called "2" or "Step-2". Any other name tells none."""
    match = _NUMBERED_STEP.fullmatch(name.strip()[:200])
    return int(match[1]) if match else None


def other_part(result: Stored, results: Sequence[Stored]) -> Stored | None:
    """The imaginary part that belongs to a real one, or the reverse."""
    if result.kind not in _OTHER_PART:
        return None
    wanted = (_OTHER_PART[result.kind], result.time, result.solver_step, result.location)
    found = [
        other
        for other in results
        if (other.kind, other.time, other.solver_step, other.location) == wanted
    ]

    def likeness(other: Stored) -> tuple[float, int]:
        alike = SequenceMatcher(None, other.field[:200], result.field[:200]).ratio()
        return alike, -abs(other.step - result.step)

    return max(found, key=likeness, default=None)


def load_warnings(result: Stored, results: Sequence[Stored]) -> Iterator[str]:
    """What speaks against one of a file's ``results`` as the stress of a load."""
    if result.kind in _NO_LOADS:
        code, what, mend = _NO_LOADS[result.kind]
        if other := other_part(result, results):
            mend = f'Add a load with field = "{other.field}" and step = {other.step}, 90° apart.'
        yield doubt(code, f"step {result.step} of {result.field} is {what}. {mend}")
    elif (end := _ends(results).get(_series(result), result)).increment != result.increment:
        text = (
            f"step {result.step} is increment {result.increment} of the solver's step "
            f"{result.step_name or result.solver_step}, and not its end: step counts results. "
            f"That solver step ends with step = {end.step}."
        )
        # An instant of a transient is a likely choice, unless its number is also that of a solver step.
        mistakable = result.kind != "transient" or any(
            other.solver_step == result.step for other in results
        )
        yield doubt("mid_step", text) if mistakable else warning("instant", text)


def history_warnings(results: Sequence[Stored]) -> Iterator[str]:
    """What speaks against the results as states that follow one another."""
    for kind, (code, what, _) in _NO_LOADS.items():
        if steps := [result.step for result in results if result.kind == kind]:
            which = (
                f"step {steps[0]}"
                if len(steps) == 1
                else f"each of {len(steps)} steps from {steps[0]} to {steps[-1]}"
            )
            yield doubt(
                code, f"{which} is {what}. For a history, export only static or transient steps."
            )


def load_cases(results: Sequence[Stored]) -> list[Stored]:
    """The results that end a solver step, and are no modes or parts of a complex response."""
    ends = _ends(results)
    finished = [
        result
        for result in results
        if ends.get(_series(result), result).increment == result.increment
    ]
    return [result for result in finished if result.kind not in _NO_LOADS]


def is_unloaded(file: str, result: Stored) -> bool:
    """Whether the result is zero everywhere. This reads it."""
    with refusing(file):
        return not any(peak(patch.values) for patch in result.load())


def origin(result: Stored) -> str:
    """Such as "solver step 2, increment 4, static". It is empty where the file tells nothing."""
    step = result.step_name or result.solver_step
    counter = "mode" if result.kind in ("mode", "buckling") else "increment"
    parts = [
        "" if step is None else f"solver step {step}",
        "" if result.increment is None else f"{counter} {result.increment}",
        result.kind or "",
    ]
    return ", ".join(filter(None, parts))


def _series(result: Stored) -> tuple[object, ...] | None:
    """What the increments of one solver step share."""
    if result.increment is None or (result.solver_step is None and not result.step_name):
        return None
    return result.field, result.solver_step, result.step_name, result.kind


def _ends(results: Sequence[Stored]) -> dict[tuple[object, ...] | None, Stored]:
    rising = sorted(results, key=lambda result: result.increment or 0)
    return {series: result for result in rising if (series := _series(result))}
