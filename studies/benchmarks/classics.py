"""The classic solvers on the adaptive solver's problems and budgets."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from simopt.solvers import COMPASS
from studies.benchmarks import BENCHMARKS, _measuring
from studies.harness.command import main
from studies.harness.study import Study
from studies.problems.suites import UNCONSTRAINED, Case


def entries(case: Case) -> Iterator[tuple[dict[str, Any], int]]:
    if case.budget > 10_000:
        return
    runs = 20 if case.budget <= 5000 else 10
    solvers: dict[str, Any] = {name: name for name in ("random", "compass", "aha", "isc", "is-aha")}
    yield (
        {**solvers, "compass, coordinate": COMPASS(sampling="coordinate"), "rspline": "rspline"},
        runs,
    )
    yield {"gps": "gps", "gmia": "gmia"}, runs // 2


def measure(study: Study) -> None:
    _measuring.measure(study, "classics", UNCONSTRAINED, entries)


def report(source: Path) -> str:
    return _measuring.against_rivals(source / "classics.csv")


if __name__ == "__main__":
    main(BENCHMARKS, "classics")
