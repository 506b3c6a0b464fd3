"""Production lines."""

import functools
from typing import ClassVar

import numpy as np
from scipy import optimize

import simopt
from models.truth import Solution
from studies.problems.service.base import ServiceProblem, numbered


class Buffers(ServiceProblem):
    """Eight buffers between nine machines; a throughput target.

    Work times are exponential, and a finished part blocks its machine until there is room. The
    line starts empty, and the throughput is that of the parts after the warm-up. There is no
    formula: the mean over fixed scenarios stands in for the truth, and `best` is the best known.
    """

    work_times = (0.9, 1.0, 0.8, 1.1, 0.95, 0.75, 1.05, 0.9, 0.85)
    slot_costs = (10, 11, 12, 14, 15, 17, 18, 20)
    parts, warm_up, scenarios = 140, 40, 16_000
    requirements = ("throughput >= 0.78",)
    best: ClassVar[Solution] = {"slots": (5, 5, 5, 6, 3, 4, 5, 3)}

    def __init__(self) -> None:
        self.variables = {"slots": simopt.Integer(0, 30, size=len(self.slot_costs))}

    def simulate(self, x: Solution, streams: simopt.Streams) -> dict[str, float]:
        work = streams["work"].exponential(size=(self.parts, len(self.work_times)))
        # When each part left each machine. A list opens with a zero for each place that is free
        # at the start, so entry n is when the machine before it may pass on part n.
        left = [[0.0] * (slots + 1) for slots in (0, *x["slots"])]
        machines = list(zip(left, [*left[1:], [0.0] * self.parts], strict=True))
        for part, times in enumerate((work * self.work_times).tolist()):
            now = 0.0
            for (own, following), time in zip(machines, times, strict=False):
                now = (own[-1] if own[-1] > now else now) + time
                if following[part] > now:
                    now = following[part]
                own.append(now)
        measured = self.parts - self.warm_up
        return self._outputs(x, {"throughput": measured / (now - left[-1][-1 - measured])})

    def _expected(self, x: Solution) -> float:
        return float(np.dot(self.slot_costs, x["slots"]))

    def _means(self, x: Solution) -> dict[str, float]:
        """The same recursion for all scenarios at once, keeping only the parts that can block."""
        slots, depth = x["slots"], max(x["slots"]) + 2
        left = np.zeros((depth, len(self.work_times), self.scenarios), np.float32)
        for part, times in enumerate(_fixed_work(self.work_times, self.parts, self.scenarios)):
            now, before = left[part % depth], left[(part - 1) % depth]
            for machine, own in enumerate(now):
                np.maximum(before[machine], now[machine - 1] if machine else before[0], out=own)
                own += times[machine]
                if machine < len(slots):
                    np.maximum(own, left[(part - slots[machine] - 1) % depth, machine + 1], out=own)
            if part == self.warm_up - 1:
                start = now[-1].astype(float)
        return {"throughput": ((self.parts - self.warm_up) / (now[-1] - start)).mean()}


@functools.cache
def _fixed_work(means: tuple[float, ...], parts: int, scenarios: int) -> np.ndarray:
    """Antithetic pairs, which lessen the error of the mean."""
    uniform = np.random.default_rng(0).random((parts, len(means), scenarios // 2), np.float32)
    uniform += np.float32(2**-26)  # never 0
    work = np.concatenate([np.log(uniform), np.log1p(-uniform)], axis=2)
    work *= -np.array(means, np.float32)[:, None]
    return work


class Batches(ServiceProblem):
    """Batch sizes, speeds and twelve fitters for three cells; limits on lead times and scrap.

    A lead time is U-shaped in the batch size: small batches drown the machine in set-ups, and
    large ones are slow to gather. Tools drift within a batch, so for scrap less is safer. Each
    cell is an Erlang/M/1 queue of batches in its long run, or behind a backlog if overloaded.
    """

    rates = (6.0, 10.0, 4.0)
    set_up_times = (1.2, 3.6, 5.5)
    speed_costs = (9, 6, 14)
    set_up_costs = (25, 80, 90)
    drifts = (0.0015, 0.0005, 0.0014)
    batches, overload, backlog = 80, 0.98, 70
    common_streams = False
    constraints = ("sum(fitters) == 12",)
    requirements = ("lead_time_1 <= 6", "lead_time_2 <= 4", "lead_time_3 <= 8", "scrap <= 0.015")
    best: ClassVar[Solution] = {"batch": (11, 23, 15), "speed": (12, 28, 9), "fitters": (2, 5, 5)}

    def __init__(self) -> None:
        self.variables = {
            "batch": simopt.Integer(1, 80, size=3),
            "speed": simopt.Integer(5, 40, size=3),
            "fitters": simopt.Integer(1, 8, size=3),
        }

    def simulate(self, x: Solution, streams: simopt.Streams) -> dict[str, float]:
        leads = [self._lead_time(*cell, streams["cell", n]) for n, cell in self._cells(x)]
        parts = np.multiply(x["batch"], self.batches)
        scrapped = streams["scrap"].binomial(parts, np.multiply(self.drifts, x["batch"]))
        return self._outputs(x, self._service(leads, scrapped / parts))

    def _cells(self, x: Solution) -> list[tuple[int, tuple[int, float, float]]]:
        """Each cell's batch size, rate of parts, and mean time to set up and run a batch."""
        times = np.divide(self.set_up_times, x["fitters"]) + np.divide(x["batch"], x["speed"])
        return list(enumerate(zip(x["batch"], self.rates, times.tolist(), strict=True)))

    def _lead_time(self, size: int, rate: float, time: float, stream: np.random.Generator) -> float:
        gaps = stream.gamma(size, 1 / rate, self.batches)
        work = stream.exponential(time, self.batches)
        if rate * time / size >= self.overload:
            first = self.backlog * time
        else:
            busy = _chance_of_waiting(size, rate * time)
            first = stream.exponential(time / (1 - busy)) * (stream.random() < busy)
        # Lindley's recursion: the waits are a random walk that is held at zero.
        walk = np.append(first, work[:-1] - gaps[1:]).cumsum()
        waits = walk - np.minimum(np.minimum.accumulate(walk), 0)
        return (gaps * ((size - 1) / (2 * size)) + waits + work).mean()

    def _mean_lead_time(self, size: int, rate: float, time: float) -> float:
        gathering = (size - 1) / (2 * rate)
        if rate * time / size >= self.overload:
            growth = (time - size / rate) * (self.batches - 1) / 2
            return gathering + (self.backlog + 1) * time + growth
        return gathering + time / (1 - _chance_of_waiting(size, rate * time))

    def _service(self, lead_times: list[float], scrap: np.ndarray) -> dict[str, float]:
        return {**numbered("lead_time", lead_times), "scrap": scrap @ self.rates / sum(self.rates)}

    def _expected(self, x: Solution) -> float:
        set_ups = np.divide(self.rates, x["batch"])
        return float(np.dot(self.speed_costs, x["speed"]) + set_ups @ self.set_up_costs)

    def _means(self, x: Solution) -> dict[str, float]:
        leads = [self._mean_lead_time(*cell) for _, cell in self._cells(x)]
        return self._service(leads, np.multiply(self.drifts, x["batch"]))


@functools.lru_cache(maxsize=4096)
def _chance_of_waiting(size: int, parts_in_a_service: float) -> float:
    """The root in (0, 1) of s = A(μ(1 − s)), where A is the transform of an Erlang gap."""
    return optimize.brentq(lambda s: (1 + (1 - s) / parts_in_a_service) ** -size - s, 0, 0.999)
