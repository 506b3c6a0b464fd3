"""A Gaussian process whose noise knows which replications shared a scenario."""

from typing import NamedTuple

import numpy as np

from simopt.solvers.surrogates import inverse_root

from .convex_curves import ConvexCurves
from .coordinates import Inputs, distances_between
from .noise import Noise, Rows
from .region import Region

_LEVEL = 25.0  # the prior variance of the constant
_FREE, _BESIDE_CURVES = 0.2, 0.01  # that of all slopes together, without convex curves and with
_HOLD = 0.5  # degrees of freedom that draw a group's variance to that of its kind
_MATERN, _OWN = 1.0, 0.01  # their prior variances, over that of a variable's curve
_LENGTH = 0.65
# A coordinate's weight in the distance is its curve's variance to a power: without convex
# curves, and with.
_RELEVANCE = (0.7, 1.2)


class Kernel(NamedTuple):
    """The prior as it stood at the last fit."""

    weights: np.ndarray
    means: np.ndarray
    relevance: np.ndarray
    matern: float
    own: float


class GaussianProcess:
    """The prior adds a curve for each variable, a Matérn term in all, and a solution's own effect.

    That last part is the lack of fit: where it is large, only a solution's own replications count.
    Each fit also takes a step of MacKay's rule toward the likeliest variance of every part.
    """

    def __init__(self, inputs: Inputs, noise: Noise, curves: ConvexCurves | None) -> None:
        self.noise, self._curves = noise, curves
        self._groups = (inputs.plain if curves else inputs.smooth)[1]
        self._d = inputs.places.shape[1]
        self._typical = (_BESIDE_CURVES if curves else _FREE) / self._d
        self._weights = np.full(self._groups.max() + 1, 2.5 * self._typical)
        self._matern, self._own = 0.1, 0.005

    def fit(self, region: Region, rows: Rows) -> np.ndarray:
        """Returns the posterior mean of each solution in the region."""
        self._region, self._kernel, owners = region, self._present_kernel(), region.owners
        self._features = features = self._basis(region.inputs)
        sites = region.inputs.places * self._kernel.relevance
        matern = _matern(distances_between(sites, sites))
        prior = (features * self._kernel.weights) @ features.T + self._matern * matern + _LEVEL
        prior[np.diag_indices_from(prior)] += self._own
        mean, cross = features @ self._kernel.means, prior[:, owners]
        covariance = cross[owners] + self.noise.covariance(region, rows.scales)
        np.fill_diagonal(covariance, covariance.diagonal() * (1 + 1e-10) + rows.slack)
        self._root = inverse_root(covariance.T)
        self._alpha = (self._root @ (rows.values - mean[owners])) @ self._root
        self._centre = self._root @ cross[0], prior[0, 0]
        self._learn(rows, matern[owners][:, owners])
        return mean + cross @ self._alpha

    def predict(self, inputs: Inputs, relative: bool) -> tuple[np.ndarray, np.ndarray]:
        """Means and variances; if `relative`, the variances of the differences from the centre."""
        features, kernel = self._basis(inputs), self._kernel
        cross = self._cross(inputs, features)
        rows = cross[:, self._region.owners]
        prior = features**2 @ kernel.weights + kernel.matern + kernel.own + _LEVEL
        whitened = rows @ self._root.T
        if relative:
            whitened -= self._centre[0]
            prior += self._centre[1] - 2 * cross[:, 0]
        variances = prior - np.einsum("ij,ij->i", whitened, whitened)
        return features @ kernel.means + rows @ self._alpha, np.maximum(variances, 1e-12)

    def joint(self, inputs: Inputs, relative: bool) -> np.ndarray:
        """The posterior covariance of different points, the first of which is the centre."""
        features = self._basis(inputs)
        joint = self._prior(inputs, features, inputs, features)
        joint[np.diag_indices_from(joint)] += self._kernel.own
        whitened = self._cross(inputs, features)[:, self._region.owners] @ self._root.T
        joint -= whitened @ whitened.T
        return joint - joint[:1] - joint[:, :1] + joint[0, 0] if relative else joint

    @property
    def relevance(self) -> np.ndarray:
        return self._kernel.relevance

    def _basis(self, inputs: Inputs) -> np.ndarray:
        return np.hstack([inputs.plain[0], inputs.hinges]) if self._curves else inputs.smooth[0]

    def _cross(self, inputs: Inputs, features: np.ndarray) -> np.ndarray:
        cross = self._prior(inputs, features, self._region.inputs, self._features)
        known = self._region.index.find(inputs.points)
        cross[np.flatnonzero(known >= 0), known[known >= 0]] += self._kernel.own
        return cross

    def _prior(self, a: Inputs, of_a: np.ndarray, b: Inputs, of_b: np.ndarray) -> np.ndarray:
        weights, _, relevance, matern, _ = self._kernel
        near = _matern(distances_between(a.places * relevance, b.places * relevance))
        return (of_a * weights) @ of_b.T + matern * near + _LEVEL

    def _present_kernel(self) -> Kernel:
        weights, means = self._weights[self._groups], np.zeros(len(self._groups))
        sizes, bends = self._weights[: self._d].copy(), self._weights[self._d : -2]
        sizes[: len(bends)] += bends + self._weights[-2:].sum()
        if self._curves:
            weights = np.concatenate([weights, self._curves.variance])
            means = np.concatenate([means, self._curves.mean])
            sizes[: len(bends)] += self._curves.sizes
        # A coordinate whose own curve is flat probably does not interact either.
        sizes **= _RELEVANCE[self._curves is not None]
        relevance = np.sqrt(sizes / sizes.sum()) / _LENGTH
        return Kernel(weights, means, relevance, self._matern, self._own)

    def _learn(self, rows: Rows, matern: np.ndarray) -> None:
        """A variance becomes the energy of its part, over the degrees of freedom that it uses."""
        owners, alpha, free = self._region.owners, self._alpha, len(self._groups)
        precision, features = self._root.T @ self._root, self._features[owners]
        slopes, curvatures = alpha @ features, ((self._root @ features) ** 2).sum(axis=0)
        energy = np.bincount(self._groups, slopes[:free] ** 2) * self._weights**2
        freedom = np.bincount(self._groups, curvatures[:free]) * self._weights
        kinds = (slice(self._d), slice(self._d, -2), slice(-2, None))
        self._weights = np.hstack([_pooled(energy[k], freedom[k], self._typical) for k in kinds])
        size = self._weights[: self._d].mean() + self._weights[self._d :].mean()
        if self._curves:
            self._curves.learn(slopes[free:], curvatures[free:])
            size += self._curves.sizes.mean()
        self._matern = _updated(self._matern, matern, alpha, precision, _MATERN * size)
        self._own = _updated(self._own, owners[:, None] == owners, alpha, precision, _OWN * size)
        self.noise.learn(self._region, rows, alpha, precision)


def _pooled(energy: np.ndarray, freedom: np.ndarray, prior: float) -> np.ndarray:
    common = (energy.sum() + _HOLD * prior) / (freedom.sum() + _HOLD)
    return (energy + _HOLD * common) / (freedom + _HOLD)


def _updated(
    variance: float, pattern: np.ndarray, alpha: np.ndarray, precision: np.ndarray, prior: float
) -> float:
    energy, freedom = alpha @ pattern @ alpha * variance**2, (precision * pattern).sum() * variance
    return float((max(energy, 0) + prior) / (max(freedom, 0) + 1))


def _matern(distances: np.ndarray) -> np.ndarray:
    r = np.sqrt(5) * distances
    return (1 + r + r * r / 3) * np.exp(-r)
