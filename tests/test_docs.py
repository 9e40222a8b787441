"""Runs every example in the README and the docs, page by page, beside copies of the sample models.

* ``python`` blocks of a page run in order, in one namespace.
* ``toml`` blocks are checked against the job's schema, and run where they are whole jobs.
* A ``toml`` or ``csv`` block whose first line is ``# name.toml`` or ``# name.csv`` is saved under that name.
* In ``sh`` blocks, the lines that call ``fatigue-post`` run, with ``cd``, ``&&``, ``|``, ``<`` and ``>``.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest
from pydantic import ValidationError

from fatigue_post.adapters.job import run_job
from fatigue_post.adapters.job.schema import JobFile
from fatigue_post.adapters.job.toml_files import read_tables
from tests import python_reference
from tests.adapters.cli.invoke import invoke

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@every_page
def test_examples_run(page, tmp_path, monkeypatch):
    for sample in (ROOT / "sample_models").glob("[a-z]*/"):
        if sample.is_dir():
            shutil.copytree(sample, tmp_path / sample.name)
    monkeypatch.chdir(tmp_path)
    text, namespace = page.read_text(encoding="utf-8"), {"__name__": "__main__"}
    for match in BLOCK.finditer(text):
        language, code = match[2], textwrap.dedent(match[3])
        line = text.count("\n", 0, match.start(3))
        print(f"{page.name}, line {line}")
        if language == "python":
            exec(compile("\n" * line + code, str(page), "exec"), namespace)
        elif language == "toml":
            check_job(code)
        elif language == "csv":
            save(code)
        elif language == "sh":
            run_commands(code)


@every_page
def test_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\((?!\w+:|#)([^)#\s]+)[^)]*\)", re.sub("`[^`\n]*`", "", prose))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_python_reference_is_that_of_the_docstrings():
    assert python_reference.PAGE.read_text(encoding="utf-8") == python_reference.page(), (
        "Run: python -m tests.python_reference"
    )


def save(code):
    named = re.match(r"# (\S+\.(?:toml|csv))\n", code)
    if named:
        Path(named[1]).parent.mkdir(exist_ok=True)
        Path(named[1]).write_text(code[named.end() :], encoding="utf-8")
    return named and Path(named[1])


def check_job(code):
    named = save(code)
    file = named or Path("unnamed.toml")
    file.write_text(code, encoding="utf-8")
    tables = read_tables(file)
    if named and not tables.keys() & (JobFile.model_fields.keys() - {"version"}):
        return  # another kind of file, such as a material library
    if is_whole(tables):
        run_job(file)
        return
    try:
        JobFile.model_validate(tables)
    except ValidationError as error:  # a fragment may leave out keys, but must not get one wrong
        if any(fault["type"] != "missing" for fault in error.errors()):
            raise


def is_whole(tables):
    histories = tables.get("history", [])
    if not all("file" in history for history in ([histories] if isinstance(histories, dict) else histories)):
        return False  # a job for the monitor
    has_stress = tables.keys() >= {"model", "load"} or ("history" in tables and "model" not in tables)
    has_stress |= tables.keys() >= {"crack", "load"}
    return has_stress and (tables.keys() >= {"material", "analysis"} or tables.keys() & {"weld", "crack"})


def run_commands(code):
    for line in code.replace("\\\n", " ").splitlines():
        for command in split(shlex.split(line, comments=True), "&&"):
            stages = split(command, "|")
            if command[:1] == ["cd"] and Path(command[1]).is_dir():
                os.chdir(command[1])
            elif any(stage[:1] == ["fatigue-post"] for stage in stages):
                stream = b""
                for stage in stages:
                    stream = run_stage(stage, stream)


def split(words, separator):
    parts = [[]]
    for word in words:
        if word == separator:
            parts.append([])
        else:
            parts[-1].append(word)
    return parts


def run_stage(words, stream):
    files = {}
    while len(words) > 2 and words[-2] in ("<", ">"):
        files[words[-2]], words = Path(words[-1]), words[:-2]
    stream = files["<"].read_bytes() if "<" in files else stream
    if words[0] == "fatigue-post":
        if words[1:2] == ["example"] and len(words) > 2:
            shutil.rmtree(Path.cwd() / Path(words[2]).name, ignore_errors=True)
        outcome = invoke(*words[1:], stdin=stream)
        assert outcome.code == 0, f"{shlex.join(words)}\n{outcome.err}"
        stream = outcome.out.encode()
    else:
        assert words[0] == "python", "Pipe from or to python only: other programs are not on every system."
        stream = subprocess.run([sys.executable, *words[1:]], input=stream, capture_output=True, check=True).stdout
    if ">" in files:
        files[">"].write_bytes(stream)
    return stream
