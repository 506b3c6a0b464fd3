"""The report's plots, drawn without pyplot so that the caller's backend is left alone."""

import base64
import functools
import io
import itertools
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import matplotlib.style
from matplotlib.figure import Figure

from ...results.frontier import Frontier, labelled
from ...results.result import Result
from ..frontiers import frontier
from ..landscape import effort, tradeoff
from ..runs import leaders, progress

_MOST_REQUIREMENTS = 4
# Text stays text, so the browser finds a font for any script. The salt makes the file repeatable.
_STYLE = {"svg.fonttype": "none", "svg.hashsalt": "simopt", "font.size": 10.5}


class Picture(NamedTuple):
    title: str
    caption: str
    address: str


def figures(result: Result) -> list[Picture]:
    if result.x is None:
        return []
    planned: list[tuple[str, str, Callable[..., Any]]] = [
        ("Progress", "Search means flatter the leader; a fresh estimate does not.", progress),
        (
            "The leading solutions",
            "Means with 95% intervals. To compare two, use the table of differences.",
            functools.partial(leaders, count=6),
        ),
        ("Where the replications went", "Summed over any other variables.", effort),
    ]
    planned += [
        (
            "The price of a requirement",
            f"The most replicated solutions. The shaded side misses {need.text}.",
            functools.partial(tradeoff, requirement=need.text, count=60),
        )
        for need in result.definition.requirements[:_MOST_REQUIREMENTS]
    ]
    return [Picture(title, caption, _address(plot, result)) for title, caption, plot in planned]


def frontier_figures(front: Frontier) -> list[Picture]:
    """One for each pair of goals."""
    pairs = itertools.combinations([goal.name for goal in front.definition.goals], 2)
    return [
        Picture(
            f"{a} against {b}", "", _address(functools.partial(frontier, up=a, across=b), front)
        )
        for a, b in (pairs if labelled(front) else ())
    ]


def _address(plot: Callable[..., Any], result: Result | Frontier) -> str:
    """The plot as a data URL. As an image it cannot touch the page's styles or run anything."""
    svg = io.BytesIO()
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(figsize=(5.4, 3.7), layout="constrained")
        plot(result, ax=figure.subplots())
        figure.savefig(svg, format="svg", dpi=150, metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()
