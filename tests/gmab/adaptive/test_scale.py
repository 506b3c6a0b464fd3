"""The default solver where the ranges are typed generously, mirrored, or have no noise."""

import numpy as np
import pytest

import simopt
from simopt import Integer
from studies.problems.generated import generate


def excess(problem, budget, seed):
    x = simopt.optimize(problem, budget, seed=seed, validation=0).x
    return problem.true_value(x) / problem.optimum - 1


@pytest.mark.parametrize("typing", ["100 times too wide", "mirrored and wide", "shifted"])
def test_the_way_of_typing_costs_little(typing):
    assert np.mean([excess(generate("queues", s, typing), 200, s) for s in (40, 41)]) < 0.1


def test_one_objective_in_a_corner_of_its_ranges_is_found():
    problems = {seed: generate("priced queues", seed, "100 times too wide") for seed in (40, 41)}
    assert np.mean([excess(problem, 300, seed) for seed, problem in problems.items()]) < 0.1


@pytest.mark.slow
def test_no_run_on_a_stock_network_is_very_dear():
    assert max(excess(generate("networks", seed), 1000, seed) for seed in range(4)) < 0.6


def test_a_huge_value_that_does_the_work_of_a_small_one_is_pruned():
    @simopt.problem(
        {"batch": Integer(0, 4000), "stock": Integer(0, 4000, size=5)},
        objective="batch + sum(stock)",
        requirements="late <= 0.05",
    )
    def plant(x, streams):
        """Batches from 2,900 meet the target, and so do those up to 100; between, more is safer."""
        of_batch = 0.0 if x["batch"] <= 100 else np.exp(-x["batch"] / 1000) - 0.005
        of_stock = np.exp(-np.array(x["stock"]) / 100).mean()
        return {"late": (of_batch + of_stock) * streams["day"].gamma(100, 0.01)}

    batches = [simopt.optimize(plant, 300, seed=s, validation=0).x["batch"] for s in range(4)]
    assert max(batches) <= 100


def test_a_model_without_noise_is_not_repeated_for_most_of_the_budget():
    calls = []

    @simopt.problem({"a": Integer(0, 50)})
    def model(x, streams):
        calls.append(x["a"])
        return (x["a"] - 7) ** 2

    with pytest.warns(UserWarning, match="identical"):
        assert simopt.optimize(model, 1000, seed=1).x == {"a": 7}
    assert len(set(calls)) == 51 and len(calls) < 500


def test_a_search_that_has_seen_only_a_plateau_does_not_settle():
    @simopt.problem({"a": Integer(0, 999, size=3)})
    def flat(x, streams):
        return 100 + streams["noise", *x["a"]].normal()

    result = simopt.optimize(flat, 200, tolerance=5, seed=1)
    assert result.stopped == "budget"


def test_small_differences_among_a_few_plans_are_no_plateau():
    @simopt.problem({"a": Integer(1, 4)})
    def gentle(x, streams):
        return 100 + 0.7 * x["a"] + streams["noise", x["a"]].normal()

    result = simopt.optimize(gentle, 300, seed=1)
    assert result.x == {"a": 1}
    assert "go_on" not in [line.kind for line in result.advice]
