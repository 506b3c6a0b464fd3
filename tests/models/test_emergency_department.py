import itertools

import pytest

from models import EmergencyDepartment, erlang
from simopt import ProblemError


def plan(*values):
    return dict(zip(EmergencyDepartment().variables, values, strict=True))


@pytest.mark.parametrize("x", [EmergencyDepartment().optimal_x, plan(18, 3, 3, 2, 9)])
def test_replications_average_to_the_exact_outputs(x, sample):
    model = EmergencyDepartment()
    found = sample(model, x, 250)
    for name, truth in model.true_outputs(x).items():
        found.assert_mean(name, truth)


def test_with_staff_for_every_bed_it_is_erlangs_loss_system():
    outputs = EmergencyDepartment().true_outputs(plan(12, 12, 12, 12, 12))
    assert outputs["diverted"] == pytest.approx(erlang.share_lost(12, 19))
    assert outputs["wait"] == 0


def test_with_beds_to_spare_the_doctors_have_erlangs_queue():
    outputs = EmergencyDepartment(max_beds=100).true_outputs(plan(100, 4, 6, 5, 9))
    assert outputs["doctor_wait"] == pytest.approx(erlang.mean_queue(6, 3.8) / 0.1)


def test_the_optimum_is_the_cheapest_of_all_plans_that_meet_the_targets():
    model = EmergencyDepartment(rate=0.025, max_beds=10, max_staff=3)
    plans = itertools.product(range(1, 11), *[range(1, 4)] * 4)
    outputs = [model.true_outputs(plan(*values)) for values in plans]
    met = [o for o in outputs if o["diverted"] <= 0.08 and o["doctor_wait"] <= 12]
    assert model.optimum == min(o["cost"] for o in met if o["wait"] <= 40)


def test_the_documented_optimum():
    assert EmergencyDepartment().optimal_x == plan(27, 2, 5, 3, 6)
    assert EmergencyDepartment().optimum == 1543


@pytest.mark.parametrize("bounds", [{"max_staff": 3}, {"max_beds": 10, "max_staff": 6}])
def test_targets_out_of_reach_are_refused(bounds):
    with pytest.raises(ProblemError, match="no plan meets"):
        _ = EmergencyDepartment(**bounds).optimum
