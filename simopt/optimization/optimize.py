"""The one-call entry: simulate whatever the search asks for until it is done."""

import os
import sys
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack, closing
from typing import Any

from .._text import show
from ..errors import ProblemError
from ..execution.interrupts import Interrupts
from ..execution.progress import progress_bar
from ..execution.runners import open_runner
from ..execution.simulator import Runner
from ..problems.definition import SimulationProblem
from ..problems.return_values import Fault, Outcome
from ..problems.trials import Block
from ..results.result import Result
from ..solvers.base import Solver
from .search import Search
from .storage.journal import Journal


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
    with ExitStack() as stack:
        journal = None
        if store is not None:
            journal = stack.enter_context(closing(Journal(store)))
            seed = journal.stored_seed() if seed is None else seed
        search = Search(
            problem,
            budget,
            solver=solver,
            seed=seed,
            time_limit=time_limit,
            validation=validation,
            start=start,
            on_error=on_error,
        )
        engine = search._engine
        runner = stack.enter_context(
            open_runner(problem, engine.definition, workers, executor, timeout)
        )
        if journal is not None:
            journal.attach(engine, runner)
        # Short, to leave room for the solution on a narrow terminal.
        done = "{percentage:3.0f}%|{bar:8}| {remaining} left" if budget else "{n} done"
        total = engine.budget.total
        bar = progress_bar(progress, total, engine.replications, bar_format=done + "{postfix}")
        if bar is not None:
            stack.enter_context(bar)
        _Loop(search, runner, journal, bar).run(callback)
    result = engine.result()
    if result.stopped == "interrupted" and result.x is not None and progress is not False:
        print(f"Interrupted. Best so far: {show(result.x)}", file=sys.stderr)
    return result


class _Loop:
    """Ask, simulate, tell, on arrays and with the means to stop in the middle of a batch."""

    def __init__(self, search: Search, runner: Runner, journal: Journal | None, bar: Any) -> None:
        self.search, self.engine = search, search._engine
        self.runner, self.journal, self.bar = runner, journal, bar

    def run(self, callback: Callable[[Search], bool | None] | None) -> None:
        engine = self.engine
        with Interrupts() as interrupts:
            while (block := engine.pending()) is not None:
                outcomes = self._outcomes(block, interrupts)
                if outcomes is None:
                    break
                self._record(block, outcomes)
                if callback is not None and not engine.stopped and not self._call(callback, block):
                    break
            if self.journal is not None:
                self.journal.end()

    def _outcomes(self, block: Block, interrupts: Interrupts) -> list[Outcome] | None:
        """The outcomes of as many first rows as time allowed; None after Ctrl-C."""
        done = {} if self.journal is None else self.journal.begin(block)
        try:
            interrupts.allow()
            failed = self._simulate(block, done)
        except KeyboardInterrupt:
            interrupts.hold()
            self.engine.abandon("interrupted", block, done)
            return None
        interrupts.hold()
        if failed is not None:
            self.engine.abandon("error", block, done)
            if self.journal is not None:
                self.journal.end()
            raise self.engine.error(failed[1], block, failed[0])
        n = len(block) if len(done) == len(block) else min(set(range(len(block))) - set(done))
        return [done[row] for row in range(n)]

    def _simulate(self, block: Block, done: dict[int, Outcome]) -> tuple[int, Fault] | None:
        """Fill `done`, up to the first fault that must end the run."""
        rows = [row for row in range(len(block)) if row not in done] if done else None
        if rows == []:
            return None
        deadline = self.engine.budget.deadline(block.phase)
        journal, bar = self.journal, self.bar
        with closing(self.runner.run(block[rows] if rows else block, deadline)) as finished:
            for index, outcome in finished:
                row = rows[index] if rows else index
                done[row] = outcome
                if type(outcome) is Fault and not self.engine.tolerates(outcome):
                    return row, outcome
                if journal is not None:
                    journal.write(block, row, outcome)
                if bar is not None:
                    bar.update()
        return None

    def _record(self, block: Block, outcomes: list[Outcome]) -> None:
        self.engine.record(block, outcomes)
        if self.bar is not None and self.engine.checkpoints:
            best = show(self.engine.space.decode(self.engine.checkpoints[-1][1]))
            self.bar.set_postfix_str(f"best {best[:120]}", refresh=not self.bar.postfix)
        if len(outcomes) == len(block):
            return
        if block.phase == "search":
            self.engine.stop("time_limit")
        else:
            self.engine.abandon(None, block, {})

    def _call(self, callback: Callable[[Search], bool | None], block: Block) -> bool:
        """False if the callback was interrupted."""
        try:
            if callback(self.search):
                self.engine.stop("callback")
        except KeyboardInterrupt:
            self.engine.abandon("interrupted", block, {})
            return False
        return True
