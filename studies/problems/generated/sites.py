"""Families of independent sites with two variables each, whose optimum enumeration finds."""

from abc import abstractmethod

import numpy as np
from scipy import special

import simopt
from studies.problems.generated.instance import Instance, Noise, at_most, log_uniform


class Sites(Instance):
    """A plan has each site's first variable, and then each one's second. A site has one output."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._noise, self.sites = Noise(rng), int(rng.integers(1, 5))

    @abstractmethod
    def of_sites(self, first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each site's cost and output, along the last axis."""

    def truth(self, plan: np.ndarray) -> tuple[float, np.ndarray]:
        costs, outputs = self.of_sites(*plan.reshape(2, -1).astype(float))
        return float(costs.sum()), outputs

    def solve(self) -> np.ndarray:
        first, second = np.indices(self.high.reshape(2, -1).max(axis=1) + 1).reshape(2, -1, 1)
        costs, outputs = self.of_sites(first.astype(float), second.astype(float))
        allowed = (self.limits[:, 0] <= outputs) & (outputs <= self.limits[:, 1])
        allowed &= (first <= self.high[: self.sites]) & (second <= self.high[self.sites :])
        rows = np.where(allowed, costs, np.inf).argmin(axis=0)
        return np.concatenate([first[rows, 0], second[rows, 0]])


class Bands(Sites):
    """Beds, and bookings a day: the occupancy must lie in a band, and unbooked demand costs."""

    def __init__(self, rng: np.random.Generator) -> None:
        super().__init__(rng)
        self.demands = log_uniform(rng, 8, 40, self.sites)
        self.stays = rng.uniform(1.5, 4, self.sites)
        highs = np.concatenate([3 * self.demands * self.stays, 3 * self.demands])
        self.high = np.ceil(highs).astype(np.int64)
        lows = rng.uniform(0.55, 0.7, self.sites)
        self.limits = np.column_stack([lows, lows + 0.12])

    def of_sites(self, first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        load = second * self.stays
        unbooked = self.demands * np.exp(-2 * second / self.demands)
        return 10 * first + 60 * self.stays * unbooked, load / np.hypot(load, 0.75 * first + 1)

    def replicate(self, plan: np.ndarray, streams: simopt.Streams) -> tuple[float, np.ndarray]:
        cost, occupancies = self.truth(plan)
        return cost, self._noise.shares(occupancies, plan, streams["noise"])


class Items(Sites):
    """A reorder point and a quantity for each item, a limit on its shortage, and a noisy cost."""

    def __init__(self, rng: np.random.Generator) -> None:
        super().__init__(rng)
        self.lead_demands = log_uniform(rng, 10, 150, self.sites)
        self.quantities = log_uniform(rng, 10, 120, self.sites)
        self.holding = log_uniform(rng, 50, 200, self.sites) / self.quantities
        highs = np.concatenate([3 * self.lead_demands, 3 * self.quantities])
        self.high = np.ceil(highs).astype(np.int64)
        self.limits = at_most(rng.choice([0.02, 0.05], self.sites))

    def of_sites(self, first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        deviation, quantity = 0.3 * self.lead_demands, second + 1
        z = (first - self.lead_demands) / deviation
        short = deviation * (np.exp(-z * z / 2) / np.sqrt(2 * np.pi) - z * special.ndtr(-z))
        stock = first - self.lead_demands + short + quantity / 2
        ordering = self.quantities**2 / (2 * quantity)
        return self.holding * (stock + ordering), short / (short + quantity)

    def replicate(self, plan: np.ndarray, streams: simopt.Streams) -> tuple[float, np.ndarray]:
        cost, shortages = self.truth(plan)
        (luck,) = self._noise.positive(np.ones(1), plan, streams["costs"])
        return cost * (0.7 + 0.3 * luck), self._noise.shares(shortages, plan, streams["noise"])
