import itertools
from collections import Counter

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.stats import chisquare

from simopt.solvers import AHA, COMPASS, ISAHA, ISC, RSPLINE
from simopt.solvers.aha import HyperboxSearch, hyperbox
from simopt.solvers.compass import CompassSearch, facing
from simopt.solvers.local_search import allocation

BEST = np.array([5, 6])
VISITED = np.array([BEST, [1, 5], [9, 8], [5, 0], [2, 11], [9, 2], [11, 11], [5, 12]])
GRID = np.array(list(itertools.product(range(13), repeat=2)))


def around_best(b):
    return b.visit(VISITED, lambda p: 1.0 + (p != BEST).any(axis=1))


def promising_area():
    to_visited = np.linalg.norm(GRID[:, None] - VISITED, axis=2)
    return GRID[to_visited[:, 0] <= to_visited.min(axis=1)]


def assert_uniform_on(region, drawn):
    counts = Counter(map(tuple, drawn.tolist()))
    assert set(counts) == set(map(tuple, region.tolist()))
    assert chisquare(list(counts.values())).pvalue > 0.001


@pytest.mark.parametrize("constraint", [None, "x0 + x1 <= 12", lambda x: x["x0"] + x["x1"] <= 12])
def test_compass_draws_uniformly_from_the_enumerated_area(bench, constraint):
    b = bench([12, 12], [constraint] if constraint else [])
    area = promising_area()
    drawn = CompassSearch(b.archive, around_best(b), 2000, 2, "uniform").sample_area()
    assert_uniform_on(area[area.sum(axis=1) <= 12] if constraint else area, drawn)


def test_coordinate_sampling_covers_just_the_axes_of_the_area(bench):
    b = bench([12, 12])
    area = promising_area()
    drawn = CompassSearch(b.archive, around_best(b), 500, 2, "coordinate").sample_area()
    assert np.array_equal(np.unique(drawn, axis=0), area[(area == BEST).any(axis=1)])


def test_a_facing_point_is_never_redundant_by_linear_programming():
    offsets = np.unique(np.random.default_rng(0).integers(-20, 21, size=(30, 3)), axis=0) * 1.0
    limits = (offsets**2).sum(axis=1)
    found = np.flatnonzero(facing(offsets))
    assert 3 < len(found) < 20
    for i in found:
        others = np.delete(2 * offsets, i, axis=0), np.delete(limits, i)
        farthest = linprog(-2 * offsets[i], *others, bounds=(-1000, 1000))
        assert -farthest.fun > limits[i]


def test_the_hyperbox_ends_at_the_nearest_visited_values():
    low, high = hyperbox(BEST, VISITED, np.array([12, 12]))
    assert (low.tolist(), high.tolist()) == ([2, 5], [9, 8])
    low, high = hyperbox(BEST, np.array([BEST, [7, 6]]), np.array([12, 12]))
    assert (low.tolist(), high.tolist()) == ([0, 0], [7, 12])


@pytest.mark.parametrize("constraints", [[], ["x0 + x1 <= 12"]])
def test_aha_draws_uniformly_from_the_box_with_its_faces(bench, constraints):
    b = bench([12, 12], constraints)
    box = GRID[((GRID >= [2, 5]) & (GRID <= [9, 8])).all(axis=1)]
    drawn = HyperboxSearch(b.archive, around_best(b), 2000, 2).sample_area()
    assert_uniform_on(box[box.sum(axis=1) <= 12] if constraints else box, drawn)


def test_the_allocation_follows_the_published_schedule():
    assert [allocation(5, k) for k in (1, 2, 3, 10, 100, 1000)] == [5, 5, 6, 12, 24, 36]


@pytest.mark.parametrize(
    "solver", [COMPASS(), COMPASS("coordinate"), AHA(), ISC(), ISAHA(), RSPLINE()], ids=repr
)
def test_ends_at_a_local_minimum_of_a_rugged_function(bench, solver):
    table = np.random.default_rng(3).random((15, 15, 15))
    b = bench([14, 14, 14], budget=3000)
    b.run(solver.search(b.task), lambda p: table[tuple(p.T)])
    best = b.task.recommendation()
    assert table[tuple(best)] < table[tuple(b.task.space.neighbours(best).T)].min()
