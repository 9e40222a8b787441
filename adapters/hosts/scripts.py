"""The modules of this folder that run in a host's own Python, as text that needs no package."""

from __future__ import annotations

import re
import shutil
import sysconfig
from pathlib import Path

_COMMAND = "fatigue-post"
_OWN_IMPORT = re.compile(r"^from \.(\w+) import (?:\([^)]*\)|.*)\n", re.MULTILINE)


def installed_command() -> str:
    """The path of this installation's command."""
    beside = shutil.which(_COMMAND, path=sysconfig.get_path("scripts"))
    return beside or shutil.which(_COMMAND) or _COMMAND


def script_text(module: str) -> str:
    """A module's text, with that of the modules beside it in place of their first import."""
    included = set()

    def text_of(name: str) -> str:
        if name in included:
            return ""
        included.add(name)
        text = Path(__file__).with_name(f"{name}.py").read_text(encoding="utf-8")
        return _OWN_IMPORT.sub(lambda found: text_of(found[1]), text)

    return text_of(module).replace(f'COMMAND = "{_COMMAND}"', f"COMMAND = {installed_command()!a}")
