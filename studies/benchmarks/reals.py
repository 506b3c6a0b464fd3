"""The default solver beside CMA-ES and Py-BOBYQA, on noisy problems with real decisions."""

import importlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import simopt
from studies.benchmarks import BENCHMARKS, _measuring
from studies.benchmarks._shape_peers import BOBYQA, RealCMA
from studies.harness.command import main
from studies.harness.study import Study
from studies.problems.reals import REALS
from studies.problems.suites import Case

CASES = [Case(label, make, budget, 24) for label, make in REALS.items() for budget in (300, 2000)]


def entries(case: Case) -> Iterator[tuple[dict[str, Any], int]]:
    cma = {f"cma with {n}": RealCMA(n) for n in (1, 4)}
    bobyqa = {f"Py-BOBYQA with {n}": BOBYQA(n) for n in (60, 250)}
    yield {"adaptive": "adaptive", **cma, **bobyqa}, case.runs


def measure(study: Study) -> None:
    if not all(map(importlib.util.find_spec, ("cma", "pybobyqa"))):
        raise simopt.ProblemError('this study needs the peers: pip install ".[bench]"')
    _measuring.measure(study, "reals", CASES, entries)


def report(source: Path) -> str:
    found = _measuring.by_case(source / "reals.csv").items()
    return _measuring.side_by_side({case: _measuring.at_their_best(rows) for case, rows in found})


if __name__ == "__main__":
    main(BENCHMARKS, "reals")
