"""Rare failures."""

from typing import ClassVar

import numpy as np
from scipy import special

import simopt
from models.truth import Solution
from studies.problems.service.base import ServiceProblem


class Standby(ServiceProblem):
    """Spare units, their make and the weeks between visits; at most a 3% chance of an outage.

    A remote plant has three groups of units, and needs some of each to run. Failed units are
    replaced only at a visit, so a shorter interval is safer. A replication is one year, and its
    `outage` is 0 or 1.
    """

    weeks, visit_cost = 52, 14
    needed = (3, 2, 4)
    prices = (30, 55, 20)
    weekly_failure_rates = (0.012, 0.008, 0.02)
    # What a make multiplies the price and the failure rate by, for each group.
    makes: ClassVar[dict[str, tuple[float, tuple[float, ...]]]] = {
        "Alder": (1.0, (1.0, 1.0, 1.0)),
        "Birch": (1.45, (0.6, 0.5, 0.7)),
        "Cedar": (0.85, (1.9, 2.2, 1.6)),
        "Damson": (1.05, (0.6, 1.1, 0.55)),
    }
    common_streams = False
    requirements = ("outage <= 0.03",)
    best: ClassVar[Solution] = {"spares": (2, 2, 3), "interval": 8, "make": "Damson"}

    def __init__(self) -> None:
        self.variables = {
            "spares": simopt.Integer(0, 10, size=3),
            "interval": simopt.Integer(1, 26),
            "make": simopt.Choice(list(self.makes)),
        }

    def simulate(self, x: Solution, streams: simopt.Streams) -> dict[str, float]:
        failed = streams["failures"].binomial(self._units(x), self._failure_chances(x))
        return self._outputs(x, {"outage": (failed > x["spares"]).any()})

    def _units(self, x: Solution) -> np.ndarray:
        return np.add(self.needed, x["spares"])

    def _failure_chances(self, x: Solution) -> np.ndarray:
        """For one unit, by spell between visits and by group."""
        spells = np.minimum(self.weeks - np.arange(0, self.weeks, x["interval"]), x["interval"])
        rates = np.multiply(self.weekly_failure_rates, self.makes[x["make"]][1])
        return -np.expm1(-np.outer(spells, rates))

    def _expected(self, x: Solution) -> float:
        units = self.makes[x["make"]][0] * (self._units(x) @ self.prices)
        return float(units + self.visit_cost * self.weeks / x["interval"])

    def _means(self, x: Solution) -> dict[str, float]:
        holds = special.bdtr(x["spares"], self._units(x), self._failure_chances(x))
        return {"outage": 1 - holds.prod()}
