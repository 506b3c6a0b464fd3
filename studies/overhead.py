"""The adaptive solver's own processor time for each replication."""

from __future__ import annotations

import time
from pathlib import Path

import numpy as np

import gmab
import simopt
from simopt.solver import Batch, Task
from simopt.space import Space

from . import gaps
from .paper import data, tables

SIZES = [(d, budget) for d in (2, 10, 100) for budget in (200, 2000, 20_000)]
SIZES += [(10, 200_000), (10, 1_000_000)]


def microseconds(dimensions: int, budget: int, seed: int = 0) -> float:
    """Drive the solver on a noisy bowl, with no search loop in between and the model not timed."""
    rng = np.random.default_rng(seed)
    space = Space({"x": simopt.Integer(0, 100, size=dimensions)})
    task = Task(space, rng, np.empty((0, dimensions), dtype=np.int64), budget)
    steps = gmab.AdaptiveGMAB().search(task)
    batch, seconds = next(steps), 0.0
    while task.remaining:
        assert isinstance(batch, Batch)
        points = np.asarray(batch.points)
        values = ((points - 30) ** 2).sum(axis=1) + rng.normal(0, 100, len(points))
        task.spent += len(points)
        began = time.process_time()
        batch = steps.send(values)
        seconds += time.process_time() - began
    return 1e6 * seconds / budget


def report(source: Path, images: Path) -> str:
    rows = data.read(source / "overhead.csv")
    budgets = sorted({row["budget"] for row in rows})
    times = {(row["dimensions"], row["budget"]): f"{row['microseconds']:.0f}" for row in rows}
    lines = (
        [d, *(times.get((d, budget), "–") for budget in budgets)]
        for d in data.by(rows, "dimensions")
    )
    return tables.markdown(["Variables", *(f"{budget:,}" for budget in budgets)], lines)


def _median(dimensions: int, budget: int) -> data.Row:
    times = [microseconds(dimensions, budget, seed) for seed in range(5 if budget <= 2000 else 1)]
    return {"dimensions": dimensions, "budget": budget, "microseconds": float(np.median(times))}


if __name__ == "__main__":
    out = gaps.arguments(__doc__).out
    data.write(out / "overhead.csv", (_median(*size) for size in SIZES))
