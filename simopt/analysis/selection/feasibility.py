"""Deciding which candidates meet the requirements, before they are compared."""

import numpy as np

from ...problems.requirements import Verdict
from ...stats.confidence_sequences import ConfidenceSequence
from ...stats.estimates import Estimate
from .samples import Samples

# A mean that lies on its limit would never be settled.
MAX_EACH = 2000
# Counts grow by half between looks, so there are no more than this many.
_LOOKS = 25


class Feasibility:
    """All "met" and "missed" verdicts are right together, but for a chance of `error`."""

    def __init__(self, samples: Samples, error: float, first_stage: int) -> None:
        self.samples = samples
        self.needs = samples.replicator.definition.requirements
        checks = len(samples.points) * max(1, len(self.needs))
        self.intervals = ConfidenceSequence(error / checks, first_stage)
        self.verdicts: list[dict[str, Verdict]] = [{} for _ in samples.points]
        # By how much the means miss, in shares of the limits.
        self.violations = np.zeros(len(samples.points))

    def settle(self) -> None:
        """Replicate the unclear candidates, with half of what is left of the budget at most."""
        samples, reserve = self.samples, self.samples.remaining // 2
        self.judge()
        while len(unclear := samples.finite(np.flatnonzero(self.unclear()))):
            n = int(samples.n[unclear].min())
            step = min(n // 2, MAX_EACH - n, (samples.remaining - reserve) // len(unclear))
            if step < 1:
                return
            samples.top_up(unclear, n + step)
            self.judge()

    def judge(self) -> None:
        self.violations[:] = 0
        for need in self.needs:
            scale = need.limit or 1
            for i, values in enumerate(self.samples.observations.by_solution(need.output)):
                if need.is_chance(values):
                    estimate = Estimate.of_chance(values, 1 - self.intervals.error / _LOOKS)
                else:
                    estimate = self.intervals.of(values)
                if self.verdicts[i].get(need.text, "unclear") == "unclear":
                    self.verdicts[i][need.text] = need.verdict(estimate)
                if not need.holds(estimate.mean):
                    limit = need.high if estimate.mean > need.high else need.low
                    self.violations[i] += abs(estimate.mean - limit) / scale

    def unclear(self) -> np.ndarray:
        found = (set(verdicts.values()) for verdicts in self.verdicts)
        return np.array(["unclear" in kinds and "missed" not in kinds for kinds in found])

    def eligible(self) -> np.ndarray:
        """The candidates whose means meet every requirement, and are finite."""
        return self.samples.finite(np.flatnonzero(self.violations == 0))

    def closest(self) -> int:
        everyone = np.arange(len(self.violations))
        means = self.samples.means(everyone)
        return int(np.lexsort((means, self.violations, np.isinf(means)))[0])
