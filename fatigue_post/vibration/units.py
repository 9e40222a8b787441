"""The units of accelerations, forces, durations and power spectral densities."""

from __future__ import annotations

import re

from ..errors import FatigueError, positive

GRAVITY = 9806.65  # mm/s²
_LENGTHS = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4, "ft": 304.8}
_GRAVITIES = {"g": 1.0, "G": 1.0, "gn": 1.0, "g_n": 1.0, "g0": 1.0, "g_0": 1.0, "mg": 1e-3}
_NEWTONS = {
    "N": 1.0,
    "daN": 10.0,
    "kN": 1e3,
    "MN": 1e6,
    "lbf": 4.4482216152605,
    "kip": 4448.2216152605,
}
_SECONDS = {
    **dict.fromkeys(("s", "sec", "second", "seconds"), 1.0),
    **dict.fromkeys(("min", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600.0),
    **dict.fromkeys(("d", "day", "days"), 86_400.0),
    **dict.fromkeys(("year", "years"), 365.25 * 86_400),
    "ms": 1e-3,
}
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\W\d].*?)\s*")
_ACCELERATION = re.compile(r"([a-z]+)(?:/(?:s|sec)2|/s/s|[*·]?s-2)")
_DENSITY_OF_ACCELERATION = re.compile(r"([a-z]+)2/(?:s3|s4/Hz|\(s4[*·]?Hz\))")
_DENSITY = re.compile(r"(?:\((.+)\)|([^/*·]+?))\^?2/Hz")


def _plain(unit: str) -> str:
    """Without blanks, and with powers written in one way."""
    text = "".join(unit.split()).replace("**", "^").replace("⁻", "-")
    for raised, digit in zip("²³⁴", "234", strict=True):
        text = text.replace(raised, f"^{digit}")
    return re.sub("(?i)hz", "Hz", text)


def acceleration_of(unit: str) -> float | None:
    """One ``unit`` in mm/s²; None where it is no acceleration."""
    text = _plain(unit).replace("^", "")
    if text in _GRAVITIES:
        return GRAVITY * _GRAVITIES[text]
    found = _ACCELERATION.fullmatch(text.lower())
    return _LENGTHS.get(found[1]) if found else None


def force_of(unit: str) -> float | None:
    """One ``unit`` in N; None where it is no force."""
    return _NEWTONS.get(unit.strip())


def magnitude_in(quantity: str, unit: str) -> float | None:
    """An acceleration or a force such as "1 g" in another ``unit``; None where it cannot be converted."""
    found = _QUANTITY.fullmatch(quantity[:100])
    if not found:
        return None
    if _plain(found[2]) == _plain(unit):
        return float(found[1])
    for size_of in (acceleration_of, force_of):
        if (given := size_of(found[2])) and (wanted := size_of(unit)):
            return float(found[1]) * given / wanted
    return None


def seconds_in(duration: float | str) -> float:
    """A duration in seconds, from a number of them or from text such as "1.5 h"."""
    if not isinstance(duration, str):
        return positive(duration, "duration")
    found = _QUANTITY.fullmatch(duration[:100])
    if not found or found[2].lower() not in _SECONDS:
        raise FatigueError(
            f'duration = {duration!r} is no time. Give seconds, or a number with s, min, h or days: "1.5 h".'
        )
    return positive(float(found[1]), "duration") * _SECONDS[found[2].lower()]


def signal_unit(density_unit: object) -> str:
    """The unit of the signal whose PSD is in ``density_unit``: "g" for "g^2/Hz", and "" for "1/Hz"."""
    examples = '"g^2/Hz", "(m/s^2)^2/Hz" or "N^2/Hz"'
    if not isinstance(density_unit, str) or not density_unit.strip():
        raise FatigueError(f"The PSD has no unit. Give unit, such as {examples}.")
    text = _plain(density_unit)
    if "rad/s)" in text or text.endswith("/rad/s"):
        raise FatigueError(
            f"unit = {density_unit!r} is per rad/s. Give the PSD per Hz: multiply its levels by 2π, "
            "and divide its frequencies by 2π."
        )
    if text == "1/Hz":
        return ""
    if found := _DENSITY_OF_ACCELERATION.fullmatch(text.replace("^", "")):
        return f"{found[1]}/s^2"
    if found := _DENSITY.fullmatch(re.sub(r"(?i)_?rms", "", text)):
        return found[1] or found[2]
    raise FatigueError(
        f"unit = {density_unit!r} is not that of a PSD, which is a unit squared per Hz: {examples}."
    )


def density_unit(unit: str) -> str:
    """The unit of the PSD of a signal in ``unit``."""
    if not unit:
        return "1/Hz"
    return f"{unit}^2/Hz" if unit.isalpha() else f"({unit})^2/Hz"
