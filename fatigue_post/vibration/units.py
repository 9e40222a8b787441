"""The units of accelerations, and of power spectral densities."""

from __future__ import annotations

import re

from ..errors import FatigueError

GRAVITY = 9806.65  # mm/s²
_LENGTHS = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4, "ft": 304.8}
_GRAVITIES = {"g": 1.0, "G": 1.0, "gn": 1.0, "g_n": 1.0, "g0": 1.0, "g_0": 1.0, "mg": 1e-3}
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
