"""GMAB's full memory (section 3.5 of the paper)."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from sortedcontainers import SortedList

from simopt.solvers import SolutionIndex

_ENTRY = np.dtype([("mean", ">i8"), ("lot", ">u4"), ("position", ">u4")])


class Memory:
    """Every solution visited, with its count N and its sum R.

    A hash table stands in for the paper's lookup tree, and a sorted list for its sample-average
    tree. The list's entries sort by mean, and then by a random lot, which breaks ties by chance.
    """

    def __init__(self, dimensions: int) -> None:
        self._index = SolutionIndex(np.full(dimensions, 2**62))
        self.counts: list[int] = []
        self.total = 0
        self._sums: list[float] = []
        self._entries: list[bytes] = []
        self._by_mean = SortedList()
        self._most_visited: list[int] = []

    def __len__(self) -> int:
        return len(self._index)

    def best(self, m: int) -> list[int]:
        return [_position(entry) for entry in islice(self._by_mean, m)]

    def ascending(self) -> Iterator[tuple[float, int]]:
        """(mean, position), from the best mean on."""
        return ((self.mean(position), position) for position in map(_position, self._by_mean))

    def mean(self, position: int) -> float:
        return self._sums[position] / self.counts[position]

    def most_visited(self) -> int:
        """The paper's z; of several, the one with the best mean."""
        return min(self._most_visited, key=self.mean)

    def points(self, positions: list[int]) -> np.ndarray:
        return self._index[positions]

    def positions(self, points: np.ndarray) -> list[int]:
        """Look the points up, and enter new ones with N = R = 0 (line 9 of Algorithm 1)."""
        found = self._index.add(points).tolist()
        new = len(self) - len(self.counts)
        self.counts += [0] * new
        self._sums += [0.0] * new
        self._entries += [b""] * new
        return found

    def update(self, positions: list[int], values: np.ndarray, rng: np.random.Generator) -> None:
        """Add one observation to each solution (line 11), and sort it in again."""
        counts, sums = self.counts, self._sums
        most = counts[self._most_visited[0]] if self._most_visited else 0
        means = []
        for position, value in zip(positions, values.tolist(), strict=True):
            n = counts[position] = counts[position] + 1
            sums[position] += value
            means.append(sums[position] / n)
            if n > most:
                most, self._most_visited = n, [position]
            elif n == most:
                self._most_visited.append(position)
        self.total += len(positions)
        self._sort_in(positions, _entries(means, rng.random(len(positions)), positions))

    def _sort_in(self, positions: list[int], new_entries: list[bytes]) -> None:
        entries, add, remove = self._entries, self._by_mean.add, self._by_mean.remove
        for position, entry in zip(positions, new_entries, strict=True):
            if entries[position]:
                remove(entries[position])
            entries[position] = entry
            add(entry)


def _entries(means: list[float], lots: np.ndarray, positions: list[int]) -> list[bytes]:
    """Bytes that sort as the tuples (mean, lot, position) would.

    Comparing tuples follows pointers, which in a large memory doubles the cost of sorting.
    """
    bits = (np.array(means) + 0.0).view(np.int64)  # adding 0.0 turns -0.0 into 0.0
    entries = np.empty(len(means), _ENTRY)
    # Flip the sign bit, and for a negative number all others, to get the order of floats.
    entries["mean"] = bits ^ (bits >> 63 | -(2**63))
    entries["lot"] = lots * 2**32
    entries["position"] = positions
    return entries.view("V16").tolist()


def _position(entry: bytes) -> int:
    return int.from_bytes(entry[12:])
