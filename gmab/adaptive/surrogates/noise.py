"""The noise of an output: how much of it a scenario shares, and how it grows with the mean."""

from typing import NamedTuple

import numpy as np

from ..settings import Process
from .evidence import mackay
from .region import Region

POWERS = np.array([0.0, 1.0, 2.0])  # of the mean, as which a variance may grow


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
        """A step of MacKay's rule, given the inverse covariance C⁻¹ and α = C⁻¹ y.

        A part with the variance v, the pattern P and the scales s has the covariance v s P sᵀ.
        It explains something of the rows' means, and its share of the deviations within each row,
        which has n replications and the total variance t:

            sum of squares     = v² (αs)ᵀ P (αs)  +  v² Σ s² squares / t²
            degrees of freedom = v tr(C⁻¹ s P sᵀ)  +  v Σ s² (n − 1) / t
        """
        if self._known:
            return
        scales, loads = rows.scales, alpha[:, None] * rows.scales
        patterns = [np.diag(1 / region.n), *region.patterns]
        of_means = np.array([(loads * (pattern @ loads)).sum(axis=0) for pattern in patterns])
        traces = np.array([(scales * (precision * p @ scales)).sum(axis=0) for p in patterns])
        totals = scales**2 @ self.parts.sum(axis=0)
        squares = self.parts**2 * (of_means + rows.squares / totals**2 @ scales**2)
        freedoms = self.parts * (traces + (region.n - 1) / totals @ scales**2)
        prior = Process.NOISE_TOWARD * self.parts.mean() + self._expected + 1e-13
        self.parts = mackay(squares, freedoms, prior, Process.NOISE_HOLD)
