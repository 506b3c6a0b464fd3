"""What each part of the adaptive solver is worth: the same runs with that part switched off."""

from __future__ import annotations

import dataclasses
import math
from pathlib import Path

import gmab
from gmab.adaptive.parts import Parts
from simopt.solver import Steps, Task

from . import gaps, targets, unlisted
from .paper import data, tables


@dataclasses.dataclass(frozen=True)
class Without(gmab.AdaptiveGMAB):
    part: str

    def search(self, task: Task) -> Steps:
        return self._search(task, Parts(**{self.part: False}))


SOLVERS = {
    "adaptive": gmab.AdaptiveGMAB(),
    **{field.name: Without(field.name) for field in dataclasses.fields(Parts)},
}
_ALL = {case.label: case for case in targets.CASES + unlisted.CASES}
# Column heading: the problem and its budget.
_COLUMNS = {
    "TP1": ("TP1", 1000),
    "Bus": ("Bus schedule", 2000),
    "Queues": (unlisted.Tandem.__doc__, 2000),
    "TP4, sd 500": ("TP4, D = 5, sd 500", 2000),
    "Powell": ("Powell, shifted", 1000),
    "Valley": ("Valley", 3000),
    "Rare loss": (unlisted.RareLoss.__doc__, 2000),
    "Lognormal": (unlisted.Lognormal.__doc__, 2000),
    "Rotated wells": (unlisted.RotatedWells.__doc__, 5000),
}
CASES = [
    _ALL[str(label)]._replace(label=heading, budget=budget, runs=40)
    for heading, (label, budget) in _COLUMNS.items()
]


def report(source: Path, images: Path) -> str:
    found = gaps.by_case(source / "ablation.csv")
    head = ["Without", *(f"{label}, {budget:,}" for label, budget in found)]
    lines = (
        ["(nothing)" if name == "adaptive" else name]
        + [_cell(rows[name], rows["adaptive"]) for rows in found.values()]
        for name in SOLVERS
    )
    runs = min(rows["adaptive"]["runs"] for rows in found.values())
    note = f"Each figure is over {runs} runs. Bold is two standard errors worse than the whole"
    return f"{tables.markdown(head, lines)}\n\n{note} solver, italic as much better."


def _cell(row: data.Row, whole: data.Row) -> str:
    loss, limit = row["mean"] - whole["mean"], 2 * math.hypot(row["stderr"], whole["stderr"])
    mark = "**" if loss > limit else "*" if -loss > limit else ""
    return f"{mark}{gaps.shown(row)}{mark}"


if __name__ == "__main__":
    gaps.measure("ablation", CASES, SOLVERS, gaps.arguments(__doc__))
