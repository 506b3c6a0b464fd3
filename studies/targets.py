"""The adaptive solver against its targets and against GMAB."""

from __future__ import annotations

from functools import partial
from pathlib import Path

import models

from . import gaps
from .gaps import Case
from .paper import assembly, tables

CASES = [
    Case("TP1", models.Inventory, 1000, 100, 0.12),
    Case("TP2", assembly.problem, 2000, 100, 0.08, {"capacity": assembly.BEST_KNOWN}),
    Case("TP3", models.Peaks, 2000, 100, 0.06),
    Case("TP4, D = 10, sd 1", partial(models.TwinWells, 10), 10_000, 100, 1),
    Case("TP4, D = 20, sd 1", partial(models.TwinWells, 20), 20_000, 30, 1),
    Case("TP4, D = 5, sd 500", partial(models.TwinWells, 5, 500), 10_000, 100, 16),
    Case("TP4, D = 20, sd 2,000", partial(models.TwinWells, 20, 2000), 100_000, 30, 140),
    Case("Bus schedule", models.BusSchedule, 3000, 100, 40),
    Case("Powell", models.Powell, 3000, 100, 1),
    Case("Powell, shifted", partial(models.Powell, (-41, 63, 29, -58)), 3000, 100, 1),
    Case("Valley", models.Valley, 5000, 100, 2.2),
    # The target of these two is half of GMAB's gap.
    Case("Flow line", models.FlowLine, 2000, 100),
    Case("Base stock", models.BaseStock, 2000, 100),
]


def report(source: Path, images: Path) -> str:
    targets = {case.label: case.target for case in CASES}
    lines = []
    for (label, budget), rows in gaps.by_case(source / "targets.csv").items():
        target = targets[label] or rows["gmab"]["mean"] / 2
        verdict = "met" if rows["adaptive"]["mean"] <= target else "**missed**"
        lines.append([label, f"{budget:,}", *gaps.beside_gmab(rows), f"{target:.3g}, {verdict}"])
    head = ["Problem", "Budget", "Runs", "Adaptive", "GMAB", "Ratio", "Target"]
    return tables.markdown(head, lines)


if __name__ == "__main__":
    gaps.measure("targets", CASES, gaps.SOLVERS, gaps.arguments(__doc__))
