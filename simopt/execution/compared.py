"""Making sure that workers run the model that the caller has."""

import contextlib
import io
import logging
import math
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from .._tracebacks import users_stack_level
from ..errors import ProblemError
from ..problems.definition import Definition
from ..problems.return_values import Fault, Outcome, agree, safe_to_repeat
from ..problems.trials import Block
from .simulator import Finished, Runner, Simulator

LIKELY_CAUSE = (
    "The likely cause is something that a new process does not get: a cache that was filled before "
    "a change, an object changed inside an installed package, or the order of a set of text, which "
    "differs by process. Make such changes inside the model, and sort what comes from a set"
)


class Compared(Runner):
    """Repeats a worker's first replication here, on top of the budget.

    If the two differ, the workers begin again with the settings of installed packages too. If they
    still do, `difference` says how. A cluster's machines may round differently, so unless it is
    `strict` it only warns.
    """

    def __init__(self, open_workers: Callable[[bool], Runner], strict: bool) -> None:
        self._runner, self._open, self._strict = open_workers(False), open_workers, strict
        super().__init__(self._runner.simulator)
        self._compared = self._failure_compared = self._reopened = False
        self.difference: str | None = None

    @property
    def slots(self) -> int:  # type: ignore[override]
        return self._runner.slots

    def run(self, block: Block, deadline: float = math.inf) -> Finished:
        return (
            self._runner.run(block, deadline)
            if self._compared
            else self._comparing(block, deadline)
        )

    def _comparing(self, block: Block, deadline: float) -> Finished:
        rows = dict.fromkeys(range(len(block)))
        with contextlib.closing(self._runner.run(block, deadline)) as finished:
            for row, outcome in finished:
                if self._differs(block[row : row + 1], outcome) and not self._reopened:
                    break
                del rows[row]
                yield row, outcome
            else:
                return
        self._runner.close()
        self._runner, self._reopened = self._open(True), True
        self._compared = self._failure_compared = False
        left = list(rows)
        with contextlib.closing(self._comparing(block[left], deadline)) as finished:
            yield from ((left[row], outcome) for row, outcome in finished)

    def _differs(self, one: Block, theirs: Outcome) -> bool:
        """The first success is compared, and the first failure if it comes before that."""
        failed = isinstance(theirs, Fault)
        if self._compared or (failed and (self._failure_compared or not safe_to_repeat(theirs))):
            return False
        self._compared, self._failure_compared = not failed, True
        elsewhere = self._runner.is_elsewhere and getattr(theirs, "kind", "") != "fatal"
        self.difference = _difference(self.simulator, one, theirs) if elsewhere else None
        if self.difference and self._reopened and not failed:
            message = f"the model differs on the workers: {self.difference}. {LIKELY_CAUSE}"
            if self._strict:
                raise ProblemError(f"{message}; or use workers=1")
            warnings.warn(message, stacklevel=users_stack_level())
        return self.difference is not None

    def close(self) -> None:
        self._runner.close()


def _difference(simulator: Simulator, one: Block, theirs: Outcome) -> str | None:
    """None also if the model does not even repeat itself here, which is for `check` to explain."""

    def here() -> Any:
        with _quietly():
            ((_, outcome),) = simulator.run(one)
        return what_counts(outcome, simulator.definition)

    ours, theirs = here(), what_counts(theirs, simulator.definition)
    if isinstance(ours, Fault) or agree(ours, theirs) or not agree(ours, here()):
        return None
    x = simulator.definition.show(simulator.coding.decode(one.points[0]))
    there = f"fails ({theirs.reason})" if isinstance(theirs, Fault) else f"{theirs!s:.200}"
    return f"one replication at {x} gives {ours!s:.200} here and {there} in a new process"


def what_counts(outcome: Outcome, definition: Definition) -> Outcome:
    """Other outputs may well be of the process, such as the time that it took."""
    if not isinstance(outcome, dict):
        return outcome
    needed = definition.needed
    parts = tuple(name + end for name in needed for end in ("[", ": "))
    return {name: v for name, v in outcome.items() if name in needed or name.startswith(parts)}


@contextlib.contextmanager
def _quietly() -> Iterator[None]:
    """The worker has logged and printed for this replication already."""
    level = logging.root.manager.disable
    logging.disable()
    try:
        with warnings.catch_warnings(action="ignore"), contextlib.redirect_stdout(io.StringIO()):
            yield
    finally:
        logging.disable(level)
