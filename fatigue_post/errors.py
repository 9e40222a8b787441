"""The one family of exceptions, and the checks on values that raise it."""

from __future__ import annotations

import difflib
import math
import numbers
from collections.abc import Iterable, Mapping
from typing import TypeVar

T = TypeVar("T")


class FatigueError(ValueError):
    """Input that cannot be assessed. The message names the file, the place and the mend."""


def suggestion(name: object, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, then the choices."""
    names = list(known)
    folded = {option.casefold(): option for option in names}
    near = difflib.get_close_matches(str(name).casefold(), folded, n=1)
    hint = f"Did you mean {folded[near[0]]!r}? " if near else ""
    more = f" and {len(names) - 30} more" if len(names) > 30 else ""
    return f"{hint}Choose from: {', '.join(names[:30])}{more}." if names else "There are none."


def choose(table: Mapping[str, T], name: str, what: str) -> T:
    """``table[name]``, or an error that calls the name a ``what`` and suggests the nearest."""
    if not isinstance(name, str) or name not in table:
        raise FatigueError(f"Unknown {what} {name!r}. {suggestion(name, table)}")
    return table[name]


def finite(value: object, key: str) -> float:
    """``value`` as a float, refusing text, truth values, NaN and infinity."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise FatigueError(f"{key} must be a finite number, not {value!r}.")
    return float(value)


def positive(value: object, key: str) -> float:
    """``value`` as a float above zero."""
    number = finite(value, key)
    if number <= 0:
        raise FatigueError(f"{key} must be above zero, not {number:g}.")
    return number


def bounded(value: object, key: str, low: float, high: float) -> float:
    """``value`` as a float from ``low`` to ``high``."""
    number = finite(value, key)
    if not low <= number <= high:
        raise FatigueError(f"{key} must lie from {low:g} to {high:g}, not {number:g}.")
    return number
