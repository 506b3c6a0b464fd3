"""Assemble-to-order as one would first write it: a Container an item and a process a unit.

It shares no code with `models.AssembleToOrder`, whose results and speed are checked against it.
"""

import bisect
import itertools
from collections.abc import Iterator
from typing import Any

import simpy
from simpy.events import ProcessGenerator

import simopt

PRODUCTION_TIMES = {1: 0.15, 2: 0.40, 3: 0.25, 4: 0.15, 5: 0.25, 6: 0.08, 7: 0.13, 8: 0.40}
RATES = (3.6, 3.0, 2.4, 1.8, 1.2)
KEY_ITEMS = ((1, 4, 6), (1, 5, 6), (2, 4, 6), (3, 4, 6), (3, 5, 6))
OPTIONAL_ITEMS = ((7,), (7,), (), (8,), (7,))
VARIATION, HOLDING_COST, WARM_UP, HORIZON = 0.15, 2, 20, 50


class PlainAssembleToOrder(simopt.SimulationProblem):
    maximize = True
    objective = "profit"
    seed_globals = False

    def __init__(self, production: str = "parallel") -> None:
        self.production = production
        self.variables = {"capacity": simopt.Integer(1, 20, size=8)}

    def customers(self, streams: simopt.Streams) -> Iterator[tuple[float, int, list[float]]]:
        """Yield the time since the last customer, the kind, and each item's production time."""
        arrivals, kinds, production = streams["arrivals"], streams["kinds"], streams["production"]
        limits = list(itertools.accumulate(RATES))
        while True:
            kind = bisect.bisect(limits, kinds.random() * limits[-1])
            means = [PRODUCTION_TIMES[item] for item in KEY_ITEMS[kind] + OPTIONAL_ITEMS[kind]]
            times = [max(production.normal(mean, VARIATION * mean), 0) for mean in means]
            yield arrivals.exponential(1 / limits[-1]), kind, times

    def simulate(self, x: dict[str, Any], streams: simopt.Streams) -> dict[str, float]:
        env = simpy.Environment()
        shelves = {i: simpy.Container(env, n, init=n) for i, n in enumerate(x["capacity"], 1)}
        machines = {item: simpy.Resource(env) for item in shelves}
        last_change: dict[int, float] = dict.fromkeys(shelves, WARM_UP)
        totals: dict[str, float] = {"revenue": 0, "area": 0, "came": 0, "served": 0}

        def count_stock(item: int) -> None:
            if env.now > WARM_UP:
                totals["area"] += shelves[item].level * (env.now - last_change[item])
                last_change[item] = env.now

        def produce(item: int, time: float) -> ProcessGenerator:
            if self.production == "parallel":
                yield env.timeout(time)
            else:
                with machines[item].request() as turn:
                    yield turn
                    yield env.timeout(time)
            count_stock(item)
            yield shelves[item].put(1)

        def sales() -> ProcessGenerator:
            for gap, kind, times in self.customers(streams):
                yield env.timeout(gap)
                measured = env.now >= WARM_UP
                totals["came"] += measured
                if any(shelves[item].level == 0 for item in KEY_ITEMS[kind]):
                    continue
                totals["served"] += measured
                for item, time in zip(KEY_ITEMS[kind] + OPTIONAL_ITEMS[kind], times, strict=False):
                    if shelves[item].level > 0:
                        count_stock(item)
                        yield shelves[item].get(1)
                        totals["revenue"] += item * measured
                        env.process(produce(item, time))

        env.process(sales())
        env.run(until=WARM_UP + HORIZON)
        for item in shelves:
            count_stock(item)
        return {
            "profit": (totals["revenue"] - HOLDING_COST * totals["area"]) / HORIZON,
            "revenue": totals["revenue"] / HORIZON,
            "holding_cost": HOLDING_COST * totals["area"] / HORIZON,
            "stock": totals["area"] / HORIZON,
            "fill_rate": totals["served"] / totals["came"],
        }
