"""Replicating solutions that the user has chosen."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._text import aligned, show
from ..arguments import whole
from ..errors import ProblemError
from ..execution.replicator import MAX_REPLICATIONS, Replicator
from ..problems.definition import Definition, SimulationProblem
from ..problems.requirements import Verdict
from ..results.building import fresh_estimates, judge
from ..results.estimate_lines import estimate_lines, verdict_lines
from ..stats.estimates import Estimate


@dataclass(frozen=True, repr=False)
class Evaluation:
    """One solution's estimates. `values` has the objective of each replication, by scenario."""

    x: dict[str, Any]
    estimate: Estimate
    outputs: dict[str, Estimate]
    feasible: bool
    requirements: dict[str, Verdict]
    seed: int
    values: np.ndarray = field(compare=False)
    definition: Definition = field(compare=False)

    def __repr__(self) -> str:
        return aligned(
            [
                ("Solution", show(self.x)),
                *estimate_lines(self.definition, self.estimate, self.outputs),
                *verdict_lines(self.requirements),
                ("Seed", str(self.seed)),
            ]
        )


def evaluate(
    problem: SimulationProblem,
    x: Mapping[str, Any],
    replications: int = 100,
    *,
    seed: int | None = None,
    workers: int = 1,
    executor: Any = None,
    timeout: float | None = None,
) -> Evaluation:
    """Estimate one solution. One seed gives every `x` the same scenarios, so `values` pair up."""
    n = whole(replications, "replications", 1)
    if n > MAX_REPLICATIONS:
        raise ProblemError(f"replications must be at most {MAX_REPLICATIONS:,}, not {n:,}")
    with Replicator(problem, seed, workers, executor, timeout) as replicator:
        point = replicator.space.encode(x)
        values = replicator.run(np.broadcast_to(point, (n, len(point))), np.arange(n))
    estimate, outputs = fresh_estimates(replicator.observations, point)
    assert estimate is not None  # a failure would have raised
    feasible, verdicts = judge(replicator.observations, estimate, outputs)
    x, definition = replicator.space.decode(point), replicator.definition
    return Evaluation(
        x, estimate, outputs, bool(feasible), verdicts, replicator.seed, values, definition
    )
