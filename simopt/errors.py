"""The exceptions that users catch, and the record of a failed replication."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from .streams import Streams

if TYPE_CHECKING:
    from .result import Result


class ProblemError(ValueError):
    """A bad definition or argument."""


class StoreError(Exception):
    """A store that cannot be opened, written or continued."""


@dataclass(frozen=True)
class Fault:
    """What went wrong in a replication, as text so that it can cross processes and be stored."""

    reason: str
    traceback: str = ""
    # Only a "failure" may be skipped. A "mistake" is a wrong kind of return value, which
    # skipping would hide, and after a "fatal" fault nothing more can be simulated.
    kind: Literal["failure", "mistake", "fatal"] = "failure"


@dataclass(frozen=True)
class Failure:
    """A replication that gave no value, and how to run it again."""

    x: dict[str, Any]
    reason: str
    traceback: str
    _streams: Streams

    @property
    def streams(self) -> Streams:
        """The replication's streams, rewound."""
        return self._streams.rewound()

    @property
    def replay(self) -> str:
        return f"problem.simulate({self.x!r}, simopt.{self._streams!r})"


class SimulationError(Exception):
    """A replication failed. `result` holds the run so far, if there is one."""

    def __init__(self, failure: Failure, advice: str = "", result: Result | None = None) -> None:
        super().__init__(failure, advice)
        self.failure = failure
        self.advice = advice
        self.result = result

    @property
    def x(self) -> dict[str, Any]:
        return self.failure.x

    @property
    def streams(self) -> Streams:
        return self.failure.streams

    def __str__(self) -> str:
        parts = [
            f"the model failed at {self.x}: {self.failure.reason}",
            self.failure.traceback.rstrip(),
            f"To replay it: {self.failure.replay}",
            self.advice,
        ]
        return "\n".join(part for part in parts if part)


class ReturnValueError(SimulationError, ProblemError):
    """The model returned the wrong kind of thing: a failure, and a bad definition too."""


def error_for(
    fault: Fault, x: dict[str, Any], streams: Streams, advice: str = ""
) -> SimulationError:
    failure = Failure(x, fault.reason, fault.traceback, streams)
    if fault.kind == "mistake":
        return ReturnValueError(failure)
    return SimulationError(failure, advice if fault.kind == "failure" else "")
