import itertools
import math

import numpy as np
import pytest
import simpy
from hypothesis import given, settings
from hypothesis import strategies as st

from simopt import ProblemError, Streams
from simopt.stats import MonitoredResource, Tally, TimeAverage, draws, mser5


def test_tally_leaves_out_the_warm_up():
    env = simpy.Environment()
    tally = Tally(env, warm_up=5)
    tally.record(100)
    assert (tally.count, tally.total) == (0, 0)
    assert math.isnan(tally.mean) and math.isnan(tally.quantile(0.5))
    env.run(until=5)
    for value in (1, 2, 6):
        tally.record(value)
    assert (tally.count, tally.total, tally.mean) == (3, 9, 3)
    assert (tally.quantile(0.5), tally.quantile(1)) == (2, 6)


@settings(derandomize=True, deadline=None)
@given(
    steps=st.lists(st.tuples(st.integers(0, 5), st.integers(-9, 9), st.booleans()), max_size=12),
    warm_up=st.integers(0, 20),
    opening=st.integers(0, 10),
)
def test_time_average_equals_the_mean_over_each_unit_of_time(steps, warm_up, opening):
    env = simpy.Environment(opening)
    average, level, levels = TimeAverage(env, 3, warm_up=warm_up), 3, []
    for duration, value, absolute in steps:
        (average.set if absolute else average.add)(value)
        level = value if absolute else level + value
        levels += [level] * duration
        env.run(env.timeout(duration))
    measured = levels[max(warm_up - opening, 0) :]
    assert (average.value, average.total) == (level, sum(measured))
    assert average.mean == pytest.approx(np.mean(measured) if measured else math.nan, nan_ok=True)


def visit(env, desk, arrival, service, patience=None):
    yield env.timeout(arrival)
    with desk.request() as turn:
        yield turn if patience is None else turn | env.timeout(patience)
        if turn.triggered:
            yield env.timeout(service)


def run_desk(visits, until, capacity=1, warm_up=0):
    env = simpy.Environment()
    desk = MonitoredResource(env, capacity, warm_up=warm_up)
    for one in visits:
        env.process(visit(env, desk, *one))
    env.run(until=until)
    return desk


def test_waits_count_those_served_those_who_gave_up_and_those_still_waiting():
    desk = run_desk([(0, 4), (1, 100), (2, 1, 0.5), (3, 1)], until=10)
    assert sorted(desk.waits.values) == [0, 0.5, 3, 7]
    assert (desk.served, desk.reneged, len(desk.queue)) == (2, 1, 1)
    assert desk.queue_length.mean == pytest.approx(10.5 / 10)
    assert desk.utilisation == 1


def test_requests_made_in_the_warm_up_do_not_count_as_waits():
    desk = run_desk([(0, 6), (1, 1), (5, 1)], until=10, warm_up=4)
    assert (desk.waits.values, desk.served) == ([2], 1)
    assert desk.queue_length.total == 2 + 2
    assert desk.utilisation == pytest.approx(4 / 6)


def test_a_mean_wait_over_nobody_is_nan():
    desk = run_desk([], until=10)
    assert math.isnan(desk.waits.mean)
    assert desk.utilisation == 0


def test_an_interrupted_wait_counts_as_giving_up():
    env = simpy.Environment()
    desk = MonitoredResource(env)
    desk.request()
    waiting = env.process(visit(env, desk, 0, 1))
    waiting.defused = True
    env.run(until=3)
    waiting.interrupt()
    env.run(until=5)
    assert (desk.waits.values, desk.reneged, desk.queue_length.value) == ([0, 3], 1, 0)


@settings(derandomize=True, deadline=None)
@given(
    visits=st.lists(
        st.tuples(st.integers(0, 9), st.integers(0, 6), st.none() | st.integers(0, 4)), max_size=15
    ),
    capacity=st.integers(1, 3),
)
def test_the_waits_add_up_to_the_area_under_the_queue(visits, capacity):
    desk = run_desk(visits, until=10, capacity=capacity)
    assert desk.waits.total == desk.queue_length.total
    assert desk.waits.count == len(visits) == desk.served + desk.reneged + len(desk.queue)
    assert (desk.busy.value, desk.queue_length.value) == (desk.count, len(desk.queue))


def test_two_servers_match_queueing_theory():
    rows = []
    for scenario in range(30):
        streams = Streams(1, scenario)
        arrivals = streams["arrivals"].exponential(1, 700).cumsum()
        visits = zip(arrivals, draws(streams["service"].exponential, 1), strict=False)
        desk = run_desk(visits, until=600, capacity=2, warm_up=30)
        rows.append((desk.waits.mean, desk.queue_length.mean, desk.utilisation))
    stderr = np.std(rows, axis=0, ddof=1) / math.sqrt(len(rows))
    assert (abs(np.mean(rows, axis=0) - (1 / 3, 1 / 3, 1 / 2)) < 3.5 * stderr).all()


@pytest.mark.parametrize("block", [1, 7, 256, 10.0])
def test_draws_are_the_streams_own_whatever_the_block(block):
    drawn = list(itertools.islice(draws(Streams(1)["a"].normal, 5, scale=2, block=block), 600))
    assert drawn == Streams(1)["a"].normal(5, 2, 600).tolist()
    assert type(drawn[0]) is float


def test_draws_of_a_choice_are_plain_values():
    kind = next(draws(Streams(1)["a"].choice, ["walk-in", "booked"], p=[0, 1]))
    assert (kind, type(kind)) == ("booked", str)


def settling(seed):
    return 10 * np.exp(-np.arange(1000) / 30) + np.random.default_rng(seed).normal(size=1000)


@pytest.mark.parametrize("seed", range(5))
def test_mser5_follows_its_definition_at_any_scale(seed):
    series = settling(seed)
    means = series.reshape(-1, 5).mean(axis=1)
    expected = 5 * np.argmin([means[cut:].var() / len(means[cut:]) for cut in range(101)])
    assert mser5(series) == mser5(series + 1e9) == mser5(series * 2.0**-60) == expected


def test_mser5_cuts_a_known_start_and_nothing_of_a_constant():
    assert mser5([50] * 35 + [1, 2] * 100) == 35
    assert mser5([0.1] * 103) == 0


def test_mser5_averages_replications():
    rows = [settling(seed) for seed in range(10)]
    assert mser5(rows) == mser5(np.mean(rows, axis=0))


def test_mser5_warns_of_a_series_that_never_settles():
    with pytest.warns(UserWarning, match="not settled"):
        assert mser5(range(100)) == 50


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mser5([1, 2, 3]), "at least 20"),
        (lambda: mser5([[1] * 30, [1] * 29]), "equal length"),
        (lambda: mser5([math.nan] * 30), "finite"),
        (lambda: mser5("waits"), "list of numbers"),
        (lambda: draws(Streams(1)["a"].exponential(5)), "a distribution and then"),
        (lambda: draws(Streams(1)["a"].exponential, size=3), "no size"),
        (lambda: draws(Streams(1)["a"].exponential, block=0), "block"),
        (lambda: draws(Streams(1)["a"].exponential, block=10**12), "block"),
        (lambda: Tally(20), "simpy.Environment"),
        (lambda: Tally(simpy.Environment()).quantile(95), "share"),
        (lambda: TimeAverage(simpy.Environment(), warm_up=-1), "warm_up"),
        (lambda: MonitoredResource(simpy.Environment(), -1), "capacity"),
    ],
)
def test_bad_input_is_refused_by_name(call, message):
    with pytest.raises(ProblemError, match=message):
        call()
