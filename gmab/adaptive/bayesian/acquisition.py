"""What a solution is worth simulating, and which few to simulate together."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtri

from simopt.solvers.surrogates import expected_improvement

_BOLDNESS = 4.0  # at first, the saving counts by so many powers more than the chance
# Without limits, the models' doubt about a goal counts so many times, by budget.
_OPTIMISM = ((60, 1.05), (120, 1.25), (300, 1.5))
_HOPE = 0.25  # the chance of being so good, and within the limits, that counts as headroom
# The share of the remaining budget that will bear on any one solution, by budget
_SHARES = ((300, 0.7), (1000, 0.33))
_CROWDING, _LEAST_RADIUS = 5.0, 0.1
_REPEAT, _EARLY_REPEAT, _LATE = 0.7, 30.0, 0.25
_ROUNDING = 1e-9


class Forecast(NamedTuple):
    """A row for each output, the goal first, and a column for each point."""

    means: np.ndarray
    variances: np.ndarray

    def log_chances(self) -> np.ndarray:
        """Of meeting each limit."""
        return log_ndtr((_ROUNDING - self.means[1:]) / np.sqrt(self.variances[1:] + 1e-24))

    def hopes(self) -> np.ndarray:
        """A goal that each point may well reach within the limits, or infinity."""
        odds = _HOPE / np.maximum(np.exp(self.log_chances().sum(axis=0)), 1e-300)
        reach = ndtri(np.minimum(odds, 0.999)) * np.sqrt(self.variances[0])
        return np.where(odds < 1, self.means[0] + reach, np.inf)


@dataclass
class Acquisition:
    """`noise` is the variance of one replication of each excess, and `left` the budget's share.

    `risk` is the chance of missing a limit that an answer may have.
    """

    noise: np.ndarray
    remaining: int
    left: float
    risk: float
    budget: int = 0
    reference: float = 0.0

    def log_passing(self, forecast: Forecast) -> np.ndarray:
        """The chance that the rest of the budget could show a solution to meet the limits."""
        means, variances = forecast.means[1:], forecast.variances[1:]
        share = np.interp(self.budget, *np.transpose(_SHARES))
        later = variances / (1 + variances * (share * self.remaining + 1) / self.noise[:, None])
        # Not all limits bind, so the risk is shared among fewer.
        margin = ndtri((1 - self.risk) ** (1 / np.sqrt(len(means)))) * np.sqrt(later)
        z = (_ROUNDING - means - margin) / np.sqrt(np.maximum(variances - later, 0) + 1e-24)
        return log_ndtr(z).sum(axis=0)

    def score(self, forecast: Forecast) -> np.ndarray:
        """The log of the expected improvement on `reference`, times the chance of passing."""
        limited, saving = len(self.noise) > 0, self.reference - forecast.means[0]
        optimism = 1 if limited else np.interp(self.budget, *np.transpose(_OPTIMISM))
        doubt = np.sqrt(forecast.variances[0]) * optimism
        # The addition orders the solutions that save nothing.
        gain = np.maximum(expected_improvement(saving, doubt), 0)
        score = np.log(gain + 1e-9 * np.exp(10 * np.clip(saving, -50, 0)))
        return (
            (1 + _BOLDNESS * self.left) * score + self.log_passing(forecast) if limited else score
        )


class Shortlist:
    """Candidates, of which the first is the centre. Each choice makes those like it worth less."""

    def __init__(
        self,
        places: np.ndarray,
        forecast: Forecast,
        joints: list[np.ndarray | None],
        penalties: np.ndarray,
    ) -> None:
        self._places, self._joints, self._penalties = places, joints, penalties
        self._forecast = Forecast(forecast.means, forecast.variances.copy())

    def best(self, acquisition: Acquisition, excluded: list[int]) -> int:
        scores = acquisition.score(self._forecast) - self._penalties
        scores[excluded] = -np.inf
        return int(scores.argmax())

    def expect(self, i: int, noise: np.ndarray) -> None:
        """Shrink the variances as a replication of candidate i will."""
        for joint, variances, own in zip(
            self._joints, self._forecast.variances, noise, strict=True
        ):
            if joint is not None:
                column = joint[i] / np.sqrt(max(joint[i, i], 0) + own)
                joint -= np.outer(column, column)
                variances -= np.minimum(column**2, variances)

    def spread_from(self, i: int, left: float) -> None:
        """A regression learns more from solutions that lie apart, which matters early on."""
        apart = np.linalg.norm(self._places - self._places[i], axis=1)
        radius = np.linalg.norm(self._places[i]) + _LEAST_RADIUS
        self._penalties += _CROWDING * np.sqrt(left) * np.exp(-((apart / radius) ** 2))
        self._penalties[i] += _REPEAT + _EARLY_REPEAT * (left > _LATE)
