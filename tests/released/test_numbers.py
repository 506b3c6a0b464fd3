"""What a seed promises in every release, and the stores that releases have written."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import models
import simopt

HERE = Path(__file__).parent
PLANS = [{"s": 15, "q": 36}, {"s": 18, "q": 36}, {"s": 22, "q": 30}]


def seeded_numbers():
    model, streams = models.Inventory(), simopt.Streams(7, 3, "final")
    found = {"streams": [streams.seed, streams["a", 1].random()]}
    found["evaluate"] = simopt.evaluate(model, PLANS[0], 3, seed=1).values.tolist()
    for method, delta in (("ocba", None), ("kn", 0.5), ("rinott", 0.5)):
        chosen = simopt.select(model, PLANS, method=method, delta=delta, seed=1)
        found[method] = [chosen.replications, *(c.estimate.mean for c in chosen.candidates)]
    for problem in (model, models.FlowLine(), models.TwinWells()):
        result = simopt.optimize(problem, 300, solver="gmab", seed=1)
        found[type(problem).__name__] = [len(result.solutions), result.estimate.mean]
    return found


@simopt.problem(
    {"staff": simopt.Integer(0, 12, size=2), "rule": simopt.Choice(["fifo", None])},
    objective="cost",
    requirements="wait <= 5",
    constraints="sum(staff) <= 20",
)
def desks(x, streams):
    wait = sum(streams["wait"].gamma(9, 1.5 / staff) for staff in x["staff"])
    return {"cost": sum(x["staff"]), "wait": wait + (x["rule"] is None)}


@simopt.problem(
    {"share": simopt.Real(0.1, 1), "order": simopt.Permutation(["a", "b", "c"])},
    objective="cost",
    requirements="wait <= 5",
)
def shares(x, streams):
    wait = streams["wait"].gamma(9, 0.25 / x["share"]) + x["order"].index("b")
    return {"cost": 10 * x["share"], "wait": wait}


def menu(front):
    return [
        [row.x["share"], "".join(row.x["order"]), row.outputs["wait"].mean]
        for row in front.solutions
    ]


def run_desks(budget, store):
    start = {"staff": (9, 9), "rule": None}
    return simopt.optimize(desks, budget, seed=1, start=start, on_error="skip", store=store)


def run_frontier(budget, store):
    return simopt.frontier(shares, budget, seed=1, within="wait <= 30", points=4, store=store)


def run_benchmark(runs, store):
    return simopt.benchmark("inventory", "gmab", 60, runs, marks=2, store=store)


def restored(name):
    with closing(sqlite3.connect("old.db")) as file:
        file.executescript((HERE / name).read_text(encoding="utf-8"))
    return "old.db"


@pytest.fixture(scope="module")
def released():
    return json.loads((HERE / "numbers.json").read_text(encoding="utf-8"))


def test_a_seed_keeps_its_numbers(released):
    for name, numbers in seeded_numbers().items():
        assert numbers == pytest.approx(released[name], rel=1e-12), name


def test_a_finished_run_of_the_default_solver_gives_its_result_and_goes_on(released, folder):
    store = restored("run_store_1.sql")
    for result in (simopt.load(store), run_desks(80, store), simopt.load(store)):
        found = [list(result.x["staff"]), result.outputs["wait"].mean, len(result.failures)]
        assert found == released["desks"]
    assert run_desks(160, store).replications == 160


def test_a_stored_frontier_gives_its_menu_and_goes_on(released, folder):
    store = restored("run_store_2.sql")
    for front in (simopt.load(store), run_frontier(80, store)):
        assert menu(front) == released["menu"]
    assert run_frontier(160, store).replications == 160


def test_a_benchmark_store_serves_its_runs(released, folder):
    runs = run_benchmark(3, restored("benchmark_store_1.sql")).runs
    assert [run.seconds for run in runs[:2]] == released["seconds"]
