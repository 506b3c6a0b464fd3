"""GMAB's full memory (section 3.5 of the paper)."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

import numpy as np
from sortedcontainers import SortedList

from simopt.trials import keys_of, points_of


class Memory:
    """Every solution visited, with its count N and its sum R.

    A hash table stands in for the paper's lookup tree, and a sorted list for its sample-average
    tree. The list's entries are (mean, lot, position); the random lot breaks ties by chance.
    """

    def __init__(self, dimensions: int) -> None:
        self.dimensions = dimensions
        self.counts: list[int] = []
        self.total = 0
        self._sums: list[float] = []
        self._positions: dict[bytes, int] = {}
        self._keys: list[bytes] = []
        self._entries: list[tuple[float, float, int] | None] = []
        self._by_mean = SortedList()
        self._most_visited: list[int] = []

    def __len__(self) -> int:
        return len(self._keys)

    def best(self, m: int) -> list[int]:
        return [entry[2] for entry in islice(self._by_mean, m)]

    def ascending(self) -> Iterator[tuple[float, int]]:
        """(mean, position), from the best mean on."""
        return ((mean, position) for mean, _, position in self._by_mean)

    def mean(self, position: int) -> float:
        return self._sums[position] / self.counts[position]

    def most_visited(self) -> int:
        """The paper's z; of several, the one with the best mean."""
        return min(self._most_visited, key=self.mean)

    def points(self, positions: list[int]) -> np.ndarray:
        return points_of([self._keys[position] for position in positions], self.dimensions)

    def positions(self, points: np.ndarray) -> list[int]:
        """Look the points up, and enter new ones with N = R = 0 (line 9 of Algorithm 1)."""
        found = []
        for key in keys_of(points):
            position = self._positions.setdefault(key, len(self._keys))
            if position == len(self._keys):
                self._keys.append(key)
                self.counts.append(0)
                self._sums.append(0.0)
                self._entries.append(None)
            found.append(position)
        return found

    def update(self, positions: list[int], values: np.ndarray, rng: np.random.Generator) -> None:
        """Add one observation to each solution (line 11), and sort it in again."""
        counts, sums, entries, by_mean = self.counts, self._sums, self._entries, self._by_mean
        most = counts[self._most_visited[0]] if self._most_visited else 0
        lots = rng.random(len(positions)).tolist()
        for position, value, lot in zip(positions, values.tolist(), lots, strict=True):
            if counts[position]:
                by_mean.remove(entries[position])
            n = counts[position] = counts[position] + 1
            sums[position] += value
            entry = entries[position] = (sums[position] / n, lot, position)
            by_mean.add(entry)
            if n > most:
                most, self._most_visited = n, [position]
            elif n == most:
                self._most_visited.append(position)
        self.total += len(positions)
