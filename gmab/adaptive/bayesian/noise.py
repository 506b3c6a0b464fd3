"""The noise of an output: how much of it a scenario shares, and how it grows with the mean."""

from typing import NamedTuple

import numpy as np

from .region import Region

POWERS = np.array([0.0, 1.0, 2.0])  # of the mean, as which a variance may grow
_HOLD, _TOWARD = 0.1, 0.3  # a part is drawn by so many degrees to this share of the parts' mean


class Rows(NamedTuple):
    """An output in each row of a region, on the scale of its Gaussian process.

    `scales` multiplies the noise, with a column for each of `POWERS`. `squares` is the sum of
    squared deviations within the row, and `slack` a variance that the model need not explain.
    """

    values: np.ndarray
    scales: np.ndarray
    squares: np.ndarray
    slack: np.ndarray


class Noise:
    """`parts` has a row of variances for a replication's own noise, and one for each pattern."""

    def __init__(self, expected: float) -> None:
        """Until the data speak, each part is drawn toward the `expected` variance."""
        self.parts = np.full((3, len(POWERS)), 0.02)
        self._expected = expected
        self._known = False

    def fix(self, variance: float) -> None:
        """For a chance: a few zeros say nothing of its spread, but that follows from its mean."""
        self.parts = np.zeros_like(self.parts)
        self.parts[0, 1], self._known = variance, True

    @property
    def total(self) -> float:
        return float(self.parts.sum())

    @property
    def unshared(self) -> float:
        """About what is left in a comparison with a near solution on the same scenario."""
        return float(self.parts[0].sum() + self.parts[2].sum() / 2)

    def covariance(self, region: Region, scales: np.ndarray) -> np.ndarray:
        shared = zip(region.patterns, self.parts[1:], strict=True)
        own = np.diag(scales**2 @ self.parts[0] / region.n)
        return sum((pattern * ((scales * part) @ scales.T) for pattern, part in shared), own)

    def learn(self, region: Region, rows: Rows, alpha: np.ndarray, precision: np.ndarray) -> None:
        """A step of MacKay's rule, given the inverse covariance and its product with the data."""
        if self._known:
            return
        n, scales, loads = region.n, rows.scales, alpha[:, None] * rows.scales
        energy = [(1 / n) @ loads**2, *((loads * (p @ loads)).sum(0) for p in region.patterns)]
        freedom = [precision.diagonal() / n @ scales**2]
        freedom += [(scales * (precision * p @ scales)).sum(axis=0) for p in region.patterns]
        # The deviations within a row are of all parts together.
        totals = scales**2 @ self.parts.sum(axis=0)
        energies = (np.array(energy) + rows.squares / totals**2 @ scales**2) * self.parts**2
        freedoms = (np.array(freedom) + (n - 1) / totals @ scales**2) * self.parts
        prior = _TOWARD * self.parts.mean() + self._expected + 1e-13
        self.parts = (energies + _HOLD * prior) / (freedoms + _HOLD)
