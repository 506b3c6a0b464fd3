"""Simulating whatever an engine asks for, with its workers, its store and its progress bar."""

import functools
import math
import warnings
from collections.abc import Callable
from contextlib import ExitStack, closing
from typing import Any

from .._tracebacks import users_stack_level
from ..errors import ProblemError
from ..execution.interrupts import Interrupts
from ..execution.progress import replications_bar
from ..execution.runners import open_runner
from ..execution.simulator import Runner, Serial
from ..problems.return_values import Fault, Outcome
from ..problems.trials import Block
from .engine import Engine
from .storage.journal import Journal

_BATCHES_WATCHED, _FEW_WORKERS = 4, 8


class Run:
    """Ask, simulate, tell, on arrays and with the means to stop in the middle of a batch.

    The store is opened first, as it may have the `seed` that the engine needs.
    """

    def __init__(self, store: Any, seed: int | None) -> None:
        self._stack, self._sizes, self._is_whole = ExitStack(), list[int](), True
        self.journal = None if store is None else self._stack.enter_context(closing(Journal(store)))
        self.seed = self.journal.stored_seed() if self.journal and seed is None else seed

    def open(
        self, engine: Engine, problem: Any, workers: Any, executor: Any, timeout: Any, progress: Any
    ) -> None:
        self.engine, total = engine, engine.budget.total
        runner = open_runner(problem, engine.definition, workers, executor, timeout)
        self.runner: Runner = self._stack.enter_context(runner)
        resumed = self.journal is not None and self.journal.has_a_run
        if not resumed and not engine.earlier.still_holds(runner):
            engine.begin([])
        if self.journal is not None:
            self.journal.attach(engine, runner)
        self.bar = replications_bar(progress, total, engine.replications)
        if self.bar is not None:
            self._stack.enter_context(self.bar)

    def close(self) -> None:
        self._stack.close()

    def finish(self, callback: Callable[[Any], bool | None] | None, given: Any) -> None:
        """`callback` is `given` its argument after each iteration of the search."""
        if callback is not None and not callable(callback):
            raise ProblemError(f"callback must be a function of the search, not {callback!r}")
        if self.journal is not None and self.journal.finished is not None:
            return
        engine, watch = self.engine, callback and functools.partial(callback, given)
        with Interrupts(isinstance(self.runner, Serial)) as interrupts:
            while (block := engine.pending()) is not None:
                outcomes = self._outcomes(block, interrupts)
                if outcomes is None:
                    break
                self._record(block, outcomes)
                self._watch_for_idle_workers(len(block))
                if watch is not None and not engine.stopped and not self._call(watch, block):
                    break
            if self.journal is not None:
                self.journal.end(self._is_whole)

    def result(self) -> Any:
        """A finished store answers as it did, whatever this release's solver would do."""
        return self.engine.result(self.journal.finished if self.journal else None)

    def _watch_for_idle_workers(self, rows: int) -> None:
        slots = self.runner.slots
        self._sizes += [rows][: len(self._sizes) <= _BATCHES_WATCHED]
        if len(self._sizes) != _BATCHES_WATCHED or slots <= max(
            _FEW_WORKERS, self.engine.budget.width
        ):
            return
        busy = sum(self._sizes) / sum(math.ceil(size / slots) * slots for size in self._sizes)
        if busy <= 0.6:
            warnings.warn(
                f"batches of about {sum(self._sizes) // _BATCHES_WATCHED} replications leave "
                f"{1 - busy:.0%} of the {slots} workers idle; "
                f"give the default solver width={slots}",
                stacklevel=users_stack_level(),
            )

    def _outcomes(self, block: Block, interrupts: Interrupts) -> list[Outcome] | None:
        """The outcomes of as many first rows as time allowed; None after Ctrl-C."""
        done = {} if self.journal is None else self.journal.begin(block)
        try:
            interrupts.allow()
            failed = self._simulate(block, done)
        except KeyboardInterrupt:
            interrupts.hold()
            self._abandon("interrupted", block, done)
            return None
        interrupts.hold()
        if failed is not None:
            self._abandon("error", block, done)
            if self.journal is not None:
                self.journal.end(False)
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
            self.bar.set_postfix_str(
                self.engine.leader()[:125], refresh=not (self.bar.postfix or self.bar.delay)
            )
        if len(outcomes) == len(block):
            return
        if block.phase == "search":
            self.engine.stop("time_limit")
        else:
            self._abandon(None, block, {})

    def _abandon(self, reason: str | None, block: Block, done: dict[int, Outcome]) -> None:
        self._is_whole = False
        self.engine.abandon(reason, block, done)

    def _call(self, callback: Callable[[], bool | None], block: Block) -> bool:
        """False if the callback was interrupted."""
        try:
            if callback():
                self.engine.stop("callback")
        except KeyboardInterrupt:
            self._abandon("interrupted", block, {})
            return False
        return True
