"""Running solvers on generated problems, and summing up the runs by their median and their tail."""

import dataclasses
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from studies.harness import markdown, summaries
from studies.harness.study import Runs, Study
from studies.harness.summaries import Row
from studies.problems.generated import generate

HEAD = ["Runs", "Mean", "Median", "90th percentile", "Worst", "Truly met"]


def rows(
    study: Study,
    name: str,
    solvers: Mapping[str, Any],
    kinds: Iterable[tuple[str, str]],
    budget: int,
    instances: int,
) -> Iterator[Row]:
    """A run on so many instances of each (family, typing), numbered from the study's seed.

    `excess` is the true cost above that of the best known plan, in per cent.
    """
    kinds = list(kinds)
    for seed in range(study.seed, study.seed + instances * bool(kinds)):
        problems = {
            f"{family}/{typing}": generate(family, seed, typing) for family, typing in kinds
        }
        once = dataclasses.replace(study, seed=seed, runs=1)
        for run in once.benchmark(name, problems, solvers, budget, Runs(1, 1), marks=1).runs:
            family, typing = run.problem.split("/")
            excess = 100 * (run.value / problems[run.problem].optimum - 1)
            row = {"solver": run.solver, "family": family, "typing": typing, "instance": seed}
            yield row | {"budget": budget, "excess": round(excess, 2), "met": int(run.feasible)}


def figures(runs: Sequence[Row]) -> list[str]:
    """The cells under `HEAD`."""
    excess, met = summaries.column(runs, "excess"), summaries.column(runs, "met")
    spread = [excess.mean(), *np.percentile(excess, [50, 90, 100])]
    return [
        str(len(runs)),
        *(markdown.number(v, int(v < 100)) for v in spread),
        f"{met.mean():.0%}",
    ]
