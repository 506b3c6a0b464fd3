"""Problems to judge a solver on. Do not tune on them."""

import functools
from typing import Any, ClassVar

import numpy as np
from scipy import signal, special

import simopt
from models.truth import Solution
from studies.problems.service.base import ServiceProblem


class Appointments(ServiceProblem):
    """Minutes between twelve appointments; the shortest clinic that keeps waits in bounds.

    Some patients do not come. Consultations take whole minutes, lognormal but for that, so the
    truth is a convolution. A replication is ten clinics, and the cost, which is the minutes
    until the doctor may leave, has noise. `best` is the best known.
    """

    mean_times = (14, 14, 28, 14, 14, 14, 28, 14, 20, 14, 28, 14)
    log_spread, no_show, longest, clinics, long_wait = 0.5, 0.1, 120, 10, 30
    requirements = ("wait <= 8", "long_waits <= 0.07")
    best: ClassVar[Solution] = {"gaps": (10, 10, 35, 15, 15, 15, 35, 15, 20, 10, 25)}

    def __init__(self) -> None:
        self.variables = {"gaps": simopt.Integer(0, 90, step=5, size=len(self.mean_times) - 1)}
        logs = np.log((np.arange(self.longest + 1) + 0.5) / np.array(self.mean_times)[:, None])
        at_most = special.ndtr(logs / self.log_spread + self.log_spread / 2)
        self._at_most = self.no_show + (1 - self.no_show) * at_most / at_most[:, -1:]

    def simulate(self, x: Solution, streams: simopt.Streams) -> dict[str, float]:
        uniform = streams["consultations"].random((len(self.mean_times), self.clinics))
        times = np.array([a.searchsorted(u) for a, u in zip(self._at_most, uniform, strict=True)])
        booked = np.cumsum([0, *x["gaps"]])[:, None]
        before = times.cumsum(axis=0) - times
        begun = before + np.maximum.accumulate(booked - before)
        waits = (begun - booked) * (uniform > self.no_show)
        expected = waits.size * (1 - self.no_show)
        return {
            "cost": float((begun[-1] + times[-1]).mean()),
            "wait": float(waits.sum() / expected),
            "long_waits": float((waits > self.long_wait).sum() / expected),
        }

    def _expected(self, x: Solution) -> float:
        return sum(x["gaps"]) + _mean(self._waits(x)[-1]) + float((1 - self._at_most[-1]).sum())

    def _means(self, x: Solution) -> dict[str, Any]:
        waits = self._waits(x)
        return {
            "wait": np.mean([_mean(chances) for chances in waits]),
            "long_waits": np.mean([chances[self.long_wait + 1 :].sum() for chances in waits]),
        }

    def _waits(self, x: Solution) -> list[np.ndarray]:
        """For each appointment, the chances of a wait of 0, 1, 2, ... minutes."""
        waits = [np.ones(1)]
        for gap, times in zip(x["gaps"], np.diff(self._at_most, prepend=0), strict=False):
            done = np.convolve(waits[-1], times)
            waits.append(np.append(done[: gap + 1].sum(), done[gap + 1 :]))
        return waits


def _mean(chances: np.ndarray) -> float:
    return float(chances @ np.arange(len(chances)))


class Microgrid(ServiceProblem):
    """Panels, turbines and a battery for an island; limits on demand unserved and on diesel.

    A replication is twelve weeks in steps of half a day, with dull and calm spells that last.
    The generator covers what the battery cannot, up to its size. There is no formula: the mean
    over fixed scenarios stands in for the truth, and `best` is the best known.
    """

    steps, scenarios, demand, efficiency = 168, 12_000, 100.0, 0.85
    prices: ClassVar[dict[str, float]] = {
        "panels": 11,
        "turbines": 47,
        "battery": 1.7,
        "generator": 2.6,
    }
    requirements = ("unserved <= 0.02", "diesel <= 0.1")
    best: ClassVar[Solution] = {"panels": 28, "turbines": 5, "battery": 70, "generator": 50}

    def __init__(self) -> None:
        self.variables = {
            "panels": simopt.Integer(0, 150),
            "turbines": simopt.Integer(0, 40),
            "battery": simopt.Integer(0, 1000, step=10),
            "generator": simopt.Integer(0, 150, step=5),
        }

    def simulate(self, x: Solution, streams: simopt.Streams) -> dict[str, float]:
        sun, wind, demand = _weather(streams["weather"], self.steps, 1)[:, :, 0]
        surplus = x["panels"] * sun + x["turbines"] * wind - self.demand * demand
        charge, short = x["battery"] / 2, []
        for flow in np.minimum(surplus, self.efficiency * surplus).tolist():
            charge += flow
            if charge < 0:
                short.append(-charge)
                charge = 0.0
            elif charge > x["battery"]:
                charge = x["battery"]
        return self._outputs(x, self._shares(sum(short), np.minimum(short, x["generator"]).sum()))

    def _shares(self, short: float, diesel: float) -> dict[str, float]:
        expected = self.demand * self.steps
        return {"unserved": (short - diesel) / expected, "diesel": diesel / expected}

    def _expected(self, x: Solution) -> float:
        return float(sum(price * x[name] for name, price in self.prices.items()))

    def _means(self, x: Solution) -> dict[str, float]:
        charge, short, diesel = np.full(self.scenarios, x["battery"] / 2, np.float32), 0.0, 0.0
        for sun, wind, demand in zip(*_fixed_weather(self.steps, self.scenarios), strict=True):
            surplus = x["panels"] * sun + x["turbines"] * wind - self.demand * demand
            charge += np.minimum(surplus, self.efficiency * surplus)
            lacking = np.maximum(-charge, 0)
            short += float(lacking.mean())
            diesel += float(np.minimum(lacking, x["generator"]).mean())
            charge = charge.clip(0, x["battery"])
        return self._shares(short, diesel)


def _weather(stream: np.random.Generator, steps: int, scenarios: int) -> np.ndarray:
    """A panel's yield, a turbine's yield, and demand over its mean, by step and scenario."""
    memory = 0.7
    shocks = stream.standard_normal((3, steps, scenarios))
    shocks[:, 1:] *= np.sqrt(1 - memory**2)
    sky, air, use = signal.lfilter([1], [1, -memory], shocks, axis=1)
    day = np.arange(steps)[:, None] % 2
    sun = day * 8 * special.expit(1.2 * sky - 0.4 * air)
    wind = 30 * np.minimum(np.exp(1.1 * air - 1.4), 1)
    return np.array([sun, wind, (0.8 + 0.4 * day) * np.exp(0.15 * use - 0.15**2 / 2)])


@functools.cache
def _fixed_weather(steps: int, scenarios: int) -> np.ndarray:
    return _weather(np.random.default_rng(0), steps, scenarios).astype(np.float32)


class Bikes(ServiceProblem):
    """Docks, and bikes at dawn, at seven stations; limits on finding no bike and no dock.

    In each slot of the day a station sees a hire, a return or nothing, with chances that follow
    the commuters. A bike more is a free dock less, so neither direction is safe. Each station
    is a Markov chain, which gives the truth. A replication is two days.
    """

    slots, days, dock_cost, bike_cost = 120, 2, 5, 8
    activity = (0.55, 0.35, 0.7, 0.25, 0.45, 0.6, 0.3)
    # How far hires outweigh returns in the morning. The evening is the reverse.
    tides = (0.6, 0.35, -0.55, 0.7, 0.0, -0.3, -0.65)
    constraints = tuple(f"bikes[{n}] <= docks[{n}]" for n in range(len(activity)))
    requirements = ("no_bike <= 0.06", "no_dock <= 0.04")
    best: ClassVar[Solution] = {
        "docks": (21, 14, 25, 12, 12, 18, 14),
        "bikes": (16, 9, 4, 9, 5, 4, 3),
    }

    def __init__(self) -> None:
        self.variables = {
            "docks": simopt.Integer(4, 60, size=len(self.activity)),
            "bikes": simopt.Integer(0, 60, size=len(self.activity)),
        }
        tide = np.outer(self.tides, np.sin(2 * np.pi * (np.arange(self.slots) + 0.5) / self.slots))
        self._hires = np.array(self.activity)[:, None] * (1 + tide) / 2
        self._returns = np.array(self.activity)[:, None] - self._hires

    def simulate(self, x: Solution, streams: simopt.Streams) -> dict[str, float]:
        uniform = streams["riders"].random((self.days, *self._hires.shape))
        changes = (uniform > 1 - self._returns).astype(int) - (uniform < self._hires)
        no_bike = no_dock = 0
        for day in changes.tolist():
            for docks, bikes, station in zip(x["docks"], x["bikes"], day, strict=True):
                for change in filter(None, station):
                    if bikes + change < 0:
                        no_bike += 1
                    elif bikes + change > docks:
                        no_dock += 1
                    else:
                        bikes += change
        return self._outputs(x, self._shares(no_bike / self.days, no_dock / self.days))

    def _shares(self, no_bike: float, no_dock: float) -> dict[str, float]:
        return {"no_bike": no_bike / self._hires.sum(), "no_dock": no_dock / self._returns.sum()}

    def _expected(self, x: Solution) -> float:
        return float(self.dock_cost * sum(x["docks"]) + self.bike_cost * sum(x["bikes"]))

    def _means(self, x: Solution) -> dict[str, float]:
        stations = enumerate(zip(x["docks"], x["bikes"], strict=True))
        refused = [self._refused(n, docks)[bikes] for n, (docks, bikes) in stations]
        return self._shares(*np.sum(refused, axis=0))

    def _refused(self, station: int, docks: int) -> np.ndarray:
        return _refused(tuple(self._hires[station]), tuple(self._returns[station]), docks)


@functools.lru_cache(maxsize=1024)
def _refused(hires: tuple[float, ...], returns: tuple[float, ...], docks: int) -> np.ndarray:
    """For each number of bikes at dawn, the expected hires and returns refused; from dusk back."""
    ahead = np.zeros((docks + 1, 2))
    for hire, back in zip(reversed(hires), reversed(returns), strict=True):
        after_hire = np.vstack([np.add(ahead[0], (1, 0)), ahead[:-1]])
        after_return = np.vstack([ahead[1:], np.add(ahead[-1], (0, 1))])
        ahead = hire * after_hire + back * after_return + (1 - hire - back) * ahead
    return ahead
