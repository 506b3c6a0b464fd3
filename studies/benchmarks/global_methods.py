"""The globally convergent classics, on the small problems that they are meant for."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from studies.benchmarks import BENCHMARKS, _measuring
from studies.harness.command import main
from studies.harness.study import Study
from studies.problems.suites import STANDARD, Case

NAMES = ("ruler", "global-search", "annealing", "nested-partitions", "smras", "beese", "rgmia")
CASES = [case for case in STANDARD if case.label in ("TP1", "TP3", "Powell, shifted")]


def entries(_: Case) -> Iterator[tuple[dict[str, Any], int]]:
    yield {name: name for name in NAMES}, 10


def measure(study: Study) -> None:
    _measuring.measure(study, "global_methods", CASES, entries)


def report(source: Path) -> str:
    return _measuring.against_rivals(source / "global_methods.csv")


if __name__ == "__main__":
    main(BENCHMARKS, "global_methods")
