"""Which of a file's results a step, a field or a name means."""

from __future__ import annotations

import numbers
from collections.abc import Sequence
from dataclasses import dataclass

from fatigue_post.errors import FatigueError, suggestion

from .source import Stored


@dataclass(frozen=True, eq=False)
class Contents:
    """The stress ``results`` and the nodal ``scalars`` of the file of this ``name``."""

    name: str
    results: Sequence[Stored]
    scalars: Sequence[str]

    def series(self, field: str | None) -> list[Stored]:
        results = self.of_field(field)
        if len({result.field for result in results}) > 1:
            raise FatigueError(
                f"{self.name}: set field to the one that is the history. {self._listing()}"
            )
        return results

    def one(self, step: int | None, field: str | None) -> Stored:
        results = self.of_field(field)
        if step is not None and not (self.step_number(step) == 1 == len(results)):
            results = [result for result in results if result.step == step]
        if not results:
            raise FatigueError(f"{self.name}: there is no step {step}. {self._listing()}")
        if len(results) > 1:
            key = "step" if len({result.field for result in results}) == 1 else "field"
            raise FatigueError(
                f"{self.name}: set {key} to say which stress is meant. {self._listing()}"
            )
        return results[0]

    def of_field(self, field: str | None) -> list[Stored]:
        if not self.results:
            others = (
                f" Its nodal scalars are {', '.join(self.scalars[:12])}." if self.scalars else ""
            )
            raise FatigueError(
                f"{self.name}: the file holds no stress tensor.{others} Export all stress components."
            )
        if field is None:
            return [result for result in self.results if not result.secondary] or list(self.results)
        name = self.named(
            field, list(dict.fromkeys(result.field for result in self.results)), "stress field"
        )
        return [result for result in self.results if result.field == name]

    def named(self, name: str, names: Sequence[str], what: str) -> str:
        found = (
            [name]
            if name in names
            else [n for n in names if n.casefold() == str(name).strip().casefold()]
        )
        if len(found) != 1:
            raise FatigueError(
                f"{self.name}: there is no {what} {name!r}. {suggestion(name, names)}"
            )
        return found[0]

    def step_number(self, step: object) -> int:
        if isinstance(step, bool) or not isinstance(step, numbers.Integral) or int(step) < 1:
            raise FatigueError(
                f"{self.name}: step counts the file's results from 1, so it cannot be {step!r}."
            )
        return int(step)

    def _listing(self) -> str:
        steps: dict[str, list[int]] = {}
        for result in self.results:
            steps.setdefault(result.field, []).append(result.step)
        listed = [
            f"{name} (step {s[0]})" if len(s) == 1 else f"{name} (steps 1 to {s[-1]})"
            for name, s in steps.items()
        ]
        return f"The file holds {', '.join(listed[:20])}{' and more' if len(listed) > 20 else ''}."
