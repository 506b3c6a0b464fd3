"""GMIA's model: a Gaussian Markov random field on every point of a box."""

import functools
import math
from dataclasses import dataclass

import numpy as np

# Bounds on the logarithms of the parameters, for values with a standard deviation of about 1.
_LOG_BOUNDS = (-16.0, 8.0)


@dataclass(frozen=True)
class Prior:
    """Its precision matrix Q has θ₀ on the diagonal, and -θ₀θⱼ between neighbours along axis j.

    Here `links[j]` is θ₀θⱼ and `anchor` is θ₀(1 - 2 Σθⱼ): any positive values make Q positive
    definite. The sine transform diagonalises Q, so no sparse matrix is ever inverted. Nodes are
    the points of the box, numbered in row-major order.
    """

    shape: tuple[int, ...]
    anchor: float
    links: np.ndarray
    mean: float = 0.0

    @functools.cached_property
    def eigenvalues(self) -> np.ndarray:
        terms = [link * _roughness(side) for link, side in zip(self.links, self.shape, strict=True)]
        return self.anchor + functools.reduce(np.add.outer, terms)

    def covariances(self, node: int) -> np.ndarray:
        """One column of the inverse of Q."""
        from scipy.fft import dstn

        spectrum = _sines(self.shape, node) / self.eigenvalues
        return dstn(spectrum, type=1, norm="ortho").ravel()

    def variances(self) -> np.ndarray:
        """The diagonal of the inverse of Q, from sin² t = (1 - cos 2t) / 2 along each axis."""
        total = 1 / self.eigenvalues
        for side in self.shape:
            padded = np.concatenate([np.zeros_like(total[:1]), total])
            cosines = np.fft.fft(padded, axis=0).real
            total = np.moveaxis((cosines[0] - cosines[1:]) / (side + 1), 0, -1)
        return total.ravel()


def _roughness(side: int) -> np.ndarray:
    return 4 * np.sin(np.pi * np.arange(1, side + 1) / (2 * side + 2)) ** 2


def _sines(shape: tuple[int, ...], node: int) -> np.ndarray:
    """Every eigenvector of Q, at one node."""
    factors = [
        math.sqrt(2 / (side + 1)) * np.sin(np.pi * (at + 1) * np.arange(1, side + 1) / (side + 1))
        for side, at in zip(shape, np.unravel_index(node, shape), strict=True)
    ]
    return functools.reduce(np.multiply.outer, factors)


def fit(shape: tuple[int, ...], nodes: np.ndarray, means: np.ndarray, noise: np.ndarray) -> Prior:
    """The prior of greatest likelihood for sample means whose variances are `noise`."""
    from scipy.optimize import minimize

    sines = np.array([_sines(shape, node).ravel() for node in nodes])

    def profile(logs: np.ndarray) -> tuple[float, np.ndarray, float]:
        """-2 log likelihood, its gradient, and the best constant mean."""
        sizes = np.exp(logs)
        scaled = sines / Prior(shape, sizes[0], sizes[1:]).eigenvalues.ravel()
        covariance = scaled @ sines.T + np.diag(noise)
        inverse = np.linalg.inv(covariance)
        mean = inverse.sum(axis=0) @ means / inverse.sum()
        pull = inverse @ (means - mean)
        by_eigenvalue = np.einsum("ij,ij->j", (np.outer(pull, pull) - inverse) @ scaled, scaled)
        slopes = [by_eigenvalue.sum()] + [
            np.moveaxis(by_eigenvalue.reshape(shape), j, -1).reshape(-1, side).sum(axis=0)
            @ _roughness(side)
            for j, side in enumerate(shape)
        ]
        return np.linalg.slogdet(covariance)[1] + pull @ (means - mean), sizes * slopes, mean

    logs = minimize(
        lambda logs: profile(logs)[:2],
        np.append(-2 * math.log(max(shape)), np.full(len(shape), -math.log(len(shape)))).clip(-15),
        jac=True,
        method="L-BFGS-B",
        bounds=[_LOG_BOUNDS] * (len(shape) + 1),
        options={"maxfun": 40},
    ).x
    return Prior(shape, math.exp(logs[0]), np.exp(logs[1:]), profile(logs)[2])


class Posterior:
    """The field given sample means. Its precision is Q, plus n/S² at each simulated node.

    With C the prior covariances of the simulated nodes, a row each, and B the covariance matrix
    of their sample means, its covariance is Q⁻¹ - C'B⁻¹C. News of a node changes B⁻¹ by rank one.
    """

    def __init__(self, prior: Prior) -> None:
        self.prior = prior
        self.variances = prior.variances()
        self.rows: dict[int, int] = {}
        self._room = np.empty((0, len(self.variances)))
        self._c = self._room
        self._b_inverse = np.empty((0, 0))
        self._noise: dict[int, float] = {}
        self._residuals: dict[int, float] = {}

    def observe(self, node: int, mean: float, noise: float) -> None:
        """Set or replace a node's sample mean, and the variance of that mean."""
        if node in self.rows:  # Sherman and Morrison's formula
            vector = self._b_inverse[self.rows[node]]
            change = noise - self._noise[node]
            weight = -change / (1 + change * vector[self.rows[node]])
        else:  # the inverse of a bordered matrix
            vector = np.append(-self._b_inverse @ self._c[:, node], 1)
            self._add(node)
            weight = 1 / (vector @ self._c[:, node] + noise)
        self.variances -= weight * (vector @ self._c) ** 2
        self._b_inverse += np.outer(weight * vector, vector)
        self._noise[node], self._residuals[node] = noise, mean - self.prior.mean

    def means(self) -> np.ndarray:
        return self.prior.mean + self._b_inverse @ list(self._residuals.values()) @ self._c

    def covariances(self, node: int) -> np.ndarray:
        """With a simulated node."""
        return self._noise[node] * self._b_inverse[self.rows[node]] @ self._c

    def among(self, nodes: np.ndarray) -> np.ndarray:
        """The covariance matrix of any few nodes."""
        prior = np.array([self.prior.covariances(node)[nodes] for node in nodes.tolist()])
        return prior - self._c[:, nodes].T @ self._b_inverse @ self._c[:, nodes]

    def evidence(self, node: int) -> tuple[float, float]:
        """The precision of a node's sample mean, and that times the mean; 0 if it has none."""
        if node not in self.rows:
            return 0.0, 0.0
        return 1 / self._noise[node], (self._residuals[node] + self.prior.mean) / self._noise[node]

    def _add(self, node: int) -> None:
        row = self.rows[node] = len(self.rows)
        if row == len(self._room):
            self._room = np.pad(self._room, ((0, 32 + row // 4), (0, 0)))
        self._room[row] = self.prior.covariances(node)
        self._c = self._room[: row + 1]
        self._b_inverse = np.pad(self._b_inverse, (0, 1))
