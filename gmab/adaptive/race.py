"""The end of a run: finalists meet on shared scenarios, and the worse drop out in stages."""

from __future__ import annotations

import numpy as np

from .ledger import tamed

# The search may move a finalist by this many standard errors of the race, and no more.
_SAY = 3.0


class Race:
    """`prior` and `doubt` are the search's estimate for each finalist and its variance."""

    def __init__(self, points: np.ndarray, prior: np.ndarray, doubt: np.ndarray, noise: float):
        self.points, self._prior, self._doubt, self._noise = points, prior, doubt, noise
        self._values = np.empty((0, len(points)))

    def record(self, values: np.ndarray) -> None:
        """Take a row of values for each scenario, and put the finalists in order, best first."""
        self._values = np.concatenate([self._values, tamed(values)])
        self.keep(np.flatnonzero(np.isfinite(self._values).all(axis=0)))
        if len(self.points) > 1:
            self.keep(np.argsort(self._estimates(), kind="stable"))

    def keep(self, which: np.ndarray | slice) -> None:
        self.points, self._values = self.points[which], self._values[:, which]
        self._prior, self._doubt = self._prior[which], self._doubt[which]

    def _estimates(self) -> np.ndarray:
        n, k = self._values.shape
        paired = self._values - self._values.mean(axis=1, keepdims=True)
        means = paired.mean(axis=0)
        squares = ((paired - means) ** 2).sum() + 2 * self._noise
        error = squares / ((n - 1) * (k - 1) + 2) / n
        if not error > 0:
            return means
        trust = error / (error + self._doubt)
        pull = self._prior - means
        pull -= trust @ pull / trust.sum()
        limit = _SAY * np.sqrt(error)
        return means + np.clip(trust * pull, -limit, limit)
