import json
import logging
import os
import random
import sys
import time

import cloudpickle
import numpy as np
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


@pytest.fixture
def threads():
    options = {"processes": False, "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(
            n_workers=1,
            threads_per_worker=4,
            host="127.0.0.1",
            silence_logs=logging.CRITICAL,
            **options,
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as own,
    ):
        yield own


@pytest.mark.parametrize("from_scenario", [0, 5])
def test_threads_give_the_same_values_on_the_global_generator(threads, from_scenario):
    @simopt.problem({"a": simopt.Integer(0, 9)})
    def model(x, streams):
        return sum(random.random() for _ in range(100_000 * (streams.scenario >= from_scenario)))

    expected = simopt.evaluate(model, {"a": 1}, 30, seed=1)
    assert simopt.evaluate(model, {"a": 1}, 30, seed=1, executor=threads) == expected


def test_threads_run_side_by_side_if_the_model_leaves_the_globals_alone(threads):
    @simopt.problem({"a": simopt.Integer(0, 9)}, objective="began")
    def model(x, streams):
        began = time.monotonic()
        time.sleep(0.3)
        return {"began": began}

    began = sorted(simopt.evaluate(model, {"a": 1}, 9, executor=threads).values)
    assert min(np.diff(began)) < 0.3  # so two overlapped


def test_a_cluster_without_workers_says_so_and_keeps_the_time_limit(threads):
    def leave(search):
        threads.cluster.scale(0)
        while threads.nthreads():
            time.sleep(0.05)

    problem = simopt.problem({"a": simopt.Integer(0, 9)})(noisy)
    with pytest.warns(UserWarning, match="no workers"):
        result = simopt.optimize(problem, 2000, executor=threads, time_limit=4, callback=leave)
    assert (result.stopped, result.x) == ("time_limit", {"a": 0})
