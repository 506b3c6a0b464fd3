import numpy as np
import pytest

from simopt.solvers import RSPLINE
from simopt.solvers.rspline import SamplePath, independent_moves


@pytest.mark.parametrize(
    ("constraints", "start"),
    [([], [5, 5, 5, 5]), ([], [0, 9, 0, 9]), (["x0 + x1 + x2 == 15"], [5, 5, 5, 5])],
    ids=["inside", "corner", "equality"],
)
def test_the_gradient_of_a_plane_is_exact(bench, constraints, start):
    slopes = np.array([3.0, -1.0, 0.5, 2.0])
    for seed in range(5):
        b = bench([9] * 4, constraints, seed)
        basis = independent_moves(b.task.space)
        path = SamplePath(b.task, basis, 1, 0)
        b.run(path.evaluate(np.array([start])), lambda p: p @ slopes)
        gradient = b.run(path.gradient(), lambda p: p @ slopes)
        assert len(basis) == np.linalg.matrix_rank(basis) == 4 - len(constraints)
        assert np.allclose(gradient * path.archive.unit, basis @ slopes)


def test_a_long_slope_takes_logarithmically_many_points(bench):
    b = bench([10**6, 10**6])
    path = SamplePath(b.task, b.task.space.moves, 1, 0)

    def bowl(points):
        return ((points - [700_001, 300_007]) ** 2.0).sum(axis=1)

    b.run(path.evaluate(np.array([[10, 10]])), bowl)
    b.run(path.spline(10), bowl)
    assert path.point.tolist() == [700_001, 300_007]
    assert b.task.spent < 400


def test_each_iteration_has_more_scenarios_which_all_its_solutions_share(bench):
    b = bench([20, 20], budget=600)
    b.run(RSPLINE().search(b.task), lambda p: abs(p - 7.0).sum(axis=1))
    used = {}
    for batch in b.batches[:-1]:
        for point in np.unique(batch.points, axis=0):
            scenarios = batch.scenarios[(batch.points == point).all(axis=1)]
            used[tuple(scenarios.tolist())] = None
    assert list(used)[:3] == [tuple(range(8)), tuple(range(8, 17)), tuple(range(17, 27))]
