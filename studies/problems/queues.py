"""Cheap queues with parameters, whose means are known exactly, for the studies of "what if?".

Each replication starts in a state drawn from the long run, so it has no warm-up bias.
"""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

import simopt


def mean_wait(rate: float, service: float) -> float:
    """In an M/M/1 queue."""
    return rate * service**2 / (1 - rate * service) if rate * service < 1 else math.inf


def waits(rate: float, service: float, customers: int, stream: np.random.Generator) -> np.ndarray:
    """By Lindley's recursion. A queue that cannot keep up starts as one that barely can."""
    load = min(rate * service, 0.99)
    first = max(math.log(load / (1 - stream.random())), 0) * service / (1 - load)
    gaps, services = stream.standard_exponential((2, customers - 1))
    walk = np.concatenate([[0], np.cumsum(services * service - gaps / rate)])
    return walk - np.minimum(np.minimum.accumulate(walk), -first)


class Desk(simopt.SimulationProblem):
    """One M/M/1 queue, with nothing to decide. Nothing depends on `colour`.

    Unless it is `paired`, cases share no random numbers, as in a model with one stream for all.
    """

    parameters = {"rate": 0.7, "service": 1.0, "colour": 3.0}  # noqa: RUF012
    seed_globals = False

    def __init__(
        self, customers: int = 500, requirements: Sequence[str] = (), paired: bool = True
    ) -> None:
        self.customers, self.requirements, self.paired = customers, requirements, paired

    def simulate(self, x: dict[str, Any], streams: simopt.Streams) -> dict[str, float]:
        stream = streams["queue" if self.paired else repr(sorted(x.items()))]
        waited = waits(x["rate"], x["service"], self.customers, stream)
        return {"wait": float(waited.mean()), "prompt": float((waited <= 5).mean())}

    @staticmethod
    def exact(rate: float = 0.7, service: float = 1.0) -> dict[str, float]:
        late = rate * service * math.exp(-5 * (1 / service - rate))
        return {"wait": mean_wait(rate, service), "prompt": 1 - late}


class Stations(simopt.SimulationProblem):
    """The cheapest speeds for M/M/1 stations that all get a share of one `demand`.

    The `limit` is on the sum of their waits, or with `each` on every station's own. With a
    `wait_price` there is no limit, and waiting is part of the cost.
    """

    objective = "cost"
    seed_globals = False

    def __init__(
        self,
        rates: Sequence[float] = (6, 10, 15),
        prices: Sequence[float] = (5, 3, 2),
        *,
        demand: float = 1.0,
        limit: float = 0.5,
        each: bool = False,
        wait_price: float = 0.0,
        customers: int = 400,
        fastest: int = 60,
    ) -> None:
        self.rates, self.prices = [demand * rate for rate in rates], prices
        self.limit = math.inf if wait_price else limit
        self.each, self.wait_price, self.customers = each, wait_price, customers
        self.speeds = range(1, fastest + 1)
        self.variables = {f"speed_{i}": simopt.Integer(1, fastest) for i in range(len(rates))}
        outputs = [f"wait_{i}" for i in range(len(rates))] if each else ["wait"]
        self.requirements = [] if wait_price else [f"{name} <= {limit}" for name in outputs]

    def simulate(self, x: dict[str, Any], streams: simopt.Streams) -> dict[str, float]:
        stream = streams["queues"]
        pairs = zip(self.variables, self.rates, strict=True)
        means = [waits(rate, 1 / x[name], self.customers, stream).mean() for name, rate in pairs]
        return self._outputs(x, means)

    def true_outputs(self, x: Mapping[str, Any]) -> dict[str, float]:
        pairs = zip(self.variables, self.rates, strict=True)
        return self._outputs(x, [mean_wait(rate, 1 / x[name]) for name, rate in pairs])

    def _outputs(self, x: Mapping[str, Any], means: Sequence[float]) -> dict[str, float]:
        cost = sum(price * x[name] for name, price in zip(self.variables, self.prices, strict=True))
        cost += self.wait_price * sum(means) if self.wait_price else 0
        named = {f"wait_{i}": float(mean) for i, mean in enumerate(means)}
        return {"cost": float(cost), **(named if self.each else {"wait": float(sum(means))})}

    @property
    def optimum(self) -> float:
        """Station by station, keep the plans that no other beats in both cost and wait."""
        front = [(0.0, 0.0)]
        for rate, price in zip(self.rates, self.prices, strict=True):
            own = [(price * v, mean_wait(rate, 1 / v)) for v in self.speeds if v > rate]
            plans = sorted(
                (cost + more, max(wait, longer) if self.each else wait + longer)
                for (cost, wait), (more, longer) in itertools.product(front, own)
            )
            front = []
            for cost, wait in plans:
                if wait <= self.limit and (not front or wait < front[-1][1]):
                    front.append((cost, wait))
        return min(cost + self.wait_price * wait for cost, wait in front)
