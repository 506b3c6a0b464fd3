"""Problems with two goals and a known frontier. TPA and TPB are those of PyMOSO."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import models
import simopt
from models.truth import Solution
from simopt.problems.definition import examine
from simopt.problems.goals import with_goals
from simopt.solvers import SolutionIndex
from simopt.stats.pareto import efficient, hypervolume
from studies.problems.service import HELD_OUT, TUNING


class TwoGoals(simopt.SimulationProblem):
    """Minimize g1 and g2, whose noise is three chi-square variables with one degree of freedom."""

    seed_globals = False
    high: int

    def __init__(self) -> None:
        self.variables = {"x": simopt.Integer(0, self.high, size=2)}


class TPA(TwoGoals):
    """Two bowls under noise far larger than their differences, most of which scenarios share."""

    high = 50

    def simulate(self, x: Solution, streams: simopt.Streams) -> dict[str, float]:
        (u, v), (e1, e2, e3) = np.divide(x["x"], 10), streams["noise"].chisquare(1, 3)
        return {"g1": (u - 2 * e1) ** 2 + (v - e2) ** 2, "g2": u**2 + (v - 2 * e3) ** 2}

    def true_outputs(self, x: Solution) -> dict[str, float]:
        """Each noise has a mean of 1 and a variance of 2."""
        u, v = np.divide(x["x"], 10)
        return {"g1": (u - 2) ** 2 + (v - 1) ** 2 + 10, "g2": u**2 + (v - 2) ** 2 + 8}


class TPB(TwoGoals):
    """The efficient solutions lie in a narrow well at x2 = 20, and a broad decoy at x2 = 70."""

    high = 100

    def simulate(self, x: Solution, streams: simopt.Streams) -> dict[str, float]:
        means, (e1, e2) = self.true_outputs(x), streams["noise"].chisquare(1, 2)
        return {"g1": e1 * means["g1"], "g2": e1 * e2 * means["g2"]}

    def true_outputs(self, x: Solution) -> dict[str, float]:
        a, x2 = x["x"][0] / 25, x["x"][1]
        depth, centre, width = (3, 20, 2) if x2 <= 40 else (2, 70, 20)
        f = 4 - depth * math.exp(-(((x2 - centre) / width) ** 2))
        return {"g1": a, "g2": f * (1 - (a / f) ** (0.25 + 3.75 * (f - 1))) if a <= f else 0.0}


class TradeOff(NamedTuple):
    """A problem with two goals, the part of its frontier that counts, and a plan on it."""

    make: Callable[[], Any]
    question: dict[str, Any]
    start: Solution | None = None

    def best_hypervolume(self) -> float:
        """By Pareto local search on the true values: steps in one variable, and in two."""
        problem = self.make()
        definition, space = examine(problem)
        definition = with_goals(
            definition, **{"minimize": (), "maximize": (), **self.question}, points=1
        )
        seen, values = SolutionIndex(space.upper), np.empty((0, 2))
        opened: set[int] = set()
        new = space.encode(self.start or problem.optimal_x)[None]
        while len(new):
            seen.add(new)
            truths = map(problem.true_outputs, space.decode_all(seen[len(values) :]))
            found = [
                [goal.sign * truth[goal.name] for goal in definition.goals]
                if all(need.holds(truth[need.output]) for need in definition.requirements)
                else [1e300] * 2
                for truth in truths
            ]
            values = np.concatenate([values, np.reshape(found, (-1, 2))])
            front = [
                i for i in efficient(values).tolist() if (values[i] < definition.reference).all()
            ]
            near = [
                q
                for i in set(front) - opened
                for p in space.neighbours(seen[i])
                for q in (p, *space.neighbours(p))
            ]
            new, opened = np.array(near), opened | set(front)
        return hypervolume(values, definition.reference)


def _within(*limits: str) -> dict[str, Any]:
    return {"within": limits}


def _both(service: str, *limits: str) -> dict[str, Any]:
    """The cost and one output. The problem's other requirements stay in force."""
    lower = "<=" in limits[1]
    return {
        "minimize": ("cost", service)[: 1 + lower],
        "maximize": (service,)[lower:],
        "within": limits,
    }


_BOTH = {"minimize": ("g1", "g2")}
TRADE_OFFS = {
    "call centre": TradeOff(models.CallCentre, _within("cost <= 900", "wait <= 5")),
    "ward": TradeOff(TUNING["ward"], _within("cost <= 30000", "turned_away <= 0.25")),
    "stations": TradeOff(TUNING["stations"], _within("cost <= 1800", "stay <= 60")),
    "shifts": TradeOff(TUNING["shifts"], _within("cost <= 3600", "answered >= 0.6")),
    "buffers": TradeOff(TUNING["buffers"], _within("cost <= 1000", "throughput >= 0.65")),
    "standby": TradeOff(TUNING["standby"], _within("cost <= 1000", "outage <= 0.3")),
    "emergency": TradeOff(models.EmergencyDepartment, _both("wait", "cost <= 2400", "wait <= 60")),
    "warehouse": TradeOff(
        models.Warehouse, _both("fill_rate_1", "cost <= 70", "fill_rate_1 >= 0.6")
    ),
    "batches": TradeOff(
        TUNING["batches"], _both("lead_time_1", "cost <= 760", "lead_time_1 <= 24")
    ),
    "appointments": TradeOff(HELD_OUT["appointments"], _both("wait", "cost <= 370", "wait <= 32")),
    "microgrid": TradeOff(HELD_OUT["microgrid"], _both("diesel", "cost <= 1270", "diesel <= 0.4")),
    "bikes": TradeOff(HELD_OUT["bikes"], _both("no_bike", "cost <= 1570", "no_bike <= 0.24")),
    "TPA": TradeOff(TPA, _BOTH | _within("g1 <= 16", "g2 <= 14"), {"x": (10, 15)}),
    "TPB": TradeOff(TPB, _BOTH | _within("g1 <= 4", "g2 <= 4"), {"x": (10, 20)}),
}
