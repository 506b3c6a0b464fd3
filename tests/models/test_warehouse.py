import itertools

import pytest
from scipy import stats

from models import Warehouse
from simopt import ProblemError


@pytest.mark.parametrize("x", [Warehouse().optimal_x, {"central": 15, "depots": (16, 0, 7, 9)}])
def test_replications_average_to_the_exact_outputs(x, sample):
    model = Warehouse()
    found = sample(model, x, 250)
    for name, truth in model.true_outputs(x).items():
        found.assert_mean(name, truth)


@pytest.mark.parametrize(("central", "lead_time"), [(0, 6 + 2), (120, 2)])
def test_an_empty_or_a_full_warehouse_leaves_a_poisson_lead_time_demand(central, lead_time):
    outputs = Warehouse().true_outputs({"central": central, "depots": (12, 5, 5, 5)})
    assert outputs["fill_rate_1"] == pytest.approx(stats.poisson.cdf(11, 2.4 * lead_time))


def test_the_optimum_is_the_cheapest_of_all_plans_that_meet_the_targets():
    model = Warehouse(
        rates=(0.5, 0.3),
        fill_rates=0.9,
        transit_times=2,
        depot_holding_costs=(2, 3),
        max_central=8,
        max_depot=6,
    )
    plans = itertools.product(range(9), range(7), range(7))
    outputs = [model.true_outputs({"central": c, "depots": depots}) for c, *depots in plans]
    costs = [o["cost"] for o in outputs if min(o["fill_rate_1"], o["fill_rate_2"]) >= 0.9]
    assert model.optimum == min(costs)


def test_the_documented_optimum():
    assert Warehouse().optimal_x == {"central": 37, "depots": (11, 9, 6, 6)}
    assert Warehouse().optimum == pytest.approx(41.023, abs=5e-4)


def test_targets_out_of_reach_are_refused():
    with pytest.raises(ProblemError, match="below 1"):
        Warehouse(fill_rates=95)
    with pytest.raises(ProblemError, match="no stocks meet"):
        _ = Warehouse(max_depot=3).optimum
