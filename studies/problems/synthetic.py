"""Problems of many kinds, each with a known mean. The docstring is its label."""

import functools
import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special, stats

import simopt
from models.noisy_function import NoisyFunction
from models.truth import Solution, SolvedProblem


class Formula(NoisyFunction):
    """A known mean with independent noise. `instance` draws the optimum's place and the like."""

    dimensions: int
    high: int
    noise = 1.0

    def __init__(self, instance: int = 1) -> None:
        self.variables = {f"x{j}": self._variable() for j in range(self.dimensions)}
        rng = np.random.default_rng(instance)
        self._best = rng.integers(self.high // 5, self.high - self.high // 5 + 1, self.dimensions)
        self._rotation = stats.ortho_group.rvs(self.dimensions, random_state=rng)
        self._draw(rng)

    def _points(self, xs: Sequence[Solution]) -> np.ndarray:
        return np.array([list(x.values()) for x in xs])

    def _variable(self) -> Any:
        return simopt.Integer(0, self.high)

    def _draw(self, rng: np.random.Generator) -> None:
        """Any further random constants of the instance."""

    def _turned(self, points: np.ndarray) -> np.ndarray:
        # Unlike a matrix product, this rounds a row the same way in a batch of any size.
        return ((points - self._best)[:, :, None] * self._rotation).sum(axis=1)

    def _solve(self) -> Solution:
        return dict(zip(self.variables, self._best_point().tolist(), strict=True))

    def _best_point(self) -> np.ndarray:
        return self._best


class Rastrigin(Formula):
    """Rotated Rastrigin, 6 variables"""

    dimensions, high, noise = 6, 100, 3.0

    def _function(self, points: np.ndarray) -> np.ndarray:
        z = self._turned(points) / 10
        return (z * z + 10 - 10 * np.cos(2 * np.pi * z)).sum(axis=1)


class Ackley(Formula):
    """Rotated Ackley, 8 variables"""

    dimensions, high = 8, 60

    def _function(self, points: np.ndarray) -> np.ndarray:
        z = self._turned(points) / 4
        funnel = 20 * np.exp(-0.2 * np.sqrt((z * z).mean(axis=1)))
        return 20 + math.e - funnel - np.exp(np.cos(2 * np.pi * z).mean(axis=1))


class RotatedWells(Formula):
    """Rotated twin wells, 4 variables"""

    dimensions, high, noise = 4, 200, 30.0

    def _function(self, points: np.ndarray) -> np.ndarray:
        z = self._turned(points)
        return -(300 * np.exp(-0.001 * (z + 94) ** 2) + 500 * np.exp(-0.005 * z**2)).sum(axis=1)


class Rosenbrock(Formula):
    """Rosenbrock's curved valley, 5 variables"""

    dimensions, high = 5, 50

    def _function(self, points: np.ndarray) -> np.ndarray:
        z = 1 + (points - self._best) / 10
        return (100 * (z[:, 1:] - z[:, :-1] ** 2) ** 2 + (1 - z[:, :-1]) ** 2).sum(axis=1)


class ShortRanges(Formula):
    """30 variables in 0..4, noise 30% of the cost"""

    dimensions, high = 30, 4

    def _draw(self, rng: np.random.Generator) -> None:
        self._weights = rng.uniform(0.5, 2, self.dimensions)

    def _function(self, points: np.ndarray) -> np.ndarray:
        z = points - self._best
        return 10 + (self._weights * z * z).sum(axis=1) + (z[:, 1:] * z[:, :-1]).sum(axis=1) / 2

    def _observe(self, points: np.ndarray, uniform: np.ndarray) -> np.ndarray:
        return self._function(points) * (1 + 0.3 * special.ndtri(uniform))


class Switches(Formula):
    """20 switches that interact in fours (NK)"""

    dimensions, high, noise = 20, 1, 1.5

    def _draw(self, rng: np.random.Generator) -> None:
        n = self.dimensions
        self._costs = rng.standard_normal((n, 16))
        others = [rng.choice(n - 1, 3, replace=False) + 1 for _ in range(n)]
        self._teams = (np.arange(n)[:, None] + np.pad(others, ((0, 0), (1, 0)))) % n

    def _function(self, points: np.ndarray) -> np.ndarray:
        settings = points[:, self._teams] @ [1, 2, 4, 8]
        return self._costs[np.arange(self.dimensions), settings].sum(axis=1)

    def _best_point(self) -> np.ndarray:
        bits = np.arange(self.dimensions)
        blocks = (
            codes[:, None] >> bits & 1 for codes in np.arange(2 ** len(bits)).reshape(256, -1)
        )
        winners = np.array([block[self._function(block).argmin()] for block in blocks])
        return winners[self._function(winners).argmin()]


class SpinGlass(Switches):
    """20 switches that interact in pairs"""

    noise = 4.0

    def _draw(self, rng: np.random.Generator) -> None:
        pairs = np.array(list(itertools.combinations(range(self.dimensions), 2)))
        self._pairs = pairs[rng.random(len(pairs)) < 0.4].T
        self._bonds = rng.standard_normal(self._pairs.shape[1])
        self._fields = rng.normal(0, 0.5, self.dimensions)

    def _function(self, points: np.ndarray) -> np.ndarray:
        spins = (2 * points - 1).astype(np.int8)
        products = spins[:, self._pairs[0]] * spins[:, self._pairs[1]]
        return (self._bonds * products).sum(axis=1) + (self._fields * spins).sum(axis=1)


class HeavyTails(Formula):
    """Rotated bowl, Student's t noise with 2.1 degrees"""

    dimensions, high = 6, 40

    def _function(self, points: np.ndarray) -> np.ndarray:
        return 5 + (np.logspace(0, 1, 6) * self._turned(points) ** 2).sum(axis=1) / 30

    def _observe(self, points: np.ndarray, uniform: np.ndarray) -> np.ndarray:
        return self._function(points) + 4 * special.stdtrit(2.1, uniform)


class Lognormal(HeavyTails):
    """Rotated bowl times lognormal noise"""

    def _observe(self, points: np.ndarray, uniform: np.ndarray) -> np.ndarray:
        return self._function(points) * np.exp(special.ndtri(uniform) - 0.5)


class RareLoss(Formula):
    """A rare loss that the median does not show"""

    dimensions, high = 3, 30

    def _risk(self, points: np.ndarray) -> np.ndarray:
        return 0.006 * np.maximum(self._best[0] - points[:, 0], 0)

    def _function(self, points: np.ndarray) -> np.ndarray:
        bowl = ((points - self._best)[:, 1:] ** 2).sum(axis=1) / 20
        return 0.3 * points[:, 0] + 100 * self._risk(points) + bowl

    def _observe(self, points: np.ndarray, uniform: np.ndarray) -> np.ndarray:
        # The seed's low bits are independent of its high ones.
        loss = 100 * ((uniform * 2**16 % 1 < self._risk(points)) - self._risk(points))
        return super()._observe(points, uniform) + loss


class Allocation(Formula):
    """Exactly 60 staff over 8 stations"""

    dimensions, high, noise = 8, 30, 2.0

    def _draw(self, rng: np.random.Generator) -> None:
        self._loads = rng.uniform(2, 11, self.dimensions)
        self.constraints = (f"{' + '.join(self.variables)} == 60",)

    def _function(self, points: np.ndarray) -> np.ndarray:
        return (self._loads**2 / (points + 1)).sum(axis=1)

    def _best_point(self) -> np.ndarray:
        """The cost is convex in each station, so adding one person at a time is optimal."""
        point = np.zeros(self.dimensions, dtype=int)
        for _ in range(60):
            point[self._function(point + np.eye(self.dimensions)).argmin()] += 1
        return point


class Choices(Formula):
    """8 unordered choices of 6, neighbours interacting"""

    dimensions, high, noise = 8, 5, 1.5

    def _variable(self) -> Any:
        return simopt.Choice(range(self.high + 1))

    def _draw(self, rng: np.random.Generator) -> None:
        self._own = rng.standard_normal((8, 6))
        self._joint = rng.normal(0, 0.6, (7, 6, 6))

    def _function(self, points: np.ndarray) -> np.ndarray:
        joint = self._joint[np.arange(7), points[:, :-1], points[:, 1:]]
        return self._own[np.arange(8), points].sum(axis=1) + joint.sum(axis=1)

    def _best_point(self) -> np.ndarray:
        """Dynamic programming along the chain."""
        costs, paths = self._own[0], np.arange(6)[:, None]
        for own, joint in zip(self._own[1:], self._joint, strict=True):
            through = costs[:, None] + joint
            costs = through.min(axis=0) + own
            paths = np.column_stack([paths[through.argmin(axis=0)], np.arange(6)])
        return paths[costs.argmin()]


class Hundred(Formula):
    """A bowl in 100 variables"""

    dimensions, high, noise = 100, 20, 20.0

    def _function(self, points: np.ndarray) -> np.ndarray:
        z = points - self._best
        return (z * z).sum(axis=1) + z.sum(axis=1) ** 2 / 10


class Tandem(SolvedProblem):
    """Five queues in series, with common random numbers"""

    def __init__(self, instance: int = 1) -> None:
        self.variables = {"speeds": simopt.Integer(0, 50, size=5)}
        self._work = np.random.default_rng(instance).uniform(0.6, 1.4, 5)

    def simulate(self, x: Solution, streams: simopt.Streams) -> float:
        return float(self._cost(x["speeds"], streams["times"].exponential(size=(6, 100))))

    def _cost(self, speeds: Sequence[int], times: np.ndarray) -> Any:
        """The mean stay of 100 customers, by Lindley's recursion, plus the price of the speed."""
        arrivals = leaving = times[-1].cumsum(axis=-1)
        for speed, work, draws in zip(speeds, self._work, times, strict=False):
            service = draws * (work / (0.5 + 0.1 * speed))
            busy = service.cumsum(axis=-1)
            leaving = busy + np.maximum.accumulate(leaving - busy + service, axis=-1)
        return (leaving - arrivals).mean() + 0.2 * sum(speeds)

    def _expected(self, x: Solution) -> float:
        """There is no formula; the mean over 4,000 fixed scenarios stands in for the truth."""
        return self._cost(x["speeds"], _fixed_scenarios())

    def _solve(self) -> Solution:
        """The cost is convex in the speeds; descend by steps in one or two of them."""
        units = [*np.eye(5, dtype=int), *-np.eye(5, dtype=int), np.zeros(5, dtype=int)]
        steps = [a + b for a, b in itertools.combinations(units, 2)]
        cost = functools.cache(lambda speeds: self._expected({"speeds": speeds}))
        best, last = tuple(int(12 * work) for work in self._work), None
        while best != last:
            last, best = best, min((tuple((best + step).tolist()) for step in steps), key=cost)
        return {"speeds": best}


@functools.cache
def _fixed_scenarios() -> np.ndarray:
    return np.random.default_rng(0).exponential(size=(6, 4000, 100))
