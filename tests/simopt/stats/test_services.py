"""Shifts, priorities and changing arrival rates, against queueing theory."""

import itertools
import math

import numpy as np
import pytest
import simpy

from simopt import Estimate, ProblemError, Streams
from simopt.stats import (
    MonitoredPreemptiveResource,
    MonitoredPriorityResource,
    MonitoredResource,
    arrival_gaps,
)

KINDS = [MonitoredResource, MonitoredPriorityResource, MonitoredPreemptiveResource]


def serve(env, desk, work, *priority):
    """After an interruption, it asks again for what is left."""
    while work > 0:
        with desk.request(*priority) as turn:
            began = None
            try:
                yield turn
                began = env.now
                yield env.timeout(work)
                work = 0
            except simpy.Interrupt:
                work -= 0 if began is None else env.now - began


def two_classes(kind, seed):
    """One server of rate 1, and arrivals at 0.3 for priority 0 and 0.4 for priority 1."""
    env, rng = simpy.Environment(), np.random.default_rng(seed)
    desk = kind(env, warm_up=100)

    def arrivals():
        while True:
            yield env.timeout(rng.exponential(1 / 0.7))
            env.process(serve(env, desk, rng.exponential(), int(rng.random() > 3 / 7)))

    env.process(arrivals())
    env.run(until=2500)
    return desk


def assert_near(values, truth):
    estimate = Estimate.of(list(values))
    assert estimate.mean == pytest.approx(truth, abs=4 * estimate.stderr)
    assert estimate.stderr < 0.08 * truth


def test_priorities_wait_as_cobham_says():
    desks = [two_classes(MonitoredPriorityResource, seed) for seed in range(12)]
    assert_near((d.by_priority[0].waits.mean for d in desks), 0.7 / 0.7)
    assert_near((d.by_priority[1].waits.mean for d in desks), 0.7 / (0.7 * 0.3))
    assert_near((d.by_priority[1].utilisation for d in desks), 0.4)
    assert_near((d.queue_length.mean for d in desks), 0.49 / 0.3)


def test_with_preemption_the_urgent_have_a_queue_of_their_own():
    desks = [two_classes(MonitoredPreemptiveResource, seed) for seed in range(12)]
    assert_near((d.by_priority[0].waits.mean for d in desks), 0.3 / 0.7)
    assert_near((d.utilisation for d in desks), 0.7)
    assert_near((d.by_priority[1].preempted / 2400 for d in desks), 0.3 * 0.4)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("day", "night", "served"), [(4, 1, 60), (4, 0, 48), (0, 3, 39)])
def test_utilisation_is_busy_time_over_time_on_duty(kind, day, night, served):
    env = simpy.Environment()
    desk = kind(env, day)
    for _ in range(200):
        env.process(serve(env, desk, 1))
    env.run(until=11.5)
    desk.capacity = night
    env.run(until=24)
    assert (desk.utilisation, desk.served) == (pytest.approx(1), served)


def test_a_server_that_breaks_down_is_busy_for_its_load_over_its_uptime():
    def run(seed):
        env, rng = simpy.Environment(), np.random.default_rng(seed)
        desk = MonitoredResource(env)

        def breakdowns():
            for capacity, mean in itertools.cycle([(1, 80), (0, 20)]):
                desk.capacity = capacity
                yield env.timeout(rng.exponential(mean))

        def arrivals():
            for gap in arrival_gaps(rng, [2]):
                yield env.timeout(gap)
                env.process(serve(env, desk, 0.1))

        env.process(breakdowns())
        env.process(arrivals())
        env.run(until=2000)
        return desk.utilisation

    assert_near(map(run, range(10)), 0.2 / 0.8)


def test_arrivals_are_poisson_at_each_hours_rate():
    gaps = arrival_gaps(Streams(1)["calls"], [2, 0, 0.25], period=4)
    times = np.cumsum(list(itertools.islice(gaps, 30_000)))
    counts = np.bincount((times // 4).astype(int))[: 3 * 3000].reshape(-1, 3)
    assert counts.mean(axis=0) == pytest.approx([8, 0, 1], abs=4 * math.sqrt(8 / 3000))
    assert counts.var(axis=0) == pytest.approx([8, 0, 1], rel=0.1)
    with pytest.raises(ProblemError, match="above 0"):
        arrival_gaps(Streams(1)["calls"], [0, 0])
