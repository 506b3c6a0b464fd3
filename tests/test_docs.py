"""Runs every example in the README and the manual.

A page's Python blocks run in order in one namespace, in an empty folder, and so do the `simopt`
commands in its shell blocks. A block after `<!-- file: name -->` is saved under that name. A text
block after `<!-- output -->` must have the words that the example before it printed. Only digits
may differ, and those of the recommendation may not.
"""

import re
import runpy
import shlex
import sys
import types
from pathlib import Path

import pytest

from simopt.cli import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"(?:<!-- (file: \S+|output) -->\n)?^```(\w*)\n(.*?)^```", re.M | re.S)


def blocks(page):
    return BLOCK.findall(page.read_text(encoding="utf-8"))


def commands(shell):
    lines = shell.replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("simopt ")]


def has_examples(page):
    return any(kind == "python" or (kind == "sh" and commands(t)) for _, kind, t in blocks(page))


def words(text):
    """Intervals and times differ between processors in their digits, and so in their width."""
    lines = text.strip().splitlines()
    exact = [line for line in lines if line.startswith(("Recommended", "Selected", "Not feasible"))]
    return exact, re.sub(r"-?\d[\d,.:]*", "#", text).split()


def name(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize("page", list(filter(has_examples, PAGES)), ids=name)
def test_examples_run(page, folder, monkeypatch, capsys):
    import matplotlib.pyplot as plt

    monkeypatch.setattr(sys, "path", [str(folder), *sys.path])
    module = types.ModuleType("__main__")
    monkeypatch.setitem(sys.modules, "__main__", module)
    printed = ""
    for note, kind, text in blocks(page):
        if note == "output":
            assert words(text) == words(printed)
        elif note:
            (folder / note.removeprefix("file: ")).write_text(text, encoding="utf-8")
        elif kind == "python":
            exec(compile(text, name(page), "exec"), vars(module))
        elif kind == "sh":
            for arguments in commands(text):
                assert main(arguments) == 0, arguments
        printed = capsys.readouterr().out
    plt.close("all")
    for key, loaded in list(sys.modules.items()):
        if str(folder) in str(getattr(loaded, "__file__", "")):
            del sys.modules[key]


def anchors(page):
    titles = re.findall(r"^#+ (.+)", page.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w\- ]", "", title).lower().replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text(encoding="utf-8")))
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_reference_is_that_of_the_docstrings():
    script = runpy.run_path(str(ROOT / "docs" / "reference.py"))
    assert script["page"]() == script["PAGE"].read_text(encoding="utf-8"), (
        "python docs/reference.py"
    )
