"""The default solver on orders and on reals, and its frontier where no smooth model fits."""

import numpy as np
import pytest

import models
import simopt
from gmab.adaptive.orders.moves import one_move
from studies.problems.orders import Tour
from studies.problems.reals import Newsvendor, Routing
from studies.problems.trade_offs import TRADE_OFFS


def test_a_move_gives_another_order_and_all_are_reached():
    orders, rng = np.tile(np.arange(4), (3000, 1)), np.random.default_rng(0)
    moved = one_move(orders, rng)
    assert (np.sort(moved, axis=1) == orders).all() and (moved != orders).any(axis=1).all()
    assert len(np.unique(one_move(one_move(moved, rng), rng), axis=0)) == 24


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "budget", "share"),
    [
        (models.JobSequence(), 500, 0.02),
        (Tour(10, 1), 500, 0.05),
        (models.Project(), 2000, 0.02),
        (Newsvendor(), 1000, 0.01),
    ],
    ids=lambda value: type(value).__name__,
)
def test_it_comes_near_the_known_best(problem, budget, share):
    result = simopt.optimize(problem, budget, seed=1, validation=0)
    assert problem.true_value(result.x) == pytest.approx(problem.optimum, rel=share)


@pytest.mark.slow
def test_most_runs_come_near_the_best_shares_of_a_routing():
    problem = Routing()
    found = [simopt.optimize(problem, 500, seed=seed, validation=0).x for seed in range(5)]
    assert np.median(list(map(problem.true_value, found))) <= 1.04 * problem.optimum


@pytest.mark.parametrize("budget", [1, 2, 17, 60, 220])
@pytest.mark.parametrize("items", [1, 2, 4, 70])
def test_an_order_of_any_size_spends_any_budget_despite_failures(items, budget):
    @simopt.problem({"order": simopt.Permutation(items)})
    def model(x, streams):
        return np.inf if x["order"][0] == 1 else x["order"].index(0) + streams["n"].random()

    assert simopt.optimize(model, budget, seed=3).replications == budget


@pytest.mark.parametrize("seed", [0, *(pytest.param(s, marks=pytest.mark.slow) for s in (1, 2, 3))])
def test_a_narrow_well_is_on_the_frontier(seed):
    case = TRADE_OFFS["TPB"]
    front = simopt.frontier(case.make(), 5000, **case.question, points=50, validation=0, seed=seed)
    assert sum(row.x["x"][1] == 20 for row in front.solutions) >= 20


def test_a_small_budget_places_the_variables_beside_an_order():
    @simopt.problem({"order": simopt.Permutation(6), "n": simopt.Integer(0, 30, size=2)})
    def model(x, streams):
        disorder = sum(abs(place - item) for place, item in enumerate(x["order"]))
        size = 1 + ((x["n"][0] - 9) / 4) ** 2 + ((x["n"][1] - 22) / 4) ** 2
        return (20 + disorder) * size * streams["day"].gamma(20, 0.05)

    for seed in range(3):
        x = simopt.optimize(model, 100, seed=seed, validation=0).x
        assert x["n"] == pytest.approx((9, 22), abs=1)


@pytest.mark.slow
def test_a_frontier_is_found_although_most_plans_have_perfect_service():
    @simopt.problem({"stock": simopt.Integer(0, 400, size=2)}, objective="sum(stock)")
    def model(x, streams):
        return {"lost": np.maximum(streams["demand"].poisson(20, 2) - x["stock"], 0).sum()}

    for seed in range(3):
        question = {
            "minimize": ["sum(stock)", "lost"],
            "within": ["sum(stock) <= 60", "lost <= 10"],
        }
        front = simopt.frontier(model, 400, **question, validation=0, seed=seed)
        near = [row for row in front.solutions if 13 <= min(row.x["stock"]) <= 30]
        assert len(near) >= 6
