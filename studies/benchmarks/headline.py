"""The README's figures, from the summaries of the other studies."""

from pathlib import Path

from studies.benchmarks import _measuring
from studies.harness import markdown

_PROBLEMS = {
    "(s, S) inventory": ("TP1", 1000),
    "Assemble-to-order": ("TP2", 2000),
    "Bus schedule": ("Bus schedule", 3000),
    "Twin wells, 20 variables, heavy noise": ("TP4, D = 20, sd 2,000", 100_000),
}
_SOLVERS = {
    "Default solver": "adaptive",
    "The paper's GMAB": "gmab",
    "CMA-ES": "cma",
    "Optuna": "Optuna",
}


def report(source: Path) -> str:
    ours, peers = (_measuring.by_case(source / f"{name}.csv") for name in ("targets", "peers"))
    lines = []
    for label, case in _PROBLEMS.items():
        rows = ours[case] | _measuring.at_their_best(peers[case])
        lines.append(
            [label, f"{case[1]:,}", *(_measuring.shown(rows[s]) for s in _SOLVERS.values())]
        )
    return markdown.table(["Problem", "Budget", *_SOLVERS], lines)
