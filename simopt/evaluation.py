"""Replicating solutions that the user has chosen."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .arguments import seed_or_new, whole
from .definition import Definition, SimulationProblem, examine
from .errors import Fault, ProblemError, error_for
from .estimates import Estimate
from .execution import open_runner
from .findings import fresh_estimates, judge
from .ledger import Ledger
from .outcomes import Outcome
from .requirements import Verdict
from .summary import aligned, estimate_lines, show, verdict_lines
from .trials import Block

MAX_REPLICATIONS = 10**7
_ROWS_AT_ONCE = 10_000


class Replicator:
    """Runs given points on given scenarios of the final phase, which no search ever sees.

    Use it in a `with` statement. `ledger` keeps every observation.
    """

    def __init__(
        self,
        problem: SimulationProblem,
        seed: int | None,
        workers: int = 1,
        executor: Any = None,
        timeout: float | None = None,
    ) -> None:
        self.definition, self.space = examine(problem)
        self.seed = seed_or_new(seed)
        self.ledger = Ledger(self.definition, self.space.dimensions)
        self.runner = open_runner(problem, self.definition, workers, executor, timeout)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: Any) -> None:
        self.runner.close()

    def run(self, points: ArrayLike, scenarios: ArrayLike) -> np.ndarray:
        """The objective, in the user's sign, of each row on its scenario. Failures raise."""
        first = len(self.ledger)
        points, scenarios = np.asarray(points, np.int64), np.asarray(scenarios, np.int64)
        block = Block(self.seed, "final", self.definition.common_streams, points, scenarios)
        for row in range(0, len(block), _ROWS_AT_ONCE):
            self._run_block(block[row : row + _ROWS_AT_ONCE])
        return self.ledger.values(first=first)

    def _run_block(self, block: Block) -> None:
        done: dict[int, Outcome] = {}
        with closing(self.runner.run(block)) as finished:
            for row, outcome in finished:
                if isinstance(outcome, Fault):
                    raise error_for(outcome, *block[row : row + 1].trials(self.space)[0])
                done[row] = outcome
        self.ledger.add(block.points, block.scenarios, [done[row] for row in range(len(block))])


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
    estimate, outputs = fresh_estimates(replicator.ledger, point)
    assert estimate is not None  # a failure would have raised
    feasible, verdicts = judge(replicator.ledger, estimate, outputs)
    x, definition = replicator.space.decode(point), replicator.definition
    return Evaluation(
        x, estimate, outputs, bool(feasible), verdicts, replicator.seed, values, definition
    )
