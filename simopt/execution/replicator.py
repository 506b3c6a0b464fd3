"""Replicating given solutions, outside any search."""

from contextlib import closing
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..arguments import seed_or_new
from ..problems.definition import SimulationProblem, examine
from ..problems.return_values import Fault, Outcome
from ..problems.trials import Block
from ..results.failures import error_for
from ..results.observations import Observations
from .interrupts import Interrupts
from .progress import replications_bar
from .runners import open_runner
from .simulator import Serial

MAX_REPLICATIONS = 10**7
_ROWS_AT_ONCE = 10_000


class Replicator:
    """Runs given points on given scenarios of the final phase, which no search ever sees.

    Use it in a `with` statement. `observations` keeps every observation.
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
        self.observations = Observations(self.definition)
        self.runner = open_runner(problem, self.definition, workers, executor, timeout)
        self._bar: Any = None

    def show_progress(self, wanted: bool | None, total: int | None) -> None:
        self._bar = replications_bar(wanted, total)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: Any) -> None:
        self.runner.close()
        if self._bar is not None:
            self._bar.close()

    def run(self, points: ArrayLike, scenarios: ArrayLike) -> np.ndarray:
        """The objective, in the user's sign, of each row on its scenario. Failures raise."""
        first = len(self.observations)
        points, scenarios = np.asarray(points, np.int64), np.asarray(scenarios, np.int64)
        block = Block(self.seed, "final", self.definition.common_streams, points, scenarios)
        for row in range(0, len(block), _ROWS_AT_ONCE):
            self._run_block(block[row : row + _ROWS_AT_ONCE])
        return self.observations.values(first=first)

    def _run_block(self, block: Block) -> None:
        done: dict[int, Outcome] = {}
        with Interrupts(isinstance(self.runner, Serial)) as interrupts:
            try:
                interrupts.allow()
                self._simulate(block, done)
            finally:  # what finished before a Ctrl-C is kept
                interrupts.hold()
                rows = sorted(done)
                outcomes = [done[row] for row in rows]
                self.observations.add(block.points[rows], block.scenarios[rows], outcomes)

    def _simulate(self, block: Block, done: dict[int, Outcome]) -> None:
        with closing(self.runner.run(block)) as finished:
            for row, outcome in finished:
                if isinstance(outcome, Fault):
                    raise error_for(outcome, *block[row : row + 1].trials(self.space)[0])
                done[row] = outcome
                if self._bar is not None:
                    self._bar.update()
