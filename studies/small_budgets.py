"""The adaptive solver beside GMAB on every test problem, with 200 and 500 replications."""

from __future__ import annotations

from pathlib import Path

from . import gaps, targets, unlisted
from .paper import tables

BUDGETS = (200, 500)
CASES = [
    case._replace(budget=budget, runs=60)
    for case in targets.CASES + unlisted.CASES
    for budget in BUDGETS
]


def report(source: Path, images: Path) -> str:
    found = gaps.by_case(source / "small_budgets.csv")
    lines = [
        [
            label,
            *(cell for budget in BUDGETS for cell in gaps.beside_gmab(found[label, budget])[1:]),
        ]
        for label in dict.fromkeys(label for label, _ in found)
    ]
    head = [name for budget in BUDGETS for name in (f"Adaptive, {budget}", "GMAB", "Ratio")]
    runs = min(rows["adaptive"]["runs"] for rows in found.values())
    return f"{tables.markdown(['Problem', *head], lines)}\n\nEach figure is over {runs} runs."


if __name__ == "__main__":
    gaps.measure("small_budgets", CASES, gaps.SOLVERS, gaps.arguments(__doc__))
