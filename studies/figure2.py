"""Figure 2: the optimality gap in TP1 over 2,000 replications, with GMIA."""

from __future__ import annotations

from pathlib import Path

import models

from .paper import data, drawing, tables
from .paper.command import main
from .paper.study import LABELS, Runs, Study

BUDGET = 2000
PLAN = {"gmab": Runs(400, 20), "adaptive": Runs(50, 5), "gmia": Runs(50, 5)}


def measure(study: Study) -> None:
    problem, budget, rows = models.Inventory(), study.budget(BUDGET), []
    for solver, runs in study.chosen(PLAN):
        done = study.benchmark(f"tp1-{solver}", problem, solver, budget, runs, marks=40)
        curve = data.gap_curve(done.runs, problem.optimum)
        rows += [{"solver": LABELS[solver], **row} for row in curve]
    data.write(study.out / "figure2.csv", rows)


def report(source: Path, out: Path) -> str:
    curves = data.by(data.read(source / "figure2.csv"), "solver")
    with drawing.figure(out, "figure2", 3.0) as (_, axes):
        for solver, rows in curves.items():
            drawing.curve(axes, rows, solver)
        drawing.gap_axis(axes, 0.1)
        axes.set(xlabel="Replications", ylabel="Optimality gap", xlim=(0, None))
        axes.legend()
    return tables.final_gaps(curves)


if __name__ == "__main__":
    main("figure2")
