"""Stock networks of five sites, whose orders wait on their suppliers' stock.

There is no formula: the mean over fixed scenarios stands in for the truth, and the best plan is
the best known. `python -m studies.problems.generated.network_optima` finds those anew.
"""

import csv
import functools
import importlib.util
from collections.abc import Callable
from pathlib import Path

import numpy as np

import simopt
from studies.problems.generated.instance import Instance, at_most, log_uniform

INSTANCES, SITES, DAYS = 30, 5, 240
TUNED_ON = 18  # the default solver was tuned on so many of the first instances
BEST_PLANS = Path(__file__).with_name("network_optima.csv")
_TRUTH_SCENARIOS, _LONGEST_LEAD = 400, 12


class Network(Instance):
    """A plan is the five reorder points, and the five quantities less 1.

    A site orders up to its point plus its quantity, and starts with that much. In half of the
    instances a supplier ships only whole orders, which makes cliffs. Unmet demand is lost.
    """

    def __init__(self, number: int, priced: bool) -> None:
        rng = np.random.default_rng([77, number])
        self._number, self._priced = number, priced
        self._suppliers = np.array([-1, 0, *(rng.integers(site) for site in range(2, SITES))])
        self._leads = np.concatenate([rng.integers(3, 8, 1), rng.integers(1, 5, SITES - 1)])
        self._demands = np.concatenate([[0], log_uniform(rng, 5, 45, SITES - 1)])
        self._shape, self._whole = rng.uniform(1, 4), number % 2 == 0
        self._holding = rng.uniform(0.7, 1.3, SITES)
        self._lost_sale = rng.uniform(25, 60) * priced
        self.limits = at_most(np.full(0 if priced else SITES - 1, rng.choice([0.05, 0.07, 0.1])))
        # As generous as the ranges of someone who does not know the answer
        self.high = np.repeat(rng.choice([2000, 2500, 3000], 2), SITES)

    def truth(self, plan: np.ndarray) -> tuple[float, np.ndarray]:
        return self.mean_over(plan, _TRUTH_SCENARIOS)

    def mean_over(self, plan: np.ndarray, scenarios: int) -> tuple[float, np.ndarray]:
        """The mean over the first so many of the fixed scenarios."""
        demands, delays = _fixed_scenarios(self)
        return self._run(plan, demands[:scenarios], delays[:scenarios])

    def replicate(self, plan: np.ndarray, streams: simopt.Streams) -> tuple[float, np.ndarray]:
        return self._run(plan, *self.draw(streams["demand"], 1))

    def solve(self) -> np.ndarray:
        with BEST_PLANS.open(newline="", encoding="utf-8") as file:
            plans = {(row[0], row[1]): row[2:] for row in csv.reader(file)}
        return np.array(plans[str(self._number), str(self._priced)], dtype=np.int64)

    def draw(self, rng: np.random.Generator, n: int) -> tuple[np.ndarray, np.ndarray]:
        """Each day's demands, and the days that a shipment would take, in n scenarios."""
        size = (n, DAYS, SITES)
        demands = rng.gamma(self._shape, self._demands / self._shape, size)
        return demands, self._leads + rng.integers(3, size=size)

    def _run(
        self, plan: np.ndarray, demands: np.ndarray, delays: np.ndarray
    ) -> tuple[float, np.ndarray]:
        points, quantities = plan.reshape(2, SITES).astype(float)
        tops = points + quantities + 1
        held, lost = _days()(points, tops, self._suppliers, self._whole, demands, delays)
        days = len(demands) * DAYS
        cost = (self._holding @ held + self._lost_sale * lost.sum()) / days
        return float(cost), (lost[1:] / demands.sum(axis=(0, 1))[1:])[: len(self.limits)]


@functools.lru_cache(maxsize=4)
def _fixed_scenarios(network: Network) -> tuple[np.ndarray, np.ndarray]:
    return network.draw(np.random.default_rng(0), _TRUTH_SCENARIOS)


@functools.cache
def _days() -> Callable[..., tuple[np.ndarray, np.ndarray]]:
    if importlib.util.find_spec("numba") is None:
        return _simulate_days
    import numba

    return numba.njit(cache=True)(_simulate_days)


def _simulate_days(
    points: np.ndarray,
    tops: np.ndarray,
    suppliers: np.ndarray,
    whole: bool,
    demands: np.ndarray,
    delays: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Each site's stock and lost sales, summed over all days of all scenarios."""
    held, lost = np.zeros(SITES), np.zeros(SITES)
    for scenario in range(len(demands)):
        on_hand, coming, unshipped = tops.copy(), np.zeros(SITES), np.zeros(SITES)
        arriving = np.zeros((DAYS + _LONGEST_LEAD, SITES))
        for day in range(DAYS):
            for site in range(SITES):
                on_hand[site] += arriving[day, site]
                coming[site] -= arriving[day, site]
                sold = min(on_hand[site], demands[scenario, day, site])
                on_hand[site] -= sold
                lost[site] += demands[scenario, day, site] - sold
                if on_hand[site] + coming[site] <= points[site]:
                    order = tops[site] - on_hand[site] - coming[site]
                    coming[site] += order
                    unshipped[site] += order
                shipped, supplier = unshipped[site], suppliers[site]
                if supplier >= 0:
                    if on_hand[supplier] < shipped:
                        shipped = 0.0 if whole else on_hand[supplier]
                    on_hand[supplier] -= shipped
                unshipped[site] -= shipped
                arriving[day + delays[scenario, day, site], site] += shipped
                held[site] += on_hand[site]
    return held, lost
