"""A gradient from noisy changes along random directions, which may be fewer than its length."""

from dataclasses import dataclass

import numpy as np

_ROUNDS = 40
_TINY = 1e-9


@dataclass(frozen=True)
class Gradient:
    """The posterior `mean` and `variance` of each slope."""

    mean: np.ndarray
    variance: np.ndarray

    @property
    def squares(self) -> np.ndarray:
        """The expected square of each slope. That of the mean alone would be too small."""
        return self.mean**2 + self.variance

    @property
    def length(self) -> float:
        return float(self.squares.sum()) ** 0.5

    @property
    def direction(self) -> np.ndarray:
        return self.mean / (np.linalg.norm(self.mean) or 1)


def gradient_of(steps: np.ndarray, changes: np.ndarray, groups: np.ndarray) -> Gradient:
    """Bayesian ridge regression of `changes` on the rows of `steps`, through the origin.

    Slopes of one group share a prior variance. It and the noise are set by MacKay's updates of the
    evidence (Neural Computation 4, 1992), so a group that explains nothing shrinks to nothing.
    """
    n, size = steps.shape
    scale = float(np.sqrt(np.mean(changes**2))) if n else 0.0
    if not scale:
        return Gradient(np.zeros(size), np.zeros(size))
    changes, unexplained = changes / scale, 0.0
    if n > size:  # the same regression, in no more rows than slopes
        q, steps = np.linalg.qr(steps)
        changes = q.T @ changes
        unexplained = max(n - float(changes @ changes), 0.0)
    members = np.bincount(groups)
    prior, noise = 0.5 / (len(members) * members[groups]), 0.5
    for _ in range(_ROUNDS):
        covariance = (steps * prior) @ steps.T + noise * np.eye(len(steps))
        weighted = np.linalg.solve(covariance, steps)
        mean = prior * (weighted.T @ changes)
        determined = (prior * (weighted * steps).sum(axis=0)).clip(0, 1)
        variance = prior * (1 - determined)
        residual = unexplained + float(((changes - steps @ mean) ** 2).sum())
        noise = max(residual / max(n - determined.sum(), 1), _TINY)
        prior = (np.bincount(groups, mean**2) / np.bincount(groups, determined).clip(1e-100))[
            groups
        ]
    is_nothing = mean**2 + variance < _TINY
    return Gradient(
        np.where(is_nothing, 0, mean * scale), np.where(is_nothing, 0, variance * scale**2)
    )
