"""The table of all solutions that a search visited."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple, overload

import numpy as np

from .coding import Coding
from .ledger import Ledger
from .ranking import difference, ranked
from .result import Alternative, Solution
from .trials import points_of

_ALTERNATIVES = 5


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
        self._order = ranked(ledger, chosen)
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
        gap = difference(self._ledger, self._objective, i, chosen, confidence)
        worse = gap.high < 0 if self._ledger.definition.maximize else gap.low > 0
        outclassed = self._feasible[chosen] and not self._feasible[i]
        return Alternative(**vars(self._row(i)), difference=gap, tied=not (worse or outclassed))


def _known(value: float) -> float | None:
    return None if math.isnan(value) else float(value)
