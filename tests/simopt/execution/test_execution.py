import contextlib
import multiprocessing
import os
import random
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import cloudpickle
import psutil
import pytest
import simpy

import simopt
from simopt import Integer, SimulationError

cloudpickle.register_pickle_by_value(sys.modules[__name__])  # workers cannot import a test


def uneven():
    offset = 3

    @simopt.problem({"a": Integer(0, 30)}, constraints=lambda x: x["a"] != 7)
    def model(x, streams):
        first = random.random()
        time.sleep(0.002 * (os.urandom(1)[0] > 200))
        return abs(x["a"] - offset) + first + random.random() + streams["n"].normal()

    return model


def troubled(trouble):
    """The best solution, 0, is the one in trouble."""

    @simopt.problem({"a": Integer(0, 5)})
    def model(x, streams):
        if x["a"] == 0:
            trouble(streams)
        return streams["n"].normal(x["a"], 0.1)

    return model


def raises(streams):
    raise KeyError(random.random() + streams["n"].random())


def exits(streams):
    sys.exit(3)


def dies(streams):
    os._exit(9)


def loops(streams):
    def spin():
        while True:
            yield env.timeout(0)

    env = simpy.Environment()
    env.process(spin())
    env.run(until=1)


def hangs(streams):
    if os.name == "posix":
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGALRM])
    threading.Event().wait()


def spawned():
    return ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))


@pytest.mark.parametrize(
    "executor", [contextlib.nullcontext, spawned, lambda: ThreadPoolExecutor(3)]
)
def test_results_do_not_depend_on_who_simulates(executor):
    with executor() as pool:
        where = {"executor": pool} if pool else {"workers": 2}
        result = simopt.optimize(uneven(), 120, seed=1, solver="gmab", **where)
        assert pool is None or pool.submit(abs, -1).result() == 1  # still the user's
    assert result == simopt.optimize(uneven(), 120, seed=1, solver="gmab")


def test_cheap_replications_go_in_chunks_without_the_problem():
    class Counting(ThreadPoolExecutor):
        def submit(self, function, token, parcel, block):
            parcels.append(parcel is not None)
            return super().submit(function, token, parcel, block)

    parcels = []
    cheap = simopt.problem({"a": Integer(0, 999)})(lambda x, s: s["n"].normal())
    with Counting(2) as pool:
        simopt.optimize(cheap, 2000, solver="gmab", seed=1, executor=pool)
    assert len(parcels) < 500
    assert sum(parcels) < 15


@pytest.mark.parametrize("workers", [1, 2])
def test_a_failure_comes_with_all_that_is_needed_to_replay_it(workers):
    problem = troubled(raises)
    with pytest.raises(SimulationError) as caught:
        start = [{"a": n} for n in (4, 3, 2)]
        simopt.optimize(problem, 100, seed=1, workers=workers, start=start)
    error = caught.value
    assert error.x == {"a": 0}
    assert "raise KeyError" in str(error) and "simulator.py" not in str(error)
    assert (error.result.stopped, len(error.result.failures)) == ("error", 1)
    assert sum(row.n for row in error.result.solutions) >= 2
    line = str(error).split("To replay it: ")[1].splitlines()[0]
    for replay in (line, "problem.simulate(error.x, error.streams)") * 2:
        with pytest.raises(KeyError) as again:
            eval(replay, {"problem": problem, "simopt": simopt, "error": error})
        assert str(again.value) in str(error)


@pytest.mark.parametrize(
    ("trouble", "options", "reason"),
    [
        (raises, {}, "KeyError"),
        (exits, {}, "SystemExit"),
        (dies, {"workers": 2}, "died, with exit code 9"),
        (loops, {"timeout": 0.5}, "timeout"),
        pytest.param(loops, {"timeout": 0.5, "workers": 2}, "timeout", marks=pytest.mark.slow),
        (hangs, {"timeout": 0.5, "workers": 2}, "timeout"),
        (loops, {"timeout": 0.5, "executor": ThreadPoolExecutor(1)}, "timeout"),
    ],
)
def test_a_skipped_failure_is_recorded_and_never_wins(trouble, options, reason):
    class Sweep(simopt.Solver):
        def search(self, task):
            yield [[3], [4], [5]] * 5
            yield [[1], [2], [0], [3], [1], [2]]
            task.recommend([0])

    result = simopt.optimize(troubled(trouble), 100, solver=Sweep(), on_error="skip", **options)
    # On a busy machine, a sound replication can run out of time as well.
    late = [own for own in result.failures if own.x != {"a": 0} and "timeout" in own.reason]
    (failure,) = [own for own in result.failures if own not in late]
    assert failure.x == {"a": 0} and result.x["a"] in range(1, 2 + len(late))
    assert reason in failure.reason and "simopt.Streams(" in failure.replay
    assert sum(row.n for row in result.solutions) == 20 - len(late)
    assert "Failures" in str(result)


def test_a_rare_failure_does_not_bar_the_best_solution():
    @simopt.problem({"a": Integer(0, 5)}, common_streams=False)
    def flaky(x, streams):
        return streams["n"].normal(x["a"], 0.1) / (streams["luck"].random() > 0.03)

    result = simopt.optimize(flaky, 1000, solver="gmab", seed=1, on_error="skip")
    assert result.x == {"a": 0}
    assert result.solutions[0].failures > 0


@pytest.mark.parametrize("budget", [10, 10**6])
def test_skipping_stops_if_nothing_succeeds(budget):
    broken = simopt.problem({"a": Integer(0, 99)})(lambda x, s: 1 / 0)
    with pytest.raises(SimulationError, match=r"(?s)ZeroDivisionError.*none of") as caught:
        simopt.optimize(broken, budget, solver="gmab", on_error="skip")
    assert caught.value.result.replications < 100
    assert caught.value.result.x is None


def test_a_broken_executor_ends_the_run_clearly():
    with spawned() as pool, pytest.raises(SimulationError, match="lost a worker"):
        simopt.optimize(troubled(dies), 100, start={"a": 0}, executor=pool, on_error="skip")


def test_what_cannot_be_sent_is_named():
    guard = threading.Lock()
    problem = simopt.problem({"a": Integer(0, 5)})(lambda x, s: guard.locked())
    with pytest.raises(simopt.ProblemError, match=r"'guard', a lock.*workers=1"):
        simopt.optimize(problem, 100, workers=2)


def test_an_interrupt_returns_what_was_finished():
    calls = []

    @simopt.problem({"a": Integer(0, 99)})
    def model(x, streams):
        if len(calls) == 70:
            raise KeyboardInterrupt
        calls.append(x)
        return streams["n"].normal(x["a"])

    result = simopt.optimize(model, 1000, seed=1)
    assert (result.stopped, result.replications, result.estimate) == ("interrupted", 70, None)
    assert result.x in calls


UNGUARDED = """
import os, time, simopt
@simopt.problem({"a": simopt.Integer(0, 99)})
def model(x, streams):
    if os.path.exists("stall"):
        os.write(1, b"stalled\\n")
        time.sleep(600)
    return streams["n"].normal(x["a"])
stall = lambda search: open("stall", "w").close()
print(simopt.optimize(model, 10**6, solver="gmab", workers=2, callback=stall))
"""


@pytest.mark.skipif(os.name != "posix", reason="it signals a process group")
@pytest.mark.parametrize(
    "how", ["SIGINT", "SIGKILL", pytest.param("SIGTERM", marks=pytest.mark.slow)]
)
def test_no_worker_outlives_a_script_without_a_main_guard(how, folder):
    (folder / "script.py").write_text(UNGUARDED)
    (folder / "queue.py").write_text("raise SystemExit")  # not beside the script's path, by -P
    command = [sys.executable, "-P", "script.py"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, start_new_session=True
    ) as run:
        assert run.stdout.readline() == "stalled\n"
        children = psutil.Process(run.pid).children(recursive=True)
        (os.killpg if how == "SIGINT" else os.kill)(run.pid, getattr(signal, how))
        # The pipe ends only when every process that inherited it has gone.
        printed = run.communicate(timeout=60)[0]
    assert len(children) >= 2
    assert ("Recommended" in printed and "interrupted" in printed) == (how == "SIGINT")


STARTS_A_PROGRAM = """
import concurrent.futures, subprocess, sys, simopt
PROGRAM = [sys.executable, "-S", "-c", "import time; print('began', flush=True); time.sleep(600)"]
@simopt.problem({"a": simopt.Integer(0, 99)})
def model(x, streams):
    return subprocess.run(PROGRAM, start_new_session=True).returncode
threads = concurrent.futures.ThreadPoolExecutor(1) if "threads" in sys.argv else None
print(simopt.evaluate(model, {"a": 1}, executor=threads))
"""


@pytest.mark.skipif(os.name != "posix", reason="Windows ends a process without asking it")
@pytest.mark.parametrize("where", ["here", "threads"])
def test_a_script_that_is_told_to_end_takes_its_programs_along(where):
    command, number = [sys.executable, "-c", STARTS_A_PROGRAM, where], signal.SIGTERM
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as run:
        assert run.stdout.readline() == "began\n"
        run.send_signal(number)
        printed = run.communicate(timeout=60)[0]  # the program has the same pipe
    assert run.returncode in (-number, 128 + number) and not printed.replace("began\n", "")


def test_the_one_that_kills_its_worker_is_found_among_very_cheap_replications():
    class Sweep(simopt.Solver):
        def search(self, task):
            yield [[3]] * 2000
            yield [[2]] * 150 + [[0]] + [[1]] * 150

    result = simopt.optimize(troubled(dies), 3000, solver=Sweep(), on_error="skip", workers=2)
    assert [failure.x for failure in result.failures] == [{"a": 0}]
    assert [row.n for row in result.solutions] == [150, 150, 2000, 0]
