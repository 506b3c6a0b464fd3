"""Nudging a point until it meets the linear constraints."""

import random

import numpy as np

from .linear import Linear


class Repairer:
    """Picks a broken row at random and moves one of its coordinates toward mending it.

    This works on plain lists, as each step touches only a few numbers.
    """

    def __init__(self, linear: Linear, upper: np.ndarray) -> None:
        self.linear = linear
        self.upper: list[int] = upper.tolist()
        self.low: list[int] = linear.low.tolist()
        self.high: list[int] = linear.high.tolist()
        self.rows = [_entries(row) for row in linear.matrix]
        self.columns = [_entries(column) for column in linear.matrix.T]
        self.patience = 60 + 10 * len(upper)

    def repair(self, start: np.ndarray, chance: random.Random) -> np.ndarray | None:
        point, sums = start.tolist(), (self.linear.matrix @ start).tolist()
        for _ in range(self.patience):
            broken = [i for i, s in enumerate(sums) if not self.low[i] <= s <= self.high[i]]
            if not broken:
                return np.array(point, dtype=np.int64)
            i = chance.choice(broken)
            need = (self.low[i] if sums[i] < self.low[i] else self.high[i]) - sums[i]
            j, step = self._step(point, self.rows[i], need, chance)
            point[j] += step
            for row, coefficient in self.columns[j]:
                sums[row] += coefficient * step
        return None

    def _step(
        self, point: list[int], row: list[tuple[int, int]], need: int, chance: random.Random
    ) -> tuple[int, int]:
        for _ in range(4 * len(row)):
            j, coefficient = chance.choice(row)
            sign = 1 if (need > 0) == (coefficient > 0) else -1
            room = self.upper[j] - point[j] if sign > 0 else point[j]
            if room:
                # A random share of the need spreads a large correction over several coordinates.
                return j, sign * min(room, 1 + int(chance.random() * abs(need / coefficient)))
        return 0, 0


def _entries(vector: np.ndarray) -> list[tuple[int, int]]:
    return [(int(j), int(vector[j])) for j in np.flatnonzero(vector)]
