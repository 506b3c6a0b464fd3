"""Splitting replications into the mean of the solution, the effect of the scenario, and noise."""

from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from ..settings import ScenarioEffects


class Split(NamedTuple):
    """The effect of each scenario, the variance of the noise, and whether there are any effects."""

    effects: np.ndarray
    noise: float
    shared: bool


class Repeats:
    """The replications of solutions seen more than once; only those say anything about effects.

    Replication i is of solution `solutions[i]` in scenario `scenarios[i]`, which ascend.
    """

    def __init__(self, solutions: np.ndarray, scenarios: np.ndarray, values: np.ndarray) -> None:
        self._solutions, self._scenarios, self._values = solutions, scenarios, values
        self._count = np.bincount(solutions)[solutions]
        # The share of a replication's variance that is left once its solution's mean is taken off.
        self._weight = 1 - 1 / self._count
        recent = np.arange(len(solutions))[-max(int(ScenarioEffects.RECENT * len(solutions)), 24) :]
        if len(recent) > 40:
            # Solutions that were soon dropped are often far noisier than the ones that matter.
            counts = self._count[recent]
            recent = recent[counts >= np.sort(counts)[len(recent) // 3]]
        self._recent = recent

    def split(self, effects: np.ndarray) -> Split:
        """Least squares with random scenario effects, starting from the last estimate."""
        centred = self._centred(self._values)
        noise, effect_variance = (
            self._variances(effects) if self._correlated(centred) else (0.0, 0.0)
        )
        if effect_variance <= 0:
            noise = float(np.mean((centred**2 / self._weight)[self._recent]))
            return Split(np.zeros_like(effects), noise, False)
        effects = self._solve(centred, max(noise / effect_variance, 1e-9), effects)
        if noise < ScenarioEffects.DWARFED * effect_variance:
            # The effects of the newest scenarios were not yet known, and passed for noise.
            effects = self._solve(
                centred, max(self._variances(effects)[0] / effect_variance, 1e-9), effects
            )
        return Split(effects, self._variances(effects)[0], True)

    def _solve(self, centred: np.ndarray, penalty: float, start: np.ndarray) -> np.ndarray:
        """A few steps of conjugate gradients suffice, as each fit goes on from the last."""
        scenarios, size = self._scenarios, len(start)

        def product(effects: np.ndarray) -> np.ndarray:
            return (
                np.bincount(scenarios, self._centred(effects[scenarios]), size) + penalty * effects
            )

        diagonal = np.bincount(scenarios, self._weight, size) + penalty
        matrix = LinearOperator((size, size), product, dtype=float)
        guide = LinearOperator((size, size), lambda residual: residual / diagonal, dtype=float)
        right = np.bincount(scenarios, centred, size)
        return cg(matrix, right, start, atol=0, maxiter=ScenarioEffects.STEPS, M=guide)[0]

    def _centred(self, column: np.ndarray) -> np.ndarray:
        return column - np.bincount(self._solutions, column)[self._solutions] / self._count

    def _correlated(self, centred: np.ndarray) -> bool:
        """Do replications of one scenario err the same way? Ranks keep outliers from deciding."""
        # A solution is repeated because its first value was low, which would look like an effect.
        later = np.ones(len(centred), dtype=bool)
        later[np.unique(self._solutions, return_index=True)[1]] = False
        errors, scenarios = (centred / np.sqrt(self._weight))[later], self._scenarios[later]
        ordered = np.sort(errors)
        ranks = ordered.searchsorted(errors, "left") + ordered.searchsorted(errors, "right")
        ranks = ranks / len(ranks) - 1
        paired = scenarios[1:] == scenarios[:-1]
        first, second = ranks[1:][paired], ranks[:-1][paired]
        if len(first) < 3:
            return False
        needed = 0.1 + 1.5 / np.sqrt(len(first))
        return bool(2 * first @ second > needed * (first @ first + second @ second))

    def _variances(self, effects: np.ndarray) -> tuple[float, float]:
        """One-way analysis of variance: within scenarios is noise, between them is their effect."""
        own = effects[self._scenarios]
        # How far each value lies from the mean of its solution's other replications.
        surprise = (self._centred(self._values - own) / self._weight + own)[self._recent]
        weight = self._weight[self._recent]
        _, group = np.unique(self._scenarios[self._recent], return_inverse=True)
        totals = np.bincount(group, weight)
        freedom = len(group) - len(totals)
        if freedom < 2:
            return 0.0, 0.0
        centres = np.bincount(group, weight * surprise) / totals
        within = float(weight @ (surprise - centres[group]) ** 2) / freedom
        return within, float(totals @ centres**2 - within * len(totals)) / float(totals.sum())
