"""The default solver beside GMAB on the built-in models."""

from pathlib import Path

from studies.benchmarks import BENCHMARKS, _gaps
from studies.harness.command import main
from studies.harness.study import Study
from studies.problems.suites import STANDARD


def measure(study: Study) -> None:
    _gaps.measure(study, "targets", STANDARD)


def report(source: Path) -> str:
    return _gaps.against_gmab(source / "targets.csv")


if __name__ == "__main__":
    main(BENCHMARKS, "targets")
