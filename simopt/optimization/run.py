"""Simulating whatever an engine asks for, with its workers, its store and its progress bar."""

from collections.abc import Callable
from contextlib import ExitStack, closing
from typing import Any

from ..execution.interrupts import Interrupts
from ..execution.progress import progress_bar
from ..execution.runners import open_runner
from ..execution.simulator import Runner
from ..problems.return_values import Fault, Outcome
from ..problems.trials import Block
from .engine import Engine
from .storage.journal import Journal


class Run:
    """Ask, simulate, tell, on arrays and with the means to stop in the middle of a batch.

    The store is opened first, as it may have the `seed` that the engine needs.
    """

    def __init__(self, store: Any, seed: int | None) -> None:
        self._stack = ExitStack()
        self.journal = None if store is None else self._stack.enter_context(closing(Journal(store)))
        self.seed = self.journal.stored_seed() if self.journal and seed is None else seed

    def open(
        self, engine: Engine, problem: Any, workers: Any, executor: Any, timeout: Any, progress: Any
    ) -> None:
        self.engine, total = engine, engine.budget.total
        runner = open_runner(problem, engine.definition, workers, executor, timeout)
        self.runner: Runner = self._stack.enter_context(runner)
        if self.journal is not None:
            self.journal.attach(engine, runner)
        # Short, to leave room for the solution on a narrow terminal.
        done = "{percentage:3.0f}%|{bar:8}| {remaining} left" if total else "{n} done"
        self.bar = progress_bar(progress, total, engine.replications, bar_format=done + "{postfix}")
        if self.bar is not None:
            self._stack.enter_context(self.bar)

    def close(self) -> None:
        self._stack.close()

    def finish(self, callback: Callable[[], bool | None] | None = None) -> None:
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
            self.bar.set_postfix_str(self.engine.leader()[:125], refresh=not self.bar.postfix)
        if len(outcomes) == len(block):
            return
        if block.phase == "search":
            self.engine.stop("time_limit")
        else:
            self.engine.abandon(None, block, {})

    def _call(self, callback: Callable[[], bool | None], block: Block) -> bool:
        """False if the callback was interrupted."""
        try:
            if callback():
                self.engine.stop("callback")
        except KeyboardInterrupt:
            self.engine.abandon("interrupted", block, {})
            return False
        return True
