"""Reals, orders, bounds for each element, and decimals that were computed."""

import itertools
import json
import math
import re
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simopt
from simopt import Choice, Integer, Permutation, ProblemError, Real
from simopt.cli import main
from simopt.problems.constraints.feasible_point import find_point
from simopt.problems.variables.kinds import checked_variables
from simopt.solvers import Space
from simopt.solvers.registry import entries

MIXED = {
    "stock": Integer([0, 10], [20, 350], step=[1, 10]),
    "share": Real(0, 1, size=3),
    "rate": Real(1e-3, 10, log=True),
    "order": Permutation(["a", "b", "c", "d"]),
}
X = {"stock": (3, 40), "share": (0.2, 0.3, 0.5), "rate": 0.1, "order": ("c", "a", "d", "b")}


def mixed(x, streams):
    cost = abs(x["stock"][0] - 3) + abs(x["stock"][1] - 40) / 50 + abs(math.log(x["rate"] / 0.1))
    cost += 5 * np.abs(np.subtract(x["share"], X["share"])).sum()
    misplaced = sum(abs(i - X["order"].index(item)) for i, item in enumerate(x["order"]))
    return {"cost": cost + misplaced + streams["n"].normal(0, 0.1), "wait": 5 - x["stock"][0]}


def problem(**more):
    return simopt.problem(MIXED, objective="cost", constraints="sum(share) == 1", **more)(mixed)


def space(variables, *constraints):
    return Space(checked_variables(variables), constraints)


def every(own):
    points = np.array(list(itertools.product(*(range(n + 1) for n in own.upper))))
    return own.decode_all(points[own.feasible(points)])


def test_steps_are_the_decimals_that_one_would_type():
    assert [x["a"] for x in every(space({"a": Real(0, 1, step=0.1)}))] == [
        k / 10 for k in range(11)
    ]


@given(st.floats(-1e6, 1e6), st.floats(1e-3, 1e6), st.floats(0, 1), st.booleans())
def test_a_real_comes_back_as_it_was_given(low, width, where, log):
    low = abs(low) + 1e-3 if log else low
    own, value = space({"a": Real(low, low + width, log=log)}), low + where * width
    back = own.decode(point := own.encode({"a": value}))["a"]
    assert low <= back <= low + width
    assert back == pytest.approx(value, rel=2e-7 * log, abs=1e-8 * width + 1e-14 * abs(low))
    assert own.decode(own.encode({"a": back})) == pytest.approx(own.decode(point), rel=1e-12)


def test_the_points_of_a_permutation_are_all_orders_once():
    own = space({"n": Integer(1, 1), "order": Permutation(5)})
    found = every(own)
    assert sorted(x["order"] for x in found) == list(itertools.permutations(range(5)))
    assert all(own.decode(own.encode(x)) == x for x in found)
    assert len(every(space({"order": Permutation(4)}, "order[0] < order[3]"))) == 12


@pytest.mark.parametrize(
    "text",
    [
        "sum(a) == 1",
        "0.37*a[0] + 1.21*a[1] + n == 2.5",
        f"{2**0.5}*a[0] + a[1]/3 + a[2] == 1",
        "3*a[0] == 1",
    ],
)
def test_samples_and_repairs_meet_an_equality_among_reals(text):
    own, rng = space({"a": Real(0, 1, size=3), "n": Integer(0, 5)}, text), np.random.default_rng(0)
    inside = own.sample(20, rng)
    points = np.concatenate(
        [inside, own.repair(rng.integers(own.upper, size=(20, 4)), inside[0], rng)]
    )
    left, right = text.split("==")
    assert len(np.unique(points, axis=0)) > 30
    for x in own.decode_all(points):
        assert eval(left, dict(x)) == pytest.approx(float(right), abs=2e-6)


def test_thirds_and_printed_shares_are_a_valid_start():
    own = space({"a": Real(0, 1, size=3)}, "sum(a) == 1")
    for third in (1 / 3, 0.3333):
        assert sum(map(Fraction, map(str, own.decode(own.encode({"a": [third] * 3}))["a"]))) == 1
    with pytest.raises(ProblemError, match="breaks"):
        own.encode({"a": [0.33] * 3})


@pytest.mark.parametrize(
    "tenths", [np.linspace(0, 1, 11), np.arange(11) * 0.1, np.arange(11, dtype="f4") / 10]
)
def test_computed_decimals_equal_typed_ones(tenths):
    own = {"a": Choice(tenths, ordered=True), "b": Choice(tenths, ordered=True)}
    assert len(every(space(own, "a + b == 1"))) == 11
    assert len(every(space(own, "a <= 0.3", "b == 0"))) == 4
    assert space(own).encode({"a": 0.3, "b": 0.1 + 0.6}).tolist() == [3, 7]


@pytest.mark.parametrize("rate", [1 / 3, 37.5 / 7, 2**0.5, math.pi])
def test_long_decimals_do_not_make_a_feasible_problem_infeasible(rate):
    for plan in [(1, 2, 9), (20, 0, 4), (7, 7, 7)]:
        rates = (rate, rate + 1, rate + 3)
        work, target = (
            " + ".join(map("{}*{}".format, rates, "abc")),
            math.floor(np.dot(rates, plan) - 1e-9),
        )
        texts = f"a + b + c == {sum(plan)}", f"{target} <= {work} <= {target + 1}"
        own = space(dict.fromkeys("abc", Integer(0, 20)), *texts)
        assert own.feasible(find_point(own._rows, own))


@pytest.mark.parametrize(
    ("variable", "message"),
    [
        (Real(1, 0), "swap"),
        (Real(0, 1, log=True), "above 0"),
        (Real(0, 1, step=0.3), "use 0.9 or 1.2"),
        (Real(0, math.inf), "finite"),
        (Integer(0, 1, step=0.1), "Real.*Choice"),
        (Integer([0, 0], [1, 2, 3]), "3 values"),
        (Integer([0, 5], [1, 2]), "element 1"),
        (Permutation("abc"), "list of items"),
        (Permutation([1, 1]), "twice"),
        (Permutation(10**9), "limit is 1,000"),
    ],
)
def test_a_bad_variable_is_refused_by_name(variable, message):
    with pytest.raises(ProblemError, match=message):
        simopt.problem({"v": variable})


def test_an_order_must_have_each_item_once():
    with pytest.raises(ProblemError, match="lacks 'b'"):
        simopt.evaluate(problem(), X | {"order": ("a", "a", "c", "d")})


@pytest.mark.parametrize("solver", sorted(entries("solver")))
def test_every_solver_works_or_refuses_by_name(solver):
    if "gmia" in solver:
        with pytest.raises(ProblemError, match="GMIA"):
            simopt.Search(problem(), 60, solver=solver)
    else:
        x = simopt.optimize(problem(), 60, solver=solver, seed=1).x
        assert sorted(x["order"]) == list("abcd") and sum(x["share"]) == pytest.approx(1)


@pytest.mark.slow
@pytest.mark.parametrize("requirements", [(), "wait <= 2"])
def test_the_default_solver_finds_all_kinds_at_once(requirements):
    result = simopt.optimize(problem(requirements=requirements), 600, seed=1)
    assert result.x["order"] == X["order"]
    assert result.estimate.mean < 1.5  # a random solution costs about 20


@pytest.mark.filterwarnings("ignore:.*were left out")
def test_they_pass_through_stores_tables_and_the_command_line(folder, capsys):
    result = simopt.optimize(problem(), 60, seed=1, store="run.db", start=[X])
    assert simopt.load("run.db") == result
    assert json.loads(result.to_json())["x"]["order"] == list(result.x["order"])
    result.to_csv("table.csv")
    chosen = simopt.select(problem(), "table.csv", top=3, budget=30)
    assert sorted(map(str, (c.x for c in chosen.candidates))) == sorted(
        str(r.x) for r in result.solutions[:3]
    )
    assert "an order of a, b, c and d" in result.report("run.html").read_text(encoding="utf-8")
    assert simopt.check(problem()).ok
    assert simopt.frontier(problem(), 80, minimize=["cost", "wait"], seed=1).solutions
    assert len(simopt.plots.effects(problem(), X, replications=2).get_yticks()) > 10
    assert main(["run", "project", "--budget=60", "--seed=1"]) == 0
    line = " ".join(re.search(r"Recommended(.*?)\n\S", capsys.readouterr().out, re.S)[1].split())
    assert max(map(len, line.split(", ")[1:-1])) <= 6
    assert main(["evaluate", "project", line]) == 0
    assert main(["evaluate", "job-sequence", "order=9,8,7,6,5,4,3,2,1,0"]) == 0
