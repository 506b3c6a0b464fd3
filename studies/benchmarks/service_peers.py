"""Ax and Optuna's GPSampler beside the default solver, on three service targets."""

import importlib
from pathlib import Path

import models
import simopt
from studies.benchmarks import BENCHMARKS, _service_runs
from studies.benchmarks._peer_solvers import Ax, OptunaGP
from studies.harness import markdown, summaries
from studies.harness.command import main
from studies.harness.study import Study
from studies.problems.service import TUNING

PROBLEMS = {
    "call centre": models.CallCentre,
    **{name: TUNING[name] for name in ("stations", "shifts")},
}
BUDGET, RUNS = 100, 3


def measure(study: Study) -> None:
    if not all(map(importlib.util.find_spec, ("ax", "optuna", "torch"))):
        raise simopt.ProblemError('this study needs the peers: pip install ".[bench]"')
    solvers = {"Ax": Ax(), "Optuna's GP": OptunaGP()}
    rows = _service_runs.rows(study, "service_peers", PROBLEMS, solvers, [BUDGET], RUNS)
    summaries.write(study.out / "service_peers.csv", rows)


def report(source: Path) -> str:
    ours = [
        row
        for name in ("call_centre", "service")
        for row in summaries.read(BENCHMARKS.data / f"{name}.csv")
    ]
    peers = summaries.read(source / "service_peers.csv")
    lines = (
        [label, *map(_service_runs.cell, summaries.where(ours, problem=label, budget=BUDGET) + own)]
        for label, own in summaries.by(peers, "problem").items()
    )
    return markdown.table(["Problem", "Default solver", *summaries.by(peers, "solver")], lines)


if __name__ == "__main__":
    main(BENCHMARKS, "service_peers")
