"""The last phase: select the best of the local minima (Boesel, Nelson & Kim 2003)."""

from collections.abc import Callable

import numpy as np

from ...stats.selection import rinott_constant, rinott_counts, screen
from ..archive import Archive
from ..base import Steps

# Screening and selection each take half of an error rate of 5%.
_CONFIDENCE = 0.975


def clean_up(archive: Archive, minima: np.ndarray, delta: Callable[[np.ndarray], float]) -> Steps:
    """Screen on the data in hand, top up the rest by Rinott's rule, and make the best leader."""
    archive.leaders = [archive.best(minima)]
    minima = archive.finite(minima)
    if len(minima) < 2 or (zone := delta(minima)) == 0:
        return
    n, variances = archive.n[minima], archive.variance(minima)
    kept = screen(archive.mean[minima], variances / n, n - 1, _CONFIDENCE)
    if kept.sum() > 1:
        h = rinott_constant(2, _CONFIDENCE ** (1 / (len(minima) - 1)), int(n.min()))
        needed = np.maximum(rinott_counts(h, variances, zone) - n, 0)[kept]
        affordable = min(1, archive.task.remaining / max(1, needed.sum()))
        archive.leaders = minima[kept].tolist()
        yield from archive.simulate(minima[kept], np.ceil(needed * affordable))
    archive.leaders = [archive.best(minima[kept])]
