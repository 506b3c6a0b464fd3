import itertools
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from models import CallCentre
from simopt import ProblemError, Streams


def erlang_c_wait(agents, rate, handling_time):
    load = rate * handling_time
    all_busy = load**agents / math.factorial(agents) / (1 - load / agents)
    some_free = sum(load**n / math.factorial(n) for n in range(agents))
    return all_busy / (all_busy + some_free) * handling_time / (agents - load)


def test_true_wait_is_erlang_c_weighted_by_calls():
    model, agents = CallCentre(), (4, 7, 12, 9, 5, 8, 16, 6)
    waits = [erlang_c_wait(n, rate, 6) * rate for n, rate in zip(agents, model.rates, strict=True)]
    truth = model.true_outputs({"agents": agents})
    assert truth["wait"] == pytest.approx(sum(waits) / sum(model.rates))
    assert truth["cost"] == model.true_value({"agents": agents})


@pytest.mark.parametrize(
    ("parameters", "agents", "replications"),
    [
        ({}, (5, 8, 10, 9, 6, 8, 10, 5), 800),
        ({}, (1, 5, 7, 9, 4, 6, 16, 3), 200),  # overloaded in five periods
        ({"wages": 10, "rates": [0.5]}, (3,), 500),  # exactly as much work as agents
        ({"wages": 10, "rates": [0.1]}, (1,), 3000),
        ({"wages": 10, "rates": [0.5], "period": 1}, (4,), 5000),  # only the opening counts
    ],
)
@pytest.mark.slow
def test_simulated_means_match_theory(sample, parameters, agents, replications):
    model, x = CallCentre(**parameters), {"agents": agents}
    runs = sample(model, x, replications)
    for name, truth in model.true_outputs(x).items():
        runs.assert_mean(name, truth)


def test_every_agent_less_is_a_longer_wait_even_when_overloaded():
    model = CallCentre(rates=[0.999], wages=10)
    waits = [model.true_outputs({"agents": (n,)})["wait"] for n in range(1, 17)]
    assert all(math.inf > longer > shorter for longer, shorter in itertools.pairwise(waits))


@settings(derandomize=True, deadline=None, max_examples=40)
@given(agents=st.tuples(*[st.integers(1, 15)] * 8), seed=st.integers(0, 2**32))
def test_one_more_agent_in_the_same_scenario_gets_the_same_calls(agents, seed):
    class Recorded(CallCentre):
        def _run_period(self, agents, present, arrivals, handling):
            handling = list(handling)
            calls.append((arrivals, handling[present:]))
            return super()._run_period(agents, present, arrivals, iter(handling))

    calls = []
    Recorded().simulate({"agents": agents}, Streams(seed))
    Recorded().simulate({"agents": tuple(n + 1 for n in agents)}, Streams(seed))
    assert calls[:8] == calls[8:]


@pytest.mark.parametrize("max_wait", [0.2, 1, 5, 60])
def test_optimum_is_the_cheapest_that_meets_the_requirement(max_wait):
    model = CallCentre(max_wait=max_wait, rates=[0.3, 0.7, 0.45], wages=[9, 10.5, 14], max_agents=8)
    every = [model.true_outputs({"agents": n}) for n in itertools.product(range(1, 9), repeat=3)]
    assert model.optimum == min(row["cost"] for row in every if row["wait"] <= max_wait)
    assert model.true_outputs(model.optimal_x)["wait"] <= max_wait
    assert model.requirements == (f"wait <= {max_wait}",)


def test_an_impossible_requirement_has_no_optimum():
    with pytest.raises(ProblemError, match="no staffing meets"):
        _ = CallCentre(max_wait=1e-9).optimum
