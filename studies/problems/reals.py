"""Noisy problems with real decisions, whose true values are known."""

import functools
from typing import Any

import numpy as np
from scipy import optimize, special

import models
import simopt
from models.truth import Solution, SolvedProblem


class _Smooth(SolvedProblem):
    """One variable, `x`, and a true value with a single minimum."""

    low: Any
    high: Any

    def __init__(self) -> None:
        self.variables = {"x": simopt.Real(self.low, self.high)}

    def _solve(self) -> Solution:
        bounds = list(zip(self.low, self.high, strict=True))
        total = [{"type": "eq", "fun": lambda x: x.sum() - 1}] * bool(self.constraints)
        start = np.full(len(bounds), 1 / len(bounds)) if total else np.quantile(bounds, 0.3, axis=1)
        best = optimize.minimize(
            lambda x: self._expected({"x": x}),
            start,
            method="SLSQP",
            bounds=bounds,
            constraints=total,
            tol=1e-12,
        )
        return {"x": tuple(best.x.tolist())}


class Newsvendor(_Smooth):
    """The price and the stock of a product whose demand falls with its price."""

    low, high = (4, 0), (20, 400)

    def simulate(self, x: Solution, streams: simopt.Streams) -> float:
        price, stock = x["x"]
        return 3 * stock - price * min(stock, streams["demand"].gamma(8, self._scale(price)))

    def _scale(self, price: float) -> float:
        return 600 * np.exp(-price / 6) / 8

    def _expected(self, x: Solution) -> float:
        price, stock = x["x"]
        scale = self._scale(price)
        sold = 8 * scale * special.gammainc(9, stock / scale) + stock * special.gammaincc(
            8, stock / scale
        )
        return 3 * stock - price * sold


class Routing(_Smooth):
    """The shares of a day's work that go to six sites, whose cost rises steeply with their load."""

    low, high = (0,) * 6, (1,) * 6
    constraints = ("sum(x) == 1",)
    capacities = np.array([0.5, 0.3, 0.15, 0.1, 0.25, 0.05])
    prices = np.array([6, 3, 1, 5, 4, 30])

    def simulate(self, x: Solution, streams: simopt.Streams) -> float:
        loads = np.array(x["x"]) * streams["work"].gamma(10, 0.1, 6)
        return float(self.prices @ loads + 4 * (loads**3 / self.capacities**2).sum())

    def _expected(self, x: Solution) -> float:
        shares = np.array(x["x"])
        return self.prices @ shares + 4 * 1.1 * 1.2 * (shares**3 / self.capacities**2).sum()


class Bowl(_Smooth):
    """A tilted bowl in eight variables, with noise that no two solutions share."""

    low, high = (-5,) * 8, (5,) * 8
    common_streams = False
    centre = np.array([1.5, -2, 3.2, 0.4, -3.5, 2, -0.7, 1.1])
    axes = np.linalg.qr(np.random.default_rng(8).standard_normal((8, 8)))[0] * np.geomspace(
        0.4, 2, 8
    )

    def simulate(self, x: Solution, streams: simopt.Streams) -> float:
        return self._expected(x) + streams["noise"].normal(0, 2)

    def _expected(self, x: Solution) -> float:
        return float((((x["x"] - self.centre) @ self.axes) ** 2).sum())


class Network(_Smooth):
    """An activity network of 15 tasks whose paths cross, on a fixed sample for its true value."""

    low, high = (0.05,) * 15, (8,) * 15
    arcs = (
        (0, 1),
        (0, 2),
        (0, 3),
        (1, 2),
        (1, 4),
        (2, 4),
        (2, 5),
        (3, 5),
        (3, 6),
        (4, 7),
        (5, 6),
        (5, 7),
        (6, 8),
        (7, 8),
        (4, 8),
    )

    def simulate(self, x: Solution, streams: simopt.Streams) -> float:
        return self._cost(x["x"], streams["tasks"].standard_exponential(15))

    def _cost(self, means: Any, draws: np.ndarray) -> float:
        done: list[Any] = [0.0] * 9
        for k in sorted(range(15), key=self.arcs.__getitem__):
            start, end = self.arcs[k]
            done[end] = np.maximum(done[end], done[start] + means[k] * draws[k])
        return float(np.mean(done[-1]) + sum(1 / mean for mean in means))

    def _expected(self, x: Solution) -> float:
        return self._cost(x["x"], _exponentials())


@functools.cache
def _exponentials() -> np.ndarray:
    from scipy.stats import qmc

    return np.ascontiguousarray(-np.log1p(-qmc.Sobol(15, seed=1).random(2**14)).T)


class Trough(_Smooth):
    """A curved trough in four variables, which each scenario shifts."""

    low, high = (-2,) * 4, (3,) * 4

    def simulate(self, x: Solution, streams: simopt.Streams) -> float:
        shifts = streams["shifts"].normal(0, 0.2, (2, 3))
        return float((np.square(self._terms(x) + shifts).sum(axis=1)) @ (10, 1))

    def _terms(self, x: Solution) -> np.ndarray:
        values = np.array(x["x"])
        return np.array([values[1:] - values[:-1] ** 2 / 2, values[:-1] - 1])

    def _expected(self, x: Solution) -> float:
        return float((np.square(self._terms(x)) + 0.04).sum(axis=1) @ (10, 1))


REALS = {
    "newsvendor, 2": Newsvendor,
    "trough, 4": Trough,
    "shares, 6": Routing,
    "bowl, 8": Bowl,
    "project, 13": models.Project,
    "network, 15": Network,
}
