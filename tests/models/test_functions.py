import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from models import Peaks, Powell, TwinWells, Valley
from simopt import Streams

FUNCTIONS = [Peaks(), TwinWells(20, 2000), Powell(shift=[3, -20, 41, 7]), Valley()]


def test_peaks():
    model = Peaks()
    assert (model.optimal_x, model.optimum) == ({"x": (9000, 9000)}, pytest.approx(-20))
    assert model.true_value({"x": (7000, 9000)}) == pytest.approx(-18, abs=0.05)
    terms = [
        math.sin(0.05 * math.pi * u) ** 6 / 2 ** (2 * ((u - 90) / 50) ** 2) for u in (12.34, 47)
    ]
    assert model.true_value({"x": (1234, 4700)}) == pytest.approx(-10 * sum(terms))


@pytest.mark.parametrize(("dimensions", "optimum"), [(1, -500.04), (5, -2500.22), (20, -10000.87)])
def test_twin_wells(dimensions, optimum):
    model = TwinWells(dimensions)
    assert model.optimal_x == {"x": (56,) * dimensions}
    assert model.optimum == pytest.approx(optimum, abs=0.005)
    assert model.optimum / dimensions == pytest.approx(-500.0436, abs=5e-5)
    assert model.true_value({"x": (-38,) * dimensions}) == pytest.approx(-300 * dimensions)


def test_twin_wells_optimum_follows_the_parameters():
    assert TwinWells(2, depths=[600, 500]).optimal_x == {"x": (-38, -38)}


def test_powell():
    assert (Powell().optimal_x, Powell().optimum) == ({"x": (0, 0, 0, 0)}, 1)
    assert Powell().true_value({"x": (3, -1, 0, 1)}) == 49 + 5 + 1 + 160 + 1
    assert Powell(shift=10).true_value({"x": (13, 9, 10, 11)}) == 216
    assert Powell(shift=[1, 2, 3, 4]).optimal_x == {"x": (1, 2, 3, 4)}


def test_valley():
    x = (0, 50, 3, 17, 44, 9, 21, 30, 2, 38)
    z = (np.array(x) - np.arange(8, 36, 3)) @ stats.ortho_group.rvs(10, random_state=4)
    expected = math.sqrt(1 + np.logspace(0, 1.5, 10) @ z**2)
    assert Valley().true_value({"x": x}) == pytest.approx(expected)
    assert Valley().optimum == 1


@pytest.mark.parametrize(
    ("model", "x", "deviation"),
    [
        (Peaks(), (5, 7000), 1),
        (TwinWells(2, 200), (0, 0), 200),
        (Valley(), (9,) * 10, 5),
        (Powell(), (0, 0, 0, 0), 1),
        (Powell(), (3, -1, 0, 1), math.sqrt(216)),
        (Powell(), (50, 0, 0, 0), 30),
    ],
)
def test_noise_is_normal_and_independent(model, x, deviation):
    count = 20_000
    values = model.simulate_batch([{"x": x}] * count, [Streams(5, i) for i in range(count)])
    noise = (values - model.true_value({"x": x})) / deviation
    assert stats.kstest(noise, "norm").pvalue > 0.001
    assert abs(np.corrcoef(noise[1:], noise[:-1])[0, 1]) < 3.5 / math.sqrt(count)


@pytest.mark.parametrize("model", FUNCTIONS)
@settings(derandomize=True, deadline=None, max_examples=10)
@given(seed=st.integers(0, 2**32), count=st.integers(0, 50))
def test_a_batch_equals_its_rows_to_the_last_bit(model, seed, count):
    low, high = model.bounds["x"]
    points = np.random.default_rng(seed).integers(low, high + 1, (count, model.variables["x"].size))
    xs = [{"x": tuple(point)} for point in points.tolist()]
    streams = [Streams(seed, i, salt=i % 3) for i in range(count)]
    singly = [model.simulate(x, stream) for x, stream in zip(xs, streams, strict=True)]
    assert model.simulate_batch(xs, streams).tolist() == singly
    assert all(type(value) is float for value in singly)


@pytest.mark.parametrize("model", FUNCTIONS)
def test_solutions_never_share_their_noise(model):
    assert model.common_streams is False
    x = model.optimal_x
    assert model.simulate(x, Streams(1, salt=1)) != model.simulate(x, Streams(1, salt=2))
