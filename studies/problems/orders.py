"""Noisy problems over orders, whose true values are known."""

import functools
from collections.abc import Callable

import numpy as np

import models
import simopt
from gmab.adaptive.orders.moves import one_move
from models.truth import Solution, SolvedProblem


def best_known(costs: Callable[[np.ndarray], np.ndarray], n: int) -> Solution:
    """By simulated annealing of many orders at once, on their true values."""
    rng = np.random.default_rng(0)
    orders = rng.permuted(np.tile(np.arange(n), (100, 1)), axis=1)
    values = costs(orders)
    for heat in np.geomspace(0.1, 1e-5, 250 * n) * values.std():
        tried = costs(changed := one_move(orders, rng))
        taken = tried < values + heat * rng.standard_exponential(len(values))
        orders[taken], values[taken] = changed[taken], tried[taken]
    return {"order": tuple(orders[values.argmin()].tolist())}


class Jobs(models.JobSequence):
    """The built-in model with random jobs, computed without SimPy for speed."""

    def __init__(self, n: int, seed: int) -> None:
        rng = np.random.default_rng([n, seed])
        steps = rng.integers(2, 21, n)
        due = rng.uniform(0.1, 0.7, n) * steps.sum() / 2
        super().__init__(
            steps=steps.tolist(), weights=rng.integers(1, 11, n).tolist(), due=due.tolist()
        )

    def simulate(self, x: Solution, streams: simopt.Streams) -> dict[str, float]:
        order = list(x["order"])
        ends = streams["work"].gamma(self.steps, self.step_time)[order].cumsum()
        late = np.maximum(ends - np.array(self.due)[order], 0)
        return {"lateness": float(late @ np.array(self.weights)[order])}

    def _solve(self) -> Solution:
        if len(steps := np.array(self.steps)) <= 20:
            return super()._solve()
        return best_known(lambda o: self.costs[o, steps[o].cumsum(axis=1)].sum(axis=1), len(steps))


class Tour(SolvedProblem):
    """A van's round from its depot, on roads whose times vary from day to day."""

    def __init__(self, n: int, seed: int) -> None:
        places = np.random.default_rng([n, seed]).random((n + 1, 2))
        self.distances = np.linalg.norm(places[:, None] - places, axis=2)
        self.variables = {"order": simopt.Permutation(n)}

    def simulate(self, x: Solution, streams: simopt.Streams) -> float:
        times = self.distances * streams["roads"].gamma(25, 1 / 25, self.distances.shape)
        return float(self._lengths(np.array([x["order"]]), times)[0])

    def _lengths(self, orders: np.ndarray, times: np.ndarray | None = None) -> np.ndarray:
        stops = np.pad(orders + 1, ((0, 0), (1, 1)))
        return (self.distances if times is None else times)[stops[:, :-1], stops[:, 1:]].sum(axis=1)

    def _expected(self, x: Solution) -> float:
        return self._lengths(np.array([x["order"]]))[0]

    def _solve(self) -> Solution:
        return best_known(self._lengths, len(self.distances) - 1)


# Each takes the seed that draws its instance.
ORDERS: dict[str, Callable[[int], SolvedProblem]] = {
    **{f"{n} jobs": functools.partial(Jobs, n) for n in (10, 20, 40)},
    "round of 20 stops": functools.partial(Tour, 20),
}
