"""The exact formulas of the systems with estimated inputs, and the study on them."""

import numpy as np
import pytest

import simopt
from studies.benchmarks import input_error
from studies.problems.estimated import SYSTEMS


@pytest.mark.parametrize("label", SYSTEMS)
def test_with_ample_data_the_model_gives_the_exact_outputs(label):
    system = SYSTEMS[label]()
    x, data = system.cheapest(system.truth), system.data(np.random.default_rng(0), 100)
    found = simopt.evaluate(system.problem(data), x, 400, seed=1).outputs
    exact = system.outputs(x, system.posterior(data, np.random.default_rng(0), 200))
    for name, values in exact.items():
        error = np.hypot(found[name].stderr, values.std())
        assert found[name].mean == pytest.approx(values.mean(), abs=3.5 * error)


@pytest.mark.slow
def test_intervals_cover_the_real_system_where_plain_ones_do_not():
    rows = [row for seed in range(40) for row in input_error._interval(None, seed, "machine")]
    # Of 40 intervals of 95%, fewer than 34 cover three times in 1,000.
    assert sum(row["covers"] for row in rows) >= 34
    assert sum(row["as_known"] for row in rows) <= 12
    assert sum(row["first"] == "gaps" for row in rows) >= 36
