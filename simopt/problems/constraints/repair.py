"""Nudging a point until it meets the linear constraints."""

import random

import numpy as np

from .linear import Linear
from .moves import kernel

_ALTERNATIONS = 25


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


class Projector:
    """For equalities among reals, which random nudges would seldom hit exactly."""

    def __init__(self, equalities: np.ndarray, continuous: np.ndarray, upper: np.ndarray) -> None:
        self._tied, self._upper = equalities.any(axis=0) & continuous, upper
        self._basis = kernel(equalities, self._tied)
        self._inverse = np.linalg.pinv(self._basis.astype(float))

    def project(self, points: np.ndarray, anchors: np.ndarray) -> np.ndarray:
        """Alternately on to the plane through each feasible anchor, and into the bounds."""
        places = points.astype(float)
        for _ in range(_ALTERNATIONS):
            along = (places - anchors) @ self._inverse
            on_plane = anchors + along @ self._basis
            # Going past the bound ends the alternation in a few turns.
            places = on_plane + 1.5 * (np.clip(on_plane, 0, self._upper) - on_plane)
        moved = anchors + np.rint(along).astype(np.int64) @ self._basis
        return np.clip(np.where(self._tied, moved, points), 0, self._upper)


def _entries(vector: np.ndarray) -> list[tuple[int, int]]:
    return [(int(j), int(vector[j])) for j in np.flatnonzero(vector)]
