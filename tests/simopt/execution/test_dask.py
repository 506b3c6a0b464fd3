import json
import logging
import os
import sys

import cloudpickle
import pytest

import simopt
from simopt.cli import main

distributed = pytest.importorskip("distributed")
cloudpickle.register_pickle_by_value(sys.modules[__name__])  # workers cannot import a test


@pytest.fixture(scope="module")
def client():
    import dask

    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 1}),
        # The cluster would else retire a worker that is down again 15 seconds after it first died.
        dask.config.set({"distributed.deploy.lost-worker-timeout": "1h"}),
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            silence_logs=logging.CRITICAL,
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


def noisy(x, streams):
    return streams["n"].normal(x["a"])


def test_a_lost_worker_changes_nothing(client, tmp_path):
    fuse = tmp_path / "fuse"

    def model(x, streams):
        try:
            fuse.unlink()
        except FileNotFoundError:
            return noisy(x, streams)
        os._exit(1)

    def light(search):
        if search.iterations == 2:
            fuse.touch()

    decorate = simopt.problem({"a": simopt.Integer(0, 50)})
    executor = client.get_executor()
    result = simopt.optimize(decorate(model), 200, seed=1, executor=executor, callback=light)
    assert result.iterations > 2 and not fuse.exists()
    assert result == simopt.optimize(decorate(noisy), 200, seed=1)


def test_a_solution_that_kills_every_worker_is_the_one_blamed(client):
    class Sweep(simopt.Solver):
        def search(self, task):
            yield [[2], [3]] * 4
            yield [[1], [0], [2], [3]]

    problem = simopt.problem({"a": simopt.Integer(0, 3)})(
        lambda x, streams: x["a"] + streams["n"].random() if x["a"] else os._exit(1)
    )
    result = simopt.optimize(problem, 50, solver=Sweep(), executor=client, on_error="skip")
    assert [failure.x for failure in result.failures] == [{"a": 0}]
    assert result.x == {"a": 1}


def test_the_command_line_reaches_a_scheduler(client, capsys):
    arguments = ["run", "inventory", "--budget", "150", "--seed", "1", "--json"]
    assert main([*arguments, "--scheduler", client.scheduler.address]) == 0
    remote = json.loads(capsys.readouterr().out)
    main(arguments)
    assert remote == json.loads(capsys.readouterr().out)


def test_a_frontier_is_the_same_on_a_cluster(client):
    problem = simopt.problem({"a": simopt.Integer(0, 9)})(noisy)
    question = {"minimize": "objective", "maximize": "a", "seed": 1}
    there = simopt.frontier(problem, 80, **question, executor=client)
    assert there == simopt.frontier(problem, 80, **question) and len(there.solutions) > 3
