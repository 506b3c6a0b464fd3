"""One look for all figures."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from simopt.plots.canvas import BLACK, BLUE, GREEN, ORANGE, PINK, RED, SKY
from studies.harness.summaries import Row, column

WIDTH = 7.0  # inches: the text of a page
# Dashes as well as colours, so that a figure survives printing in grey.
LINES: dict[str, tuple[str, Any]] = {
    "GMAB": (BLUE, "-"),
    "GMAB m=20": (BLUE, "-"),
    "GMAB m=50": (SKY, (0, (6, 1.5))),
    "GMAB m=100": (BLACK, (0, (3, 1))),
    "Adaptive": (RED, (0, (4, 1, 1, 1))),
    "GMIA": (GREEN, "--"),
    "GPS": (GREEN, "--"),
    "COMPASS": (PINK, ":"),
    "IS-COMPASS": (PINK, ":"),
    "IS-AHA": (ORANGE, (0, (2, 2))),
}
_STYLE: Any = {
    "font.size": 8,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "lines.linewidth": 1.3,
    "legend.frameon": False,
    "legend.handlelength": 2.8,
    "pdf.fonttype": 42,  # journals refuse the default, Type 3
}


@contextmanager
def figure(out: Path, name: str, height: float, *grid: int, **options: Any) -> Iterator[Any]:
    """The figure and its axes; afterwards it is saved as PNG and PDF."""
    with matplotlib.rc_context(_STYLE):
        page = Figure(figsize=(WIDTH, height), layout="constrained")
        yield page, page.subplots(*grid, **options)
        page.savefig(out / f"{name}.png", dpi=150)
        page.savefig(out / f"{name}.pdf", metadata={"CreationDate": None})


def curve(axes: Axes, rows: list[Row], solver: str, band: bool = True) -> None:
    """The mean against replications, in a band of one standard error."""
    x, mean, error = (column(rows, name) for name in ("replications", "mean", "stderr"))
    colour, dashes = LINES[solver]
    runs = rows[0]["runs"]
    label = f"{solver}, {runs} run{'s' * (runs > 1)}"
    axes.xaxis.set_major_formatter("{x:,g}")
    axes.plot(x, mean, color=colour, linestyle=dashes, label=label)
    if band and np.isfinite(error).all():
        axes.fill_between(x, mean - error, mean + error, color=colour, alpha=0.18, linewidth=0)


def gap_axis(axes: Axes, linear_below: float) -> None:
    """Logarithmic, but for a linear stretch that lets a gap reach 0."""
    axes.set_yscale("symlog", linthresh=linear_below, linscale=0.4)
    axes.set_ylim(bottom=-linear_below / 6)  # so that the frame does not hide a gap of 0
    axes.yaxis.set_major_formatter("{x:,g}")
    axes.grid(axis="y", color="0.9", linewidth=0.6)
    axes.set_axisbelow(True)
