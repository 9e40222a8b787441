"""The call into meshio that a ``Child`` runs."""

from __future__ import annotations

import importlib
import io
import warnings
from contextlib import redirect_stderr, redirect_stdout
from typing import Any


def meshio_read(path: str, module: str) -> Any:
    """The ``meshio.Mesh``, by the format's own reader: ``meshio.read`` would print a failure and exit."""
    reader = importlib.import_module(f"meshio.{module}")
    unseen = io.StringIO()  # where no child can start, this runs in the host
    with redirect_stdout(unseen), redirect_stderr(unseen), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return reader.read(path)
