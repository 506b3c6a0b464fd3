"""The full memory: every replication, with each scenario's luck taken out of the means."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from simopt.space import Space

# Squares of larger values would overflow.
_HUGE = 1e120
_SWEEPS = 10
# The noise is measured on this latest share of the run, as it differs from place to place.
_RECENT = 0.4


class Ledger:
    """Fits value = mean of the solution + luck of the scenario + noise.

    Solutions are numbered in order of first visit. `settle` brings the public arrays up to date.
    """

    def __init__(self, space: Space, share_scenarios: bool = True) -> None:
        self._dtype = np.min_scalar_type(-1 - int(space.upper.max(initial=0)))
        self._numbers: dict[bytes, int] = {}
        self._unsettled: list[tuple[np.ndarray, ...]] = []
        self._share = share_scenarios
        self._scenarios = 0
        self._who = np.empty(0, dtype=np.int64)
        self._when = np.empty(0, dtype=np.int64)
        self._values = np.empty(0)
        self._luck = np.empty(0)
        self._points = np.empty((0, space.dimensions), dtype=self._dtype)
        self.count = np.empty(0)
        self.mean = np.empty(0)
        self.plain_mean = np.empty(0)
        self.noise = 0.0
        self.luck_variance = 0.0

    def __len__(self) -> int:
        return len(self._points)

    def points(self, numbers: np.ndarray | slice | int) -> np.ndarray:
        return self._points[numbers].astype(np.int64)

    def keys(self, points: np.ndarray) -> list[bytes]:
        packed = np.ascontiguousarray(points, dtype=self._dtype)
        return packed.view(f"V{packed.shape[1] * packed.itemsize}").ravel().tolist()

    def find(self, keys: list[bytes]) -> np.ndarray:
        """The number of each solution, or -1 if it was not in the last settlement."""
        numbers = np.array([self._numbers.get(key, -1) for key in keys], dtype=np.int64)
        return np.where(numbers < len(self), numbers, -1)

    def scenarios(self, groups: np.ndarray) -> np.ndarray:
        """Unused scenario numbers, one for each group."""
        fresh = self._scenarios + (groups if self._share else np.arange(len(groups)))
        self._scenarios = int(fresh.max()) + 1
        return fresh

    def record(self, points: np.ndarray, scenarios: np.ndarray, values: np.ndarray) -> np.ndarray:
        known = len(self._numbers)
        numbers = self._numbers
        who = np.array([numbers.setdefault(key, len(numbers)) for key in self.keys(points)])
        distinct, first = np.unique(who, return_index=True)
        new = points[first[distinct >= known]].astype(self._dtype)
        order = np.argsort(scenarios, kind="stable")
        self._unsettled.append((new, who[order], scenarios[order], tamed(values)[order]))
        return who

    def settle(self) -> None:
        if not self._unsettled:
            return
        old = (self._points, self._who, self._when, self._values)
        columns = zip(old, *self._unsettled, strict=True)
        self._points, self._who, self._when, self._values = map(np.concatenate, columns)
        self._unsettled.clear()
        self._luck = np.concatenate([self._luck, np.zeros(self._scenarios - len(self._luck))])
        self.count = np.bincount(self._who).astype(float)
        self.plain_mean = np.bincount(self._who, self._values) / self.count
        self._fit_luck()
        self.mean = self.plain_mean - np.bincount(self._who, self._luck[self._when]) / self.count

    def _fit_luck(self) -> None:
        """Only a solution seen in several scenarios says anything about their luck."""
        repeated = ((self.count > 1) & np.isfinite(self.plain_mean))[self._who]
        who, when, values = self._who[repeated], self._when[repeated], self._values[repeated]
        if not len(who):
            return
        count = self.count[who]
        weight = 1 - 1 / count
        recent = np.arange(len(who))[-max(int(_RECENT * len(who)), 24) :]
        if len(recent) > 40:
            recent = recent[count[recent] >= np.partition(count[recent], len(recent) // 3)[len(recent) // 3]]

        def centred(column: np.ndarray) -> np.ndarray:
            return column - np.bincount(who, column)[who] / count

        def split() -> None:
            luck = self._luck[when]
            surprise = centred(values - luck) / weight + luck
            self._split_variance(surprise[recent], weight[recent], when[recent])

        later = np.ones(len(who), dtype=bool)
        later[np.unique(who, return_index=True)[1]] = False
        if not _correlated((centred(values) / np.sqrt(weight))[later], when[later]):
            self._luck[:] = 0
            self.noise = float(np.mean((centred(values) ** 2 / weight)[recent]))
            self.luck_variance = 0.0
            return
        split()
        if not self.luck_variance:
            self._luck[:] = 0
            return
        size, penalty = len(self._luck), max(self.noise / self.luck_variance, 1e-6)
        self._luck = _conjugate_gradients(
            lambda luck: np.bincount(when, centred(luck[when]), size) + penalty * luck,
            np.bincount(when, centred(values), size),
            np.bincount(when, weight, size) + penalty,
            self._luck,
        )
        split()

    def _split_variance(self, surprise: np.ndarray, weight: np.ndarray, when: np.ndarray) -> None:
        """One-way analysis of variance: between scenarios is luck, within them is noise."""
        group = when - when.min()
        totals = np.bincount(group, weight)
        groups = np.count_nonzero(totals)
        centres = np.bincount(group, weight * surprise) / np.where(totals > 0, totals, 1)
        overall = float(weight @ surprise**2) / len(group)
        self.noise, self.luck_variance = overall, 0.0
        if len(group) - groups < 2:
            return
        within = float(weight @ (surprise - centres[group]) ** 2) / (len(group) - groups)
        between = float(totals @ centres**2) / groups
        if between > within:
            self.noise = within
            self.luck_variance = (between - within) * groups / float(totals.sum())


def _correlated(residuals: np.ndarray, when: np.ndarray) -> bool:
    """Do replications of one scenario err the same way? Ranks keep outliers from deciding."""
    ordered = np.sort(residuals)
    ranks = ordered.searchsorted(residuals, "left") + ordered.searchsorted(residuals, "right")
    scores = ranks / len(ranks) - 1
    paired = when[1:] == when[:-1]
    first, second = scores[1:][paired], scores[:-1][paired]
    if len(first) < 3:
        return False
    return bool(2 * first @ second > (0.1 + 1.5 / np.sqrt(len(first))) * (first @ first + second @ second))


def _conjugate_gradients(
    times: Callable[[np.ndarray], np.ndarray], right: np.ndarray, diagonal: np.ndarray, x: np.ndarray
) -> np.ndarray:
    """A few steps from x toward times(x) = right. SciPy's takes several times as long to set up."""
    residual = right - times(x)
    direction = residual / diagonal
    size = first = residual @ direction
    for _ in range(_SWEEPS):
        if size <= 1e-6 * first:
            break
        image = times(direction)
        step = size / (direction @ image)
        x, residual = x + step * direction, residual - step * image
        before, size = size, residual @ (residual / diagonal)
        direction = residual / diagonal + size / before * direction
    return x


def tamed(values: np.ndarray) -> np.ndarray:
    return np.where(values == np.inf, np.inf, np.clip(values, -_HUGE, _HUGE))
