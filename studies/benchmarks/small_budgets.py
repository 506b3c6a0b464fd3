"""The adaptive solver beside GMAB on every test problem, with 200 and 500 replications."""

from pathlib import Path

from studies.benchmarks import BENCHMARKS, _measuring
from studies.harness import markdown
from studies.harness.command import main
from studies.harness.study import Study
from studies.problems.suites import STANDARD, SYNTHETIC

BUDGETS = (200, 500)
CASES = [
    case._replace(budget=budget, runs=60) for case in STANDARD + SYNTHETIC for budget in BUDGETS
]


def measure(study: Study) -> None:
    _measuring.measure(study, "small_budgets", CASES)


def report(source: Path) -> str:
    found = _measuring.by_case(source / "small_budgets.csv")
    lines = [
        [
            _measuring.title(label),
            *(
                cell
                for budget in BUDGETS
                for cell in _measuring.beside_gmab(found[label, budget])[1:]
            ),
        ]
        for label in dict.fromkeys(label for label, _ in found)
    ]
    head = [name for budget in BUDGETS for name in (f"Adaptive, {budget}", "GMAB", "Ratio")]
    ours, theirs = (min(rows[s]["runs"] for rows in found.values()) for s in _measuring.SOLVERS)
    note = f"The default solver has {ours} runs a figure, and GMAB {theirs}."
    return f"{markdown.table(['Problem', *head], lines)}\n\n{note}"


if __name__ == "__main__":
    main(BENCHMARKS, "small_budgets")
