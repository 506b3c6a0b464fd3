import os
import pickle
import random
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

import simopt
from simopt import Streams


def test_no_two_seeds_names_phases_or_scenarios_share_numbers():
    draws = [
        Streams(seed, scenario, phase)[name].random(50)
        for seed in (0, 1, 2)
        for scenario in (0, 1, 2)
        for phase in ("search", "final")
        for name in ("a", "b", 0, "0", ("a", 0))
    ]
    assert len(np.unique(draws)) == np.size(draws)
    assert stats.kstest(np.ravel(draws), "uniform").pvalue > 0.001


def test_a_stream_ignores_other_names_and_their_order():
    busy = Streams(3)
    busy["other"].random(10)
    assert busy["a", np.int64(1)].random() == Streams(3)["a", 1].random()


def test_a_stream_is_the_same_in_another_process():
    code = "import simopt; s = simopt.Streams(7); print(s['a'].random(), s.seed)"
    environment = {**os.environ, "PYTHONHASHSEED": "123"}
    printed = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
    assert printed.split() == [str(Streams(7)["a"].random()), str(Streams(7).seed)]


def test_the_derivation_is_fixed_as_stores_depend_on_it():
    streams = Streams(7, 3, "final", 5)
    assert (streams["a"].bit_generator.random_raw(), streams.seed) == (
        5389213998246300377,
        4252739734,
    )


def test_seeds_never_repeat_within_a_run_and_look_independent():
    seeds = np.array(
        [Streams(0, n, phase).seed for phase in ("search", "final") for n in range(10**5)]
    )
    assert len(np.unique(seeds)) == len(seeds)
    assert seeds.min() >= 0 and seeds.max() < 2**32
    assert stats.kstest(seeds / 2**32, "uniform").pvalue > 0.001
    assert abs(np.corrcoef(seeds[1:], seeds[:-1])[0, 1]) < 4 / len(seeds) ** 0.5


def test_a_kept_generator_does_not_change_under_its_keeper():
    kept = Streams(1)["a"]
    Streams(2)["a"].random(5)
    assert kept.random() == Streams(1)["a"].random()


def test_streams_pickle_and_spawn():
    streams = Streams(1)
    streams["a"].random()
    assert pickle.loads(pickle.dumps(streams))["a"].random() == streams["a"].random()
    first, second = streams["a"].spawn(2)
    assert first.random() != second.random()


@pytest.mark.parametrize("common", [True, False])
def test_one_scenario_gives_two_solutions_the_same_numbers_unless_told_not_to(common):
    problem = simopt.problem({"servers": simopt.Integer(1, 2)}, common_streams=common)(
        lambda x, streams: streams["arrivals"].random() + streams.seed + random.random()
    )
    one, two = (simopt.evaluate(problem, {"servers": n}, 20, seed=0).values for n in (1, 2))
    assert (one == two).all() if common else (one != two).all()


@simopt.problem({"a": simopt.Integer(0, 5)})
def on_globals(x, streams):
    return x["a"] + random.gauss(0, 1) + np.random.normal()


def test_global_generators_are_seeded_and_then_put_back():
    def caller(action):
        random.seed(5), np.random.seed(5)
        # Each keeps the second of a pair of normals, which must survive too.
        random.gauss(0, 1), np.random.normal()
        action()
        return random.gauss(0, 1), np.random.normal(), np.random.random()

    assert caller(lambda: simopt.optimize(on_globals, 60, seed=1)) == caller(lambda: None)
    assert caller(lambda: on_globals({"a": 1}, Streams(1))) == caller(lambda: None)
    assert simopt.optimize(on_globals, 60, seed=0) == simopt.optimize(on_globals, 60, seed=0)
    values = simopt.evaluate(on_globals, {"a": 0}, 2000, seed=1).values
    assert values.var() == pytest.approx(2, abs=4 * 2 * (2 / 2000) ** 0.5)


def test_search_and_estimate_share_no_numbers():
    seen = []

    @simopt.problem({"a": simopt.Integer(0, 5)})
    def model(x, streams):
        seen.append(streams["n"].random())
        return seen[-1]

    simopt.optimize(model, 300, seed=0, validation=100)
    assert len(set(seen[200:])) == 100
    assert not set(seen[:200]) & set(seen[200:])


def test_a_drawn_seed_is_recorded_and_repeats_the_run():
    result = simopt.optimize(on_globals, 60)
    assert simopt.optimize(on_globals, 60, seed=result.seed) == result


def test_a_model_from_a_mixin_is_seeded_when_called_by_hand():
    class Model:
        def simulate(self, x, streams):
            return random.random()

    class Problem(Model, simopt.SimulationProblem):
        pass

    assert Problem().simulate({}, Streams(1)) == Problem().simulate({}, Streams(1))


def test_other_generators_can_be_seeded_from_a_stream():
    def first(name):
        sequence = Streams(1)[name].bit_generator.seed_seq
        return np.random.MT19937(sequence).random_raw(), sequence.entropy

    assert first("a") == first("a") != first("b")
