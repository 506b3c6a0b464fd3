"""Runs every example in the README and the manual, as docs/examples.py describes.

An output block must have the words that were printed. Only digits may differ, and those of a
plan may not. On a machine that rounds otherwise, a page must still run, but a search may end
elsewhere.
"""

import re

import pytest

from docs import reference, rounding
from docs.examples import BLOCK, PAGES, ROOT, has_examples, run_page

PLAN_LINES = ("Recommended", "Selected", "Not feasible", "In doubt", "Solution")
SLOW = {"tutorial.md", "budget.md", "what-if.md", "plots.md", "frontier.md", "existing-model.md"}


def words(text):
    """Intervals and times differ between processors in their digits, and so in their width."""
    lines = text.strip().splitlines()
    exact = [line.rstrip() for line in lines if line.startswith(PLAN_LINES)]
    return exact, re.sub(r"-?\d[\d,.:]*", "#", text).split()


def name(page):
    return page.relative_to(ROOT).as_posix()


def with_its_mark(page):
    return pytest.param(page, marks=[pytest.mark.slow] if page.name in SLOW else [])


@pytest.mark.parametrize("page", [with_its_mark(p) for p in PAGES if has_examples(p)], ids=name)
def test_examples_run(page, tmp_path):
    outputs = run_page(page, tmp_path)
    shown = [words(block["text"]) for block, _ in outputs]
    printed = [words(text) for _, text in outputs]
    assert all(text.strip() for _, text in outputs)
    if shown != printed and not rounding.is_as_recorded():
        pytest.skip("it runs, but its outputs are from a machine that rounds otherwise")
    assert shown == printed, f"python -m docs.refresh {name(page)}"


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
    assert reference.page() == reference.PAGE.read_text(encoding="utf-8"), (
        "python -m docs.refresh docs/reference.md"
    )
