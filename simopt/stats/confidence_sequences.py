"""Intervals that hold however the number of replications was decided."""

import dataclasses
import math

import numpy as np

from .estimates import Estimate


class ConfidenceSequence:
    """A confidence sequence for a normal mean (Wang & Ramdas 2023): it covers at every count.

    A procedure stops sampling a candidate when it looks bad, which Student's interval does not
    allow for. This one inverts a mixture of the t statistic's likelihood ratios, a martingale,
    and so misses with probability `error` at most. It is tuned to be short at `first_stage`.
    """

    def __init__(self, error: float, first_stage: int) -> None:
        self.error = error
        self.precision = min(
            2.0 ** np.arange(3, -30, -1), key=lambda c: self._width(first_stage, c)
        )

    def of(self, values: np.ndarray) -> Estimate:
        plain = Estimate.of(values)
        if not 0 < plain.stderr < math.inf:
            return plain
        half = plain.stderr * self._width(plain.n, self.precision)
        return dataclasses.replace(plain, low=plain.mean - half, high=plain.mean + half)

    def _width(self, n: int, precision: float) -> float:
        """In standard errors. `precision` is that of the normal mixture over mean / deviation."""
        total = n + precision
        level = (self.error**2 * precision / total) ** (1 / n)
        if total * level <= precision:
            return math.inf
        return math.sqrt((n - 1) * total * (1 - level) / (total * level - precision))
