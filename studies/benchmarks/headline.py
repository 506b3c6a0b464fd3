"""The README's figures, from the summaries of the other studies."""

from pathlib import Path

from studies.benchmarks import _measuring, _service_runs, service_peers
from studies.harness import markdown, summaries

_PROBLEMS = {
    "(s, S) inventory": ("TP1", 1000),
    "Assemble-to-order": ("TP2", 2000),
    "Bus schedule": ("Bus schedule", 3000),
    "Twin wells, 20 variables, heavy noise": ("TP4, D = 20, sd 2,000", 100_000),
}
_SOLVERS = {
    "Default solver": "adaptive",
    "The paper's GMAB": "gmab",
    "CMA-ES": "cma",
    "Optuna": "Optuna",
}


def report(source: Path) -> str:
    (centre,) = summaries.where(summaries.read(source / "call_centre.csv"), budget=300)
    return f"""\
The cheapest plan that meets a service target, with 100 replications: per cent by which its true
cost is too high, and in brackets the share of runs that truly met the target. The peers have three
runs each.

{service_peers.report(source)}

With 300 replications the call centre's figure is {_service_runs.cell(centre)}.

One objective: the mean true distance from the optimum, or for assemble-to-order from the best
known solution.

{_one_objective(source)}"""


def _one_objective(source: Path) -> str:
    ours, peers = (_measuring.by_case(source / f"{name}.csv") for name in ("targets", "peers"))
    lines = []
    for label, case in _PROBLEMS.items():
        rows = ours[case] | _measuring.at_their_best(peers[case])
        lines.append(
            [label, f"{case[1]:,}", *(_measuring.shown(rows[s]) for s in _SOLVERS.values())]
        )
    return markdown.table(["Problem", "Budget", *_SOLVERS], lines)
