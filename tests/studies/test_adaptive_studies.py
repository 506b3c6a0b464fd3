import argparse
import math

import numpy as np
import pytest

import gmab
import simopt
from simopt.space import Space
from studies import ablation, gaps, overhead, targets, unlisted
from studies.paper import data

# Their optimum is found by trying all points or all neighbours, which takes seconds.
ENUMERATED = (unlisted.Switches, unlisted.SpinGlass, unlisted.Tandem)


@pytest.mark.parametrize("kind", [kind for kind in unlisted.BUDGETS if kind not in ENUMERATED])
def test_no_neighbour_or_random_solution_beats_the_optimum(kind):
    problem = kind()
    space = Space(problem.variables, problem.constraints)
    best = space.encode(problem.optimal_x)
    others = [*space.neighbours(best)[:20], *space.sample(10, np.random.default_rng(0))]
    assert min(problem.true_value(space.decode(x)) for x in others) >= problem.optimum - 1e-9


@pytest.mark.parametrize("kind", unlisted.BUDGETS)
def test_replications_average_to_the_true_value(kind):
    problem = kind()
    space = Space(problem.variables, problem.constraints)
    x = space.decode(space.sample(1, np.random.default_rng(3))[0])
    estimate = simopt.evaluate(problem, x, 1000, seed=1).estimate
    assert estimate.mean == pytest.approx(problem.true_value(x), abs=4.5 * estimate.stderr)


def test_each_ablation_changes_the_run_and_is_written_down(tmp_path):
    case = gaps.Case("Ackley", unlisted.Ackley, 200, 1)
    options = argparse.Namespace(out=tmp_path, runs=None, only="", workers=1)
    gaps.measure("ablation", [case], ablation.SOLVERS, options)
    rows = data.read(tmp_path / "ablation.csv")
    assert [row["solver"] for row in rows] == list(ablation.SOLVERS)
    assert len({row["mean"] for row in rows}) > len(rows) / 2


def test_the_overhead_is_measured():
    assert overhead.microseconds(gmab.AdaptiveGMAB(), 2, 50) > 0


def test_the_committed_results_cover_every_target():
    found = gaps.by_case(gaps.COMMITTED / "targets.csv")
    runs = {(label, budget): rows["adaptive"]["runs"] for (label, budget), rows in found.items()}
    assert runs == {(case.label, case.budget): case.runs for case in targets.CASES}


@pytest.mark.parametrize("study", ["targets", "unlisted", "small_budgets"])
def test_no_committed_result_is_worse_than_gmab(study):
    for case, rows in gaps.by_case(gaps.COMMITTED / f"{study}.csv").items():
        ours, theirs = rows["adaptive"], rows["gmab"]
        error = math.hypot(ours["stderr"], theirs["stderr"])
        assert ours["mean"] <= theirs["mean"] + 2 * error, case


def test_the_page_shows_the_committed_results(tmp_path):
    page = gaps.PAGE.read_text(encoding="utf-8")
    assert gaps.filled(page, tmp_path) == page
