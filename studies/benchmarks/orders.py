"""The default solver beside pymoo's genetic algorithm for permutations, in per cent of the best."""

import importlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import simopt
from studies.benchmarks import BENCHMARKS, _measuring
from studies.benchmarks._shape_peers import PermutationGA
from studies.harness import summaries
from studies.harness.command import main
from studies.harness.study import Runs, Study
from studies.harness.summaries import Row
from studies.problems.orders import ORDERS

BUDGET, RUNS = 2000, 24
SOLVERS: dict[str, Any] = {
    "adaptive": "adaptive",
    **{f"pymoo with {n}": PermutationGA(n) for n in (1, 3)},
}


def _excesses(_: Any, seed: int, label: str) -> dict[str, float]:
    """Instances differ more than the runs on one do, so each run draws its own."""
    problem = ORDERS[label](seed)
    found: dict[str, Any] = {
        name: simopt.optimize(
            problem, BUDGET, solver=solver, seed=seed, validation=0, progress=False
        ).x
        for name, solver in SOLVERS.items()
    }
    return {name: 100 * (problem.true_value(x) / problem.optimum - 1) for name, x in found.items()}


def measure(study: Study) -> None:
    if not importlib.util.find_spec("pymoo"):
        raise simopt.ProblemError('this study needs the peers: pip install ".[bench]"')
    summaries.write(study.out / "orders.csv", _rows(study))


def _rows(study: Study) -> Iterator[Row]:
    for label in study.among(ORDERS):
        runs = study.repeat(f"orders-{label}", ORDERS[label](0), Runs(RUNS, 2), _excesses, label)
        for solver in SOLVERS:
            excess = summaries.summary([run[solver] for run in runs])
            yield {"problem": label, "budget": BUDGET, "solver": solver, **excess}


def report(source: Path) -> str:
    found = _measuring.by_case(source / "orders.csv").items()
    return _measuring.side_by_side({case: _measuring.at_their_best(rows) for case, rows in found})


if __name__ == "__main__":
    main(BENCHMARKS, "orders")
