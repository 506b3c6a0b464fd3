"""Figure 3: the profit in TP2 over 15,000 replications, with COMPASS and GPS."""

from pathlib import Path

from studies.harness import drawing, markdown, summaries
from studies.harness.command import main
from studies.harness.study import Runs, Study
from studies.harness.summaries import Row
from studies.paper import PAPER, tp2_runs

PLAN = {"adaptive": Runs(5, 2), "compass": Runs(5, 2), "gps": Runs(5, 2)}
TITLES = {"estimate": "(a) As the search estimates it", "true": "(b) True"}


def measure(study: Study) -> None:
    rows = []
    for row in tp2_runs.criteria_rows(study):
        if row.pop("criterion") == "FSC1":
            rows.append({"solver": "GMAB", **row})
    for solver, runs in study.chosen(PLAN):
        rows += tp2_runs.rival_rows(study, solver, runs)
    summaries.write(study.out / "figure3.csv", rows)


def draw(source: Path, out: Path) -> None:
    rows = summaries.read(source / "figure3.csv")
    solvers = {
        solver: summaries.by(own, "quantity")
        for solver, own in summaries.by(rows, "solver").items()
    }
    with drawing.figure(out, "figure3", 3.0, 1, 2, sharey=True) as (_, panels):
        for axes, (quantity, title) in zip(panels, TITLES.items(), strict=True):
            for solver, curves in solvers.items():
                drawing.curve(axes, curves[quantity], solver)
            axes.set(title=title, xlabel="Replications", xlim=(0, None))
            axes.locator_params(axis="x", nbins=4)
            axes.grid(axis="y", color="0.9", linewidth=0.6)
        best = max(row["mean"] for row in summaries.where(rows, quantity="estimate"))
        panels[0].set(ylabel="Profit a unit of time", ylim=(best - 30, best + 3))
        panels[1].legend(loc="lower right")


def report(source: Path) -> str:
    rows = summaries.read(source / "figure3.csv")
    curves = summaries.by(summaries.where(rows, quantity="true"), "solver")
    marks = sorted(
        {row["replications"] for row in rows} & {1000, 5000} | {rows[-1]["replications"]}
    )
    return markdown.table(
        ["Solver", "Runs", *(f"True profit at {mark:,}" for mark in marks)],
        (
            [solver, own[0]["runs"], *(_at(own, mark) for mark in marks)]
            for solver, own in curves.items()
        ),
    )


def _at(rows: list[Row], mark: int) -> str:
    return next(map(markdown.plus_minus, summaries.where(rows, replications=mark)), "–")


if __name__ == "__main__":
    main(PAPER, "figure3")
