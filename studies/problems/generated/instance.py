"""What the generated problems share: a plan is an array, and its true means are known."""

import functools
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from scipy import special

import simopt

_WAVES = 8


class Instance(ABC):
    """`limits` has a row of (low, high) for each output, and none with one objective.

    A plan's values run from 0. `high` has the upper bounds of someone who knows the system well.
    """

    high: np.ndarray
    limits: np.ndarray = np.empty((0, 2))

    @abstractmethod
    def truth(self, plan: np.ndarray) -> tuple[float, np.ndarray]:
        """The expected cost, and the expected outputs."""

    @abstractmethod
    def replicate(self, plan: np.ndarray, streams: simopt.Streams) -> tuple[float, np.ndarray]:
        """The cost and the outputs on one scenario."""

    @abstractmethod
    def solve(self) -> np.ndarray:
        """The cheapest plan whose expected outputs are within the limits."""

    @functools.cached_property
    def best(self) -> np.ndarray:
        return self.solve()


class Noise:
    """Skewed noise with an exact mean, which is alike for near plans in one scenario.

    An instance draws how large it is, and how quickly it changes from plan to plan: at one end
    common random numbers cancel nearly all of it, and at the other nothing.
    """

    def __init__(self, rng: np.random.Generator) -> None:
        self._variation = log_uniform(rng, 0.1, 0.5)
        self._frequency = log_uniform(rng, 0.5, 30)

    def positive(
        self, means: np.ndarray, plan: np.ndarray, stream: np.random.Generator
    ) -> np.ndarray:
        """Gamma variates, as for waits."""
        shape = self._variation**-2
        return means * special.gammaincinv(shape, self._uniform(len(means), plan, stream)) / shape

    def shares(
        self, means: np.ndarray, plan: np.ndarray, stream: np.random.Generator
    ) -> np.ndarray:
        """Beta variates, as for the share of customers who are late."""
        size, means = 20 / self._variation**2, np.clip(means, 1e-9, 1 - 1e-9)
        uniform = self._uniform(len(means), plan, stream)
        return special.betaincinv(size * means, size * (1 - means), uniform)

    def _uniform(self, n: int, plan: np.ndarray, stream: np.random.Generator) -> np.ndarray:
        """A Gaussian field over the plans, from random waves, turned into uniform variates."""
        directions = stream.standard_normal((_WAVES, len(plan))) / np.sqrt(len(plan))
        phases = self._frequency * directions @ np.log1p(plan)
        waves = np.concatenate([np.cos(phases), np.sin(phases)]) / np.sqrt(_WAVES)
        return special.ndtr(stream.standard_normal((n, len(waves))) @ waves)


def log_uniform(rng: np.random.Generator, low: float, high: float, size: int | None = None) -> Any:
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def at_most(limits: np.ndarray) -> np.ndarray:
    return np.column_stack([np.full(len(limits), -np.inf), limits])
