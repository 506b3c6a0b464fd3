"""How much of the best frontier's area the default solver and its peers miss."""

import importlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import simopt
from studies.benchmarks import BENCHMARKS
from studies.benchmarks._frontier_peers import NSGA2, RPERLE, MultiTPE
from studies.harness import markdown, summaries
from studies.harness.command import main
from studies.harness.study import Runs, Study, grouped
from studies.harness.summaries import Row
from studies.problems.trade_offs import TRADE_OFFS

BUDGET, POINTS = 600, 50
TPB_BUDGET, TPB_FOUND = 10_000, 2  # per cent missed, which only the narrow well gets below


def _entries(label: str) -> Iterator[tuple[dict[str, Any], int]]:
    """Optuna takes many times as long as the others, so it gets few runs."""
    yield {"Default solver": "adaptive"}, 10
    if label == "TPB":
        return
    yield {f"NSGA-II, {n}": NSGA2(n) for n in (1, 3)}, 30
    yield {f"Optuna, {n}": MultiTPE(n) for n in (1, 3)}, 3
    if label == "TPA":
        yield {"R-PERLE": RPERLE()}, 30


def measure(study: Study) -> None:
    if not all(map(importlib.util.find_spec, ("optuna", "pymoo", "pymoso"))):
        raise simopt.ProblemError('this study needs the peers: pip install ".[bench]"')
    rows = (row for label in study.among(TRADE_OFFS) for row in _rows(study, label))
    summaries.write(study.out / "frontiers.csv", rows)


def _rows(study: Study, label: str) -> Iterator[Row]:
    case, budget = TRADE_OFFS[label], TPB_BUDGET if label == "TPB" else BUDGET
    best, question = case.best_hypervolume(), {**case.question, "points": POINTS}
    for solvers, runs in _entries(label):
        done = study.benchmark(
            "frontiers",
            {label: case.make()},
            solvers,
            budget,
            Runs(runs, 2),
            marks=1,
            frontier=question,
        )
        for (_, solver), own in grouped(done.runs).items():
            missed = 100 * (1 - np.array([run.value for run in own]) / best)
            row = {
                "problem": label,
                "budget": budget,
                "solver": solver,
                **summaries.summary(missed),
            }
            print(f"{label}, {solver}: {markdown.plus_minus(row, 1)}", flush=True)
            yield row | {
                "found": float(np.mean(missed < TPB_FOUND)),
                "seconds": done.score(label, solver).seconds,
            }


def report(source: Path) -> str:
    problems = summaries.by(summaries.read(source / "frontiers.csv"), "problem")
    wells = problems.pop("TPB", [])
    solvers = ("Default solver", "NSGA-II", "Optuna", "R-PERLE")
    lines = ([label, *(_cell(rows, name) for name in solvers)] for label, rows in problems.items())
    return markdown.table(["Problem", *solvers], lines) + "".join(
        f"\n\nOn TPB at a budget of {row['budget']:,}, {row['found']:.0%} of {row['runs']} runs "
        f"find the narrow well and miss less than {TPB_FOUND}% of the area."
        for row in wells
    )


def _cell(rows: list[Row], solver: str) -> str:
    """A peer that was tried both ways is shown at its best."""
    own = [row for row in rows if row["solver"].startswith(solver)]
    return markdown.plus_minus(min(own, key=lambda row: row["mean"]), 1) if own else "–"


if __name__ == "__main__":
    main(BENCHMARKS, "frontiers")
