"""Noticing that a model has no noise, so that no replication is spent on a repeat."""

import numpy as np

from .settings import Noiseless


class Exhausted(Exception):
    """The model has no noise, and the search asks for nothing new."""


class ExactValues:
    """Each solution's row of outputs, for as long as every repeat has given the same one."""

    def __init__(self) -> None:
        self.rows: dict[bytes, np.ndarray] = {}
        self.is_noisy = False
        self._repeats = self._idle_batches = 0

    def note(self, keys: list[bytes], table: np.ndarray) -> None:
        for key, row in zip(keys, table, strict=True):
            if key not in self.rows:
                self.rows[key] = row
            elif np.array_equal(row, self.rows[key], equal_nan=True):
                self._repeats += 1
            else:
                self.is_noisy, self.rows = True, {}
                return

    def are_established(self, budget: int) -> bool:
        return not self.is_noisy and self._repeats >= max(
            Noiseless.REPEATS, Noiseless.SHARE * budget
        )

    def new_among(self, keys: list[bytes]) -> list[int]:
        """The first row of each solution that has no value yet."""
        first_rows: dict[bytes, int] = {}
        for row, key in enumerate(keys):
            if key not in self.rows:
                first_rows.setdefault(key, row)
        self._idle_batches = 0 if first_rows else self._idle_batches + 1
        if self._idle_batches > Noiseless.IDLE_BATCHES:
            raise Exhausted
        return list(first_rows.values())
