"""What wide batches allow 256 workers, and what they cost in the answer."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import models
import simopt
from studies.benchmarks import BENCHMARKS, _measuring
from studies.harness import markdown, summaries
from studies.harness.command import main
from studies.harness.study import Runs, Study
from studies.harness.summaries import Row
from studies.problems.service import TUNING

WIDTH = 256
SETTINGS = {"narrow": (2000, None), "wide": (10_000, WIDTH)}
PROBLEMS = {"inventory": models.Inventory, "bus schedule": models.BusSchedule}
PROBLEMS |= {name: TUNING[name] for name in ("stations", "shifts")}


def _outcome(problem: Any, seed: int, budget: int, width: int | None) -> list[float]:
    """The gap, and the speed-up if every replication took as long."""
    search, waves = simopt.Search(problem, budget, seed=seed, width=width), 0
    while not search.done:
        trials = search.ask()
        waves += math.ceil(len(trials) / WIDTH)
        search.tell([problem.simulate(*trial) for trial in trials])
    return [abs(problem.true_value(search.x) - problem.optimum), budget / waves]


def measure(study: Study) -> None:
    summaries.write(study.out / "widths.csv", _rows(study))


def _rows(study: Study) -> Iterator[Row]:
    for label in study.among(PROBLEMS):
        for name, setting in SETTINGS.items():
            found = study.repeat(
                f"{name}-{label}", PROBLEMS[label](), Runs(6, 2), _outcome, *setting
            )
            gaps, speeds = zip(*found, strict=True)
            yield {
                "problem": label,
                "setting": name,
                **summaries.summary(gaps),
                "speed": min(speeds),
            }


def report(source: Path) -> str:
    problems = summaries.by(summaries.read(source / "widths.csv"), "problem").items()
    lines = (
        [
            label,
            wide["runs"],
            _measuring.shown(narrow),
            _measuring.shown(wide),
            f"{wide['speed']:.0f}",
        ]
        for label, (narrow, wide) in problems
    )
    head = ["Problem", "Runs", "Gap at 2,000", "Gap at 10,000, width 256", "Its least speed-up"]
    return markdown.table(head, lines)


if __name__ == "__main__":
    main(BENCHMARKS, "widths")
