"""The Gaussian processes, each against a truth that the test builds."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from gmab.adaptive.directions import Directions
from gmab.adaptive.replications import Design, Replications
from gmab.adaptive.surrogates import exact
from gmab.adaptive.surrogates.convex_curves import _truncated
from gmab.adaptive.surrogates.coordinates import Frame, Inputs, LogWarp
from gmab.adaptive.surrogates.embedding import Embedding
from gmab.adaptive.surrogates.output_models import ExcessModel, GoalModel
from gmab.adaptive.surrogates.region import Region, nearest
from simopt import Integer, Task
from simopt.solvers import Space


def observed(points, groups, values, high=20):
    space = Space({"x": Integer(0, high, size=points.shape[1])})
    task = Task(space, np.random.default_rng(0), points[:0], len(points))
    seen = Replications(task)
    steps = seen.simulate(Design(points, groups))
    next(steps)
    with pytest.raises(StopIteration):
        steps.send(values)
    return space, seen


def fitted(model, points, groups, values):
    """A function from points to the model's means in the output's units, and its deviations."""
    space, seen = observed(points, groups, values)
    solutions, _, table = seen.usable()
    warp = LogWarp(
        space, Embedding(space, np.random.default_rng(0)), np.ones(space.dimensions), points[0]
    )
    frame = Frame(warp, points[0], seen.points[:], np.ones(space.dimensions), 0.45)
    for _ in range(8):
        model.fit(Region(seen, frame, nearest(seen, frame, np.array([0]))), solutions, table[:, 0])

    def predict(where):
        f, variances = model.predict(Inputs(frame, np.array(where)))
        return model.link.mean(f), np.sqrt(variances) * model.link.unit

    return predict


@pytest.mark.parametrize("shared", [0.0, 0.9])
def test_it_learns_how_much_of_the_noise_a_scenario_shares(shared):
    rng, groups = np.random.default_rng(1), np.arange(160) // 4
    points = rng.integers(8, 13, (160, 2))
    noise = shared**0.5 * rng.normal(size=40)[groups] + (1 - shared) ** 0.5 * rng.normal(size=160)
    model = GoalModel(0, False, None)
    predict = fitted(model, points, groups, 0.3 * points[:, 0] + noise)
    assert model.noise.total * model.link.unit**2 == pytest.approx(1, rel=0.5)
    assert model.noise.unshared / model.noise.total == pytest.approx(1 - shared, abs=0.25)
    (low, high), _ = predict([[8, 10], [12, 10]])
    # Four standard errors of least squares on the noise that is not shared
    assert high - low == pytest.approx(1.2, abs=4 * 4 * ((1 - shared) / 160 / 2) ** 0.5)


def test_it_models_the_mean_of_a_skewed_output_and_not_its_median():
    rng = np.random.default_rng(2)
    points = rng.integers(9, 12, (4000, 1))
    waits = rng.lognormal(-0.5, 1, 4000) * 10 / points[:, 0]  # the median is 0.61 of the mean
    predict = fitted(ExcessModel(0, 1.0, 1.0), points, np.arange(4000), waits - 1)
    assert predict([[10]])[0] + 1 == pytest.approx(waits[points[:, 0] == 10].mean(), abs=0.05)


def test_neighbours_count_as_evidence_and_the_intervals_hold():
    covered = []
    for seed in range(20):
        rng = np.random.default_rng(seed)
        points = np.vstack([[10, 10], rng.integers(7, 14, (99, 2))])
        excess = (5 / points).sum(axis=1) * rng.gamma(9, 1 / 9, 100) - 1
        mean, sd = fitted(ExcessModel(0, 1.0, 1.0), points, np.arange(100), excess)([[10, 10]])
        assert sd < 0.4 / 3  # the solution itself has only about three replications
        covered.append(abs(mean) < 2 * sd)
    assert np.mean(covered) >= 0.85


def test_where_no_curve_fits_a_solution_is_judged_by_its_own_replications():
    rng = np.random.default_rng(3)
    truth, points = rng.uniform(-0.8, 2, 21), np.tile(np.arange(21), 30)[:, None]
    values = truth[points[:, 0]] + rng.normal(0, 0.2, len(points))
    means, _ = fitted(ExcessModel(0, 1.0, 1.0), points, np.arange(630), values)(points[:21])
    near = truth < 0.5
    assert means[near] == pytest.approx(truth[near], abs=4 * 0.2 / 30**0.5)


@given(st.floats(-8, 8), st.floats(0.1, 10))
def test_the_moments_of_a_positive_normal(mean, sd):
    found = _truncated(np.array(sd**-2), np.array(mean * sd**-1))
    truth = stats.truncnorm(-mean, np.inf, mean * sd, sd)
    assert found == pytest.approx((truth.mean(), truth.var()), rel=1e-4)


def test_wages_are_recognised_and_a_curve_is_not():
    offsets = np.random.default_rng(4).integers(-5, 6, (8, 3))
    assert exact.plane(offsets, 7.0 + offsets @ [40, 12, -1]) == pytest.approx([7, 40, 12, -1])
    assert exact.plane(offsets, (offsets**2.0).sum(axis=1)) is None
    assert exact.plane(offsets[:4], offsets[:4] @ [1.0, 2, 3]) is None  # any four lie on a plane


def test_repeats_of_a_wait_of_zero_do_not_show_that_there_is_no_noise():
    solutions = np.array([0, 0, 1, 1, 2])
    assert exact.repeats(solutions, np.array([0, 0, 0, 0, 3.0])) == (False, False)
    assert exact.repeats(solutions, np.array([0, 0, 2, 2, 3.0])) == (False, True)
    assert exact.repeats(solutions, np.array([0, 0, 2, 1, 3.0])) == (True, True)


def test_it_learns_which_way_is_dearer():
    points = np.random.default_rng(5).integers(0, 21, (12, 4))
    _, seen = observed(points, np.arange(12), points @ [5.0, -3, 1, -9])
    directions = Directions(seen)
    directions.learn()
    assert directions.signs.tolist() == [1, -1, 1, -1]
