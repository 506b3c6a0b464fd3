"""Numbering solutions by their first visit, for all who keep observations."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike


class SolutionIndex:
    """`index[numbers]` gives the points back. They must lie within the bounds `upper`."""

    def __init__(self, upper: np.ndarray) -> None:
        # The narrowest type that will do, as a run may visit millions of solutions.
        kind = np.min_scalar_type(-1 - int(upper.max(initial=0)))
        self._points = np.empty((0, len(upper)), dtype=kind)
        self._numbers: dict[bytes, int] = {}

    def __len__(self) -> int:
        return len(self._numbers)

    def __getitem__(self, numbers: Any) -> np.ndarray:
        return self._points[: len(self)][numbers].astype(np.int64)

    def keys(self, points: ArrayLike) -> list[bytes]:
        """A hashable key for each row."""
        rows = np.ascontiguousarray(points, dtype=self._points.dtype)
        if not self._points.shape[1]:  # a problem without decisions has one solution
            return [b""] * len(rows)
        return rows.view(f"V{self._points.shape[1] * rows.itemsize}").ravel().tolist()

    def add(self, points: ArrayLike) -> np.ndarray:
        """The number of each row, new or known."""
        known = self._numbers
        numbers = np.array([known.setdefault(k, len(known)) for k in self.keys(points)], np.int64)
        if len(known) > len(self._points):
            self._points = np.pad(self._points, ((0, len(known)), (0, 0)))
        self._points[numbers] = points
        return numbers

    def find(self, points: ArrayLike) -> np.ndarray:
        """The number of each row, or -1."""
        return np.array([self._numbers.get(key, -1) for key in self.keys(points)], np.int64)

    def __copy__(self) -> SolutionIndex:
        twin = object.__new__(SolutionIndex)
        twin._points, twin._numbers = self._points[: len(self)].copy(), self._numbers.copy()
        return twin
