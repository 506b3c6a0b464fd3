"""Nurses by shift, for patients of whom the urgent go first."""

import itertools
from collections.abc import Sequence
from typing import Any

import simpy
from simpy.events import ProcessGenerator

import simopt
from simopt.stats import MonitoredPriorityResource, arrival_gaps, draws

from .parameters import each, limit_events, not_negative, positive, share, whole_between

URGENT, ROUTINE = 0, 1
SHIFTS, SHIFT_HOURS = 3, 8


class WalkInClinic(simopt.SimulationProblem):
    """A clinic that never closes: the cheapest nurses for three shifts that keep waits short.

    Times are in minutes. `hourly_arrivals` has the patients an hour, for each of some equal parts
    of the day. Both targets are over all patients of all days.
    """

    seed_globals = False

    def __init__(
        self,
        *,
        hourly_arrivals: Sequence[float] = (3, 2, 2, 5, 12, 16, 14, 12, 13, 11, 8, 5),
        urgent_share: float = 0.2,
        visit: float = 20,
        wages: float | Sequence[float] = (420, 300, 340),
        days: int = 2,
        max_nurses: int = 15,
    ) -> None:
        self.hourly_arrivals = each(not_negative, hourly_arrivals, "hourly_arrivals")
        self.urgent_share = share(urgent_share, "urgent_share")
        self.visit = positive(visit, "visit")
        self.days = whole_between(days, "days", 1, 1000)
        limit_events(24 * self.days * max(self.hourly_arrivals), "hourly_arrivals or days")
        most = whole_between(max_nurses, "max_nurses", 1, 100)
        self.variables = {"nurses": simopt.Integer(1, most, size=SHIFTS)}
        shifts = enumerate(each(not_negative, wages, "wages", SHIFTS))
        self.objective = " + ".join(f"{wage:.15g}*nurses[{shift}]" for shift, wage in shifts)
        self.requirements = ("share(urgent_wait <= 10) >= 0.9", "quantile(wait, 0.9) <= 45")

    def simulate(self, x: dict[str, Any], streams: simopt.Streams) -> dict[str, Any]:
        env = simpy.Environment()
        nurses = MonitoredPriorityResource(env, 0)

        def rota() -> ProcessGenerator:
            for on_duty in itertools.cycle(x["nurses"]):
                nurses.capacity = on_duty
                yield env.timeout(60 * SHIFT_HOURS)

        def patient(priority: int, visit: float) -> ProcessGenerator:
            with nurses.request(priority) as turn:
                yield turn
                yield env.timeout(visit)

        def arrivals() -> ProcessGenerator:
            rates = [rate / 60 for rate in self.hourly_arrivals]
            gaps = arrival_gaps(streams["arrivals"], rates, period=24 * 60 / len(rates))
            visits = draws(streams["visits"].gamma, 3, self.visit / 3)
            for gap, visit, chance in zip(
                gaps, visits, draws(streams["urgency"].random), strict=True
            ):
                yield env.timeout(gap)
                env.process(patient(URGENT if chance < self.urgent_share else ROUTINE, visit))

        env.process(rota())
        env.process(arrivals())
        env.run(until=24 * 60 * self.days)
        return {
            "wait": nurses.waits.values,
            "urgent_wait": nurses.by_priority[URGENT].waits.values,
            "utilisation": nurses.utilisation,
        }
