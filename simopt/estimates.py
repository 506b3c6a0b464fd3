"""Means with 95% intervals."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Estimate:
    """The mean of `n` replications, and its 95% Student interval from `low` to `high`."""

    mean: float
    stderr: float
    low: float
    high: float
    n: int

    @classmethod
    def of(cls, values: ArrayLike, confidence: float = 0.95) -> Estimate:
        """NaN values are left out. One value gives an unbounded interval."""
        sample = np.asarray(values, dtype=float)
        sample = sample[~np.isnan(sample)]
        n = len(sample)
        if n == 0:
            return cls(math.nan, math.nan, math.nan, math.nan, 0)
        if np.isinf(sample).any():
            mean = float(sample[np.isinf(sample)][0])
            return cls(mean, math.inf, mean, mean, n)
        if n == 1:
            return cls(float(sample[0]), math.inf, -math.inf, math.inf, 1)
        # Measuring from the first value keeps a constant output exact.
        shifted = sample - sample[0]
        mean, stderr = float(sample[0] + shifted.mean()), float(shifted.std(ddof=1) / n**0.5)
        half = student_quantile(n - 1, (1 + confidence) / 2) * stderr
        return cls(mean, stderr, mean - half, mean + half, n)

    @classmethod
    def of_chance(cls, values: np.ndarray, confidence: float = 0.95) -> Estimate:
        """For zeros and ones: Clopper and Pearson's interval, which allows for an unseen event."""
        from scipy.special import betaincinv

        plain, tail = cls.of(values), (1 - confidence) / 2
        ones = int(np.nansum(values))
        zeros = plain.n - ones
        low = float(betaincinv(ones, zeros + 1, tail)) if ones else 0.0
        high = float(betaincinv(ones + 1, zeros, 1 - tail)) if zeros else 1.0
        return cls(plain.mean, plain.stderr, low, high, plain.n)

    def __str__(self) -> str:
        if self.n < 2 or not math.isfinite(self.mean):
            return f"{self.mean:.6g} (n = {self.n})"
        if self.high - self.low <= 1e-11 * abs(self.mean):
            return f"{self.mean:.10g} (the same each time, n = {self.n})"
        mean, low, high = (self.rounded(value) for value in (self.mean, self.low, self.high))
        return f"{mean} (95% interval {low} to {high}, n = {self.n})"

    def rounded(self, value: float) -> str:
        """`value` with as many digits as the interval can support."""
        half = (self.high - self.low) / 2
        if not 1e-7 < half < 1e9 or abs(value) > 1e12:
            return f"{value:.6g}"
        return f"{value:z,.{max(0, 1 - math.floor(math.log10(half)))}f}"


def student_quantile(freedom: float, probability: float) -> float:
    from scipy.special import stdtrit  # far quicker to import than scipy.stats

    return float(stdtrit(freedom, probability))
