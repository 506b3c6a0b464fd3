"""The default solver beside GMAB on the built-in models."""

from pathlib import Path

from studies.benchmarks import BENCHMARKS, _measuring
from studies.harness.command import main
from studies.harness.study import Study
from studies.problems.suites import STANDARD


def measure(study: Study) -> None:
    _measuring.measure(study, "targets", STANDARD)


def report(source: Path) -> str:
    return _measuring.against_gmab(source / "targets.csv")


if __name__ == "__main__":
    main(BENCHMARKS, "targets")
