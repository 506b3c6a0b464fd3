"""Table 3: processor time and iterations for 100,000 replications."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import models
from studies.harness import markdown, summaries
from studies.harness.command import main
from studies.harness.study import Runs, Study
from studies.paper import LABELS, PAPER, agreement, tp4_runs
from studies.problems.suites import assemble_to_order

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
            **summaries.summary([getattr(run, quantity) for run in runs]),
        }
        for problem, solver, runs in _cells(study)
        for quantity in ("iterations", "seconds")
    )
    summaries.write(study.out / "table3.csv", rows)


def _cells(study: Study) -> Iterator[tuple[str, str, list[Any]]]:
    problems = {"TP1": models.Inventory(), "TP2": assemble_to_order(), "TP3": models.Peaks()}
    budget = study.budget(tp4_runs.BUDGET)
    for name, plan in PLANS.items():
        for solver, runs in study.chosen(plan):
            store = f"long-{name}-{solver}"
            done = study.benchmark(
                store, problems[name], solver, budget, runs, marks=1, replications=2
            )
            yield name, LABELS[solver], done.runs
    ours = tuple(solver for solver, _ in study.chosen(PLANS["TP1"]))
    for cell, own in tp4_runs.cells(replace(study, rivals=ours), only_default=True):
        yield cell["problem"], cell["solver"].split()[0], own


def report(source: Path) -> str:
    found, lines = [], []
    for problem, rows in summaries.by(summaries.read(source / "table3.csv"), "problem").items():
        iterations, seconds = summaries.where(rows, solver="GMAB")
        same = summaries.where(
            agreement.quoted("table3"), problem=problem, replications=seconds["replications"]
        )
        paper = same[0] if same else {}
        sd = agreement.spread("table3", iterations, "problem", "solver", "replications", "quantity")
        found.append(agreement.compare(iterations, paper.get("iterations"), sd))
        times = ["–", markdown.plus_minus(seconds), "–"]
        if paper:
            times[::2] = map(
                markdown.number, (paper["seconds"], seconds["mean"] / paper["seconds"])
            )
        rival = summaries.where(rows, solver="Adaptive", quantity="seconds")
        beside = [markdown.plus_minus(rival[0], 1), rival[0]["runs"]] if rival else ["–", "–"]
        lines.append([problem, seconds["runs"], *found[-1].cells(), *times, *beside])
    return f"Iterations: {agreement.tally(found)}\n\n{markdown.table(HEAD, lines)}"


if __name__ == "__main__":
    main(PAPER, "table3")
