"""Figure 2: the optimality gap in TP1 over 2,000 replications, with GMIA."""

from pathlib import Path

import models
from studies.harness import drawing, markdown, summaries
from studies.harness.command import main
from studies.harness.study import Runs, Study
from studies.paper import LABELS, PAPER

BUDGET = 2000
PLAN = {"gmab": Runs(400, 20), "adaptive": Runs(50, 5), "gmia": Runs(50, 5)}


def measure(study: Study) -> None:
    problem, budget, rows = models.Inventory(), study.budget(BUDGET), []
    for solver, runs in study.chosen(PLAN):
        done = study.benchmark(f"tp1-{solver}", problem, solver, budget, runs, marks=40)
        curve = summaries.gap_curve(done.runs, problem.optimum)
        rows += [{"solver": LABELS[solver], **row} for row in curve]
    summaries.write(study.out / "figure2.csv", rows)


def draw(source: Path, out: Path) -> None:
    curves = summaries.by(summaries.read(source / "figure2.csv"), "solver")
    with drawing.figure(out, "figure2", 3.0) as (_, axes):
        for solver, rows in curves.items():
            drawing.curve(axes, rows, solver)
        drawing.gap_axis(axes, 0.1)
        axes.set(xlabel="Replications", ylabel="Optimality gap", xlim=(0, None))
        axes.legend()


def report(source: Path) -> str:
    return markdown.final_gaps(summaries.by(summaries.read(source / "figure2.csv"), "solver"))


if __name__ == "__main__":
    main(PAPER, "figure2")
