import itertools

import pytest

from models import Inventory


@pytest.mark.parametrize(
    ("s", "q", "cost"),
    [
        (17, 36, 106.1684),
        (16, 37, 106.1750),
        (20, 10, 111.1405),
        (50, 50, 139.5692),
        (100, 100, 207.4251),
        (1, 1, 218.4333),
    ],
)
def test_exact_and_simulated_costs_match_reference_values(sample, s, q, cost):
    x = {"s": s, "q": q}
    assert Inventory().true_value(x) == pytest.approx(cost, abs=5e-5)
    sample(Inventory(), x, 1500).assert_mean("cost", cost)


def test_optimum(sample):
    model = Inventory()
    assert model.optimal_x == {"s": 17, "q": 36}
    assert model.optimum == pytest.approx(106.1684, abs=5e-5)
    assert sample(model, model.optimal_x, 2000)["cost"].std() == pytest.approx(3.9, abs=0.25)


def test_truth_follows_the_parameters(sample):
    model = Inventory(periods=7, demand=3, order_cost=9, shortage_cost=20, max_s=9, max_q=14)
    every = [{"s": s, "q": q} for s, q in itertools.product(range(1, 10), range(1, 15))]
    assert model.optimum == min(map(model.true_value, every))
    sample(model, model.optimal_x, 4000).assert_mean("cost", model.optimum)


def test_outputs_add_up(sample):
    runs = sample(Inventory(), {"s": 5, "q": 30}, 20)
    parts = runs["ordering_cost"] + runs["holding_cost"] + runs["shortage_cost"]
    assert parts == pytest.approx(runs["cost"])


def test_fill_rate_is_the_share_of_demand_met_from_stock(sample):
    # Two units are there each period, against a demand that is nearly always larger.
    runs = sample(Inventory(periods=1000), {"s": 1, "q": 1}, 20)
    runs.assert_mean("fill_rate", 2 / 25)
    assert (sample(Inventory(), {"s": 100, "q": 1}, 20)["fill_rate"] == 1).all()
