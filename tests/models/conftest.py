import numpy as np
import pytest

from simopt import Streams


class Sample:
    """Each output of a model over independent replications."""

    def __init__(self, model, x, replications, seed=1):
        rows = [model.simulate(x, Streams(seed, scenario)) for scenario in range(replications)]
        self.outputs = {name: np.array([row[name] for row in rows]) for name in rows[0]}

    def __getitem__(self, name):
        return self.outputs[name]

    def assert_mean(self, name, truth, truth_stderr=0.0):
        values = self[name]
        stderr = np.hypot(values.std(ddof=1) / np.sqrt(len(values)), truth_stderr)
        assert values.mean() == pytest.approx(truth, abs=3.5 * stderr + 1e-9), name


@pytest.fixture(scope="session")
def sample():
    return Sample
