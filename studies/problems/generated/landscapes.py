"""Families with one objective, whose optimum is planted."""

from abc import abstractmethod

import numpy as np

import simopt
from studies.problems.generated.instance import Instance, Noise, log_uniform


class Landscape(Instance):
    """The cost is 100 at the planted plan, and grows with the ratios of a plan's values to it."""

    def __init__(self, rng: np.random.Generator, d: int) -> None:
        self._noise = Noise(rng)
        self._planted = np.rint(log_uniform(rng, 5, 200, d)).astype(np.int64)
        self.high = np.ceil(rng.uniform(1.5, 4, d) * self._planted).astype(np.int64)

    @abstractmethod
    def rise(self, log_ratios: np.ndarray) -> float:
        """As a multiple of the least cost."""

    def truth(self, plan: np.ndarray) -> tuple[float, np.ndarray]:
        return 100 * (1 + self.rise(np.log((plan + 2) / (self._planted + 2)))), np.empty(0)

    def replicate(self, plan: np.ndarray, streams: simopt.Streams) -> tuple[float, np.ndarray]:
        (luck,) = self._noise.positive(np.ones(1), plan, streams["noise"])
        return self.truth(plan)[0] * (0.7 + 0.3 * luck), np.empty(0)

    def solve(self) -> np.ndarray:
        return self._planted


class Valley(Landscape):
    """The values must be in the right proportions, so the floor of the valley is slanted."""

    def __init__(self, rng: np.random.Generator) -> None:
        d = int(rng.integers(3, 9))
        super().__init__(rng, d)
        rotation = np.linalg.qr(rng.standard_normal((d, d)))[0]
        self._axes = np.geomspace(0.3, 2, d)[:, None] * rotation

    def rise(self, log_ratios: np.ndarray) -> float:
        return float(((self._axes @ log_ratios) ** 2).sum())


class Basin(Landscape):
    """Nearly all plans cost the same, but for those in one broad basin."""

    def __init__(self, rng: np.random.Generator) -> None:
        super().__init__(rng, int(rng.integers(2, 5)))

    def rise(self, log_ratios: np.ndarray) -> float:
        return float(-2 * np.expm1(-(log_ratios**2).mean()))
