"""``fatigue-post compare``: two designs, or two records, side by side."""

import json
import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fatigue_post.errors import FatigueError

from .output import JsonOption, print_json, print_table, say, warn
from .progress import compilation_notice

if TYPE_CHECKING:
    from fatigue_post.comparison import LifeComparison
    from fatigue_post.result import Result

    from ..rig import History

_RECORD_IN_XML = re.compile(rb'<!--[^<{]*(\{"version".*?\})\s*-->', re.DOTALL)
_EITHER = "Give two results (.vtu or .h5) or jobs (.toml), or else two records."


def command(
    first: Annotated[
        Path, typer.Argument(help="A result (.vtu, .h5), a job (.toml) or a record: the baseline.")
    ],
    second: Annotated[Path, typer.Argument(help="Another of the same kind.")],
    output: Annotated[
        Path | None, typer.Option(help="For results: write life_ratio on the second's mesh.")
    ] = None,
    slope: Annotated[
        float | None, typer.Option(help="For records: the slope of the S-N curve; 5 by default.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Give the second design's life over the first's, or the relative damage of each channel of two records."""
    from fatigue_post.comparison import LifeComparison, compare
    from fatigue_post.result import Result

    with compilation_notice():
        before = _read(first)
        after = _read(second)
        if isinstance(before, Result) != isinstance(after, Result):
            raise FatigueError(
                f"One of {first} and {second} is a result, and the other a record. {_EITHER}"
            )
        found = compare(before, after, slope=slope)
    if isinstance(found, LifeComparison):
        assert isinstance(before, Result) and isinstance(after, Result)
        if output is not None:
            _write(output, [first, second], after, found)
        _print_designs(before, after, found, as_json)
    elif output is not None:
        raise FatigueError("--output writes a field, which records do not have. Remove it.")
    else:
        rows = [
            (name, damage, found.relative_rate.get(name))
            for name, damage in found.relative_damage.items()
        ]
        keys = ("channel", "relative_damage", "relative_rate")
        if as_json:
            channels = [dict(zip(keys, row, strict=True)) for row in rows]
            print_json({"slope": found.slope, "channels": channels, "warnings": found.warnings})
        else:
            title = f"Damage of the second over the first, at slope {found.slope:g}"
            print_table(title, ["channel", "per pass", "per second"], rows)
    warn(found.warnings)


def _read(path: Path) -> "Result | History":
    from ..fe import read_result
    from ..fe.reading import is_model_file
    from ..job import run_job
    from ..rig import read_history

    ending = path.suffix.lower()
    if ending == ".toml" or path.is_dir():
        return run_job(path, write=False)
    if ending == ".vtu":
        return _from_vtu(path)
    if ending in (".h5", ".hdf5") and is_model_file(path):
        return read_result(path)
    if not is_model_file(path) and not {"life", "damage"} <= set(record := read_history(path)):
        return record
    raise FatigueError(f"{path} cannot be compared. {_EITHER}")


def _from_vtu(path: Path) -> "Result":
    from fatigue_post.result import Result, with_judgement

    from ..fe import read_model
    from ..fe.writers.fields import restored

    model = read_model(path)
    if not (found := _RECORD_IN_XML.search(path.read_bytes())):
        raise FatigueError(
            f"{path} is no result as fatigue-post wrote it, so its units are unknown. {_EITHER}"
        )
    try:
        record = json.loads(found[1])
        mesh = replace(model.mesh, length_unit=record["length_unit"])
        lives = [name for name in model.scalars if name in ("life", "weld_life", "crack_life")]
        fields = {
            "node_id": mesh.node_ids,
            **{name: restored(name, model.scalar(name)) for name in lives},
        }
        result = Result(
            fields,
            mesh,
            tuple(record["warnings"]),
            provenance=record,
            life_unit=record["life_unit"],
        )
        return with_judgement(result)
    except (KeyError, TypeError, json.JSONDecodeError) as error:
        raise FatigueError(
            f"{path}: its record of the run is damaged. Run its job again."
        ) from error


def _write(path: Path, inputs: list[Path], after: "Result", found: "LifeComparison") -> None:
    import numpy as np

    from fatigue_post.result import Result

    from ..fe import write_result

    if path.exists() and any(map(path.samefile, inputs)):
        raise FatigueError(
            f"--output: {path} is being compared, and would be overwritten. Choose another name."
        )
    fields = {
        "node_id": after.node_id,
        "life_ratio": found.life_ratio,
        "log10_life_ratio": np.log10(found.life_ratio),
    }
    provenance = {"compared": [file.name for file in inputs]}
    write_result(path, Result(fields, after.mesh, found.warnings, provenance=provenance))


def _print_designs(
    before: "Result", after: "Result", found: "LifeComparison", as_json: bool
) -> None:
    import numpy as np

    from fatigue_post.comparison import shortest_life

    lives = [shortest_life(before), shortest_life(after)]
    ends = {"lowest": np.nanargmin(found.life_ratio), "highest": np.nanargmax(found.life_ratio)}
    places = {
        end: {"node": after.node_id[at], "life_ratio": found.life_ratio[at]}
        for end, at in ends.items()
    }
    if as_json:
        summary = {
            "min_life": lives,
            "life_unit": after.life_unit,
            "min_life_ratio": found.min_life_ratio,
        }
        print_json({**summary, **places, "warnings": found.warnings})
        return
    say(
        f"Shortest life: {lives[0]:.4g}, then {lives[1]:.4g} {after.life_unit}; ratio {found.min_life_ratio:.4g}"
    )
    for end, place in places.items():
        say(f"The {end} ratio is {place['life_ratio']:.4g}, at node {place['node']} of the second")
