"""Screening, then Rinott's second stage (Nelson, Swann, Goldsman & Song 2001)."""

from __future__ import annotations

import numpy as np

from .constants import rinott_constant
from .samples import Samples
from .screening import screen


def rinott(
    samples: Samples, among: np.ndarray, first_stage: int, delta: float, confidence: float
) -> tuple[int, bool]:
    """The winner, and whether the budget let the procedure finish."""
    each = (1 + confidence) / 2  # the two stages share the error rate
    first = samples.table(among, first_stage)
    variances = first.var(axis=1, ddof=1)
    freedom = np.full(len(among), first_stage - 1)
    kept = screen(first.mean(axis=1), variances / first_stage, freedom, each, delta)
    survivors = among[kept]
    if len(survivors) == 1:
        return int(survivors[0]), True
    h = rinott_constant(len(among), each, first_stage)
    # Capped beyond any budget, so that a minute delta cannot overflow.
    needed = np.ceil(np.minimum(h * np.sqrt(variances[kept]) / delta, 1e6) ** 2)
    extra = np.maximum(needed - samples.n[survivors], 0)
    finished = bool(extra.sum() <= samples.remaining)
    if not finished:
        extra = np.floor(extra * samples.remaining / extra.sum())
    samples.top_up(survivors, samples.n[survivors] + extra.astype(np.int64))
    return int(survivors[samples.means(survivors).argmin()]), finished
