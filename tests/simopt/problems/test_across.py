"""One plan for several cases."""

import math
import random

import pandas as pd
import pytest

import simopt
from simopt import Integer, ProblemError, Streams

SEASONS = {"summer": {"rate": 2}, "winter": {"rate": 6}}


def desk(**options):
    options = {"objective": "cost", "requirements": ["wait <= 1.1"]} | options

    @simopt.problem({"n": Integer(1, 12)}, parameters={"rate": 4, "wage": 10}, **options)
    def model(x, streams):
        luck = streams["day"].uniform(0.99, 1.01)
        load = x["rate"] / x["n"]
        waits = [load * luck * k / 5 for k in range(1, 6)]
        cost = x["wage"] * x["n"] + x["rate"]
        return {"cost": cost, "wait": load * luck, "waits": waits, "luck": luck + random.random()}

    return model


@pytest.mark.parametrize(
    ("weights", "cost"),
    [
        (None, 34),
        ([3, 1], 33),
        ({"winter": 1, "summer": 3}, 33),
        (pd.Series({"winter": 0.25, "summer": 0.75}), 33),
        ([1, 0], 32),
    ],
)
def test_the_objective_is_the_weighted_mean(weights, cost):
    found = simopt.evaluate(desk().across(SEASONS, weights), {"n": 3}, 5, seed=1)
    assert found.estimate.mean == pytest.approx(cost)
    assert found.requirements == {"summer: wait <= 1.1": "met", "winter: wait <= 1.1": "missed"}


def test_every_case_sees_the_scenario_that_it_would_see_alone():
    outputs = desk().across(SEASONS).simulate({"n": 3}, Streams(5))
    alone = desk().given(rate=6).simulate({"n": 3}, Streams(5))
    assert outputs["summer: luck"] == outputs["winter: luck"] == alone["luck"]
    assert outputs["winter: wait"] == alone["wait"]


@pytest.mark.parametrize(
    ("requirement", "best"),
    [
        ("wait <= 1.1", 6),
        ("waits <= 0.8", 8),
        ("mean(waits) <= 0.55", 7),
        ("share(waits <= 0.7) >= 0.7", 7),
        ("quantile(waits, 0.7) <= 0.7", 7),
        ("wait / cost <= 0.01", 8),
        ("wait <= wage / 9", 6),
    ],
)
def test_each_requirement_holds_in_each_case(requirement, best, tmp_path):
    problem, store = desk(requirements=[requirement]).across(SEASONS), tmp_path / "run.db"
    result = simopt.optimize(problem, 300, solver="random", seed=1, store=store)
    assert result.x == {"n": best}
    assert set(result.requirements) == {f"{label}: {requirement}" for label in SEASONS}
    assert simopt.load(store) == result


@pytest.mark.parametrize("constraint", ["n >= rate", lambda x: x["n"] >= x["rate"]])
def test_each_constraint_holds_in_each_case(constraint):
    problem = desk(requirements=[], constraints=[constraint]).across(SEASONS)
    assert simopt.optimize(problem, 100, solver="random", seed=1).x == {"n": 6}
    with pytest.raises(ProblemError, match="in winter"):
        simopt.evaluate(problem, {"n": 3})


def test_a_formula_takes_the_parameters_of_each_case():
    problem = desk(objective="wage * n").across({"low": {}, "high": {"wage": 20}})
    assert simopt.evaluate(problem, {"n": 2}, 2).estimate.mean == 30


def test_a_model_of_one_number_and_an_infeasible_case():
    @simopt.problem({"n": Integer(1, 9)}, parameters={"rate": 1})
    def model(x, streams):
        return x["rate"] if x["n"] >= x["rate"] else math.inf

    both = model.across(SEASONS)
    assert [both.simulate({"n": n}, Streams(0)) for n in (6, 5)] == [4, math.inf]


def test_given_changes_what_the_cases_share():
    problem = desk().across(SEASONS)
    assert problem.parameters == {"wage": 10}
    assert simopt.evaluate(problem.given(wage=1), {"n": 3}, 2).estimate.mean == 7
    with pytest.raises(ProblemError, match="'summer' sets 'rate'"):
        problem.given(rate=1)


def test_workers_and_a_frontier():
    problem = desk().across(SEASONS)
    serial, pooled = (simopt.evaluate(problem, {"n": 6}, 6, seed=1, workers=n) for n in (1, 2))
    assert serial == pooled
    front = simopt.frontier(problem, 200, minimize=["cost", "winter: wait"], seed=1)
    for row in front.solutions:
        assert row.outputs["winter: wait"].mean == pytest.approx(6 / row.x["n"], rel=0.01)


@pytest.mark.parametrize(
    ("cases", "weights", "message"),
    [
        ({}, None, "cases must be a dict"),
        ({"a": {"rte": 1}}, None, "case 'a'.*did you mean 'rate'"),
        ({"a": {"n": 1}}, None, "'n' is a decision"),
        ({"a": 3}, None, "case 'a' must be a dict"),
        ({1: {}}, None, "label must be"),
        ({str(i): {} for i in range(101)}, None, "101 cases"),
        (SEASONS, [1], "2 cases and 1 weights"),
        (SEASONS, {"summer": 1, "wintr": 1}, "did you mean 'winter'"),
        (SEASONS, {"summer": 1}, "'winter'"),
        (SEASONS, pd.Series([1, 2]), "which is no case"),
        (SEASONS, [1, -1], "weight of 'winter'"),
        (SEASONS, [0, 0], "above 0"),
    ],
)
def test_bad_cases_are_refused_by_name(cases, weights, message):
    with pytest.raises(ProblemError, match=message):
        desk().across(cases, weights)


def test_a_store_refuses_other_assumptions_by_name_and_ignores_units(tmp_path):
    def run(problem):
        return simopt.optimize(problem, 40, solver="random", seed=1, store=tmp_path / "run.db")

    first = run(desk().across(SEASONS))
    assert run(desk(units={"wait": "min"}).across(SEASONS)) == first
    for other, message in [
        (desk().given(wage=11).across(SEASONS), "'wage' changed from 10 to 11"),
        (
            desk().across(SEASONS | {"winter": {"rate": 7}}),
            "'rate' in 'winter' changed from 6 to 7",
        ),
        (desk().across(SEASONS, [1, 3]), "weight of 'summer'"),
    ]:
        with pytest.raises(simopt.StoreError, match=message):
            run(other)


@pytest.mark.parametrize("objective", ["mean(waits)", "wait / luck"])
def test_an_objective_that_has_no_weighted_mean_is_refused(objective):
    with pytest.raises(ProblemError, match="cannot weigh the cases"):
        simopt.evaluate(desk(objective=objective).across(SEASONS), {"n": 6}, 2)
