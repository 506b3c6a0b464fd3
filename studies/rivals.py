"""What the comparisons with other solvers share: the problems, and the table."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from . import gaps, targets
from .gaps import Case
from .paper import data, tables

# The peers take no constraints.
CASES = [case for case in targets.CASES if not case.make().constraints]
Entries = Callable[[Case], Iterable[tuple[dict[str, Any], int]]]


def measure(name: str, entries: Entries, options: argparse.Namespace) -> None:
    """`entries` gives groups of solvers for a case, each with its number of runs."""
    rows = (
        row
        for case in gaps.chosen(CASES, options)
        for solvers, runs in entries(case)
        for row in gaps.rows(case._replace(runs=runs), solvers, options.out / f"{name}.db", options)
    )
    data.write(options.out / f"{name}.csv", rows)


def table(source: Path, name: str) -> str:
    """Our two solvers beside the others. A peer that was tried both ways is shown at its best."""
    ours, theirs = (gaps.by_case(source / f"{study}.csv") for study in ("targets", name))
    found = {case: {**ours[case], **_at_their_best(rows)} for case, rows in theirs.items()}
    solvers = list(dict.fromkeys(solver for rows in found.values() for solver in rows))
    lines = (
        [label, f"{budget:,}", *(_cell(rows, solver) for solver in solvers)]
        for (label, budget), rows in found.items()
    )
    return tables.markdown(["Problem", "Budget", *solvers], lines)


def _at_their_best(rows: dict[str, data.Row]) -> dict[str, data.Row]:
    best: dict[str, data.Row] = {}
    for solver, row in rows.items():
        name = solver.removesuffix(", shared")
        best[name] = min(best.get(name, row), row, key=lambda tried: tried["mean"])
    return best


def _cell(rows: dict[str, data.Row], solver: str) -> str:
    if solver not in rows:
        return "refuses"
    row = rows[solver]
    text = gaps.shown(row)
    if row["mean"] == min(other["mean"] for other in rows.values()):
        text = f"**{text}**"
    return f"{text} ({row['runs']}{', shared' if row['solver'].endswith('shared') else ''})"
