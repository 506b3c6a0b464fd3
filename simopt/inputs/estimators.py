"""An estimated distribution, and the others that could as well have given the same data.

Each estimator has `size` coordinates. `at(z)` is the distribution that lies `z` standard errors
from the estimate, so standard normal `z` give the estimate's error, and zeros the estimate.
The first coordinate moves the mean most.
"""

from dataclasses import dataclass
from functools import cached_property
from math import sqrt
from typing import Any

import numpy as np

from .distributions import Bernoulli, Distribution, Empirical, Normal
from .families import FAMILIES, Parameters
from .sample import grouped


@dataclass(frozen=True, eq=False)
class Parametric:
    """`centre` has a family's free coordinates, and `root` a square root of their covariance."""

    family: str
    centre: np.ndarray
    root: np.ndarray
    never_negative: bool

    @property
    def size(self) -> int:
        return self.root.shape[1]

    def parameters(self, z: np.ndarray) -> Parameters:
        named = FAMILIES[self.family].parameters(*(self.centre + self.root @ z).tolist())
        if self.never_negative and "low" in named:
            named["low"] = max(named["low"], 0.0)
        return named

    def at(self, z: np.ndarray) -> Distribution:
        if self.never_negative and self.family == "normal":
            return Normal(**self.parameters(z), floor=0.0)
        return FAMILIES[self.family].distribution(**self.parameters(z))


@dataclass(frozen=True)
class Proportion:
    """By Wilson's interval, which leaves room for an event that was never seen."""

    p: float
    n: float
    family = "bernoulli"
    size = 1

    def parameters(self, z: np.ndarray) -> Parameters:
        shift = float(z[0]) / sqrt(self.n)
        reach = shift * sqrt(self.p * (1 - self.p) + shift**2 / 4)
        return {"p": min(max((self.p + shift**2 / 2 + reach) / (1 + shift**2), 0.0), 1.0)}

    def at(self, z: np.ndarray) -> Distribution:
        return Bernoulli(**self.parameters(z))


@dataclass(frozen=True, eq=False)
class Resampling:
    """The data themselves, moved by changing how likely each value is.

    A bootstrap has a coordinate for each value, too many to learn a model's response to. These few
    move the mean, the variance and the balance of ranks by as much as a bootstrap does.
    """

    estimate: Empirical
    n: float
    family = "empirical"

    @cached_property
    def size(self) -> int:
        return min(3, len(np.unique(self.estimate.values)) - 1)

    def parameters(self, z: np.ndarray) -> Parameters:
        return {}

    def at(self, z: np.ndarray) -> Distribution:
        if not z.any():
            return self.estimate
        values, weights, scores = self._support
        tilted = weights * np.exp(scores @ z / sqrt(self.n))
        return Empirical(values, tilted / tilted.sum())

    @cached_property
    def _support(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        values, weights = self.estimate.values, self.estimate.weights
        if weights is None:
            means, counts = grouped(values)
            values, weights = means.astype(values.dtype), counts / counts.sum()
        return values, weights, _scores(values, weights)[:, : self.size]

    def __getstate__(self) -> dict[str, Any]:
        return {"estimate": self.estimate, "n": self.n}


def _scores(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Value, square and rank, made uncorrelated and of mean 0 and variance 1 under the weights."""
    centred = (values - weights @ values) / np.ptp(values)
    columns = np.column_stack([np.ones(len(values)), centred, centred**2, weights.cumsum()])
    roots = np.sqrt(weights)[:, None]
    q, r = np.linalg.qr(roots * columns)
    return (q * np.where(np.diag(r) < 0, -1, 1) / roots)[:, 1:]


Estimator = Parametric | Proportion | Resampling
