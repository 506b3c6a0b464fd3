"""Making sure that workers run the model that the caller has."""

import contextlib
import io
import logging
import math
import warnings
from collections.abc import Iterator
from typing import Any

from .._tracebacks import users_stack_level
from ..errors import ProblemError
from ..problems.return_values import Fault, Outcome, agree
from ..problems.trials import Block
from .simulator import Finished, Runner, Simulator

LIKELY_CAUSE = (
    "The likely cause is something that a new process does not get: a setting changed in an "
    "installed package, a cache that was filled before a change, or the order of a set of text, "
    "which differs by process. Make such changes inside the model, and sort what comes from a set"
)


class Compared(Runner):
    """Repeats here the first replication that succeeds in a worker, on top of the budget.

    A cluster's machines may round differently, so unless it is `strict` it only warns.
    """

    def __init__(self, runner: Runner, strict: bool) -> None:
        super().__init__(runner.simulator)
        self._runner, self._strict, self._compared = runner, strict, False

    @property
    def slots(self) -> int:  # type: ignore[override]
        return self._runner.slots

    def run(self, block: Block, deadline: float = math.inf) -> Finished:
        finished = self._runner.run(block, deadline)
        return finished if self._compared else self._comparing(finished, block)

    def _comparing(self, finished: Finished, block: Block) -> Finished:
        with contextlib.closing(finished):
            for row, outcome in finished:
                if not (self._compared or isinstance(outcome, Fault)):
                    self._compared = True
                    if getattr(self._runner, "is_elsewhere", True):
                        self._compare(block[row : row + 1], outcome)
                yield row, outcome

    def _compare(self, one: Block, theirs: Outcome) -> None:
        if (found := difference(self.simulator, one, theirs)) is None:
            return
        message = f"the model differs on the workers: {found}. {LIKELY_CAUSE}; or use workers=1"
        if self._strict:
            raise ProblemError(message)
        warnings.warn(message, stacklevel=users_stack_level())

    def close(self) -> None:
        self._runner.close()


def difference(simulator: Simulator, one: Block, theirs: Outcome, ours: Any = None) -> str | None:
    """None also if the model does not even repeat itself here, which is for `check` to explain."""

    def here() -> Any:
        with _quietly():
            ((_, outcome),) = simulator.run(one)
        return _what_counts(outcome, simulator)

    ours = here() if ours is None else _what_counts(ours, simulator)
    theirs = _what_counts(theirs, simulator)
    if isinstance(ours, Fault) or agree(ours, theirs) or not agree(ours, here()):
        return None
    x = simulator.definition.show(simulator.coding.decode(one.points[0]))
    return f"one replication at {x} gives {ours!s:.200} here and {theirs!s:.200} in a new process"


def _what_counts(outcome: Outcome, simulator: Simulator) -> Outcome:
    """Other outputs may well be of the process, such as the time that it took."""
    if not isinstance(outcome, dict):
        return outcome
    needed = simulator.definition.needed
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
