"""Figure 3: the profit in TP2 over 15,000 replications, with COMPASS and GPS."""

from __future__ import annotations

from pathlib import Path

from .paper import assembly, data, drawing, tables
from .paper.command import main
from .paper.study import Runs, Study

PLAN = {"adaptive": Runs(5, 2), "compass": Runs(5, 2), "gps": Runs(5, 2)}
TITLES = {"estimate": "(a) As the search estimates it", "true": "(b) True"}


def measure(study: Study) -> None:
    rows = []
    for row in assembly.criteria_rows(study):
        if row.pop("criterion") == "FSC1":
            rows.append({"solver": "GMAB", **row})
    for solver, runs in study.chosen(PLAN):
        rows += assembly.rival_rows(study, solver, runs)
    data.write(study.out / "figure3.csv", rows)


def report(source: Path, out: Path) -> str:
    rows = data.read(source / "figure3.csv")
    solvers = {solver: data.by(own, "quantity") for solver, own in data.by(rows, "solver").items()}
    with drawing.figure(out, "figure3", 3.0, 1, 2, sharey=True) as (_, panels):
        for axes, (quantity, title) in zip(panels, TITLES.items(), strict=True):
            for solver, curves in solvers.items():
                drawing.curve(axes, curves[quantity], solver)
            axes.set(title=title, xlabel="Replications", xlim=(0, None))
            axes.locator_params(axis="x", nbins=4)
            axes.grid(axis="y", color="0.9", linewidth=0.6)
        best = max(row["mean"] for row in data.where(rows, quantity="estimate"))
        panels[0].set(ylabel="Profit a unit of time", ylim=(best - 30, best + 3))
        panels[1].legend(loc="lower right")
    marks = sorted(
        {row["replications"] for row in rows} & {1000, 5000} | {rows[-1]["replications"]}
    )
    return tables.markdown(
        ["Solver", "Runs", *(f"True profit at {mark:,}" for mark in marks)],
        (
            [solver, curves["true"][0]["runs"], *(_at(curves["true"], mark) for mark in marks)]
            for solver, curves in solvers.items()
        ),
    )


def _at(rows: list[data.Row], mark: int) -> str:
    return next(map(tables.plus_minus, data.where(rows, replications=mark)), "–")


if __name__ == "__main__":
    main("figure3")
