"""Dominance and hypervolume, against counting."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simopt import Estimate
from simopt.stats.estimates import skew_adjusted
from simopt.stats.pareto import efficient, hypervolume
from studies.problems.trade_offs import TPA, TRADE_OFFS

TABLES = st.integers(2, 4).flatmap(
    lambda goals: st.lists(
        st.lists(st.integers(0, 6), min_size=goals, max_size=goals), min_size=1, max_size=8
    )
)


@given(TABLES)
def test_the_hypervolume_counts_the_dominated_cells(rows):
    values = np.array(rows, dtype=float)
    cells = np.array(list(itertools.product(range(5), repeat=values.shape[1])))
    dominated = (values[:, None] <= cells).all(axis=2).any(axis=0)
    assert hypervolume(values, np.full(values.shape[1], 5.0)) == dominated.sum()


@given(TABLES)
def test_the_efficient_rows_are_those_that_none_beats(rows):
    beaten = [any(b != a and all(map(int.__le__, b, a)) for b in rows) for a in rows]
    expected = sorted({tuple(row) for row, lost in zip(rows, beaten, strict=True) if not lost})
    assert [tuple(rows[i]) for i in efficient(np.array(rows))] == expected


def test_tpa_has_its_published_frontier():
    values = np.array([list(TPA().true_outputs({"x": x}).values()) for x in np.ndindex(51, 51)])
    assert len(efficient(values.round(9))) == 49
    assert TRADE_OFFS["TPA"].best_hypervolume() == pytest.approx(31.6235)


@pytest.mark.parametrize("shape", [1.5, 4, 1000])
def test_the_adjusted_interval_covers_the_mean_of_a_skewed_output(shape):
    samples = np.random.default_rng(1).gamma(shape, 1 / shape, (3000, 20))
    plain, adjusted = (
        np.mean([e.low <= 1 <= e.high for e in map(estimator, samples)])
        for estimator in (Estimate.of, skew_adjusted)
    )
    assert plain <= adjusted and 0.935 <= adjusted <= 0.97
