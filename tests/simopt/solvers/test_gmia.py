import itertools

import numpy as np
import pytest
from scipy.stats import multivariate_normal

import simopt
from simopt.solvers import GMIA, gmia
from simopt.solvers.surrogates.markov_field import Posterior, Prior, fit


def dense_precision(prior):
    points = np.array(list(itertools.product(*map(range, prior.shape))))
    gaps = abs(points[:, None] - points)
    linked = (gaps.sum(axis=2) == 1) * (gaps @ prior.links)
    return (prior.anchor + 2 * prior.links.sum()) * np.eye(len(points)) - linked


def observed(prior, visits, least_noise):
    """The posterior, and its mean and covariance by a dense inverse."""
    rng, q = np.random.default_rng(0), dense_precision(prior)
    posterior, precisions, means = Posterior(prior), np.zeros(len(q)), np.zeros(len(q))
    for node in rng.integers(len(q), size=visits).tolist():
        means[node], precisions[node] = rng.normal(), least_noise ** -rng.random()
        posterior.observe(node, means[node], 1 / precisions[node])
    covariance = np.linalg.inv(q + np.diag(precisions))
    return posterior, prior.mean + covariance @ (precisions * (means - prior.mean)), covariance


@pytest.mark.parametrize("shape", [(40,), (12, 9), (3, 5, 4)])
@pytest.mark.parametrize(("visits", "least_noise"), [(8, 0.1), (300, 1e-8)])
def test_the_posterior_equals_a_dense_inverse(shape, visits, least_noise):
    prior = Prior(shape, 1e-3, np.array([0.4, 2.0, 1.0])[: len(shape)], mean=0.7)
    posterior, mean, covariance = observed(prior, visits, least_noise)
    assert np.allclose(posterior.means(), mean)
    assert np.allclose(posterior.variances, covariance.diagonal(), atol=1e-10)
    for node in posterior.rows:
        assert np.allclose(posterior.covariances(node), covariance[node], atol=1e-10)


def test_complete_expected_improvement_equals_its_monte_carlo_estimate():
    prior = Prior((4, 5), 0.1, np.array([0.5, 1.0]))
    posterior, mean, covariance = observed(prior, 6, 0.5)
    best = next(iter(posterior.rows))
    fields = np.random.default_rng(1).multivariate_normal(mean, covariance, 40_000)
    gains = np.maximum(fields[:, [best]] - fields, 0)
    error = abs(gmia.complete_expected_improvement(posterior, best) - gains.mean(axis=0))
    assert (error <= 4 * gains.std(axis=0) / 200 + 1e-7).all()


def test_the_fit_maximises_the_dense_likelihood():
    rng, truth = np.random.default_rng(2), Prior((10, 8), 0.2, np.array([0.3, 1.5]), 1.0)
    field = rng.multivariate_normal(np.ones(80), np.linalg.inv(dense_precision(truth)))
    nodes, noise = rng.permutation(80)[:50], np.full(50, 0.01)

    def likelihood(prior):
        covariance = np.linalg.inv(dense_precision(prior))[np.ix_(nodes, nodes)] + np.diag(noise)
        return multivariate_normal(np.full(50, prior.mean), covariance).logpdf(field[nodes])

    found = fit(truth.shape, nodes, field[nodes], noise)
    assert likelihood(found) > likelihood(truth)
    for a, b, c, d in np.exp(rng.normal(0, 0.1, size=(20, 4))):
        nearby = Prior(truth.shape, a * found.anchor, found.links * [b, c], found.mean + d - 1)
        assert likelihood(nearby) < likelihood(found) + 1e-3


def test_a_full_model_only_revisits(bench, monkeypatch):
    monkeypatch.setattr(gmia, "MAX_MODELLED", 25)
    b = bench([30, 30], budget=1500)
    b.run(GMIA().search(b.task), lambda p: p.sum(axis=1) / 10, noise=1)
    assert len(np.unique(np.concatenate([batch.points for batch in b.batches]), axis=0)) == 25


def test_refuses_a_large_lattice_and_names_another_solver():
    problem = simopt.problem({"v": simopt.Integer(1, 20, size=8)})(lambda x, streams: 1 / 0)
    with pytest.raises(simopt.ProblemError, match=r'100,000.*"gps"'):
        simopt.optimize(problem, 1000, solver="gmia")
