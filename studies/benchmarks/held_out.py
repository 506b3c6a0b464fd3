"""The default call beside three peers, on generated families that the search was not tuned on."""

import importlib.util
import itertools
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import simopt
from studies.benchmarks import BENCHMARKS
from studies.benchmarks._default_call import outcome
from studies.benchmarks._peer_solvers import ConstrainedTPE, LogCMA
from studies.harness import markdown, summaries
from studies.harness.command import main
from studies.harness.study import Runs, Study
from studies.harness.summaries import Row
from studies.problems.generated import HELD_OUT, generate

BUDGET, INSTANCES = 300, Runs(10, 1)
TYPINGS = ("as is", "10 times too wide")
WITH_TARGETS = ("bands", "noisy costs")
SOLVERS = {
    "Default solver": "adaptive",
    "CMA-ES on logarithms": LogCMA(penalty=10),  # the best of 1, 3, 10 and 30 on these problems
    "Optuna": ConstrainedTPE(),
    "The paper's GMAB": "gmab",
}
HEAD = ["Runs", "Median", "90th percentile", "Truly met", "Confirmed"]


def measure(study: Study) -> None:
    if not all(map(importlib.util.find_spec, ("cma", "optuna"))):
        raise simopt.ProblemError('this study needs the peers: pip install ".[bench]"')
    summaries.write(study.out / "held_out.csv", _rows(study))


def _rows(study: Study) -> Iterator[Row]:
    seeds = range(study.seed, study.seed + study.count(INSTANCES))
    for family, typing, seed in itertools.product(study.among(HELD_OUT), TYPINGS, seeds):
        for name, solver in SOLVERS.items():
            run = {"family": family, "typing": typing, "instance": seed, "solver": name}
            yield run | outcome(generate(family, seed, typing), BUDGET, seed, solver)


def figures(runs: list[Row]) -> list[str]:
    """The cells under `HEAD`."""
    spread = np.percentile(summaries.column(runs, "excess"), [50, 90])
    shares = [f"{summaries.column(runs, name).mean():.0%}" for name in ("met", "confirmed")]
    if runs[0]["family"] not in WITH_TARGETS:
        shares = ["–", "–"]
    return [str(len(runs)), *(markdown.number(v, int(v < 100)) for v in spread), *shares]


def report(source: Path) -> str:
    lines = (
        [family, solver, *figures(runs)]
        for family, own in summaries.by(summaries.read(source / "held_out.csv"), "family").items()
        for solver, runs in summaries.by(own, "solver").items()
    )
    return markdown.table(["Family", "Solver", *HEAD], lines)


if __name__ == "__main__":
    main(BENCHMARKS, "held_out")
