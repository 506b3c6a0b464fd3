import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from simopt.solvers.archive import Archive


@settings(derandomize=True, max_examples=30, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 3), st.integers(1, 5)), min_size=1, max_size=12))
def test_pooled_statistics_equal_those_of_all_values(bench, visits):
    b, seen = bench([3]), {}

    def noisy(points):
        values = 1e6 + b.rng.standard_normal(len(points))
        seen.setdefault(points[0, 0], []).extend(values)
        return values

    for point, count in visits:
        b.run(b.archive.simulate(b.archive.add([[point]]), count), noisy)
    for point, values in seen.items():
        ids, unit = b.archive.add([[point]]), b.archive.unit
        assert b.archive.n[ids] == len(values)
        assert np.allclose(b.archive.mean[ids] * unit, np.mean(values), rtol=1e-13)
        if len(values) > 1:
            assert np.allclose(b.archive.variance(ids) * unit**2, np.var(values, ddof=1))


def test_an_infinite_solution_is_not_topped_up(bench):
    b = bench([3])
    ids = b.visit([[0], [1]], lambda p: np.where(p[:, 0] == 0, np.inf, 1.0))
    b.run(b.archive.top_up(ids, 10), lambda p: np.ones(len(p)))
    assert b.archive.n[ids].tolist() == [2, 10]


def test_the_jth_replications_share_a_scenario_even_across_the_end_of_the_budget(bench):
    b = bench([3], budget=4)
    archive = Archive(b.task, first_scenario=100)
    steps = archive.top_up(archive.add([[0], [1]]), 3)
    first = next(steps)
    b.task.spent = 4
    assert first.scenarios.tolist() == [100, 101, 102, 100]
    assert steps.send(np.ones(4)).scenarios.tolist() == [101, 102]
