"""What a run found."""

import bisect
import math
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .._files import Destination, write_json
from .._text import Printed, aligned, counted, show
from ..problems.definition import Definition
from ..problems.requirements import Verdict
from ..problems.streams import Streams
from ..stats.estimates import Estimate
from .estimate_lines import estimate_lines, goal, verdict_lines
from .export import Table
from .solutions import Alternative, Solution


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

    def _as_json(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("x", "reason", "traceback", "replay")}


@dataclass(frozen=True)
class Checkpoint:
    """The recommendation after so many replications, with its search mean and count then."""

    replications: int
    x: dict[str, Any]
    mean: float | None
    n: int


@dataclass(frozen=True, repr=False)
class Result(Printed):
    """The recommendation `x`, how good it is, and how sure that is.

    `estimate`, `outputs`, `gain` and the verdicts come from fresh replications; the tables come
    from the search. `x` is None only if no replication succeeded.
    """

    x: dict[str, Any] | None
    estimate: Estimate | None
    outputs: dict[str, Estimate]
    feasible: bool | None
    requirements: dict[str, Verdict]
    gain: Estimate | None
    alternatives: list[Alternative]
    solutions: Sequence[Solution]
    history: list[Checkpoint]
    replications: int
    iterations: int
    failures: list[Failure]
    seed: int
    stopped: str
    settings: dict[str, Any]
    definition: Definition = field(compare=False)

    def __repr__(self) -> str:
        return summarize(self)

    def to_json(self, path: Destination = None) -> str:
        """All fields as strict JSON, in which a number that is not finite is null."""
        return write_json(self, path)

    def to_csv(self, path: Destination = None) -> str:
        """The table of solutions, best first."""
        return self._table().to_csv(path)

    def to_frame(self) -> Any:
        """The table of solutions as a pandas DataFrame."""
        return self._table().to_frame()

    def _table(self) -> Table:
        fields = ["n", "mean", "stderr", "feasible", "failures"]
        names = self.solutions[0].outputs if self.solutions else ()
        outputs = [name for name in names if name != self.definition.objective]
        rows = (
            (row.x, [getattr(row, name) for name in fields] + [row.outputs[o] for o in outputs])
            for row in self.solutions
        )
        return Table(self.definition, fields + outputs, rows)

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write one HTML file, with plots, that opens offline and prints well."""
        return write_report(self, path)


def write_report(answer: Any, path: str | os.PathLike[str]) -> Path:
    from ..plots.report.page import write

    return write(answer, path)


STOPPED = {
    "budget": "the budget was spent",
    "time_limit": "the time was up",
    "solver": "the solver finished",
    "callback": "the callback stopped it",
    "interrupted": "it was interrupted",
    "error": "a replication failed",
    "unfinished": "it has not finished",
}


def checkpoints_at(history: list[Checkpoint], marks: Iterable[int]) -> list[Checkpoint | None]:
    """The recommendation in force after each number of replications."""
    spent = [checkpoint.replications for checkpoint in history]
    return [history[i - 1] if (i := bisect.bisect_right(spent, mark)) else None for mark in marks]


def summarize(result: Result) -> str:
    spent = (
        f"{counted(result.replications, 'replication')} on "
        f"{counted(len(result.solutions), 'solution')}, "
        f"seed {result.seed}; {STOPPED.get(result.stopped, result.stopped)}"
    )
    if result.x is None:
        return aligned([("No solution", "no replication succeeded"), ("Run", spent)])
    lines = [("Not feasible" if result.feasible is False else "Recommended", show(result.x))]
    if result.estimate is None:
        lines.append((goal(result.definition), without_estimate(result)))
    else:
        lines += estimate_lines(result.definition, result.estimate, result.outputs)
    lines += verdict_lines(result.requirements)
    if result.feasible is False:
        lines.append(("Warning", why_infeasible(result)))
    if result.gain is not None:
        lines.append(("Gain over start", str(result.gain)))
    if result.alternatives and result.feasible is not False:
        lines.append(("Near-ties", _ties(result)))
    if result.failures:
        first = result.failures[0]
        lines.append(("Failures", f"{len(result.failures):,}, first {first.reason}"))
    return aligned([*lines, ("Run", spent)])


def without_estimate(result: Result) -> str:
    last = result.history[-1]
    if last.mean is None:
        return "no estimate, as there were no fresh replications"
    return f"no fresh estimate; the search mean {last.mean:.6g} (n = {last.n}) flatters it"


def why_infeasible(result: Result) -> str:
    needs = result.definition.requirements
    if (
        result.estimate is None
        or not math.isfinite(result.estimate.mean)
        or all(need.holds(result.outputs[need.output].mean) for need in needs)
    ):
        return "this solution gave an infinite value or mostly failed, and none did better"
    if any(other.feasible for other in result.alternatives):
        return "the fresh means miss a requirement; see the alternatives, or raise the budget"
    return "no solution was found that meets the requirements; this one came closest"


def _ties(result: Result) -> str:
    tied = [other for other in result.alternatives if other.tied]
    if not tied:
        return f"none among the {len(result.alternatives)} runners-up"
    gap = tied[0].difference
    if result.requirements and (gap.low > 0 if result.definition.maximize else gap.high < 0):
        return f"{show(tied[0].x)} does better, but was not shown to meet the requirements"
    return (
        f"{len(tied)} of {len(result.alternatives)} runners-up cannot be told apart from it, "
        f"such as {show(tied[0].x)}"
    )
