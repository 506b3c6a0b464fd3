import itertools

import pytest
from scipy import stats

from models import BaseStock

COSTLY = {"holding_costs": [0.25, 2.5, 2.5, 0.25], "backorder_cost": 99}


@pytest.mark.parametrize(
    ("parameters", "levels", "cost"),
    [({}, (8, 13, 18, 22), 12.6879), (COSTLY, (11, 14, 18, 26), 74.5636)],
)
def test_optimum_matches_reference_values(sample, parameters, levels, cost):
    model = BaseStock(**parameters)
    assert model.optimal_x == {"levels": levels}
    assert model.optimum == pytest.approx(cost, abs=5e-5)
    sample(model, model.optimal_x, 500).assert_mean("cost", cost)


@pytest.mark.parametrize("levels", [(0, 0, 0, 0), (50, 50, 50, 50), (30, 6, 40, 17), (2, 9, 9, 30)])
def test_simulation_matches_the_recursion_far_from_the_optimum(sample, levels):
    # So short a horizon would show any start-up bias.
    model = BaseStock(**COSTLY, lead_times=[0.1, 0.5, 0.25, 0.3], horizon=0.5)
    x = {"levels": levels}
    sample(model, x, 600).assert_mean("cost", model.true_value(x))


def test_one_stage_is_a_newsvendor(sample):
    model = BaseStock(holding_costs=[1], horizon=50)
    demand = stats.poisson(16 * 0.25)
    assert model.optimal_x == {"levels": (demand.ppf(9 / (9 + 1)),)}
    runs = sample(model, {"levels": (5,)}, 100)
    runs.assert_mean("backorders", demand.expect(lambda units: units - 5, lb=5))
    runs.assert_mean("fill_rate", demand.cdf(4))


def test_optimum_within_tight_bounds_by_trying_all():
    model = BaseStock(holding_costs=[1, 0.2], max_level=9)
    every = [{"levels": levels} for levels in itertools.product(range(10), repeat=2)]
    assert model.optimum == pytest.approx(min(map(model.true_value, every)))


def test_more_stock_never_adds_backorders_in_a_scenario(sample):
    less, more = (sample(BaseStock(), {"levels": (8, 13, 18, last)}, 40) for last in (22, 23))
    assert (more["backorders"] <= less["backorders"] + 1e-12).all()
