"""The default solver on twelve problems that ask for the cheapest plan within its targets."""

import math
from pathlib import Path

from studies.benchmarks import BENCHMARKS, _service_runs
from studies.harness import summaries
from studies.harness.command import main
from studies.harness.study import Study
from studies.harness.summaries import Row
from studies.problems.service import HELD_OUT, TUNING


def measure(study: Study) -> None:
    problems, solvers = TUNING | HELD_OUT, {"adaptive": "adaptive"}
    rows = _service_runs.rows(study, "service", problems, solvers, _service_runs.BUDGETS, 16)
    summaries.write(study.out / "service.csv", rows)


def report(source: Path) -> str:
    rows = summaries.read(source / "service.csv")
    means = [_mean(own) for own in summaries.by(rows, "budget").values()]
    for row in rows:
        row["problem"] += " †" * (row["problem"] in HELD_OUT)
    return _service_runs.by_budget(rows + means)


def _mean(rows: list[Row]) -> Row:
    mean, errors, met = (summaries.column(rows, name) for name in ("mean", "stderr", "met"))
    figures = {"mean": mean.mean(), "stderr": math.hypot(*errors) / len(rows), "met": met.mean()}
    return {**rows[0], "problem": "**mean**", **figures}


if __name__ == "__main__":
    main(BENCHMARKS, "service")
