"""The models with an order, with reals and with shifts."""

import itertools

import numpy as np
import pytest

import models
import simopt
from simopt.solvers import Space
from studies.problems.orders import Jobs, Tour
from studies.problems.reals import REALS


@pytest.mark.parametrize(
    "make", [models.JobSequence, lambda: Jobs(12, 1), lambda: Tour(6, 1), *REALS.values()]
)
def test_replications_average_to_the_true_value(make):
    model = make()
    space = Space(model.variables, model.constraints)
    x = space.decode(space.sample(1, np.random.default_rng(1))[0])
    estimate = simopt.evaluate(model, x, 2000, seed=1).estimate
    assert estimate.mean == pytest.approx(model.true_value(x), abs=4 * estimate.stderr)


def test_the_best_sequence_is_the_best_of_all():
    model = models.JobSequence(
        steps=[3, 9, 4, 7, 5, 6], weights=[1, 5, 2, 2, 4, 3], due=[9, 3, 6, 4, 12, 8]
    )
    values = (model._expected({"order": order}) for order in itertools.permutations(range(6)))
    assert model.optimum == pytest.approx(min(values))


def test_a_lone_task_is_planned_at_the_root_of_its_effort():
    assert models.Project(stages=[1, 1], effort=[4, 9]).optimal_x["days"] == pytest.approx(
        (2, 3), abs=1e-4
    )


def test_the_clinics_nurses_carry_its_load_and_the_urgent_wait_less():
    outputs = simopt.evaluate(
        models.WalkInClinic(days=5), {"nurses": (6, 6, 6)}, 20, seed=1
    ).outputs
    assert outputs["utilisation"].mean == pytest.approx(103 / 12 / 3 / 6, rel=0.03)
    assert 0.8 < outputs["share(urgent_wait <= 10)"].mean < outputs["share(wait <= 45)"].mean
