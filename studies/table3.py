"""Table 3: processor time and iterations for 100,000 replications."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import models

from .paper import assembly, data, tables, wells
from .paper.command import main
from .paper.study import LABELS, Runs, Study

PLANS = {
    "TP1": {"gmab": Runs(5, 1), "adaptive": Runs(1, 1)},
    "TP2": {"gmab": Runs(8, 1), "adaptive": Runs(1, 1)},
    "TP3": {"gmab": Runs(20, 2), "adaptive": Runs(1, 1)},
}
HEAD = ["Problem", "Runs", "Iterations: paper", "ours", "agree", "Seconds: paper", "ours"]
HEAD += ["ours ÷ paper", "Adaptive: seconds", "its runs"]


def measure(study: Study) -> None:
    rows = (
        {
            "problem": problem,
            "solver": solver,
            "replications": runs[0].marks[-1],
            "quantity": quantity,
            **data.summary([getattr(run, quantity) for run in runs]),
        }
        for problem, solver, runs in _cells(study)
        for quantity in ("iterations", "seconds")
    )
    data.write(study.out / "table3.csv", rows)


def _cells(study: Study) -> Iterator[tuple[str, str, list[Any]]]:
    problems = {"TP1": models.Inventory(), "TP2": assembly.problem(), "TP3": models.Peaks()}
    budget = study.budget(wells.BUDGET)
    for name, plan in PLANS.items():
        for solver, runs in study.chosen(plan):
            store = f"long-{name}-{solver}"
            done = study.benchmark(
                store, problems[name], solver, budget, runs, marks=1, replications=2
            )
            yield name, LABELS[solver], done.runs
    ours = tuple(solver for solver, _ in study.chosen(PLANS["TP1"]))
    for cell, own in wells.cells(replace(study, solvers=ours), only_default=True):
        yield cell["problem"], cell["solver"].split()[0], own


def report(source: Path, out: Path) -> str:
    found, lines = [], []
    for problem, rows in data.by(data.read(source / "table3.csv"), "problem").items():
        iterations, seconds = data.where(rows, solver="GMAB")
        same = data.where(
            data.quoted("table3"), problem=problem, replications=seconds["replications"]
        )
        paper = same[0] if same else {}
        found.append(tables.compare(iterations, paper.get("iterations")))
        times = ["–", tables.plus_minus(seconds), "–"]
        if paper:
            times[::2] = map(tables.number, (paper["seconds"], seconds["mean"] / paper["seconds"]))
        rival = data.where(rows, solver="Adaptive", quantity="seconds")
        beside = [tables.plus_minus(rival[0], 1), rival[0]["runs"]] if rival else ["–", "–"]
        lines.append([problem, seconds["runs"], *found[-1].cells(), *times, *beside])
    return f"Iterations: {tables.tally(found)}\n\n{tables.markdown(HEAD, lines)}"


if __name__ == "__main__":
    main("table3")
