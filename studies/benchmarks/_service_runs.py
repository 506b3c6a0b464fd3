"""Measuring how far above the cheapest plan an answer lies, and whether it meets its targets."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from studies.harness import markdown, summaries
from studies.harness.study import Runs, Study, grouped
from studies.harness.summaries import Row

BUDGETS = (100, 300, 1000)


def rows(
    study: Study,
    name: str,
    problems: Mapping[str, Any],
    solvers: Mapping[str, Any],
    budgets: Sequence[int],
    runs: int,
) -> Iterator[Row]:
    """`mean` is the true cost above the cheapest, in per cent, and `met` a share of the runs."""
    for budget, label in itertools.product(budgets, study.among(problems)):
        problem = problems[label]()
        done = study.benchmark(name, {label: problem}, solvers, budget, Runs(runs, 2), marks=1)
        for (_, solver), own in grouped(done.runs).items():
            excess = summaries.summary([100 * (run.value / problem.optimum - 1) for run in own])
            score = done.score(label, solver)
            row = {"problem": label, "budget": budget, "solver": solver, **excess}
            row |= {"met": score.feasible, "seconds": score.seconds}
            print(f"{label} at {budget:,}, {solver}: {cell(row)}", flush=True)
            yield row


def cell(row: Row) -> str:
    return f"{markdown.plus_minus(row, 1)} ({row['met']:.0%})"


def by_budget(found: list[Row]) -> str:
    lines = (
        [label, own[0]["runs"], *map(cell, own)]
        for label, own in summaries.by(found, "problem").items()
    )
    budgets = (f"{budget:,}" for budget in summaries.by(found, "budget"))
    return markdown.table(["Problem", "Runs", *budgets], lines)
