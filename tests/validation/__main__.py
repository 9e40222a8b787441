"""Write docs/validation.md and its plots: ``python -m tests.validation [DATA]``."""

import argparse
import importlib
import pkgutil
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
FIRST = ["recommendations", "fatigue_limits", "lives", "strain_control", "keyhole", "published_indices"]
HEAD = """# Validation

Predictions beside published tests and closed forms. `python -m tests.validation DATA` writes this page and its plots,
where `DATA` is the folder of public data that the tests read. The measurements are the work of the authors named."""


def page(data, images):
    """The sections of all modules in this folder that have one."""
    found = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)])]
    names = dict.fromkeys([*FIRST, *(name for name in sorted(found) if not name.startswith(("_", "test_")))])
    modules = [importlib.import_module(f"tests.validation.{name}") for name in names]
    sections = [module.section(data, images).strip() for module in modules if hasattr(module, "section")]
    return "\n\n".join([HEAD, *sections]) + "\n"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, default=ROOT.parent / "shared" / "data")
    data, images = parser.parse_args().data, ROOT / "docs" / "images"
    if not (data / "experiments").is_dir():
        parser.error(f"{data} has no folder named experiments. Give the folder of the public data.")
    images.mkdir(exist_ok=True)
    (ROOT / "docs" / "validation.md").write_text(page(data, images), encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main()
