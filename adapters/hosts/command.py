"""The call of the installed command from a host's own Python. Its text becomes part of each plugin."""

import json
import os
import shutil
import subprocess
from pathlib import Path
from typing import Any

_HOSTS_OWN = ("PYTHONHOME", "PYTHONPATH")  # they would lead the command's Python into the host's


class Refusal(Exception):
    """What to tell the user in place of a result."""


def run_job(command: str, job: "Path | str", model: Path, output: Path) -> dict[str, Any]:
    """Run a job on ``model``, write the life map to ``output``, and give the summary."""
    program = shutil.which(command)
    if program is None:
        raise Refusal(
            f"The command {command} was not found. Install fatigue-post, and write the plugin again."
        )
    done = subprocess.run(
        [program, "run", str(job), "--model", str(model), "--output", str(output), "--json"],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        env={key: value for key, value in os.environ.items() if key not in _HOSTS_OWN}
        | {"PYTHONUTF8": "1"},
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        check=False,
    )
    if done.returncode:
        raise Refusal(done.stderr.strip() or f"{program} ended with code {done.returncode}.")
    return dict(json.loads(done.stdout))
