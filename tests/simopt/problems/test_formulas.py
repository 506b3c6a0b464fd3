"""An objective as linear text."""

import pytest

import simopt
from simopt import Choice, Integer

VARIABLES = {"beds": Integer(1, 9), "staff": Integer(0, 5, size=2), "size": Choice([1, 2.5, 10])}
X = {"beds": 4, "staff": (2, 3), "size": 2.5}


def value(objective, outputs):
    def model(x, streams):
        x.clear()
        return outputs

    return simopt.evaluate(
        simopt.problem(VARIABLES, objective=objective)(model), X, 2
    ).estimate.mean


@pytest.mark.parametrize(
    ("objective", "expected"),
    [
        ("beds", 4),
        ("40*sum(staff) + 12*beds + 5*wait", 258),
        ("(staff[1] - wait) / 4 + 2*size - 1", 4.25),
        ("sum([10, 100] * staff)", 320),
    ],
)
def test_variables_and_outputs_add_up(objective, expected):
    assert value(objective, {"wait": 2}) == expected


@pytest.mark.parametrize("name", ["beds", "beds + wait", "mean wait (min)", "a-b"])
def test_an_output_of_exactly_that_name_wins(name):
    assert value(name, {name: 77, "wait": 2}) == 77


@pytest.mark.parametrize(
    ("objective", "missing"), [("beds + wiat", "wiat"), ("beds * wait", "beds")]
)
def test_a_missing_output_is_named(objective, missing):
    with pytest.raises(simopt.ProblemError, match=f"without '{missing}"):
        value(objective, {"wait": 2})


def test_ask_and_tell_and_a_store_work_it_out_too(tmp_path):
    problem = simopt.problem(VARIABLES, objective="beds + wait")(
        lambda x, streams: {"wait": streams["n"].normal(9 / x["beds"], 0.01)}
    )
    search = simopt.Search(problem, 60, seed=1)
    while not search.done:
        search.tell([problem.simulate(*trial) for trial in search.ask()])
    simopt.optimize(problem, 60, seed=1, store=tmp_path / "run.db")
    assert search.result() == simopt.load(tmp_path / "run.db")
    assert search.result().estimate.mean == pytest.approx(6, abs=0.02)
