"""Replications on the user's own `concurrent.futures` executor, or on a Dask cluster."""

import math
import os
import pickle
import threading
import time
import uuid
from collections import deque
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Any

from ..errors import ProblemError
from ..problems.return_values import Fault, Outcome
from ..problems.trials import Block
from .pickling import pack, unpacking_error
from .simulator import Chunker, Finished, Runner, Simulator

_PROBLEMS_KEPT = 4


class OnExecutor(Runner):
    """Sends a token in place of the problem, and the problem only to workers that ask for it.

    The executor stays the user's: it is never shut down here.
    """

    def __init__(self, simulator: Simulator, executor: Any, workers: int) -> None:
        super().__init__(simulator)
        if hasattr(executor, "get_executor"):  # a Dask client
            executor = executor.get_executor(pure=False)
        if not hasattr(executor, "submit"):
            raise ProblemError(
                f"executor must be a concurrent.futures executor or a Dask client, not {executor!r}"
            )
        self.executor = executor
        self.workers = workers
        self.token = uuid.uuid4().hex
        in_process = isinstance(executor, ThreadPoolExecutor)
        self.pickled = simulator if in_process else pack(simulator, simulator.problem)
        self.chunker = Chunker(least_seconds=0.03)
        self.running: dict[Future[Any], list[int]] = {}
        # Rows that were lost with a worker, and the one of them that is being tried by itself
        self.suspects: deque[int] = deque()
        self.alone: list[int] = []

    def _width(self) -> int:
        """Executors have no public way to say how many workers they have."""
        if self.workers > 1:
            return self.workers
        if hasattr(self.executor, "_client"):
            return max(1, sum(self.executor._client.nthreads().values()))
        return getattr(self.executor, "_max_workers", None) or os.cpu_count() or 1

    def run(self, block: Block, deadline: float = math.inf) -> Finished:
        waiting, width = deque(range(len(block))), self._width()
        while waiting or self.running or self.suspects:
            if not self.running:
                self.alone = [self.suspects.popleft()] if self.suspects else []
                if self.alone:
                    self._submit(self.alone, block, self.pickled)
            while waiting and not (self.alone or self.suspects) and len(self.running) < width:
                size = min(len(waiting), self.chunker.size(len(waiting), len(block), width))
                self._submit([waiting.popleft() for _ in range(size)], block, None)
            for future in wait(self.running, 0.25, FIRST_COMPLETED).done:
                yield from self._collect(future, block)
            if time.monotonic() > deadline:
                waiting.clear()

    def _submit(self, rows: list[int], block: Block, pickled: Any) -> None:
        try:
            future = self.executor.submit(_run_chunk, self.token, pickled, block[rows])
        except RuntimeError as error:  # broken, or shut down
            future = Future()
            future.set_exception(error)
        self.running[future] = rows

    def _collect(self, future: Future[Any], block: Block) -> Finished:
        rows = self.running.pop(future)
        try:
            answer = future.result()
        except Exception as error:
            yield from self._after_loss(error, rows, block)
            return
        if answer is None:
            self._submit(rows, block, self.pickled)
        elif isinstance(answer, str):
            raise unpacking_error(answer)
        else:
            outcomes, seconds = answer
            self.chunker.observe(seconds, len(rows))
            yield from zip(rows, outcomes, strict=True)

    def _after_loss(self, error: Exception, rows: list[int], block: Block) -> Finished:
        # Dask retries a task elsewhere, and gives up only on one that keeps killing workers.
        if type(error).__name__ != "KilledWorker":
            reason = (
                f"the executor failed or lost a worker while this or a nearby replication ran "
                f"({error!r}), and cannot go on; workers=N can outlive a dead worker"
            )
            yield rows[0], Fault(reason, kind="fatal")
        elif rows == self.alone:
            yield rows[0], Fault("the worker died")
        else:
            # Dask also blames tasks that only shared a worker with the culprit.
            self.suspects.extend(rows)

    def close(self) -> None:
        for future in self.running:
            future.cancel()
        self.running.clear()


class _Loaded(threading.local):
    """A copy for each thread, as a model may keep a replication's state in its attributes."""

    def __init__(self) -> None:
        self.simulators: dict[str, Simulator] = {}


_loaded = _Loaded()


def _run_chunk(token: str, pickled: Any, block: Block) -> tuple[list[Outcome], float] | str | None:
    """Outcomes and seconds; None to ask for the problem; text if it cannot be loaded."""
    simulators = _loaded.simulators
    if token not in simulators:
        if pickled is None:
            return None
        try:
            simulators[token] = pickle.loads(pickled) if isinstance(pickled, bytes) else pickled
        except Exception as error:
            return f"{type(error).__name__}: {error}"
        if len(simulators) > _PROBLEMS_KEPT:
            del simulators[next(iter(simulators))]
    began = time.perf_counter()
    outcomes = [outcome for _, outcome in simulators[token].run(block)]
    return outcomes, time.perf_counter() - began
