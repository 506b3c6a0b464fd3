import numpy as np
import pytest
from scipy import stats

from simopt.stats.selection import kn_constant, range_quantile, rinott_constant


@pytest.mark.parametrize(("k", "confidence", "n"), [(10, 0.95, 20), (2, 0.9, 5), (50, 0.99, 10)])
def test_kn_gives_each_rival_its_share_of_the_error(k, confidence, n):
    """Fabian's bound on one wrong elimination is E exp(-h² S² / 2σ²) / 2."""
    h2 = kn_constant(k, confidence, n)
    error = stats.chi2(n - 1).expect(lambda x: np.exp(-h2 * x / (2 * (n - 1))) / 2)
    assert (k - 1) * error == pytest.approx(1 - confidence, rel=1e-4)


@pytest.mark.parametrize(("k", "confidence", "n"), [(2, 0.95, 10), (10, 0.975, 20), (5, 0.9, 2)])
def test_rinott_solves_its_integral_by_monte_carlo(k, confidence, n):
    ratios = (n - 1) / np.random.default_rng(0).chisquare(n - 1, size=(100_000, k))
    scales = np.sqrt(ratios[:, :1] + ratios[:, 1:])
    chances = stats.norm.cdf(rinott_constant(k, confidence, n) / scales).prod(axis=1)
    assert abs(chances.mean() - confidence) < 4 * stats.sem(chances)


def test_rinott_for_two_is_a_quantile_of_the_sum_of_two_t_variables():
    """With one degree of freedom that sum is Cauchy, and with very many it is normal."""
    assert rinott_constant(2, 0.99, 2) == pytest.approx(2 * stats.cauchy.ppf(0.99), rel=1e-4)
    assert rinott_constant(2, 0.95, 10**6) == pytest.approx(2**0.5 * stats.norm.ppf(0.95), rel=1e-4)


@pytest.mark.parametrize("k", [2, 50])
def test_the_range_quantile_matches_scipy(k):
    assert stats.studentized_range.cdf(range_quantile(k, 0.9), k, np.inf) == pytest.approx(0.9)
