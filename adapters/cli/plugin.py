"""``fatigue-post plugin``: write the file that a host program loads."""

from enum import Enum
from pathlib import Path
from typing import Annotated

import typer

from ..files import replacing
from .output import JsonOption, print_json, say


class Host(str, Enum):
    PARAVIEW = "paraview"
    FREECAD = "freecad"
    ABAQUS = "abaqus"


_NEXT_STEP = {
    Host.PARAVIEW: "Load it in ParaView with Tools > Manage Plugins > Load New.",
    Host.FREECAD: "Put it in FreeCAD's macro folder, and run it with Macro > Macros on a solved analysis.",
    Host.ABAQUS: (
        "Run `abaqus python fatigue_post_abaqus.py model.odb`, and name the .odbx in the job.\n"
        "The script has never been run against Abaqus, only against a mock of odbAccess."
    ),
}


def command(
    folder: Annotated[Path, typer.Argument(help="Where to put it.")] = Path(),
    host: Annotated[
        Host, typer.Option("--for", case_sensitive=False, help="The program that is to load it.")
    ] = Host.PARAVIEW,
    as_json: JsonOption = False,
) -> None:
    """Write the ParaView plugin, the FreeCAD macro or the Abaqus export script."""
    from ..hosts.paraview_plugin import plugin_text
    from ..hosts.scripts import script_text

    if host is Host.PARAVIEW:
        text = plugin_text()
    else:
        text = script_text("freecad_macro" if host is Host.FREECAD else "abaqus_export")
    ending = "xml" if host is Host.PARAVIEW else "py"
    target = folder.absolute() / f"fatigue_post_{host.value}.{ending}"
    with replacing(target) as temporary:
        temporary.write_text(text, encoding="utf-8")
    if as_json:
        return print_json({"file": target})
    return say(f"Wrote {target}\n{_NEXT_STEP[host]}")
