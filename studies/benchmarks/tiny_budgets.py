"""The default solver on two SimPy models, with 60 and 120 replications."""

from pathlib import Path

from studies.benchmarks import BENCHMARKS, _measuring
from studies.harness.command import main
from studies.harness.study import Study
from studies.problems.suites import STANDARD

BUDGETS = (60, 120)
CASES = [case._replace(budget=budget) for case in STANDARD[:2] for budget in BUDGETS]


def measure(study: Study) -> None:
    _measuring.measure(study, "tiny_budgets", CASES, lambda case: [(_measuring.SOLVERS, case.runs)])


def report(source: Path) -> str:
    return _measuring.against_gmab(source / "tiny_budgets.csv")


if __name__ == "__main__":
    main(BENCHMARKS, "tiny_budgets")
