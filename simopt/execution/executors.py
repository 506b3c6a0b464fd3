"""Replications on the user's own `concurrent.futures` executor, or on a Dask cluster."""

import math
import os
import time
import uuid
import warnings
from collections import deque
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Any

from .._tracebacks import users_stack_level
from ..errors import ProblemError
from ..problems.return_values import Fault
from ..problems.trials import Block
from . import relay
from .pickling import pack, unpacking_error
from .remote import Parcel, run_chunk, this_process
from .simulator import Chunker, Finished, Runner, Simulator

_PATIENCE = 3.0  # seconds without an answer, after which the cluster is asked for its workers


class OnExecutor(Runner):
    """Sends a token in place of the problem, and the problem only to workers that ask for it.

    The executor stays the user's: it is never shut down here.
    """

    def __init__(
        self, simulator: Simulator, executor: Any, workers: int, libraries: bool = False
    ) -> None:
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
        pickled = simulator if in_process else pack(simulator, simulator.problem, libraries)
        self.parcel = Parcel(pickled, this_process(), relay.log_levels())
        self.is_elsewhere = self._warned = False
        self.chunker = Chunker(least_seconds=0.03)
        self.running: dict[Future[Any], list[int]] = {}
        # Rows that were lost with a worker, and the one of them that is being tried by itself
        self.suspects: deque[int] = deque()
        self.alone: list[int] = []

    def _threads(self) -> int:
        """Executors have no public way to say how many workers they have."""
        if not hasattr(self.executor, "_client"):
            return getattr(self.executor, "_max_workers", None) or os.cpu_count() or 1
        try:
            return sum(self.executor._client.nthreads().values())
        except Exception:  # closed, which submitting will report
            return 1

    def run(self, block: Block, deadline: float = math.inf) -> Finished:
        waiting, heard_at = deque(range(len(block))), time.monotonic()
        self._count_slots()
        while waiting or self.running or self.suspects:
            self._share_out(waiting, block)
            for future in wait(self.running, 0.25, FIRST_COMPLETED).done:
                heard_at = time.monotonic()
                yield from self._collect(future, block)
            late, silence = time.monotonic() > deadline, time.monotonic() - heard_at
            if late:
                waiting.clear()
            if silence > (0.5 if late else _PATIENCE) and not self._has_workers():
                if late:
                    self.close()
            elif silence > _PATIENCE:
                heard_at = time.monotonic()

    def _count_slots(self) -> int:
        threads = self._threads()
        self.slots = self.workers if self.workers > 1 else max(1, threads)
        return threads

    def _has_workers(self) -> bool:
        if self._count_slots():
            return True
        if not self._warned:
            self._warned = True
            warnings.warn(
                "the cluster has no workers, so the run is waiting for some; "
                "add workers, or press Ctrl-C for the result so far",
                stacklevel=users_stack_level(),
            )
        return False

    def _share_out(self, waiting: deque[int], block: Block) -> None:
        if not self.running:
            self.alone = [self.suspects.popleft()] if self.suspects else []
            if self.alone:
                self._submit([self.alone], block, self.parcel)
        chunks: list[list[int]] = []
        free = 0 if self.alone or self.suspects else self.slots - len(self.running)
        while waiting and len(chunks) < free:
            size = min(len(waiting), self.chunker.size(len(waiting), len(block), self.slots))
            chunks.append([waiting.popleft() for _ in range(size)])
        self._submit(chunks, block, None)

    def _submit(self, chunks: list[list[int]], block: Block, parcel: Parcel | None) -> None:
        try:
            futures = self._futures([block[rows] for rows in chunks], parcel)
        except Exception as error:  # broken, or shut down
            futures = [Future() for _ in chunks]
            for future in futures:
                future.set_exception(error)
        self.running.update(zip(futures, chunks, strict=True))

    def _futures(self, blocks: list[Block], parcel: Parcel | None) -> list[Future[Any]]:
        executor, n = self.executor, len(blocks)
        if n < 2 or not hasattr(executor, "_wrap_future"):
            return [executor.submit(run_chunk, self.token, parcel, one) for one in blocks]
        # Dask's scheduler is much quicker to take many tasks in one message.
        tasks = executor._client.map(
            run_chunk, [self.token] * n, [parcel] * n, blocks, **executor._kwargs
        )
        return [executor._wrap_future(task) for task in tasks]

    def _collect(self, future: Future[Any], block: Block) -> Finished:
        rows = self.running.pop(future)
        try:
            answer = future.result()
        except Exception as error:
            yield from self._after_loss(error, rows, block)
            return
        if answer is None:
            self._submit([rows], block, self.parcel)
        elif isinstance(answer, str):
            raise unpacking_error(answer)
        else:
            relay.replay(answer.notes)
            self.is_elsewhere = answer.process != this_process()
            self.chunker.observe(answer.seconds, len(rows))
            yield from zip(rows, answer.outcomes, strict=True)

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
        self.suspects.clear()
