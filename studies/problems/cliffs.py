"""One objective over short ranges, each with a cliff."""

import numpy as np

import simopt
from models import erlang
from models.truth import Solution, SolvedProblem


class Cliffs(SolvedProblem):
    """Twelve queues, wages plus waiting, with a cliff where each turns unstable.

    The mean queues are Erlang's, and an overloaded queue has a backlog that grows with the
    shortfall. A replication multiplies each by gamma noise whose relative spread grows with the
    queue, as that of a simulated one does. `instance` draws the loads and the wages.
    """

    queues, max_servers, waiting_cost = 12, 10, 2.0
    common_streams = False

    def __init__(self, instance: int = 1) -> None:
        self.variables = {"servers": simopt.Integer(1, self.max_servers, size=self.queues)}
        rng = np.random.default_rng(instance)
        loads = rng.uniform(1.5, 6.5, self.queues).tolist()
        self._wages = rng.uniform(0.7, 1.5, self.queues)
        self._servers = np.arange(1, self.max_servers + 1)
        self._queues = np.array([[_queue(n, a) for n in self._servers.tolist()] for a in loads])

    def simulate(self, x: Solution, streams: simopt.Streams) -> float:
        queues = self._mean_queues(x)
        variation = 0.1 + queues / (queues + 5)  # the variance over the squared mean
        return self._cost(x, streams["queues"].gamma(1 / variation, queues * variation))

    def _mean_queues(self, x: Solution) -> np.ndarray:
        return self._queues[np.arange(self.queues), np.subtract(x["servers"], 1)]

    def _cost(self, x: Solution, queues: np.ndarray) -> float:
        return float(self._wages @ x["servers"] + self.waiting_cost * queues.sum())

    def _expected(self, x: Solution) -> float:
        return self._cost(x, self._mean_queues(x))

    def _solve(self) -> Solution:
        costs = np.outer(self._wages, self._servers) + self.waiting_cost * self._queues
        return {"servers": tuple(self._servers[costs.argmin(axis=1)].tolist())}


def _queue(servers: int, load: float) -> float:
    """A day ends, so a queue that is barely stable is no longer than one that is barely not."""
    backlog = 30.0
    if servers < erlang.least_stable(load):
        return backlog + 100 * (load - servers)
    return min(erlang.mean_queue(servers, load), backlog)
