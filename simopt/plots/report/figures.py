"""The report's plots, drawn without pyplot so that the caller's backend is left alone."""

import base64
import functools
import io
import itertools
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure

from ..._text import cut
from ...problems.coding import Coding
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
    needs = result.definition.requirements
    planned: list[tuple[str, str, Callable[..., Any]]] = [
        (
            f"What {cut(need.label, 60)} costs",
            "Each mark is a plan that was tried. Those on the shaded side miss the target.",
            functools.partial(tradeoff, requirement=need.label, count=60),
        )
        for need in needs[:_MOST_REQUIREMENTS]
    ]
    if len(result.history) > 1:
        caption = "The best plan at each moment, as it then looked. More tests can undo a lead."
        planned.append(("Progress", caption, progress))
    if result.estimate and not result.estimate._is_exact and result.alternatives:
        caption = (
            "Only the fresh estimate is a fair one. The search's are rough, and may lead by luck."
        )
        planned.append(("The leading plans", caption, functools.partial(leaders, count=6)))
    coding = Coding(result.definition.variables)
    if 1 <= np.count_nonzero(coding.upper) <= 2 and not coding.orders:
        planned.append(("Where the replications went", "How often each plan was tested.", effort))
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
        ax = plot(result, ax=figure.subplots())
        if ax.get_yscale() == "linear" and 1e5 < max(map(abs, ax.get_ylim())) < 1e13:
            ax.yaxis.set_major_formatter("{x:,.0f}")
        figure.savefig(svg, format="svg", dpi=150, metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()
