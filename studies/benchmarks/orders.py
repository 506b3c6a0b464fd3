"""The default solver beside pymoo's genetic algorithm for permutations, in per cent of the best."""

import importlib
from pathlib import Path

import simopt
from studies.benchmarks import BENCHMARKS, _measuring, _service_runs
from studies.benchmarks._shape_peers import PermutationGA
from studies.harness import summaries
from studies.harness.command import main
from studies.harness.study import Study
from studies.problems.orders import order_problems

BUDGET, RUNS = 2000, 8


def measure(study: Study) -> None:
    if not importlib.util.find_spec("pymoo"):
        raise simopt.ProblemError('this study needs the peers: pip install ".[bench]"')
    solvers = {"adaptive": "adaptive", **{f"pymoo with {n}": PermutationGA(n) for n in (1, 3)}}
    rows = _service_runs.rows(study, "orders", order_problems(study.seed), solvers, [BUDGET], RUNS)
    summaries.write(study.out / "orders.csv", rows)


def report(source: Path) -> str:
    found = _measuring.by_case(source / "orders.csv").items()
    return _measuring.side_by_side({case: _measuring.at_their_best(rows) for case, rows in found})


if __name__ == "__main__":
    main(BENCHMARKS, "orders")
