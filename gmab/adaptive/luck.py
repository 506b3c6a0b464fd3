"""Splitting replications into the mean of the solution, the luck of the scenario, and noise."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

_STEPS = 10
# Noise differs from place to place, so it is measured on this latest share of the repeats.
_RECENT = 0.4
_DWARFED = 0.1  # noise below this share of the variance of luck gets a second pass


class Split(NamedTuple):
    """The luck of each scenario, the variance of the noise, and whether luck was found at all."""

    luck: np.ndarray
    noise: float
    shared: bool


class Repeats:
    """The replications of solutions seen more than once; only those say anything about luck.

    Replication i is of solution `who[i]` in scenario `when[i]`, and `when` ascends.
    """

    def __init__(self, who: np.ndarray, when: np.ndarray, values: np.ndarray) -> None:
        self._who, self._when, self._values = who, when, values
        self._count = np.bincount(who)[who]
        # The share of a replication's variance that is left once its solution's mean is taken off.
        self._weight = 1 - 1 / self._count
        recent = np.arange(len(who))[-max(int(_RECENT * len(who)), 24) :]
        if len(recent) > 40:
            # Solutions that were soon dropped are often far noisier than the ones that matter.
            counts = self._count[recent]
            recent = recent[counts >= np.sort(counts)[len(recent) // 3]]
        self._recent = recent

    def split(self, luck: np.ndarray) -> Split:
        """Least squares with luck as a random effect, starting from the last estimate of it."""
        centred = self._centred(self._values)
        noise, luck_variance = self._variances(luck) if self._correlated(centred) else (0.0, 0.0)
        if luck_variance <= 0:
            noise = float(np.mean((centred**2 / self._weight)[self._recent]))
            return Split(np.zeros_like(luck), noise, False)
        luck = self._solve(centred, max(noise / luck_variance, 1e-9), luck)
        if noise < _DWARFED * luck_variance:
            # The luck of the newest scenarios was not yet known, and passed for noise.
            luck = self._solve(centred, max(self._variances(luck)[0] / luck_variance, 1e-9), luck)
        return Split(luck, self._variances(luck)[0], True)

    def _solve(self, centred: np.ndarray, penalty: float, start: np.ndarray) -> np.ndarray:
        """A few steps of conjugate gradients suffice, as each fit goes on from the last."""
        when, size = self._when, len(start)

        def product(luck: np.ndarray) -> np.ndarray:
            return np.bincount(when, self._centred(luck[when]), size) + penalty * luck

        diagonal = np.bincount(when, self._weight, size) + penalty
        matrix = LinearOperator((size, size), product, dtype=float)
        guide = LinearOperator((size, size), lambda residual: residual / diagonal, dtype=float)
        right = np.bincount(when, centred, size)
        return cg(matrix, right, start, atol=0, maxiter=_STEPS, M=guide)[0]

    def _centred(self, column: np.ndarray) -> np.ndarray:
        return column - np.bincount(self._who, column)[self._who] / self._count

    def _correlated(self, centred: np.ndarray) -> bool:
        """Do replications of one scenario err the same way? Ranks keep outliers from deciding."""
        # A solution is repeated because its first value was low, which would look like luck.
        later = np.ones(len(centred), dtype=bool)
        later[np.unique(self._who, return_index=True)[1]] = False
        errors, when = (centred / np.sqrt(self._weight))[later], self._when[later]
        ordered = np.sort(errors)
        ranks = ordered.searchsorted(errors, "left") + ordered.searchsorted(errors, "right")
        ranks = ranks / len(ranks) - 1
        paired = when[1:] == when[:-1]
        first, second = ranks[1:][paired], ranks[:-1][paired]
        if len(first) < 3:
            return False
        needed = 0.1 + 1.5 / np.sqrt(len(first))
        return bool(2 * first @ second > needed * (first @ first + second @ second))

    def _variances(self, luck: np.ndarray) -> tuple[float, float]:
        """One-way analysis of variance: within scenarios is noise, between them is luck."""
        own = luck[self._when]
        # How far each value lies from the mean of its solution's other replications.
        surprise = (self._centred(self._values - own) / self._weight + own)[self._recent]
        weight = self._weight[self._recent]
        _, group = np.unique(self._when[self._recent], return_inverse=True)
        totals = np.bincount(group, weight)
        freedom = len(group) - len(totals)
        if freedom < 2:
            return 0.0, 0.0
        centres = np.bincount(group, weight * surprise) / totals
        within = float(weight @ (surprise - centres[group]) ** 2) / freedom
        return within, float(totals @ centres**2 - within * len(totals)) / float(totals.sum())
