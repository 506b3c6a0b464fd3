"""Figure 1: TP1's exact cost, and where a search spends 500 replications."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.colors import BoundaryNorm, LogNorm

import models
import simopt
from studies.harness import drawing, markdown, summaries
from studies.harness.command import main
from studies.harness.study import Runs, Study
from studies.harness.summaries import Row
from studies.paper import LABELS, PAPER

BUDGET = 500
PLAN = {"gmab": Runs(400, 40), "adaptive": Runs(100, 10)}
VALUES = range(1, 101)
COSTS = (106, 107, 108, 110, 115, 120, 130, 140, 160, 180, 200, 220)
NEAR = 10


def visits(result: simopt.Result) -> list[list[int]]:
    return [[row.x["s"], row.x["q"], row.n] for row in result.solutions]


def measure(study: Study) -> None:
    """A row for each q, with the replications of all runs at each s."""
    rows = []
    for solver, runs in study.chosen(PLAN):
        done = study.benchmark(
            f"tp1-visits-{solver}", "tp1", solver, study.budget(BUDGET), runs, measure=visits
        )
        totals = {q: dict.fromkeys(VALUES, 0) for q in VALUES}
        for run in done.runs:
            for s, q, n in run.measured:
                totals[q][s] += n
        head = {"solver": LABELS[solver], "runs": len(done.runs)}
        rows += [{**head, "q": q, **{f"s{s}": totals[q][s] for s in VALUES}} for q in VALUES]
    summaries.write(study.out / "figure1.csv", rows)


def _means(solvers: dict[str, list[Row]]) -> dict[str, np.ndarray]:
    return {
        solver: np.array([[row[f"s{s}"] / row["runs"] for s in VALUES] for row in rows])
        for solver, rows in solvers.items()
    }


def draw(source: Path, out: Path) -> None:
    problem = models.Inventory()
    means = _means(summaries.by(summaries.read(source / "figure1.csv"), "solver"))
    s, q = problem.optimal_x.values()
    with drawing.figure(out, "figure1", 3.4, 1, 1 + len(means), sharey=True) as (page, panels):
        _contour(page, panels[0], problem)
        _spending(page, panels[1:], means)
        for axes in panels:
            axes.plot(s, q, "*", color="white", markeredgecolor="black", markeredgewidth=0.5, ms=7)
            axes.set(xlabel="s", aspect="equal")
        panels[0].set_ylabel("q = S − s")


def report(source: Path) -> str:
    problem, solvers = (
        models.Inventory(),
        summaries.by(summaries.read(source / "figure1.csv"), "solver"),
    )
    means, (s, q) = _means(solvers), problem.optimal_x.values()
    near = np.s_[q - 1 - NEAR : q + NEAR, s - 1 - NEAR : s + NEAR]
    table = markdown.table(
        ["Solver", "Runs", f"Replications within {NEAR} of the optimum, in s and in q"],
        ([k, solvers[k][0]["runs"], f"{m[near].sum() / m.sum():.0%}"] for k, m in means.items()),
    )
    return f"The exact optimum (star) is {problem.optimum:.3f}, at s = {s}, q = {q}.\n\n{table}"


def _contour(page: Any, axes: Any, problem: models.Inventory) -> None:
    costs = [[problem.true_value({"s": s, "q": q}) for s in VALUES] for q in VALUES]
    norm = BoundaryNorm(COSTS, 256)
    filled = axes.contourf(VALUES, VALUES, costs, COSTS, cmap="viridis_r", norm=norm)
    page.colorbar(filled, ax=axes, location="bottom", aspect=14, label="Expected cost a period")
    axes.set_title("(a) Exact cost")


def _spending(page: Any, panels: Any, means: dict[str, np.ndarray]) -> None:
    norm = LogNorm(0.002, max(mean.max() for mean in means.values()), clip=True)
    for letter, axes, (solver, mean) in zip("bc", panels, means.items(), strict=False):
        image = axes.imshow(
            np.ma.masked_equal(mean, 0), "viridis", norm, origin="lower", extent=(0.5, 100.5) * 2
        )
        axes.set_title(f"({letter}) {solver}")
    label = "Replications a run (white: never visited)"
    page.colorbar(image, ax=panels, location="bottom", aspect=14 * len(means), label=label)


if __name__ == "__main__":
    main(PAPER, "figure1")
