"""Figure 4: the optimality gap in TP3, with GMAB's percentiles, and GPS."""

from pathlib import Path

import models
from studies.harness import drawing, markdown, summaries
from studies.harness.command import main
from studies.harness.study import Runs, Study
from studies.paper import LABELS, PAPER

BUDGET = 5000
PLAN = {"gmab": Runs(400, 40), "adaptive": Runs(30, 5), "gps": Runs(20, 5)}
BANDS = {(0, 100): "0.92", (5, 95): "0.82", (25, 75): "0.68"}
PERCENTILES = sorted(p for band in BANDS for p in band)
# The second-best peaks have a gap just above this, so a smaller one is on the best peak.
ON_BEST_PEAK = 1.97


def measure(study: Study) -> None:
    problem, budget, rows = models.Peaks(), study.budget(BUDGET), []
    for solver, runs in study.chosen(PLAN):
        done = study.benchmark(f"tp3-{solver}", problem, solver, budget, runs, marks=50)
        marks, values = done.curves(done.runs[0].problem, solver)
        astray = dict(zip(marks, (values - problem.optimum >= ON_BEST_PEAK).sum(0), strict=True))
        rows += [
            {"solver": LABELS[solver], **row, "astray": astray[row["replications"]]}
            for row in summaries.gap_curve(done.runs, problem.optimum, PERCENTILES)
        ]
    summaries.write(study.out / "figure4.csv", rows)


def draw(source: Path, out: Path) -> None:
    curves = summaries.by(summaries.read(source / "figure4.csv"), "solver")
    with drawing.figure(out, "figure4", 3.2) as (page, axes):
        for solver, rows in curves.items():
            drawing.curve(axes, rows, solver, band=False)
        for (low, high), grey in BANDS.items():
            edges = (
                summaries.column(curves["GMAB"], c) for c in ("replications", f"p{low}", f"p{high}")
            )
            label = f"GMAB, percentiles {low} to {high}"
            axes.fill_between(*edges, color=grey, linewidth=0, label=label)
        drawing.gap_axis(axes, 0.01)
        axes.set(xlabel="Replications", ylabel="Optimality gap", xlim=(0, None))
        page.legend(loc="outside right center")


def report(source: Path) -> str:
    curves = summaries.by(summaries.read(source / "figure4.csv"), "solver")
    text = markdown.final_gaps(curves)
    for row in summaries.where(curves["GMAB"], replications=3000):
        text += (
            f"\n\nGMAB runs that are no better than a second-best peak after 3,000 replications: "
            f"{row['astray']} of {row['runs']}. The paper reports none of 400."
        )
    return text


if __name__ == "__main__":
    main(PAPER, "figure4")
