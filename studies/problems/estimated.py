"""Systems whose inputs are known only through data, and whose outputs have exact formulas.

Each can draw a data set, make the problem that a modeller would make of it, and give the exact
outputs of a plan under any inputs. `posterior` draws inputs from the textbook distribution of what
the data leave open, without any code of `simopt.inputs`.
"""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from scipy import special

import simopt
from simopt import inputs

Data = dict[str, np.ndarray]
# The parameters of each input, with a first axis for several versions of the system
Inputs = dict[str, np.ndarray]


class System(ABC):
    """Each decision in `ranges` costs 1 a unit, and moves the output at its place in `limits`."""

    ranges: dict[str, range]
    limits: dict[str, float]
    truth: Inputs

    @abstractmethod
    def data(self, rng: np.random.Generator, times: int) -> Data:
        """With so many times the usual amount."""

    @abstractmethod
    def fitted(self, data: Data) -> dict[str, Any]: ...

    @abstractmethod
    def posterior(self, data: Data, rng: np.random.Generator, n: int) -> Inputs: ...

    @abstractmethod
    def model(self, x: dict[str, Any], streams: simopt.Streams) -> dict[str, Any]: ...

    @abstractmethod
    def exact(self, output: str, level: np.ndarray, given: Inputs) -> np.ndarray:
        """For each version of the inputs, at its own level of the output's decision."""

    def problem(self, data: Data) -> simopt.SimulationProblem:
        made = simopt.problem(
            {name: simopt.Integer(own[0], own[-1]) for name, own in self.ranges.items()},
            parameters=self.fitted(data),
            objective=" + ".join(self.ranges),
            requirements=[f"{name} <= {limit}" for name, limit in self.limits.items()],
        )(self.model)
        made.seed_globals = False
        return made

    def outputs(self, x: dict[str, int], given: Inputs) -> dict[str, np.ndarray]:
        n = len(next(iter(given.values())))
        pairs = zip(self.limits, self.ranges, strict=True)
        return {output: self.exact(output, np.full(n, x[name]), given) for output, name in pairs}

    def needed(self, given: Inputs) -> np.ndarray:
        """For each version of the inputs, the least level of each decision, by bisection."""
        n, columns = len(next(iter(given.values()))), []
        for (output, limit), levels in zip(self.limits.items(), self.ranges.values(), strict=True):
            low, high = np.full(n, levels[0] - 1), np.full(n, levels[-1])
            while (high - low > 1).any():
                middle = (low + high + 1) // 2
                holds = self.exact(output, middle, given) <= limit
                low, high = np.where(holds, low, middle), np.where(holds, middle, high)
            columns.append(high)
        return np.column_stack(columns)

    def cheapest(self, given: Inputs, chance: float = 1.0) -> dict[str, int]:
        """The cheapest plan that meets all limits in that share of the versions."""
        needed = self.needed(given)
        grids = np.meshgrid(*(np.unique(column) for column in needed.T))
        plans = np.column_stack([grid.ravel() for grid in grids])
        shares = np.array([(needed <= plan).all(axis=1).mean() for plan in plans])
        costs = np.where(shares >= chance, plans.sum(axis=1) - shares / 2, np.inf)
        return dict(zip(self.ranges, plans[costs.argmin()].tolist(), strict=True))


def _exponential_mean(values: np.ndarray, rng: np.random.Generator, n: int) -> np.ndarray:
    return values.sum() / rng.gamma(len(values), size=n)


class Machine(System):
    """An M/G/1 queue with lognormal work. How fast must the machine be?"""

    CUSTOMERS, WARM_UP = 1700, 200

    def __init__(self) -> None:
        self.ranges, self.limits = {"speed": range(100, 261)}, {"wait": 1.0}
        self.truth = {"gaps": np.array([1.0]), "work": np.array([[-0.18, 0.6]])}

    def data(self, rng: np.random.Generator, times: int) -> Data:
        gaps = rng.exponential(self.truth["gaps"][0], 100 * times)
        mu, sigma = self.truth["work"][0]
        return {"gaps": gaps, "work": rng.lognormal(mu, sigma, 200 * times)}

    def fitted(self, data: Data) -> dict[str, Any]:
        return {name: inputs.fit(values) for name, values in data.items()}

    def posterior(self, data: Data, rng: np.random.Generator, n: int) -> Inputs:
        logs = np.log(data["work"])
        sigma = np.sqrt(len(logs) * logs.var() / rng.chisquare(len(logs) - 1, n))
        mu = rng.normal(logs.mean(), sigma / len(logs) ** 0.5)
        return {
            "gaps": _exponential_mean(data["gaps"], rng, n),
            "work": np.column_stack([mu, sigma]),
        }

    def model(self, x: dict[str, Any], streams: simopt.Streams) -> dict[str, Any]:
        gaps = x["gaps"].sample(streams["gaps"], self.CUSTOMERS)
        service = x["work"].sample(streams["work"], self.CUSTOMERS) * 100 / x["speed"]
        backlog = (service - gaps).cumsum()
        waits = backlog - np.minimum.accumulate(backlog.clip(max=0))  # Lindley's recursion
        return {"wait": waits[self.WARM_UP :].mean()}

    def exact(self, output: str, level: np.ndarray, given: Inputs) -> np.ndarray:
        """By Pollaczek and Khinchine's formula."""
        mu, sigma = given["work"].T
        mean = np.exp(mu + sigma**2 / 2) * 100 / level
        idle = (1 - mean / given["gaps"]).clip(1e-9)
        return mean**2 * np.exp(sigma**2) / given["gaps"] / (2 * idle)


class Helpline(System):
    """Calls that find all agents busy go to an outside firm. How many agents on each shift?

    Nobody waits, so the calls in progress are those of an M(t)/M/∞ queue, a Poisson number.
    """

    OPENS, HOURS, POINTS = 8, 8, 12

    def __init__(self) -> None:
        self.ranges = {"early": range(20, 71), "late": range(20, 71)}
        self.limits = {"busy_early": 0.05, "busy_late": 0.1}
        rates = [1.5, 2.5, 3.5, 3.0, 2.5, 3.0, 2.5, 1.5]
        self.truth = {"calls": np.array([rates]), "talk": np.array([10.0])}

    def data(self, rng: np.random.Generator, times: int) -> Data:
        counts = rng.poisson(60 * self.truth["calls"][0], (10 * times, self.HOURS))
        hours = 24 * np.arange(len(counts))[:, None] + self.OPENS + np.arange(self.HOURS)
        calls = 60 * (hours.ravel().repeat(counts.ravel()) + rng.random(counts.sum()))
        talk = rng.exponential(self.truth["talk"][0], 100 * times)
        return {"calls": calls, "counts": counts, "talk": talk}

    def fitted(self, data: Data) -> dict[str, Any]:
        return {"calls": inputs.arrivals(data["calls"]), "talk": inputs.fit(data["talk"])}

    def posterior(self, data: Data, rng: np.random.Generator, n: int) -> Inputs:
        rates = rng.gamma(data["counts"].sum(axis=0), size=(n, self.HOURS)) / len(data["counts"])
        return {"calls": rates / 60, "talk": _exponential_mean(data["talk"], rng, n)}

    def model(self, x: dict[str, Any], streams: simopt.Streams) -> dict[str, Any]:
        starts = x["calls"].times(streams["calls"], 1440)
        ends = np.sort(starts + x["talk"].sample(streams["talk"], len(starts)))
        looks = 60 * (self.OPENS + (np.arange(self.HOURS * self.POINTS) + 0.5) / self.POINTS)
        early, late = (starts.searchsorted(looks) - ends.searchsorted(looks)).reshape(2, -1)
        return {"busy_early": (early >= x["early"]).mean(), "busy_late": (late >= x["late"]).mean()}

    def exact(self, output: str, level: np.ndarray, given: Inputs) -> np.ndarray:
        """The share of looks, five minutes apart, that find so many calls or more."""
        talk, load, loads = given["talk"][:, None], 0.0, []
        minutes = 60 * (np.arange(self.POINTS) + 0.5) / self.POINTS
        for rate in given["calls"].T:
            steady = rate[:, None] * talk
            loads.append(steady + (load - steady) * np.exp(-minutes / talk))
            load = steady + (load - steady) * np.exp(-60 / talk)
        shift = loads[: self.HOURS // 2] if output == "busy_early" else loads[self.HOURS // 2 :]
        return special.pdtrc(level[:, None] - 1, np.hstack(shift)).mean(axis=1)


class Shop(System):
    """Two products are stocked up each week, and their inputs have nothing in common.

    The daily sales of bread are resampled. Cake is bought by a share of the visitors.
    """

    DAYS, WEEKS, MOST = 5, 50, 512

    def __init__(self) -> None:
        self.ranges = {"bread": range(50, 151), "cake": range(30, 101)}
        self.limits = {"short_bread": 1.5, "short_cake": 0.6}
        k = np.arange(self.MOST)
        sales = special.binom(k + 7, k) * (1 / 3) ** 8 * (2 / 3) ** k  # negative binomial, mean 16
        self.truth = {"sales": sales[None], "visitors": np.array([25.0]), "buys": np.array([0.4])}

    def data(self, rng: np.random.Generator, times: int) -> Data:
        return {
            "sales": rng.choice(self.MOST, 100 * times, p=self.truth["sales"][0]),
            "visitors": rng.poisson(self.truth["visitors"][0], 20 * times),
            "buys": rng.random(200 * times) < self.truth["buys"][0],
        }

    def fitted(self, data: Data) -> dict[str, Any]:
        fits = {name: inputs.fit(data[name]) for name in ("visitors", "buys")}
        return {"sales": inputs.fit(data["sales"], family="empirical"), **fits}

    def posterior(self, data: Data, rng: np.random.Generator, n: int) -> Inputs:
        """For the sales, Rubin's Bayesian bootstrap."""
        weights = rng.gamma(np.bincount(data["sales"], minlength=self.MOST), size=(n, self.MOST))
        buys, visitors = data["buys"], data["visitors"]
        return {
            "sales": weights / weights.sum(axis=1, keepdims=True),
            "visitors": rng.gamma(visitors.sum(), size=n) / len(visitors),
            "buys": rng.beta(buys.sum() + 0.5, (~buys).sum() + 0.5, n),
        }

    def model(self, x: dict[str, Any], streams: simopt.Streams) -> dict[str, Any]:
        days = self.WEEKS, self.DAYS
        bread = x["sales"].sample(streams["sales"], days).sum(axis=1)
        visitors = x["visitors"].sample(streams["visitors"], days).sum(axis=1)
        bought = x["buys"].sample(streams["buys"], (visitors.max(), self.WEEKS)).cumsum(axis=0)
        cake = bought[visitors - 1, np.arange(self.WEEKS)]
        return {
            "short_bread": (bread - x["bread"]).clip(0).mean(),
            "short_cake": (cake - x["cake"]).clip(0).mean(),
        }

    def exact(self, output: str, level: np.ndarray, given: Inputs) -> np.ndarray:
        if output == "short_bread":
            week = np.fft.irfft(np.fft.rfft(given["sales"]) ** self.DAYS)
            return (week * (np.arange(self.MOST) - level[:, None]).clip(0)).sum(axis=1)
        mean = self.DAYS * given["visitors"] * given["buys"]
        return mean * special.pdtrc(level - 1, mean) - level * special.pdtrc(level, mean)


SYSTEMS: dict[str, type[System]] = {"machine": Machine, "helpline": Helpline, "shop": Shop}
