"""The replications around one solution, in few enough rows for a Gaussian process."""

import numpy as np
from scipy import sparse

from simopt.solvers import SolutionIndex

from ..replications import Replications
from ..settings import Coordinates
from .coordinates import Frame, Inputs, distances_between


class Region:
    """Some solutions, the frame's centre first.

    Each row is the mean of `n` replications of the solution `owners`. `patterns` has the rows'
    covariance if a scenario moved all solutions alike, and if it moved only near ones alike.
    """

    def __init__(
        self,
        seen: Replications,
        frame: Frame,
        order: np.ndarray,
        size: int = Coordinates.REGION_SIZE,
    ) -> None:
        """It takes the first `size` of the solutions in `order`."""
        solutions, scenarios, table = seen.usable()
        counts = np.bincount(solutions)
        self.numbers, self._most_rows = order[:size], size + Coordinates.SPARE_ROWS
        self.counts = counts[self.numbers]
        self.frame, self.inputs = frame, Inputs(frame, seen.points[self.numbers])
        self.index = SolutionIndex(seen.upper)
        self.index.add(self.inputs.points)
        positions = np.full(len(counts), -1)
        positions[self.numbers] = np.arange(len(self.numbers))
        used = positions[solutions] >= 0
        self._aggregate(positions[solutions[used]], scenarios[used], table[used])

    def _aggregate(self, owners: np.ndarray, scenarios: np.ndarray, table: np.ndarray) -> None:
        scenarios = np.unique(scenarios, return_inverse=True)[1]
        self.scenarios = int(scenarios.max()) + 1
        # A replication that is merged no longer shows the effect of its scenario, so the latest
        # that share one stay apart.
        shared = (np.bincount(scenarios)[scenarios] > 1) & (self.counts[owners] > 1)
        apart = np.flatnonzero(shared)[::-1][: self._most_rows - len(self.numbers)]
        keys = owners.copy()
        keys[apart] = len(self.numbers) + np.arange(len(apart))
        _, first, rows = np.unique(keys, return_index=True, return_inverse=True)
        self.owners, self.n = owners[first], np.bincount(rows)
        members = sparse.csr_array((np.ones(len(rows)), (rows, np.arange(len(rows)))))
        # Measured from one of its own values, a constant output stays exact.
        self.means = table[first] + members @ (table - table[first][rows]) / self.n[:, None]
        self.squares = members @ (table - self.means[rows]) ** 2
        incidence = sparse.csr_array((1 / self.n[rows], (rows, scenarios)))
        sharing, scaled = (incidence @ incidence.T).toarray(), self.inputs.scaled[self.owners]
        apartness = distances_between(scaled, scaled) / np.sqrt(scaled.shape[1])
        self.patterns = [sharing, sharing * np.exp(-apartness / Coordinates.FADING)]


def nearest(seen: Replications, frame: Frame, keep: np.ndarray) -> np.ndarray:
    """Those in `keep`, then the nearest and the most replicated solutions."""
    counts = np.bincount(seen.usable().solutions)
    numbers = np.flatnonzero(counts)
    distances = np.linalg.norm(frame.offsets(seen.points[numbers]), axis=1)
    remoteness = np.where(np.isin(numbers, keep), -1 / (1 + distances), distances)
    return numbers[
        np.argsort(remoteness / counts[numbers] ** (0.25 * (remoteness > 0)), kind="stable")
    ]
