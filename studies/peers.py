"""The real evobandits, cma and Optuna on the adaptive solver's problems and budgets."""

from __future__ import annotations

import importlib.util
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from . import gaps, rivals
from .gaps import Case
from .peer_solvers import CMA, TPE, EvoBandits


def entries(case: Case) -> Iterator[tuple[dict[str, Any], int]]:
    """Solvers and their runs. Optuna takes seconds to minutes a run, so it gets few."""
    runs = 20 if case.budget <= 5000 else 10 if case.budget <= 10_000 else 4
    ways = {"": False, ", shared": True} if case.make().common_streams else {"": False}
    yield {"evobandits": EvoBandits()}, runs
    yield {f"cma{way}": CMA(shared) for way, shared in ways.items()}, runs
    yield {f"Optuna{way}": TPE(shared) for way, shared in ways.items()}, max(3, runs // 3)


def report(source: Path, images: Path) -> str:
    return rivals.table(source, "peers")


if __name__ == "__main__":
    options = gaps.arguments(__doc__)
    if not all(map(importlib.util.find_spec, ("evobandits", "cma", "optuna"))):
        raise SystemExit('this study needs the peers: pip install ".[bench,fast]"')
    rivals.measure("peers", entries, options)
