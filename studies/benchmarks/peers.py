"""The real evobandits, cma and Optuna on the adaptive solver's problems and budgets."""

import importlib.util
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import simopt
from studies.benchmarks import BENCHMARKS, _measuring
from studies.benchmarks._peer_solvers import CMA, TPE, EvoBandits
from studies.harness.command import main
from studies.harness.study import Study
from studies.problems.suites import UNCONSTRAINED, Case


def entries(case: Case) -> Iterator[tuple[dict[str, Any], int]]:
    """Solvers and their runs. Optuna takes seconds to minutes a run, so it gets few."""
    runs = 20 if case.budget <= 5000 else 10 if case.budget <= 10_000 else 4
    ways = {"": False, ", shared": True} if case.make().common_streams else {"": False}
    yield {"evobandits": EvoBandits()}, runs
    yield {f"cma{way}": CMA(shared) for way, shared in ways.items()}, runs
    yield {f"Optuna{way}": TPE(shared) for way, shared in ways.items()}, max(3, runs // 3)


def measure(study: Study) -> None:
    if not all(map(importlib.util.find_spec, ("evobandits", "cma", "optuna"))):
        raise simopt.ProblemError('this study needs the peers: pip install ".[bench,fast]"')
    _measuring.measure(study, "peers", UNCONSTRAINED, entries)


def report(source: Path) -> str:
    return _measuring.against_rivals(source / "peers.csv")


if __name__ == "__main__":
    main(BENCHMARKS, "peers")
