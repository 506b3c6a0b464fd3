"""Queues with many servers. Each opens in a state drawn from its long run, so truth is exact."""

import heapq
import math
from typing import ClassVar

import numpy as np

import simopt
from models import erlang
from models.arrivals import arrival_times
from models.truth import Solution, poisson_weights
from studies.problems.service.base import ServiceProblem


class Ward(ServiceProblem):
    """Beds in one ward; at most 5% of patients turned away. Times are in days."""

    rate, mean_stay, log_spread, horizon = 7.0, 6.2, 0.7, 70.0
    requirements = ("turned_away <= 0.05",)
    best: ClassVar[Solution] = {"beds": 49}

    def __init__(self) -> None:
        self.variables = {"beds": simopt.Integer(1, 200)}

    def simulate(self, x: Solution, streams: simopt.Streams) -> dict[str, float]:
        free_at = self._opening(x["beds"], streams["opening"])
        arrivals = arrival_times(streams["arrivals"], self.rate, self.horizon)
        leaving = arrivals + self._stays(streams["stays"], len(arrivals))
        lost = 0
        for arrival, leaves in zip(arrivals.tolist(), leaving.tolist(), strict=True):
            if free_at[0] <= arrival:
                heapq.heapreplace(free_at, leaves)
            else:
                lost += 1
        return self._outputs(x, {"turned_away": lost / (self.rate * self.horizon)})

    def _stays(self, stream: np.random.Generator, count: int) -> np.ndarray:
        return self.mean_stay * stream.lognormal(-(self.log_spread**2) / 2, self.log_spread, count)

    def _opening(self, beds: int, stream: np.random.Generator) -> list[float]:
        """When each bed comes free, in order."""
        at_most = poisson_weights(self.rate * self.mean_stay, beds + 1).cumsum()
        taken = int(at_most.searchsorted(stream.random() * at_most[-1]))
        # Stays under way are biased by their length, which only rescales a lognormal.
        shares = stream.random(200)[:taken]
        left = shares * self._stays(stream, taken) * math.exp(self.log_spread**2)
        return [0.0] * (beds - taken) + sorted(left.tolist())

    def _expected(self, x: Solution) -> float:
        return 450.0 * x["beds"]

    def _means(self, x: Solution) -> dict[str, float]:
        return {"turned_away": erlang.share_lost(x["beds"], self.rate * self.mean_stay)}


class Stations(ServiceProblem):
    """Staff at five stations in series; a limit on the mean stay.

    A Jackson network. A station that cannot keep up opens with a backlog too long to clear by
    luck, so it sends on a Poisson stream at its full speed and the truth stays exact.
    """

    rate, horizon, backlog = 1.0, 80.0, 90
    service_times = (4.3, 8.6, 3.2, 11.4, 6.5)
    wages = (22, 31, 45, 18, 27)
    requirements = ("stay <= 40",)
    best: ClassVar[Solution] = {"staff": (6, 11, 5, 15, 8)}

    def __init__(self) -> None:
        self.variables = {"staff": simopt.Integer(1, 40, size=5)}

    def simulate(self, x: Solution, streams: simopt.Streams) -> dict[str, float]:
        arrivals = arrival_times(streams["arrivals"], self.rate, self.horizon)
        time_inside = 0.0
        for station, (staff, service, rate) in enumerate(self._stations(x)):
            opening = streams["opening", station]
            present = self._present(staff, rate * service, opening.random())
            later = streams["work", station].exponential(service, len(arrivals))
            work = np.concatenate([opening.exponential(service, present), later])
            arrivals = np.concatenate([np.zeros(present), arrivals])
            leaving = starts(staff, arrivals.tolist(), work.tolist()) + work
            time_inside += (np.minimum(leaving, self.horizon) - arrivals).sum()
            arrivals = np.sort(leaving[leaving < self.horizon])
        return self._outputs(x, {"stay": time_inside / (self.rate * self.horizon)})

    def _stations(self, x: Solution) -> list[tuple[int, float, float]]:
        """Each station's staff, mean service time, and the rate that reaches it."""
        stations, rate = [], self.rate
        for staff, service in zip(x["staff"], self.service_times, strict=True):
            stations.append((staff, service, rate))
            rate = min(rate, staff / service)
        return stations

    def _present(self, staff: int, load: float, uniform: float) -> int:
        if staff < erlang.least_stable(load):
            return staff + self.backlog
        return erlang.customers_present(staff, load, uniform)

    def _mean_present(self, staff: int, service: float, rate: float) -> float:
        load = rate * service
        if staff < erlang.least_stable(load):
            return staff + self.backlog + (rate - staff / service) * self.horizon / 2
        return load + erlang.mean_queue(staff, load)

    def _expected(self, x: Solution) -> float:
        return float(np.dot(self.wages, x["staff"]))

    def _means(self, x: Solution) -> dict[str, float]:
        return {"stay": sum(self._mean_present(*s) for s in self._stations(x)) / self.rate}


class Shifts(ServiceProblem):
    """Agents on seven overlapping shifts; 90% of calls answered within half a minute.

    Each of ten periods is a queue of its own. One whose agents cannot keep up answers no call
    in time.
    """

    rates = (0.7, 1.2, 1.8, 2.0, 1.5, 1.3, 1.7, 1.6, 1.1, 0.7)
    handling_time, period, in_time = 6.0, 20.0, 0.5
    # The first period and the number of periods of each shift.
    shifts = ((0, 4), (1, 5), (2, 3), (3, 5), (4, 4), (5, 4), (6, 4))
    wages = (88, 99, 66, 97, 80, 83, 92)
    requirements = ("answered >= 0.9",)
    best: ClassVar[Solution] = {"agents": (6, 5, 5, 2, 2, 3, 7)}

    def __init__(self) -> None:
        self.variables = {"agents": simopt.Integer(0, 25, size=len(self.shifts))}
        periods = range(len(self.rates))
        self._covers = np.array([[a <= p < a + n for a, n in self.shifts] for p in periods], int)

    def simulate(self, x: Solution, streams: simopt.Streams) -> dict[str, float]:
        late = 0
        for index, (agents, rate) in enumerate(self._periods(x)):
            stream = streams["calls", index]
            arrivals = arrival_times(stream, rate, self.period)
            late += self._late(agents, rate * self.handling_time, arrivals, stream)
        return self._outputs(x, {"answered": 1 - late / (sum(self.rates) * self.period)})

    def _late(
        self, agents: int, load: float, arrivals: np.ndarray, stream: np.random.Generator
    ) -> int:
        if agents < erlang.least_stable(load):
            return len(arrivals)
        # What depends on the staffing is drawn last, so that all plans get the same calls.
        later = stream.exponential(self.handling_time, len(arrivals)).tolist()
        present = erlang.customers_present(agents, load, stream.random())
        work = stream.exponential(self.handling_time, present).tolist() + later
        answered = starts(agents, [0.0] * present + arrivals.tolist(), work)[present:]
        return int(np.count_nonzero(answered > arrivals + self.in_time))

    def _periods(self, x: Solution) -> list[tuple[int, float]]:
        return list(zip((self._covers @ x["agents"]).tolist(), self.rates, strict=True))

    def _share_late(self, agents: int, rate: float) -> float:
        load = rate * self.handling_time
        if agents < erlang.least_stable(load):
            return 1.0
        return erlang.share_waiting_longer(agents, load, self.in_time / self.handling_time)

    def _expected(self, x: Solution) -> float:
        return float(np.dot(self.wages, x["agents"]))

    def _means(self, x: Solution) -> dict[str, float]:
        late = sum(rate * self._share_late(agents, rate) for agents, rate in self._periods(x))
        return {"answered": 1 - late / sum(self.rates)}


def starts(servers: int, arrivals: list[float], work: list[float]) -> np.ndarray:
    """When each service begins, first come first served."""
    free_at, begun = [0.0] * servers, []
    for arrival, duration in zip(arrivals, work, strict=True):
        start = free_at[0] if free_at[0] > arrival else arrival
        heapq.heapreplace(free_at, start + duration)
        begun.append(start)
    return np.array(begun)
