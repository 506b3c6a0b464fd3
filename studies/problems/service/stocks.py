"""Stocks of many items."""

from typing import ClassVar

import numpy as np
from scipy import special

import simopt
from models.truth import Solution
from studies.problems.service.base import ServiceProblem, numbered


class Spares(ServiceProblem):
    """Stocks of thirty parts; a fill rate for each of twelve contracts, which share parts.

    Stocks are topped up every week, and demand beyond them is lost. A shortage falls on the
    contracts in proportion to what they asked for that week.
    """

    weeks = 26
    # fmt: off
    prices = (
        12, 45, 8, 30, 95, 18, 6, 60, 25, 14, 38, 9, 120, 22, 16,
        52, 7, 33, 11, 75, 20, 28, 5, 42, 15, 66, 10, 24, 85, 13,
    )
    # fmt: on
    # Each contract's target, and its mean weekly demand for each part that it uses.
    contracts = (
        (0.95, {0: 4.0, 1: 1.5, 2: 6.0, 3: 2.0}),
        (0.90, {3: 1.5, 4: 0.8, 5: 3.5, 6: 7.0}),
        (0.98, {6: 3.0, 7: 1.2, 8: 2.5}),
        (0.95, {8: 2.0, 9: 5.0, 10: 1.8, 0: 2.5}),
        (0.90, {11: 6.5, 12: 0.6, 13: 3.0, 2: 2.0}),
        (0.95, {13: 1.5, 14: 4.0, 15: 1.4, 16: 5.0}),
        (0.98, {16: 3.5, 17: 2.2, 18: 4.5}),
        (0.90, {18: 2.0, 19: 1.0, 20: 3.2, 9: 1.5}),
        (0.95, {21: 2.8, 22: 8.0, 23: 1.6, 5: 1.5}),
        (0.95, {23: 1.0, 24: 4.2, 25: 1.1, 11: 2.0}),
        (0.90, {26: 5.5, 27: 2.6, 28: 0.9, 20: 1.3}),
        (0.98, {29: 4.8, 27: 1.4, 14: 1.6, 22: 2.5}),
    )
    # fmt: off
    best: ClassVar[Solution] = {"levels": (
        11, 2, 13, 4, 0, 7, 15, 3, 8, 11, 2, 12, 0, 5, 9,
        2, 13, 4, 11, 1, 7, 4, 16, 3, 8, 2, 11, 7, 0, 8,
    )}
    # fmt: on

    def __init__(self) -> None:
        self.variables = {"levels": simopt.Integer(0, 40, size=len(self.prices))}
        targets = numbered("fill_rate", (target for target, _ in self.contracts))
        self.requirements = tuple(f"{name} >= {target}" for name, target in targets.items())
        parts = range(len(self.prices))
        self._rates = np.array([[uses.get(p, 0) for p in parts] for _, uses in self.contracts])

    def simulate(self, x: Solution, streams: simopt.Streams) -> dict[str, float]:
        asked = streams["demand"].poisson(self._rates, (self.weeks, *self._rates.shape))
        total = asked.sum(axis=1)
        lost = np.maximum(total - x["levels"], 0) / np.maximum(total, 1)
        return self._outputs(x, self._fill_rates(np.einsum("wcp,wp->c", asked, lost) / self.weeks))

    def _fill_rates(self, lost_a_week: np.ndarray) -> dict[str, float]:
        return numbered("fill_rate", 1 - lost_a_week / self._rates.sum(axis=1))

    def _expected(self, x: Solution) -> float:
        return float(np.dot(self.prices, x["levels"]))

    def _means(self, x: Solution) -> dict[str, float]:
        levels, mean = np.array(x["levels"]), self._rates.sum(axis=0)
        # The chance that a Poisson count is at least n is the incomplete gamma function at n.
        lost = mean * special.gammainc(levels, mean) - levels * special.gammainc(levels + 1, mean)
        return self._fill_rates(self._rates @ (lost / mean))
