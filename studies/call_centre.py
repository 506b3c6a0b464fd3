"""How often the recommended staffing truly meets its requirement, and at what cost."""

from __future__ import annotations

from pathlib import Path

import models
import simopt

from . import gaps
from .paper import data, tables

BUDGET = 3000
RUNS = 100


def report(source: Path, images: Path) -> str:
    lines = (
        [row["solver"], f"{row['budget']:,}", row["runs"], row["met"], f"{gaps.shown(row)}%"]
        for row in data.read(source / "call_centre.csv")
    )
    head = ["Solver", "Search budget", "Runs", "Truly met", "Mean cost above the cheapest"]
    return tables.markdown(head, lines)


def main() -> None:
    options, centre = gaps.arguments(__doc__), models.CallCentre()
    study = simopt.benchmark(
        centre,
        "adaptive",
        BUDGET,
        options.runs or RUNS,
        seed=gaps.SEED,
        marks=1,
        workers=options.workers,
        store=options.out / "call_centre.db",
    )
    above = data.summary([100 * (run.value / centre.optimum - 1) for run in study.runs])
    met = sum(run.feasible for run in study.runs)
    row = {"solver": "adaptive", "budget": BUDGET, "met": met, **above}
    data.write(options.out / "call_centre.csv", [row])
    print(report(options.out, options.out))


if __name__ == "__main__":
    main()
