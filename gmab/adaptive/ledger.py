"""The memory: every replication, and each solution's mean with the scenarios' luck taken out."""

from __future__ import annotations

import numpy as np

from simopt.space import Space

from .luck import Repeats, Split

# Squares of larger values would overflow.
_HUGE = 1e120


class Ledger:
    """Solutions are numbered in order of first visit. Records count once `settle` is called."""

    def __init__(self, space: Space) -> None:
        self._dtype = np.min_scalar_type(-1 - int(space.upper.max(initial=0)))
        self._numbers: dict[bytes, int] = {}
        self._unsettled: list[tuple[np.ndarray, ...]] = []
        self._points = np.empty((0, space.dimensions), dtype=self._dtype)
        self._who = self._when = np.empty(0, dtype=np.int64)
        self._scenarios = 0
        self._values = self._luck = np.empty(0)
        self.count = self.mean = self.plain_mean = np.empty(0)
        self.noise = 0.0
        self.luck_is_shared = False

    def __len__(self) -> int:
        return len(self._points)

    def points(self, numbers: np.ndarray | slice | int) -> np.ndarray:
        return self._points[numbers].astype(np.int64)

    def keys(self, points: np.ndarray) -> list[bytes]:
        packed = np.ascontiguousarray(points, dtype=self._dtype)
        return packed.view(f"V{packed.shape[1] * packed.itemsize}").ravel().tolist()

    def find(self, keys: list[bytes]) -> np.ndarray:
        """The number of each solution, or -1 for a new one."""
        numbers = np.array([self._numbers.get(key, -1) for key in keys], dtype=np.int64)
        return np.where(numbers < len(self), numbers, -1)

    def record(self, points: np.ndarray, groups: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Rows of one group shared a new scenario. Returns the number of each row's solution."""
        numbers, known = self._numbers, len(self._numbers)
        who = np.array([numbers.setdefault(key, len(numbers)) for key in self.keys(points)])
        distinct, first = np.unique(who, return_index=True)
        new = points[first[distinct >= known]].astype(self._dtype)
        order = np.argsort(groups, kind="stable")
        when = self._scenarios + groups[order]
        self._scenarios = int(when[-1]) + 1
        self._unsettled.append((new, who[order], when, tamed(values)[order]))
        return who

    def settle(self) -> bool:
        """Bring the means up to date; false if there was nothing new."""
        if not self._unsettled:
            return False
        old = (self._points, self._who, self._when, self._values)
        columns = zip(old, *self._unsettled, strict=True)
        self._points, self._who, self._when, self._values = map(np.concatenate, columns)
        self._unsettled.clear()
        self.count = np.bincount(self._who).astype(float)
        self.plain_mean = np.bincount(self._who, self._values) / self.count
        self._luck, self.noise, self.luck_is_shared = self._split()
        self.mean = self.plain_mean - np.bincount(self._who, self._luck[self._when]) / self.count
        return True

    def _split(self) -> Split:
        luck = np.concatenate([self._luck, np.zeros(self._scenarios - len(self._luck))])
        rows = ((self.count > 1) & np.isfinite(self.plain_mean))[self._who]
        if not rows.any():
            return Split(0 * luck, 0.0, False)
        return Repeats(self._who[rows], self._when[rows], self._values[rows]).split(luck)


def tamed(values: np.ndarray) -> np.ndarray:
    return np.where(values == np.inf, np.inf, np.clip(values, -_HUGE, _HUGE))
