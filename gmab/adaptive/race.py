"""The end of a run: finalists meet on shared scenarios, and the worse drop out in stages."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .memory import tamed

# What the search believed may move a finalist by this many standard errors of the race, no more.
_MOST_SHRINKAGE = 3.0
_CUT = 1.8  # each stage divides the field by this


class Finalists(NamedTuple):
    """Points, with the search's estimate of each one's mean, and that estimate's variance."""

    points: np.ndarray
    prior: np.ndarray
    prior_variance: np.ndarray


class Race:
    """Successive elimination. `points` is the field, best first once a stage has been run."""

    def __init__(self, entries: Sequence[Finalists], most: int, noise: float) -> None:
        self.points, self._prior, self._prior_variance = map(
            np.concatenate, zip(*entries, strict=True)
        )
        self._noise = noise
        self._values = np.empty((0, len(self.points)))
        self._keep(np.sort(np.unique(self.points, axis=0, return_index=True)[1])[:most])

    def stage(self, remaining: int, narrowest: int) -> tuple[np.ndarray, np.ndarray]:
        """The next batch and its groups. The stages down to two finalists cost the same."""
        k = len(self.points)
        stages = max(math.ceil(math.log(k / 2, _CUT)), 0) + 1
        laps = math.ceil(max(remaining / stages, narrowest) / k)
        return np.tile(self.points, (laps, 1)), np.repeat(np.arange(laps), k)

    def record(self, values: np.ndarray) -> None:
        """Take the values of a stage, whose last lap may be cut short."""
        k = len(self.points)
        laps = tamed(values[: len(values) // k * k]).reshape(-1, k)
        self._values = np.concatenate([self._values, laps])
        self._keep(np.setdiff1d(np.arange(k), np.flatnonzero(values == np.inf) % k))
        if len(self.points) > 1:
            self._keep(np.argsort(self._estimates(), kind="stable")[: max(math.ceil(k / _CUT), 2)])

    def _keep(self, which: np.ndarray) -> None:
        self.points, self._values = self.points[which], self._values[:, which]
        self._prior, self._prior_variance = self._prior[which], self._prior_variance[which]

    def _estimates(self) -> np.ndarray:
        """Paired means, each drawn toward its prior as far as the two variances warrant."""
        n, k = self._values.shape
        paired = self._values - self._values.mean(axis=1, keepdims=True)
        means = paired.mean(axis=0)
        # The search's measure of the noise counts as two degrees of freedom.
        squares = ((paired - means) ** 2).sum() + 2 * self._noise
        error = squares / ((n - 1) * (k - 1) + 2) / n
        if not error > 0:
            return means
        trust = error / (error + self._prior_variance)
        pull = self._prior - means
        pull -= trust @ pull / trust.sum()
        limit = _MOST_SHRINKAGE * np.sqrt(error)
        return means + np.clip(trust * pull, -limit, limit)
