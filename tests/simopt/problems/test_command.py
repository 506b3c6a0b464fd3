"""External programs as models."""

import math
import os
import sys
import time

import psutil
import pytest

import simopt
from simopt.problems.external.printed import read_printed

N = {"n": simopt.Integer(1, 9)}


def python(code, *arguments):
    return simopt.command([sys.executable, "-S", "-c", code, *arguments])


@pytest.mark.parametrize(
    ("printed", "expected"),
    [
        ("3.5\r\n", 3.5),
        ("Loading model...\n[1] 1.5D+02\nDone in a while\n", 150),
        ('starting\n{"cost": 1,\n "kpi": {"lost": [2]}}\nbye', {"cost": 1, "kpi": {"lost": [2]}}),
        ('banner here\n"","cost","wait"\n"1",3,4\n', {"cost": 3, "wait": 4}),
        ("  cost wait\n1    3  4.5\n", {"cost": 3, "wait": 4.5}),
        ("cost;wait\n3,5;4\n", {"cost": 3.5, "wait": 4}),
        ("mean cost\twho\n3\tAnn\n", {"mean cost": 3, "who": "Ann"}),
        ("wait\n1\n2\n3\n", {"wait": [1, 2, 3]}),
    ],
)
def test_what_a_program_prints_is_read(printed, expected):
    assert read_printed(printed.encode()) == read_printed(printed.encode("utf-16")) == expected


def test_a_missing_value_is_nan_and_nothing_an_error():
    assert math.isnan(read_printed(b"a,b\n1,NA")["b"])
    with pytest.raises(simopt.ProblemError, match="printed 'no luck'"):
        read_printed(b"no luck")


def test_values_stay_text_and_the_folder_is_the_replications_own(folder):
    text = 'a b"; echo $HOME > x & {n}'
    code = (
        "import sys, os; print(len(sys.argv[1]) + len(os.listdir(sys.argv[2])));"
        "open(sys.argv[2] + '/f', 'w')"
    )
    problem = simopt.problem({**N, "c": simopt.Choice([text])})(python(code, "{c}", "{folder}"))
    assert simopt.evaluate(problem, {"n": 1, "c": text}, 2).values.tolist() == [len(text)] * 2
    assert os.listdir() == []


def test_it_is_optimized_and_seeded(folder):
    (folder / "ward.py").write_text(
        "import sys, random; random.seed(sys.argv[2])\n"
        "print((int(sys.argv[1]) - 4) ** 2 + random.random())"
    )
    problem = simopt.problem(N)(simopt.command([sys.executable, "-S", "ward.py", "{n}", "{seed}"]))
    os.chdir(folder.parent)
    assert simopt.optimize(problem, 25, seed=1).x == {"n": 4}
    first, again = (simopt.evaluate(problem, {"n": 4}, 2, seed=1).values for _ in range(2))
    assert first[0] == again[0] != first[1]


def test_mistakes_are_named():
    with pytest.raises(simopt.ProblemError, match="needs a list"):
        simopt.command("Rscript ward.R")
    with pytest.raises(simopt.ProblemError, match="no variable"):
        simopt.problem(N)(python("", "{nurses}"))
    for model, message in [
        (python("import sys; sys.exit('licence ' + 'expired')"), "licence expired"),
        (simopt.command(["no-such-program-here"]), "cannot start"),
        (python("while True: print('x' * 10**6)"), "more than 20 MB"),
    ]:
        with pytest.raises(simopt.SimulationError, match=message):
            simopt.evaluate(simopt.problem(N)(model), {"n": 1}, 1)


@pytest.mark.parametrize("workers", [1, 2])
def test_a_timeout_ends_the_whole_tree(workers, folder):
    code = (
        "import subprocess, sys;"
        "p = subprocess.Popen([sys.executable, '-c', 'import time; time.sleep(60)']);"
        "open('pids', 'a').write(str(p.pid) + ' '); p.wait()"
    )
    with pytest.raises(simopt.SimulationError, match="timeout"):
        simopt.evaluate(simopt.problem(N)(python(code)), {"n": 1}, 1, timeout=3, workers=workers)
    time.sleep(0.3)
    (pid,) = map(int, (folder / "pids").read_text().split())
    assert not psutil.pid_exists(pid) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
