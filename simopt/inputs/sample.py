"""The data of a fit, and what can be said of them without any family."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

# Finer rounding than this share of the standard deviation does not matter to a fit.
_COARSE = 0.1
_KEPT_IN_TAILS, _GROUPS = 500, 2000


@dataclass(frozen=True)
class Sample:
    """`values` in the order of the record. A `censored` one had not ended: the truth is larger.

    `rows` numbers them as their source does. `missing` counts the blanks that were left out, and
    `timed` says that the source wrote them as lengths of time, which were read as minutes.
    """

    values: np.ndarray
    censored: np.ndarray
    rows: np.ndarray
    missing: int = 0
    timed: bool = False

    def __len__(self) -> int:
        return len(self.values)

    @property
    def complete(self) -> int:
        return int((~self.censored).sum())

    @cached_property
    def is_whole(self) -> bool:
        return bool((self.values == np.round(self.values)).all() and self.values.max() < 2**53)

    @cached_property
    def step(self) -> float:
        """What the values were rounded to, or 0 if too finely to matter."""
        distinct = np.unique(self.values[~self.censored])
        if not 1 < len(distinct) < 0.8 * self.complete:
            return 0.0
        gap = float(np.diff(distinct).min())
        multiples = (distinct - distinct[0]) / gap
        on_a_grid = abs(multiples - np.round(multiples)).max() < 0.01
        lower, upper = np.quantile(self.values, [0.16, 0.84])
        return gap if on_a_grid and gap > _COARSE * (upper - lower) / 2 else 0.0

    @cached_property
    def steps(self) -> tuple[np.ndarray, np.ndarray]:
        """The distinct values and the chance of each, by Kaplan and Meier's estimate.

        Without censoring, that is each value's share. What outlasts the record is put on the last.
        """
        distinct, index = np.unique(self.values, return_inverse=True)
        ended, leaving = np.bincount(index, ~self.censored), np.bincount(index)
        at_risk = leaving[::-1].cumsum()[::-1]
        survival = np.cumprod(1 - ended / at_risk)
        survival[-1] = 0
        chances = -np.diff(survival, prepend=1)
        return distinct[chances > 0], chances[chances > 0]

    @cached_property
    def trend(self) -> float:
        """The correlation of the values' ranks with their order in the record."""
        return _correlation(self._ranks, np.arange(len(self)))

    @cached_property
    def dependence(self) -> float:
        """The correlation of each rank with the next, once any trend is taken out."""
        order = np.arange(len(self)) - (len(self) - 1) / 2
        rest = self._ranks - order * (self._ranks @ order) / (order @ order)
        return _correlation(rest[:-1], rest[1:])

    @property
    def is_sorted(self) -> bool:
        changes = np.diff(self.values)
        return len(self) >= 10 and bool((changes >= 0).all() or (changes <= 0).all())

    @property
    def has_trend(self) -> bool:
        return self._is_clear(self.trend, least=0.05)

    @property
    def is_dependent(self) -> bool:
        return self._is_clear(self.dependence, least=0.1)

    def _is_clear(self, correlation: float, least: float) -> bool:
        """Whether a correlation is beyond chance, at about 1 in 500, and large enough to matter."""
        return not self.is_sorted and abs(correlation) > max(3.1 / len(self) ** 0.5, least)

    @property
    def inflation(self) -> float:
        """The factor by which dependence widens standard errors, as in a first-order process."""
        r = min(self.dependence, 0.95)
        return ((1 + r) / (1 - r)) ** 0.5 if r > 0 and self.is_dependent else 1.0

    @cached_property
    def _ranks(self) -> np.ndarray:
        _, index, counts = np.unique(self.values, return_inverse=True, return_counts=True)
        return (counts.cumsum() - counts / 2)[index]


def grouped(values: np.ndarray, exactly: bool = False) -> tuple[np.ndarray, np.ndarray]:
    """Distinct values and their counts. Of very many, close neighbours count as their mean."""
    distinct, counts = np.unique(values, return_counts=True)
    if exactly or len(distinct) <= 2 * _KEPT_IN_TAILS + _GROUPS:
        return distinct, counts
    last = len(distinct) - _KEPT_IN_TAILS
    middle = np.linspace(_KEPT_IN_TAILS, last, _GROUPS, endpoint=False).astype(int)
    starts = np.concatenate([np.arange(_KEPT_IN_TAILS), middle, np.arange(last, len(distinct))])
    sizes = np.add.reduceat(counts, starts)
    return np.add.reduceat(distinct * counts, starts) / sizes, sizes


def _correlation(first: np.ndarray, second: np.ndarray) -> float:
    first, second = first - first.mean(), second - second.mean()
    scale = float(np.sqrt((first @ first) * (second @ second)))
    return float(first @ second) / scale if scale > 1e-9 else 0.0
