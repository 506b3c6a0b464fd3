"""The one-call entry: simulate whatever the search asks for until it is done."""

import functools
import os
import sys
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from typing import Any

from .._text import show
from ..errors import ProblemError
from ..problems.definition import SimulationProblem
from ..results.result import Result
from ..solvers.base import Solver
from .run import Run
from .search import Search


def optimize(
    problem: SimulationProblem,
    budget: int | None = None,
    *,
    solver: Solver | str | None = None,
    seed: int | None = None,
    time_limit: float | None = None,
    validation: int | None = None,
    start: Iterable[Mapping[str, Any]] = (),
    workers: int = 1,
    executor: Any = None,
    store: str | os.PathLike[str] | None = None,
    on_error: str = "raise",
    timeout: float | None = None,
    progress: bool | None = None,
    callback: Callable[[Search], bool | None] | None = None,
) -> Result:
    """Search for the best solution, then estimate it on fresh replications.

    `budget` counts all calls of the model and `time_limit` is in seconds; give one or both.
    `validation` of those calls are kept for the estimate. `start` lists solutions to try first,
    and the gain over the first is measured. `store` names a file to save to and resume from.
    With `on_error="skip"` a replication that fails, or runs past `timeout` seconds, is recorded
    and the run goes on. `callback(search)` is called after each iteration, and ends the search
    by returning True. Ctrl-C returns the result so far.
    """
    if callback is not None and not callable(callback):
        raise ProblemError(f"callback must be a function of the search, not {callback!r}")
    with closing(Run(store, seed)) as run:
        search = Search(
            problem,
            budget,
            solver=solver,
            seed=run.seed,
            time_limit=time_limit,
            validation=validation,
            start=start,
            on_error=on_error,
        )
        run.open(search._engine, problem, workers, executor, timeout, progress)
        run.finish(callback and functools.partial(callback, search))
    result = search.result()
    if result.stopped == "interrupted" and result.x is not None and progress is not False:
        print(f"Interrupted. Best so far: {show(result.x)}", file=sys.stderr)
    return result
