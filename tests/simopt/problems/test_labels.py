"""pandas objects as arguments are read by label, or refused."""

import json
import tracemalloc
from datetime import date
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simopt
from simopt import Choice, Integer, Permutation, ProblemError, Real
from simopt.problems.variables.kinds import checked_variables
from simopt.problems.variables.permutation import from_code, to_code
from simopt.solvers import Space

WARDS = pd.DataFrame({"low": [1, 10], "high": [5, 50], "today": [2, 20]}, index=["icu", "ward"])


def solution(variables, x):
    space = Space(checked_variables(variables))
    return space.decode(space.encode(x))


def test_values_follow_the_labels_of_their_bounds():
    beds = {"beds": Integer(WARDS["low"], WARDS["high"])}
    assert solution(beds, {"beds": WARDS["today"][::-1]}) == {"beds": (2, 20)}
    problem = simopt.problem(beds)(lambda x, streams: x["beds"][0])
    assert simopt.evaluate(problem, {"beds": WARDS["today"][::-1]}, 2).estimate.mean == 2


def test_a_row_of_a_frame_is_a_solution():
    variables = {"x": Integer(0, 9), "s": Real(0, 1, size=2)}
    frame = pd.DataFrame({"s[1]": [0.5], "x": [3], "s[0]": [0.25]})
    expected = {"x": 3, "s": (0.25, 0.5)}
    assert solution(variables, frame) == solution(variables, frame.iloc[0]) == expected


def test_a_sorted_column_is_an_order():
    jobs = pd.Series(["a", "c", "b"])
    assert solution({"o": Permutation(jobs)}, {"o": jobs.sort_values()}) == {"o": ("a", "b", "c")}


@pytest.mark.parametrize(
    ("variable", "value", "message"),
    [
        (Integer(WARDS["low"], WARDS["high"][::-1]), None, "unlike its other bounds"),
        (Real(0, pd.Series([5, 9], index=[1, 2])), None, "numbered from 0"),
        (Integer(0, WARDS), None, "must be a whole number"),
        (Choice(WARDS), None, "needs a list"),
        (Permutation(WARDS), None, "needs a list"),
        (Integer(0, 99, size=2), pd.Series([5, 9], index=[1, 0]), "not the positions"),
        (Integer(0, 99, size=2), WARDS["today"], "not the positions"),
        (Integer(0, 99, size=2), pd.DataFrame([[5, 6], [7, 8]]), "not a frame"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_labels_that_may_mean_another_place_are_refused(variable, value, message):
    with pytest.raises(ProblemError, match=message):
        solution({"v": variable}, {"v": value})


@pytest.mark.parametrize(
    "labels", [[0, 1, 3], [2, 0, 1], ["Fri", "Mon", "Sat"], ["08:00", "10:00", "09:00"]]
)
def test_rates_must_be_one_period_after_another(labels):
    def first_gap(rates):
        return next(simopt.stats.arrival_gaps(np.random.default_rng(1), rates))

    assert first_gap(pd.Series([1, 2, 3], index=[8, 9, 10])) == first_gap([1, 2, 3])
    with pytest.raises(ProblemError, match="one period after another"):
        first_gap(pd.Series([1, 2, 3], index=labels))
    with pytest.raises(ProblemError, match="must be a list"):
        first_gap(pd.DataFrame([[5, 6]]))


def test_a_frame_with_time_down_its_rows_is_not_averaged_over_time():
    with pytest.raises(ProblemError, match="time runs down the rows"):
        simopt.stats.mser5(pd.DataFrame(np.ones((100, 30))))


def test_a_huge_bound_is_refused_before_it_is_copied():
    tracemalloc.start()
    try:
        with pytest.raises(ProblemError, match="limit is 1,000"):
            simopt.problem({"v": Real(np.broadcast_to(0.5, 10**6), 1)})
        assert tracemalloc.get_traced_memory()[1] < 10**6
    finally:
        tracemalloc.stop()


def test_decimals_and_dates_are_exported_as_people_write_them(folder):
    x = {"rate": Decimal("0.25"), "opens": date(2025, 1, 6)}
    variables = {"rate": Choice([x["rate"], Decimal(1)]), "opens": Choice([x["opens"]])}
    problem = simopt.problem(variables)(
        lambda x, streams: float(x["rate"]) + streams["n"].random() / 9
    )
    fresh = simopt.optimize(problem, 20, solver="random", seed=1, store="run.db")
    for result in (fresh, simopt.load("run.db")):
        assert result.x == x and "rate=0.25, opens=2025-01-06" in str(result)
        assert result.to_csv().splitlines()[1].startswith("0.25,2025-01-06,")
        assert solution(variables, json.loads(result.to_json())["x"]) == x


@given(st.sampled_from([1, 40]), st.integers(1, 200), st.integers(0, 99))
def test_the_code_of_an_order_counts_the_smaller_items_that_come_later(rows, items, seed):
    orders = np.random.default_rng(seed).random((rows, items)).argsort()
    expected = [(orders[0, i + 1 :] < orders[0, i]).sum() for i in range(items)]
    assert to_code(orders)[0].tolist() == expected
    assert (from_code(to_code(orders)) == orders).all()
