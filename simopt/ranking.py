"""Ordering and comparing solutions by the observations that a search happened to make."""

from __future__ import annotations

import math

import numpy as np

from .estimates import Estimate, student_quantile
from .ledger import Ledger, Moments

# Standard errors held against each mean, so that a lucky single value does not lead.
_CAUTION = 2.0
_PAIRS_NEEDED = 5
# With this many replications, one that only seems feasible is a serious rival all the same.
_SERIOUS = 10


def ranked(ledger: Ledger) -> np.ndarray:
    """Solution numbers, best first: feasible, then seemingly so on little data, then the rest."""
    objective = ledger.moments()
    violation, doubtful = np.zeros(len(ledger.keys)), np.zeros(len(ledger.keys), dtype=bool)
    with np.errstate(invalid="ignore"):
        for need in ledger.definition.requirements:
            output = ledger.moments(need.output)
            excess = need.excess(output.mean)
            doubtful |= (excess + _margin(output) > 0) & (output.n < _SERIOUS)
            violation += np.maximum(excess, 0) / (need.limit or 1)
        bound = ledger.definition.sign * objective.mean + _margin(objective)
    return np.lexsort((-objective.n, bound, doubtful, violation, ledger.all_barred()))


def _margin(moments: Moments) -> np.ndarray:
    return _CAUTION * np.sqrt(np.nan_to_num(moments.steady_variance()) / np.maximum(moments.n, 1))


def paired_differences(ledger: Ledger, first: int | None, second: int | None) -> np.ndarray:
    """The first's objective less the second's, on each scenario that both completed."""
    values, scenarios = ledger.values(), ledger.scenarios()
    a, b = (rows[~np.isnan(values[rows])] for rows in (ledger.rows(first), ledger.rows(second)))
    _, in_a, in_b = np.intersect1d(scenarios[a], scenarios[b], return_indices=True)
    with np.errstate(invalid="ignore"):
        return values[a[in_a]] - values[b[in_b]]


def difference(
    ledger: Ledger, moments: Moments, first: int, second: int, confidence: float
) -> Estimate:
    """Paired where the two share enough scenarios, and otherwise by Welch's interval."""
    if ledger.definition.common_streams:
        pairs = paired_differences(ledger, first, second)
        if len(pairs) >= _PAIRS_NEEDED:
            return Estimate.of(pairs, confidence)
    both = [first, second]
    n = moments.n[both]
    mean = float(moments.mean[first] - moments.mean[second])
    parts = moments.steady_variance()[both] / n
    if not np.isfinite(parts).all():
        return Estimate(mean, math.inf, -math.inf, math.inf, int(n.min()))
    stderr = math.sqrt(parts.sum())
    freedom = 1 / ((parts / parts.sum()) ** 2 / (n + 2)).sum() if stderr else 1
    half = student_quantile(freedom, (1 + confidence) / 2) * stderr
    return Estimate(mean, stderr, mean - half, mean + half, int(n.min()))
