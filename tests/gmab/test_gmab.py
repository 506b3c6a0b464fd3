import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import models
import simopt
from gmab import GMAB
from gmab.memory import Memory
from gmab.operators import cross, mutate
from gmab.selection import CRITERIA
from simopt.solvers import Space


def remembering(observations):
    memory, rng = Memory(1), np.random.default_rng(0)
    for solution, value in observations:
        memory.update(memory.positions(np.array([[solution]])), np.array([float(value)]), rng)
    return memory


@given(
    st.lists(st.tuples(st.integers(0, 7), st.floats(-1e30, 1e30) | st.just(math.inf)), min_size=1)
)
def test_memory_keeps_every_mean_in_order(observations):
    memory = remembering(observations)
    seen = {}
    for solution, value in observations:
        seen.setdefault(solution, []).append(value)
    order = memory.points(memory.best(8)).ravel().tolist()
    means = [mean for mean, _ in memory.ascending()]
    assert sorted(order) == sorted(seen)
    assert means == sorted(means)
    assert means == pytest.approx([sum(seen[s]) / len(seen[s]) for s in order], abs=1e16)
    assert memory.counts[memory.most_visited()] == max(map(len, seen.values()))


def test_ties_are_broken_by_chance():
    winners = []
    for seed in range(400):
        memory = Memory(1)
        memory.update(
            memory.positions(np.arange(4)[:, None]), np.zeros(4), np.random.default_rng(seed)
        )
        winners += memory.best(1)
    assert stats.chisquare(np.bincount(winners)).pvalue > 0.001


def test_the_three_selection_criteria():
    # By equation 7, with ln 103: 0 scores 0 + 3.04, 1 scores 0.5 + 0.48, and 2 scores 1 + 0.39.
    memory = remembering([(0, 1)] + [(1, 2)] * 40 + [(2, 3)] * 60 + [(3, 9)] * 2)
    assert {name: select(memory) for name, select in CRITERIA.items()} == {
        "mean": 0,
        "hybrid": 1,
        "count": 2,
    }
    assert CRITERIA["hybrid"](remembering([(0, 5)])) == 0
    assert CRITERIA["hybrid"](remembering([(0, 5), (1, 5), (1, 5)])) == 1


def test_crossover_swaps_tails_at_a_uniform_cut():
    parents = np.repeat([[0] * 5, [1] * 5], 2000, axis=0)
    children = cross(parents, 0.8, np.random.default_rng(1))
    first, second = children[:2000], children[2000:]
    assert (first + second == 1).all() and (np.diff(first) >= 0).all()
    tails = np.bincount(first.sum(axis=1), minlength=6)
    assert tails[5] == 0
    assert stats.chisquare(tails[:5]).pvalue > 0.001  # 20% uncrossed, and 20% for each cut


@pytest.mark.parametrize(("upper", "start", "sd"), [(100, 3, 10), (2, 0, 1)])
def test_mutation_is_a_rounded_normal_drawn_again_until_in_bounds(upper, start, sd):
    space = Space({"a": simopt.Integer(0, upper)})
    moved = mutate(np.full((40_000, 1), start), space, 0.25, 0.1, np.random.default_rng(1))
    chances = np.diff(stats.norm.cdf(np.arange(upper + 2) - 0.5, start, sd))
    expected = 0.25 * chances / chances.sum() + 0.75 * (np.arange(upper + 1) == start)
    shares = np.bincount(moved.ravel(), minlength=upper + 1) / 40_000
    assert (abs(shares - expected) <= 4 * np.sqrt(expected / 40_000) + 1e-4).all()


def test_an_unordered_choice_mutates_to_any_other_value_alike():
    space = Space({"a": simopt.Choice(range(6)), "fixed": simopt.Integer(2, 2)})
    moved = mutate(np.zeros((3000, 2), int), space, 1, 0.1, np.random.default_rng(1))
    counts = np.bincount(moved[:, 0])
    assert counts[0] == moved[:, 1].max() == 0
    assert stats.chisquare(counts[1:]).pvalue > 0.001


def test_each_iteration_revisits_the_elite_and_visits_nothing_twice():
    problem = models.TwinWells(2, noise=50)
    search, seen = simopt.Search(problem, 2000, solver=GMAB(10), seed=1, validation=0), {}
    for _ in range(30):
        trials = search.ask()
        visited = [trial.x["x"] for trial in trials]
        assert len(set(visited)) == len(visited) <= 20
        assert set(sorted(seen, key=lambda x: np.mean(seen[x]))[:10]) <= set(visited)
        values = [problem.simulate(*trial) for trial in trials]
        for x, value in zip(visited, values, strict=True):
            seen.setdefault(x, []).append(value)
        search.tell(values)


def test_it_can_stop_on_iterations_and_be_reused():
    solver = GMAB(iterations=5)
    first, second = (simopt.optimize(models.Peaks(), 1000, solver=solver, seed=1) for _ in "12")
    assert (first.iterations, first.stopped, first) == (5, "solver", second)


def test_common_numbers_go_by_replication_index():
    problem = simopt.problem({"a": simopt.Integer(0, 5)})(lambda x, s: s["n"].normal(x["a"], 100))
    assert simopt.optimize(problem, 60, solver=GMAB(crn=True), validation=0).x == {"a": 0}


@pytest.mark.parametrize("setting", [{"population": 1}, {"mutation": 2}, {"selection": "best"}])
def test_a_bad_setting_is_refused_by_name(setting):
    with pytest.raises(simopt.ProblemError, match=next(iter(setting))):
        GMAB(**setting)


def runs(problem, n, solver="gmab"):
    return [simopt.optimize(problem, 10**5, solver=solver, seed=s, validation=0) for s in range(n)]


@pytest.mark.parametrize(
    ("problem", "n", "published"), [(models.Peaks(), 4, 2818.20), (models.TwinWells(5), 4, 2780.91)]
)
@pytest.mark.slow
def test_iterations_match_table_3_of_the_paper(problem, n, published):
    assert np.mean([r.iterations for r in runs(problem, n)]) == pytest.approx(published, rel=0.02)


@pytest.mark.slow
def test_twenty_dimensions_match_tables_2_and_3_of_the_paper():
    problem = models.TwinWells(20)
    results = runs(problem, 6)
    gaps = [problem.true_value(r.x) - problem.optimum for r in results]
    assert abs(np.mean(gaps) - 1302.77) < 3 * stats.sem(gaps)
    assert np.mean([r.iterations for r in results]) == pytest.approx(2518.37, rel=0.02)
