"""Figures and tables in Markdown."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from studies.harness.summaries import Row


def number(value: float, decimals: int = 2) -> str:
    return f"{round(value, decimals) + 0.0:,.{decimals}f}".replace("-", "−")


def plus_minus(row: Row, decimals: int | None = 2) -> str:
    """The mean and its standard error; with None, to the second digit of that error."""
    mean, error = row["mean"], row["stderr"]
    if decimals is None:
        if not 1e-9 < error < math.inf:
            return f"{round(mean, 9) + 0.0:.3g}"
        decimals = max(1 - math.floor(math.log10(error)), 0)
    return number(mean, decimals) + (f" ± {number(error, decimals)}" if row["runs"] > 1 else "")


def table(head: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    lines = [head, ["---"] * len(head), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def final_gaps(curves: dict[str, list[Row]]) -> str:
    """Where each solver's curve ends."""
    return table(
        ["Solver", "Runs", "Replications", "Gap"],
        (
            [solver, last["runs"], f"{last['replications']:,}", plus_minus(last, 3)]
            for solver, (*_, last) in curves.items()
        ),
    )
