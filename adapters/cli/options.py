"""Options that several commands share. Each is a key of the job under the same name."""

from pathlib import Path
from typing import Annotated, Any

import typer

Mesh = Annotated[
    Path | None, typer.Option(help="The file with the mesh, for a table or an OP2 without.")
]
Sets = Annotated[Path | None, typer.Option(help="A CalculiX or Abaqus .inp file with named sets.")]
Components = Annotated[
    str | None, typer.Option(help='The order of unlabelled ones, as "xx yy zz xy xz yz".')
]
Time = Annotated[str | None, typer.Option(help="A record's column of time.")]
Encoding = Annotated[str | None, typer.Option(help="A text record's encoding, such as cp1250.")]
Separator = Annotated[str | None, typer.Option(help="Its separator: one character, tab or space.")]
Decimal = Annotated[str | None, typer.Option(help="Its decimal mark, a point or a comma.")]
Sheet = Annotated[str | None, typer.Option(help="The worksheet.")]


def given(**options: Any) -> dict[str, Any]:
    """The options that are on the command line."""
    return {key: value for key, value in options.items() if value is not None}
