"""From the observations of a run, live or stored, to its Result."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, overload

import numpy as np

from .coding import Coding
from .errors import Failure
from .estimates import Estimate
from .ledger import Ledger, Moments
from .ranking import difference, paired_differences, ranked
from .requirements import Verdict
from .result import Alternative, Checkpoint, Result, Solution
from .trials import Block, points_of

_ALTERNATIVES = 5


@dataclass(frozen=True)
class Record:
    search: Ledger
    final: Ledger
    checkpoints: list[tuple[int, np.ndarray]]
    seed: int
    iterations: int
    stopped: str
    settings: dict[str, Any]


def build_result(record: Record) -> Result:
    search, final, definition = record.search, record.final, record.search.definition
    coding = Coding(definition.variables)
    best = record.checkpoints[-1][1] if record.checkpoints else None
    start = np.array(record.settings["start"], dtype=np.int64).reshape(-1, coding.dimensions)
    estimate, outputs = fresh_estimates(final, best)
    feasible, verdicts = judge(final, estimate, outputs)
    chosen = None if best is None else search.find(best)
    if best is None or (chosen is not None and search.barred(chosen)):
        feasible = False
    table = SolutionTable(search, coding, chosen, feasible)
    return Result(
        x=None if best is None else coding.decode(best),
        estimate=estimate,
        outputs=outputs,
        feasible=feasible,
        requirements=verdicts,
        gain=_gain(final, best, start[0]) if estimate and len(start) else None,
        alternatives=table.alternatives(),
        solutions=table,
        history=_history(search, coding, record.checkpoints),
        replications=len(search) + len(final),
        iterations=record.iterations,
        failures=[
            *_failures(search, coding, record.seed, "search"),
            *_failures(final, coding, record.seed, "final"),
        ],
        seed=record.seed,
        stopped=record.stopped,
        settings={**record.settings, "start": coding.decode_all(start)},
        definition=definition,
    )


def fresh_estimates(
    ledger: Ledger, point: np.ndarray | None
) -> tuple[Estimate | None, dict[str, Estimate]]:
    rows = ledger.rows(None if point is None else ledger.find(point))
    estimate = Estimate.of(ledger.values()[rows])
    if estimate.n == 0:
        return None, {}
    return estimate, {name: Estimate.of(ledger.values(name)[rows]) for name in ledger.output_names}


def judge(
    ledger: Ledger, estimate: Estimate | None, outputs: dict[str, Estimate]
) -> tuple[bool | None, dict[str, Verdict]]:
    """Whether the means meet all requirements, and the verdict on each."""
    needs = ledger.definition.requirements
    if estimate is None:
        return (None if needs else True), {need.text: "unclear" for need in needs}
    feasible = math.isfinite(estimate.mean) and all(n.holds(outputs[n.output].mean) for n in needs)
    return feasible, {need.text: need.verdict(outputs[need.output]) for need in needs}


def _gain(final: Ledger, best: Any, start: np.ndarray) -> Estimate | None:
    pairs = paired_differences(final, final.find(start), final.find(best))
    return Estimate.of(final.definition.sign * pairs + 0.0) if len(pairs) > 1 else None


def _history(
    ledger: Ledger, coding: Coding, checkpoints: list[tuple[int, np.ndarray]]
) -> list[Checkpoint]:
    values, rows_of = ledger.values(), functools.cache(ledger.rows)
    history = []
    for replications, point in checkpoints:
        rows = rows_of(ledger.find(point))
        seen = values[rows[rows < replications]]
        seen = seen[~np.isnan(seen)]
        mean = float(seen.mean()) if len(seen) else None
        history.append(Checkpoint(replications, coding.decode(point), mean, len(seen)))
    return history


def _failures(ledger: Ledger, coding: Coding, seed: int, phase: str) -> Iterator[Failure]:
    if not ledger.faults:
        return
    rows = list(ledger.faults)
    points = np.array([ledger.point(solution) for solution in ledger.solutions()[rows]])
    block = Block(seed, phase, ledger.definition.common_streams, points, ledger.scenarios()[rows])
    for (x, streams), fault in zip(block.trials(coding), ledger.faults.values(), strict=True):
        yield Failure(x, fault.reason, fault.traceback, streams)


class Columns(NamedTuple):
    """Fields of `Solution` as arrays, with NaN for None."""

    n: np.ndarray
    failures: np.ndarray
    mean: np.ndarray
    feasible: np.ndarray
    outputs: dict[str, np.ndarray]


class SolutionTable(Sequence[Solution]):
    """The recommendation first, then the rest, best first. Rows are made when they are read."""

    def __init__(
        self, ledger: Ledger, coding: Coding, chosen: int | None, verdict: bool | None
    ) -> None:
        self._ledger, self._coding, self._chosen = ledger, coding, chosen
        self._objective = ledger.moments()
        self._outputs = {name: ledger.moments(name).mean for name in ledger.output_names}
        self._failures = ledger.failure_counts()
        self._barred = ledger.all_barred()
        self._feasible = ~self._barred
        for need in ledger.definition.requirements:
            mean = ledger.moments(need.output).mean
            self._feasible &= (need.low <= mean) & (mean <= need.high)
        self._order = ranked(ledger)
        if chosen is not None:
            self._order = np.concatenate([[chosen], self._order[self._order != chosen]])
            # The fresh replications have the last word, so that table and result agree.
            if verdict is not None:
                self._feasible[chosen] = verdict

    def __len__(self) -> int:
        return len(self._order)

    @overload
    def __getitem__(self, index: int) -> Solution: ...
    @overload
    def __getitem__(self, index: slice) -> list[Solution]: ...
    def __getitem__(self, index: int | slice) -> Solution | list[Solution]:
        if isinstance(index, slice):
            return [self._row(solution) for solution in self._order[index].tolist()]
        return self._row(int(self._order[index]))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def __repr__(self) -> str:
        return f"<table of {len(self):,} solutions>"

    def columns(self) -> Columns:
        """For plots, which cannot afford to make a million rows."""
        parts = (self._objective.n, self._failures, self._objective.mean, self._feasible)
        n, failures, mean, feasible = (part[self._order] for part in parts)
        outputs = {name: means[self._order] for name, means in self._outputs.items()}
        return Columns(n, failures, mean, feasible, outputs)

    def levels(self, coordinates: list[int]) -> np.ndarray:
        """Some coordinates of each row's point; all of them at once might not fit in memory."""
        keys, dimensions = self._ledger.keys, self._coding.dimensions
        parts = (keys[first : first + 10_000] for first in range(0, len(keys), 10_000))
        return np.vstack([points_of(p, dimensions)[:, coordinates] for p in parts])[self._order]

    def observations(self) -> tuple[np.ndarray, np.ndarray]:
        """The row and the objective of each replication of the search, in order."""
        return np.argsort(self._order)[self._ledger.solutions()], self._ledger.values()

    def _row(self, i: int) -> Solution:
        n, mean, variance = (column[i] for column in self._objective)
        return Solution(
            x=self._coding.decode(self._ledger.point(i)),
            n=int(n),
            mean=_known(mean),
            stderr=_known(math.sqrt(variance / n)) if n > 1 else None,
            outputs={name: _known(means[i]) for name, means in self._outputs.items()},
            feasible=bool(self._feasible[i]),
            failures=int(self._failures[i]),
        )

    def alternatives(self) -> list[Alternative]:
        if self._chosen is None or self._barred[self._chosen]:
            return []
        rivals = [i for i in self._order[1 : 1 + _ALTERNATIVES].tolist() if not self._barred[i]]
        return [self._alternative(i, self._chosen, 1 - 0.05 / len(rivals)) for i in rivals]

    def _alternative(self, i: int, chosen: int, confidence: float) -> Alternative:
        moments: Moments = self._objective
        gap = difference(self._ledger, moments, i, chosen, confidence)
        worse = gap.high < 0 if self._ledger.definition.maximize else gap.low > 0
        outclassed = self._feasible[chosen] and not self._feasible[i]
        return Alternative(**vars(self._row(i)), difference=gap, tied=not (worse or outclassed))


def _known(value: float) -> float | None:
    return None if math.isnan(value) else float(value)
