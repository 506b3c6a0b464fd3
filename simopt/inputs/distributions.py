"""The distributions that a fit draws from, each by inversion of one uniform number.

Workers run this code, so it uses scipy.special at most: scipy.stats takes a second to import, and
its `ppf` costs a hundred times a draw of NumPy's.
"""

from abc import ABC, abstractmethod
from bisect import bisect_right
from functools import cached_property
from math import exp, gamma, log, log1p, sqrt
from statistics import NormalDist
from typing import Any

import numpy as np

_LEAST = 2.0**-54  # stands for a uniform draw of exactly 0


class Distribution(ABC):
    """`one` and `many` are the quantile function, for a float and for an array."""

    @property
    @abstractmethod
    def mean(self) -> float: ...

    @abstractmethod
    def one(self, u: float) -> float: ...

    @abstractmethod
    def many(self, u: np.ndarray) -> np.ndarray: ...

    def __getstate__(self) -> dict[str, Any]:
        """Without its tables, so that it is the same before and after the first draw."""
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}


class Exponential(Distribution):
    def __init__(self, mean: float) -> None:
        self.scale = mean

    @property
    def mean(self) -> float:
        return self.scale

    def one(self, u: float) -> float:
        return -self.scale * log1p(-u)

    def many(self, u: np.ndarray) -> np.ndarray:
        values = np.log(1 - u)
        values *= -self.scale
        return values


class Weibull(Distribution):
    def __init__(self, shape: float, scale: float) -> None:
        self.power, self.scale = 1 / shape, scale

    @property
    def mean(self) -> float:
        return self.scale * gamma(1 + self.power)

    def one(self, u: float) -> float:
        return self.scale * (-log1p(-u)) ** self.power

    def many(self, u: np.ndarray) -> np.ndarray:
        return self.scale * (-np.log1p(-u)) ** self.power


class Normal(Distribution):
    """Draws never fall below `floor`, as SimPy refuses a negative delay."""

    def __init__(self, mean: float, sd: float, floor: float = -np.inf) -> None:
        self.normal, self.floor = NormalDist(mean, sd), floor

    @property
    def mean(self) -> float:
        if self.floor == -np.inf:
            return self.normal.mean
        below = self.normal.cdf(self.floor)
        above = (1 - below) * self.normal.mean + self.normal.variance * self.normal.pdf(self.floor)
        return below * self.floor + above

    def one(self, u: float) -> float:
        value = self.normal.inv_cdf(u or _LEAST)
        return value if value > self.floor else self.floor

    def many(self, u: np.ndarray) -> np.ndarray:
        return np.maximum(self.normal.mean + self.normal.stdev * _normal_quantile(u), self.floor)


class Lognormal(Distribution):
    def __init__(self, mu: float, sigma: float) -> None:
        self.normal = NormalDist(mu, sigma)

    @property
    def mean(self) -> float:
        return exp(self.normal.mean + self.normal.variance / 2)

    def one(self, u: float) -> float:
        return exp(self.normal.inv_cdf(u or _LEAST))

    def many(self, u: np.ndarray) -> np.ndarray:
        return np.exp(self.normal.mean + self.normal.stdev * _normal_quantile(u))


def _normal_quantile(u: np.ndarray) -> np.ndarray:
    from scipy import special

    return special.ndtri(u)


class Gamma(Distribution):
    """Its quantile has no formula, so it is read from a table, right to about 1 part in 10,000.

    The table has the quantile's logarithm against the log-odds of u. That is nearly a straight
    line far into both tails, which an even grid of u would cut off.
    """

    REACH, PER_UNIT = 38, 16  # the log-odds of a float below 1 lie within the reach

    def __init__(self, shape: float, scale: float) -> None:
        self.shape, self.scale = shape, scale

    @property
    def mean(self) -> float:
        return self.shape * self.scale

    @cached_property
    def _table(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        from scipy.special import expit, gammainccinv, gammaincinv

        odds = np.linspace(-self.REACH, self.REACH, 2 * self.REACH * self.PER_UNIT + 1)
        lower = gammaincinv(self.shape, expit(odds[odds < 0]))
        upper = gammainccinv(self.shape, expit(-odds[odds >= 0]))
        logs = np.log(np.maximum(np.concatenate([lower, upper]), 1e-300)) + log(self.scale)
        return odds, logs, np.diff(logs)

    @cached_property
    def _cells(self) -> list[tuple[float, float]]:
        _, logs, slopes = self._table
        return list(zip(logs[:-1].tolist(), slopes.tolist(), strict=True))

    def one(self, u: float) -> float:
        place = (log((u or _LEAST) / (1 - u)) + self.REACH) * self.PER_UNIT
        cell = int(place)
        start, slope = self._cells[cell]
        return exp(start + slope * (place - cell))

    def many(self, u: np.ndarray) -> np.ndarray:
        odds, logs, slopes = self._table
        place = np.log((u + _LEAST) / (1 - u))
        if u.size < 300:  # one call that searches beats several that do not
            return np.exp(np.interp(place, odds, logs))
        place += self.REACH
        place *= self.PER_UNIT
        cell = place.astype(np.intp)
        place -= cell
        place *= slopes.take(cell)
        place += logs.take(cell)
        return np.exp(place, out=place)


class Uniform(Distribution):
    def __init__(self, low: float, high: float) -> None:
        self.low, self.width = low, high - low

    @property
    def mean(self) -> float:
        return self.low + self.width / 2

    def one(self, u: float) -> float:
        return self.low + self.width * u

    def many(self, u: np.ndarray) -> np.ndarray:
        return self.low + self.width * u


class Bernoulli(Distribution):
    def __init__(self, p: float) -> None:
        self.p = p

    @property
    def mean(self) -> float:
        return self.p

    def one(self, u: float) -> int:
        return 1 if u >= 1 - self.p else 0

    def many(self, u: np.ndarray) -> np.ndarray:
        return (u >= 1 - self.p).astype(np.int64)


class Counts(Distribution):
    """Poisson, binomial or negative binomial, as the variance equals the mean, is less or is more.

    In all three, P(k) / P(k - 1) = a + b / k (Panjer's recursion).
    """

    def __init__(self, mean: float, variance: float) -> None:
        self.centre, self.dispersion = mean, variance / mean

    @property
    def mean(self) -> float:
        return self.centre

    @cached_property
    def _cumulative(self) -> np.ndarray:
        a = 1 - 1 / self.dispersion
        b = self.centre / self.dispersion - a
        last = self.centre + 10 * sqrt(self.centre * self.dispersion) + 30 * self.dispersion
        ratios = a + b / np.arange(1, int(last) + 2)
        logs = np.concatenate([[0], np.log(ratios[ratios > 1e-9 * abs(a)]).cumsum()])
        cumulative = np.exp(logs - logs.max()).cumsum()
        return cumulative / cumulative[-1]

    @cached_property
    def _steps(self) -> list[float]:
        return self._cumulative.tolist()

    def one(self, u: float) -> int:
        return bisect_right(self._steps, u)

    def many(self, u: np.ndarray) -> np.ndarray:
        return self._cumulative.searchsorted(u, side="right")


class Empirical(Distribution):
    """Sorted `values`, equally likely unless they have `weights` that add up to 1."""

    def __init__(self, values: np.ndarray, weights: np.ndarray | None = None) -> None:
        self.values, self.weights = values, weights

    @property
    def mean(self) -> float:
        return float(np.average(self.values, weights=self.weights))

    @cached_property
    def _cumulative(self) -> np.ndarray:
        assert self.weights is not None
        return self.weights.cumsum()[:-1]

    @cached_property
    def _steps(self) -> list[float]:
        return self._cumulative.tolist()

    @cached_property
    def _values(self) -> list[float]:
        return self.values.tolist()

    def one(self, u: float) -> float:
        if self.weights is None:
            return self._values[int(u * len(self.values))]
        return self._values[bisect_right(self._steps, u)]

    def many(self, u: np.ndarray) -> np.ndarray:
        if self.weights is None:
            return self.values.take((u * len(self.values)).astype(np.intp))
        return self.values.take(self._cumulative.searchsorted(u, side="right"))
