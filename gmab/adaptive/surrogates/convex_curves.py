"""A sum of convex curves, one for each variable, by expectation propagation.

Service has diminishing returns: the first server cuts the wait more than the second. A sum of
hinges whose weights cannot be negative says so. It blames a long wait on what was lowered and not
on what was raised, and expects a cliff below the lowest value that it has seen.
"""

import numpy as np
from scipy.special import erfcx

from ..settings import Curves
from .coordinates import SIDES


class ConvexCurves:
    """Each weight's half-normal prior is stood in for by a normal `mean` and `variance`."""

    def __init__(self, variables: int, steepness: float) -> None:
        sides = np.tile(SIDES > 0, variables).astype(np.int64)
        self._curves = 2 * np.repeat(np.arange(variables), len(SIDES)) + sides
        self._first = steepness * Curves.WEIGHT * np.array([1, Curves.RISING]) / max(variables, 1)
        self._prior = self._first[sides]
        self.mean, self.variance = np.sqrt(2 * self._prior / np.pi), (1 - 2 / np.pi) * self._prior
        self.sizes = np.full(variables, self._first[0])

    def learn(self, slopes: np.ndarray, curvatures: np.ndarray) -> None:
        """Take the slope and the curvature of the log evidence in each weight's mean."""
        kept = np.maximum(1 - self.variance * curvatures, 1e-9)
        # What the data alone say of each weight, as a precision and that times a mean
        precision, shift = curvatures / kept, (slopes + self.mean * curvatures) / kept
        for _ in range(Curves.STEPS):
            mean, variance = _truncated(precision + 1 / self._prior, shift)
            self._learn_priors(mean**2 + variance)
        mean, variance = _truncated(precision + 1 / self._prior, shift)
        site = np.maximum(1 / variance - precision, 1 / self._prior)
        site_shift = mean * (precision + site) - shift
        blended = (1 - Curves.DAMPING) / self.variance + Curves.DAMPING * site
        self.mean = (
            (1 - Curves.DAMPING) * self.mean / self.variance + Curves.DAMPING * site_shift
        ) / blended
        self.variance = 1 / blended

    def _learn_priors(self, squares: np.ndarray) -> None:
        each = (np.bincount(self._curves, squares) / np.bincount(self._curves)).reshape(-1, 2)
        # A geometric mean, so that one variable which matters does not vouch for the others.
        logs = np.log(each).sum(axis=0) + Curves.HOLD_SIDE * np.log(self._first)
        side = np.exp(logs / (len(each) + Curves.HOLD_SIDE))
        curve = ((each + Curves.HOLD_CURVE * side) / (1 + Curves.HOLD_CURVE)).ravel()
        self._prior = (squares + Curves.HOLD_WEIGHT * curve[self._curves]) / (
            1 + Curves.HOLD_WEIGHT
        )
        self.sizes = each.sum(axis=1)


def _truncated(precision: np.ndarray, shift: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean and the variance of a normal variable, given that it is positive."""
    z = np.maximum(shift / np.sqrt(precision), -30)
    hazard = np.sqrt(2 / np.pi) / erfcx(-np.minimum(z, 30) / np.sqrt(2))
    return (z + hazard) / np.sqrt(precision), np.clip(
        1 - hazard * (z + hazard), 1e-4, 1
    ) / precision
