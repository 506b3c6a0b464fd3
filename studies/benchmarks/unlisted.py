"""The default solver beside GMAB on synthetic problems of other kinds."""

from pathlib import Path

from studies.benchmarks import BENCHMARKS, _measuring
from studies.harness.command import main
from studies.harness.study import Study
from studies.problems.suites import SYNTHETIC


def measure(study: Study) -> None:
    _measuring.measure(study, "unlisted", SYNTHETIC)


def report(source: Path) -> str:
    return _measuring.against_gmab(source / "unlisted.csv")


if __name__ == "__main__":
    main(BENCHMARKS, "unlisted")
