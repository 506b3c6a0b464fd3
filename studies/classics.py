"""The classic solvers on the adaptive solver's problems and budgets."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from simopt.solvers import COMPASS

from . import gaps, rivals
from .gaps import Case


def entries(case: Case) -> Iterator[tuple[dict[str, Any], int]]:
    if case.budget > 10_000:
        return
    runs = 20 if case.budget <= 5000 else 10
    solvers: dict[str, Any] = {name: name for name in ("random", "compass", "aha", "isc", "is-aha")}
    yield (
        {**solvers, "compass, coordinate": COMPASS(sampling="coordinate"), "rspline": "rspline"},
        runs,
    )
    yield {"gps": "gps", "gmia": "gmia"}, runs // 2


def report(source: Path, images: Path) -> str:
    return rivals.table(source, "classics")


if __name__ == "__main__":
    rivals.measure("classics", entries, gaps.arguments(__doc__))
