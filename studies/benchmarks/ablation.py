"""What each part of the adaptive solver is worth: the same runs with that part switched off."""

import dataclasses
import math
from pathlib import Path

import gmab
from gmab.adaptive.settings import Parts
from simopt import Task
from simopt.solvers import Steps
from studies.benchmarks import BENCHMARKS, _measuring
from studies.harness import markdown
from studies.harness.command import main
from studies.harness.study import Study
from studies.harness.summaries import Row
from studies.problems import synthetic
from studies.problems.suites import STANDARD, SYNTHETIC


@dataclasses.dataclass(frozen=True)
class Without(gmab.AdaptiveGMAB):
    part: str

    def search(self, task: Task) -> Steps:
        return self._search(task, Parts(**{self.part: False}))


SOLVERS = {
    "adaptive": gmab.AdaptiveGMAB(),
    **{field.name: Without(field.name) for field in dataclasses.fields(Parts)},
}
_ALL = {case.label: case for case in STANDARD + SYNTHETIC}
# Column heading: the problem and its budget.
_COLUMNS = {
    "TP1": ("TP1", 1000),
    "Bus": ("Bus schedule", 2000),
    "Queues": (synthetic.Tandem.__doc__, 2000),
    "TP4, sd 500": ("TP4, D = 5, sd 500", 2000),
    "Powell": ("Powell, shifted", 1000),
    "Valley": ("Valley", 3000),
    "Rare loss": (synthetic.RareLoss.__doc__, 2000),
    "Lognormal": (synthetic.Lognormal.__doc__, 2000),
    "Rotated wells": (synthetic.RotatedWells.__doc__, 5000),
}
CASES = [
    _ALL[str(label)]._replace(label=heading, budget=budget, runs=12)
    for heading, (label, budget) in _COLUMNS.items()
]


def measure(study: Study) -> None:
    _measuring.measure(study, "ablation", CASES, lambda case: [(SOLVERS, case.runs)])


def report(source: Path) -> str:
    found = _measuring.by_case(source / "ablation.csv")
    head = ["Without", *(f"{_measuring.title(label)}, {budget:,}" for label, budget in found)]
    lines = (
        ["(nothing)" if name == "adaptive" else name]
        + [_cell(rows[name], rows["adaptive"]) for rows in found.values()]
        for name in next(iter(found.values()))
    )
    runs = min(rows["adaptive"]["runs"] for rows in found.values())
    note = f"Each figure is over {runs} runs. Bold is two standard errors worse than the whole"
    return f"{markdown.table(head, lines)}\n\n{note} solver, italic as much better."


def _cell(row: Row, whole: Row) -> str:
    loss, limit = row["mean"] - whole["mean"], 2 * math.hypot(row["stderr"], whole["stderr"])
    mark = "**" if loss > limit else "*" if -loss > limit else ""
    return f"{mark}{_measuring.shown(row)}{mark}"


if __name__ == "__main__":
    main(BENCHMARKS, "ablation")
