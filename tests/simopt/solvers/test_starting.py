"""What a solver is shown of a run."""

import numpy as np
import pytest

import simopt
from simopt import Integer


@simopt.problem(
    {"beds": Integer(10, 30, step=5)},
    objective="2*beds - 10*lost + 1",
    maximize=True,
    requirements=["wait <= 5", "0.2 <= use <= 0.9"],
)
def ward(x, streams):
    return {"lost": 1 / (x["beds"] - 15), "wait": 100 / x["beds"], "use": 0.5}


class Probe(simopt.Solver):
    def search(self, task):
        self.task = task
        self.values = yield simopt.Batch([[0], [1], [2]], [7, 7, 8])
        while True:
            yield [[2]]


class Seeing(Probe):
    handles_requirements = True


def run(solver):
    with pytest.warns(UserWarning, match="all repeats"):
        simopt.optimize(ward, 60, solver=solver, seed=1, on_error="skip")
    return solver


def test_a_solver_that_handles_requirements_sees_outputs_limits_and_the_known_cost():
    solver = run(Seeing())
    points, scenarios, goals, outputs = (part[:3] for part in solver.task.observed(0))
    assert solver.values.tolist() == [-23, np.inf, -39]
    assert (points.ravel().tolist(), scenarios.tolist()) == ([0, 1, 2], [7, 7, 8])
    np.testing.assert_array_equal(goals, [[-23], [np.nan], [-39]])
    np.testing.assert_array_equal(outputs, [[10, 0.5], [np.nan, np.nan], [5, 0.5]])
    assert solver.task.limits.tolist() == [[-np.inf, 5], [0.2, 0.9]]
    assert solver.task.known(points).tolist() == [[-21], [-31], [-41]]
    assert len(solver.task.observed(2).points) == solver.task.spent - 2


def test_any_other_solver_gets_a_penalty():
    solver = run(Probe())
    assert solver.values[0] > -23 and solver.values[2] == -39
    assert not len(solver.task.limits)
