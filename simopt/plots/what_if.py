"""Pictures of cases: their differences, a grid of them, their plans and the stress on one plan."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..analysis.what_if.comparison import MOST_PLOTTED, Comparison
from ..analysis.what_if.stress_result import MOST_BARS, Stress
from ..analysis.what_if.wording import output_heading, worst
from ..arguments import one_of
from ..errors import ProblemError
from ..problems.parameters import parameter_text
from ..results.wording import amount
from ..stats.estimates import Estimate
from . import canvas, text
from .canvas import BLACK, BLUE, GREY, RED, Kind

_MOST_TICKS, _MOST_CELLS_LABELLED = 12, 120
_KINDS = {
    None: Kind("difference", BLUE, "o"),
    "met": Kind("target met", BLUE, "o"),
    "unclear": Kind("target unclear", GREY, "s"),
    "missed": Kind("target missed", RED, "X"),
}
_ENDS = (("low end", BLUE, "", -0.18), ("high end", RED, "//", 0.18))
_TALLEST = 5  # times the limit
_MARKS = {"met": "", "unclear": " ?", "missed": " ✗"}


def differences(
    comparison: Comparison, output: str | None = None, *, ax: Axes | None = None
) -> Axes:
    """Each case less the baseline, with intervals that hold together; of many, the first 30."""
    output = chosen(output, of_kind(comparison, Comparison, "compare")._outputs, "output")
    baseline, *others = comparison.cases[: MOST_PLOTTED + 1]
    rows = [
        (
            case.label,
            case.differences.get(output, Estimate.of([])),
            _KINDS[case._verdict_on(output)],
        )
        for case in others
    ]
    ax = canvas.axes(ax, len(rows))
    if not rows:
        return canvas.notice(ax, "There is only the baseline.")
    ax.axvline(0, color=BLACK, lw=0.8)
    canvas.interval_rows(ax, rows)
    name = text.shortened(output_heading(comparison.definition, output), 28)
    text.label(ax.xaxis, f"{name}, less {text.shortened(baseline.label, 20)}")
    return ax


def heat_map(comparison: Comparison, output: str | None = None, *, ax: Axes | None = None) -> Axes:
    """An output's mean over a grid of two names. A cross marks a case that misses a target."""
    output = chosen(output, of_kind(comparison, Comparison, "compare")._outputs, "output")
    if not comparison._is_a_grid_of_two:
        raise ProblemError("a heat map needs a grid of two names; use plots.differences instead")
    ax, definition = canvas.axes(ax), comparison.definition
    (down, rows), (across, columns) = comparison._grid.items()
    means = [c.outputs[output].mean if output in c.outputs else math.nan for c in comparison.cases]
    table = np.ma.masked_invalid(np.reshape(means, (len(rows), len(columns))))
    mesh = ax.imshow(table, cmap="Blues", origin="lower", aspect="auto", interpolation="nearest")
    bar = ax.figure.colorbar(mesh, ax=ax)
    text.label(bar.ax.yaxis, output_heading(definition, output))
    for axis, name, values in ((ax.yaxis, down, rows), (ax.xaxis, across, columns)):
        places = range(0, len(values), math.ceil(len(values) / _MOST_TICKS))
        text.ticks(axis, places, [parameter_text(values[i]) for i in places], width=14)
        text.label(axis, output_heading(definition, name))
    if table.size <= _MOST_CELLS_LABELLED and len(columns) <= _MOST_TICKS:
        _label_cells(ax, comparison, table, mesh.norm(table))
    return ax


def _label_cells(ax: Axes, comparison: Comparison, table: np.ndarray, shades: Any) -> None:
    for (row, column), case in zip(np.ndindex(table.shape), comparison.cases, strict=True):
        mark = _MARKS[worst(case.requirements.values())] if case.requirements else ""
        mean = table[row, column]
        label = ("" if mean is np.ma.masked else amount(float(mean))) + mark
        colour = "white" if np.ma.filled(shades, 0)[row, column] > 0.6 else BLACK
        ax.text(column, row, label, ha="center", va="center", color=colour, fontsize="small")
    if comparison.definition.requirements:
        ax.set_title("✗ misses a target, ? is unclear", fontsize="small", loc="right")


def tornado(stress: Stress, output: str | None = None, *, ax: Axes | None = None) -> Axes:
    """The change in an output at each end of each parameter's range, the largest on top."""
    output = chosen(output, of_kind(stress, Stress, "stress")._outputs, "output")
    names = stress._by_swing(output)[:MOST_BARS]
    ax, handles = canvas.axes(ax, 2 * len(names)), {}
    for y, name in enumerate(names):
        for gap, (end, colour, hatch, shift) in zip(
            stress.effects[name][output], _ENDS, strict=True
        ):
            if canvas.finite(gap.mean):
                style: dict[str, Any] = {"color": colour, "hatch": hatch, "edgecolor": "white"}
                handles[end] = ax.barh(y + shift, gap.mean, 0.36, xerr=canvas.arms(gap), **style)[0]
            elif gap.n:
                ax.text(0, y + shift, f" infinite at the {end}", va="center", color=colour)
    labels = [f"{name}, {stress.ranges[name][0]:g} to {stress.ranges[name][1]:g}" for name in names]
    text.ticks(ax.yaxis, range(len(names)), labels, width=34)
    ax.axvline(0, color=BLACK, lw=0.8)
    ax.use_sticky_edges = False
    ax.set_ylim(len(names) - 0.5, -0.5)
    ax.tick_params(axis="y", length=0)
    text.label(ax.xaxis, f"change in {output_heading(stress.definition, output)}")
    text.legend(ax, handles, above=True)
    return ax


def breaking_point(stress: Stress, parameter: str | None = None, *, ax: Axes | None = None) -> Axes:
    """The output that fails first against a parameter; by default the one with least room."""
    breaks = of_kind(stress, Stress, "stress")._breaks
    parameter = chosen(parameter, [*(own.span.name for own in breaks), *stress.ranges], "parameter")
    ax, found = canvas.axes(ax), next((b for b in breaks if b.span.name == parameter), None)
    if found is None:
        return canvas.notice(ax, "No breaking point was found.")
    tried = [row for row in found.tried if canvas.finite(row[1].mean)]
    values, limits = [row[0] for row in found.tried], [row[2] for row in found.tried]
    most = max((estimate.n for _, estimate, _ in tried), default=1)
    sizes = [8 + 50 * estimate.n / most for _, estimate, _ in tried]
    ax.scatter([row[0] for row in tried], [row[1].mean for row in tried], sizes, BLUE, alpha=0.7)
    low, high = np.clip([found.point.low, found.point.high], values[0], values[-1])
    ax.axvline(found.point.mean, color=RED, lw=1)
    handles = {
        "limit": ax.plot(values, limits, color=BLACK, lw=1)[0],
        "assumed": ax.axvline(found.span.assumed, color=GREY, ls=":"),
        "breaking point": ax.axvspan(low, high, color=RED, alpha=0.2, lw=0),
    }
    # A queue that explodes would squash all that is near the limit.
    if limits[0] > 0 and ax.get_ylim()[1] > _TALLEST * max(limits):
        ax.set_ylim(0, _TALLEST * max(limits))
    ax.locator_params(axis="x", nbins=6, integer=found.span.is_whole)
    text.label(ax.xaxis, output_heading(stress.definition, parameter))
    text.label(ax.yaxis, output_heading(stress.definition, found.output))
    text.legend(ax, handles, above=True)
    return ax


def of_kind(answer: Any, kind: type, function: str) -> Any:
    if not isinstance(answer, kind):
        raise ProblemError(f"this plot is of simopt.{function}, not of {type(answer).__name__}")
    return answer


def chosen(name: str | None, names: Sequence[str], argument: str) -> str:
    """By default the first."""
    return names[0] if name is None else one_of(name, argument, names)
