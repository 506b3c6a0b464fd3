"""How often the recommended staffing truly meets its requirement, and at what cost."""

from pathlib import Path

import models
from studies.benchmarks import BENCHMARKS, _measuring
from studies.harness import markdown, summaries
from studies.harness.command import main
from studies.harness.study import Runs, Study

BUDGET = 3000
RUNS = 100


def measure(study: Study) -> None:
    centre = models.CallCentre()
    runs = study.benchmark("call_centre", centre, "adaptive", BUDGET, Runs(RUNS, 2), marks=1).runs
    above = summaries.summary([100 * (run.value / centre.optimum - 1) for run in runs])
    row = {"solver": "adaptive", "budget": BUDGET, "met": sum(r.feasible for r in runs), **above}
    summaries.write(study.out / "call_centre.csv", [row])


def report(source: Path) -> str:
    lines = (
        [row["solver"], f"{row['budget']:,}", row["runs"], row["met"], f"{_measuring.shown(row)}%"]
        for row in summaries.read(source / "call_centre.csv")
    )
    head = ["Solver", "Search budget", "Runs", "Truly met", "Mean cost above the cheapest"]
    return markdown.table(head, lines)


if __name__ == "__main__":
    main(BENCHMARKS, "call_centre")
