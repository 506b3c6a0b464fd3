"""Figure 7: the processor time of an iteration against the size of the memory, in TP4."""

import time
from pathlib import Path
from typing import Any

import numpy as np

import simopt
from simopt.plots.canvas import CYCLE
from studies.harness import drawing, markdown, summaries
from studies.harness.command import main
from studies.harness.study import Runs, Study
from studies.harness.summaries import Row
from studies.paper import PAPER, tp4_runs

RUNS = Runs(3, 1)
STRETCHES = 20
LINES = tuple(zip(CYCLE, "os^D", strict=False))


def stretches(problem: Any, seed: int, budget: int, iterations: int) -> list[list[float]]:
    """For each stretch of so many iterations: the solutions visited by its end, and ms for each."""
    found, began = [], time.process_time()

    def note(search: simopt.Search) -> None:
        nonlocal began
        if search.iterations % iterations == 0:
            milliseconds = 1000 * (time.process_time() - began) / iterations
            found.append([len(search.result().solutions), milliseconds])
            began = time.process_time()

    result = simopt.optimize(
        problem, budget, solver="gmab", seed=seed, validation=0, progress=False, callback=note
    )
    if result.stopped == "interrupted":
        raise KeyboardInterrupt
    return found


def measure(study: Study) -> None:
    budget, rows = study.budget(tp4_runs.BUDGET), []
    # An iteration takes at most 2 m = 40 replications, so every run has all the stretches.
    iterations = max(1, budget // (40 * STRETCHES))
    for d in tp4_runs.DIMENSIONS:
        name, problem = tp4_runs.name(d), tp4_runs.problem(d)
        runs = study.repeat(f"timing-{name}", problem, RUNS, stretches, budget, iterations)
        for sizes, times in np.transpose([run[:STRETCHES] for run in runs], (1, 2, 0)):
            rows.append(
                {"problem": name, "solutions": round(sizes.mean()), **summaries.summary(times)}
            )
    summaries.write(study.out / "figure7.csv", rows)


def draw(source: Path, out: Path) -> None:
    curves = summaries.by(summaries.read(source / "figure7.csv"), "problem")
    with drawing.figure(out, "figure7", 2.8) as (_, axes):
        for (colour, marker), (name, rows) in zip(LINES, curves.items(), strict=True):
            x, y = summaries.column(rows, "solutions"), summaries.column(rows, "mean")
            axes.plot(x, y, color=colour, marker=marker, markersize=3, label=name)
        axes.set(xlabel="Solutions in memory", ylabel="Processor time an iteration (ms)")
        axes.set(xlim=0, ylim=(0, 1.1 * axes.get_ylim()[1]))
        axes.xaxis.set_major_formatter("{x:,g}")
        axes.legend(ncols=4, loc="lower center")


def report(source: Path) -> str:
    curves = summaries.by(summaries.read(source / "figure7.csv"), "problem")
    return markdown.table(
        ["Problem", "Runs", "Solutions, early", "ms an iteration", "Solutions, late", "ms"],
        ([name, c[0]["runs"], *_cells(c[1]), *_cells(c[-1])] for name, c in curves.items()),
    )


def _cells(row: Row) -> list[str]:
    return [f"{row['solutions']:,}", markdown.plus_minus(row, 3)]


if __name__ == "__main__":
    main(PAPER, "figure7")
