"""The choice of the answer, on forecasts whose chances are set by hand."""

import numpy as np
import pytest
from scipy.stats import norm

from gmab.adaptive.bayesian.acquisition import Forecast
from gmab.adaptive.bayesian.decisions import least_loss
from gmab.adaptive.surrogates.output_models import Link


def answer(costs, chances):
    link = Link(min(costs), 10.0)
    means = np.array([link.scaled(np.array(costs, dtype=float)), -norm.ppf(chances)])
    return least_loss(Forecast(means, np.array([[0.0], [1.0]]) * np.ones(len(costs))), link)


@pytest.mark.parametrize(
    ("costs", "chances", "best"),
    [
        ([100, 102], [0.8, 0.97], 1),  # safety is cheap
        ([100, 300], [0.8, 0.99], 0),  # and here it is not
        ([-100, -98], [0.8, 0.97], 1),  # a profit
        ([0, 0.1], [0.6, 0.97], 1),  # a cost of 0 gives a miss no price of its own
        ([10, 100], [0.3, 0.6], 1),  # a plan that probably misses is no answer
        ([1e6, 1e6 + 1], [0.98, 0.9999], 0),  # a fixed cost buys no needless certainty
        ([100, 200], [0.25, 0.4], 1),  # none is likely, so the likeliest
    ],
)
def test_the_answer_has_the_least_expected_loss(costs, chances, best):
    assert answer(costs, chances) == best
