import pytest

import simopt
from simopt.solvers import AHA, COMPASS, GMIA, GPS, ISAHA, ISC, RSPLINE


@pytest.mark.parametrize(
    ("solver", "name", "value"),
    [
        (COMPASS, "sampling", "latin"),
        (COMPASS, "samples", 0),
        (AHA, "replications", 2.5),
        (AHA, "samples", 10**9),
        (ISC, "delta", 0),
        (ISC, "sampling", None),
        (ISAHA, "population", 1),
        (GPS, "sigma", float("nan")),
        (GPS, "replications", 1),
        (GMIA, "design", 5000),
        (RSPLINE, "growth", 1),
    ],
)
def test_a_bad_setting_is_named(solver, name, value):
    with pytest.raises(simopt.ProblemError, match=name):
        solver(**{name: value})


def test_whole_floats_are_counts():
    assert repr(AHA(samples=10.0)) == "AHA(samples=10, replications=5)"


@pytest.mark.parametrize("make", [lambda size: GPS(sigma=size), lambda size: ISC(delta=size)])
def test_a_setting_is_in_the_units_of_the_objective(make):
    def visited(factor, size):
        problem = simopt.problem({"v": simopt.Integer(0, 9, size=2)})(
            lambda x, streams: factor * (sum(x["v"]) + streams["noise"].normal())
        )
        result = simopt.optimize(problem, 600, solver=make(size), seed=1, validation=0)
        return [(row.x, row.n) for row in result.solutions]

    assert visited(1, 0.5) == visited(1024, 512) != visited(1, 512)
