import itertools

import pytest

from models import BusSchedule


def test_optimum():
    assert BusSchedule().optimal_x == {"departures": tuple(range(10, 100, 10))}
    assert BusSchedule().optimum == 5000


def test_optimum_when_the_gaps_cannot_be_equal():
    model = BusSchedule(buses=2, day=11)
    every = [{"departures": times} for times in itertools.product(range(12), repeat=2)]
    assert model.optimum == min(map(model.true_value, every))


@pytest.mark.parametrize(
    ("departures", "wait"),
    [
        ((90, 10, 80, 20, 70, 30, 60, 40, 50), 5000),
        ((0,) * 9, 50_000),
        ((100, 25, 25, 25, 0, 0, 60, 60, 100), 5 * (25**2 + 35**2 + 40**2)),
    ],
)
def test_total_wait(sample, departures, wait):
    x = {"departures": departures}
    assert BusSchedule().true_value(x) == wait
    runs = sample(BusSchedule(), x, 1000)
    runs.assert_mean("total_wait", wait)
    runs.assert_mean("mean_wait", wait / 1000)
    runs.assert_mean("passengers", 1000)


def test_every_timetable_carries_the_same_passengers(sample):
    early, late = (sample(BusSchedule(), {"departures": (time,) * 9}, 20) for time in (5, 70))
    assert (early["passengers"] == late["passengers"]).all()
