import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from models import AssembleToOrder
from simopt import ProblemError, Streams
from studies.problems.plain_assemble_to_order import PlainAssembleToOrder

BEST = (4, 3, 3, 4, 4, 4, 4, 2)
MODES = ["parallel", "single-machine"]


@pytest.mark.parametrize(
    ("production", "capacity", "mean", "stderr", "deviation"),
    [
        ("parallel", BEST, 160.58, 0.02, 8.1),
        ("parallel", (1,) * 8, 66.39, 0.01, 2.3),
        ("parallel", (10,) * 8, 68.87, 0.05, 9.5),
        ("parallel", (20,) * 8, -91.13, 0.05, 9.5),
        ("single-machine", BEST, 135.55, 0.03, 4.8),
        ("single-machine", (4, 2, 3, 6, 5, 5, 4, 2), 137.97, 0.03, 5.3),
    ],
)
@pytest.mark.slow
def test_profit_matches_an_independent_implementation(
    sample, production, capacity, mean, stderr, deviation
):
    runs = sample(AssembleToOrder(production, "compiled"), {"capacity": capacity}, 2500)
    runs.assert_mean("profit", mean, stderr)
    assert runs["profit"].std() == pytest.approx(deviation, rel=0.06)


@pytest.mark.parametrize("production", MODES)
@settings(derandomize=True, deadline=None, max_examples=20)
@given(
    capacity=st.tuples(*[st.integers(1, 20) | st.integers(1, 3)] * 8),
    seed=st.integers(0, 2**32),
    variation=st.sampled_from([0.15, 2]),  # 2 cuts many production times off at 0
    warm_up=st.sampled_from([0, 20]),
)
def test_engines_agree(production, capacity, seed, variation, warm_up):
    simpy_model, compiled = (
        AssembleToOrder(production, engine, variation=variation, warm_up=warm_up)
        for engine in ("simpy", "compiled")
    )
    expected = simpy_model.simulate({"capacity": capacity}, Streams(seed))
    found = compiled.simulate({"capacity": capacity}, Streams(seed))
    assert found == pytest.approx(expected, rel=0, abs=1e-9)


class PlainWithTheSameCustomers(PlainAssembleToOrder):
    def customers(self, streams):
        times, kinds, making = AssembleToOrder()._draw_customers(streams)
        return zip(np.diff(times, prepend=0), kinds, making, strict=True)


@pytest.mark.parametrize("production", MODES)
@pytest.mark.parametrize("capacity", [BEST, (1,) * 8, (2, 9, 1, 20, 3, 6, 1, 1)])
def test_plain_model_gives_the_same_outputs_for_the_same_customers(production, capacity):
    x = {"capacity": capacity}
    expected = PlainWithTheSameCustomers(production).simulate(x, Streams(3))
    assert AssembleToOrder(production).simulate(x, Streams(3)) == pytest.approx(expected, abs=1e-9)


@pytest.mark.slow
def test_plain_model_with_its_own_draws_has_the_same_mean(sample):
    sample(PlainAssembleToOrder(), {"capacity": BEST}, 20).assert_mean("profit", 160.58)


@pytest.mark.parametrize("engine", ["simpy", "compiled"])
def test_one_item_is_erlangs_loss_system(sample, engine):
    model = AssembleToOrder(
        engine=engine, production_times=[1], prices=[1], rates=[2], key_items=[[1]],
        optional_items=[[]],
    )  # fmt: skip
    lost = (8 / 6) / (1 + 2 + 4 / 2 + 8 / 6)
    runs = sample(model, {"capacity": (3,)}, 300)
    runs.assert_mean("revenue", 2 * (1 - lost))
    runs.assert_mean("stock", 3 - 2 * (1 - lost))


def test_common_random_numbers_stay_in_step(sample):
    model = AssembleToOrder(engine="compiled")
    best = sample(model, {"capacity": BEST}, 1000)
    lower = sample(model, {"capacity": (4, 3, 3, 4, 4, 4, 3, 2)}, 1000)
    assert (best["profit"] - lower["profit"]).std() == pytest.approx(0.54, rel=0.1)


def test_compiled_engine_refuses_a_short_solution():
    with pytest.raises(ProblemError, match="capacity must have 8"):
        AssembleToOrder(engine="compiled").simulate({"capacity": (1, 2)}, Streams(0))


def test_missing_numba_is_named_with_the_remedy():
    code = "import sys, models; sys.modules['numba'] = None\n"
    code += "models.AssembleToOrder(engine='compiled')"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "ProblemError" in run.stderr
    assert "pip install numba" in run.stderr.splitlines()[-1]
