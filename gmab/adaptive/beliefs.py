"""What the solver believes of each solution: its own mean, shrunk toward the models."""

from __future__ import annotations

import numpy as np

from simopt.space import Space

from .cloud import Cloud, Embedding
from .curves import Curves
from .ledger import Ledger
from .parts import Parts
from .surface import Surface

_KNEE = 0.7
_REGION = 0.75
_MOST_ROWS = 2000
_GOOD = 0.2
_FIXED = 0.008
_DROWN = 1.5
_HETERO = 0.4
_INFLATE = (1,2,4,8)
_PAIRS = 1.0
_LOW = -10
_HEAD = 3
_SURPRISE = 0.4
_FORGET = 0.9
_TERMS = 4.0
_MISFITS = 2.0 ** np.arange(-11, 13)


class Beliefs:
    """`score` and `variance` describe each solution's true mean, on the squashed scale."""

    def __init__(self, space: Space, ledger: Ledger, rng: np.random.Generator, parts: Parts):
        self._space, self._ledger, self._parts = space, ledger, parts
        self.embed = Embedding(space, rng)
        self.curves = Curves(space, 0)
        self._surface = Surface()
        self.score = np.empty(0)
        self.ranking = np.empty(0, dtype=np.int64)
        self._agreement = np.zeros(2)
        self._blend = 0.5
        self.misfit = 1.0
        self.greedy = np.empty(0, dtype=np.int64)

    def update(self, budget: int) -> None:
        ledger = self._ledger
        if len(self.score):
            self._learn_from_new()
        self._set_scale()
        targets = self.squash(ledger.mean)
        self.noise = min(ledger.noise / self.unit**2, 1e6) + 1e-12
        terms = int(min(_TERMS * np.sqrt(budget), 700))
        self._fit_curves(targets, terms)
        self._score(targets, terms)

    def squash(self, values: np.ndarray) -> np.ndarray:
        """Linear among the good values and logarithmic among the bad, which else rule a fit."""
        y = (np.minimum(values, self._worst) - self._knee) / self.unit
        return np.minimum(y, 0) + np.log1p(np.maximum(y, 0)) + (values == np.inf)

    def predict(self, points: np.ndarray) -> np.ndarray:
        local, inside = self._surface.predict(points)
        blended = local + self._blend * (self.curves.predict(points) - local)
        return np.where(inside, blended, np.maximum(blended, self._typical))

    def doubt(self, numbers: np.ndarray) -> np.ndarray:
        """The variance of these solutions' scores, with the error of the surface counted in."""
        shrink = self.variance[numbers] * self._ledger.count[numbers] / self.noise
        error = self._surface.uncertainty(self._ledger.points(numbers))
        return self.variance[numbers] + ((1 - shrink) * (1 - self._blend)) ** 2 * error

    def _set_scale(self) -> None:
        means = self._ledger.mean
        finite = np.sort(means[np.isfinite(means)])
        low, self._knee = finite[int(0.02 * len(finite))], finite[int(_KNEE * len(finite))]
        self._worst = finite[-1]
        self._knee = max(self._knee, low + _HEAD * np.sqrt(self._ledger.noise))
        spread = self._worst - finite[0]
        self.unit = max(self._knee - low, 1e-30 * spread) if self._knee > low else spread or 1.0

    def _learn_from_new(self) -> None:
        """Weigh the two models by how well they foretold the newest solutions."""
        new = np.arange(len(self.score), len(self._ledger))
        points = self._ledger.points(new)
        local, inside = self._surface.predict(points)
        gap = self.curves.predict(points) - local
        self._new = np.where(inside, local + self._blend * gap, np.maximum(local, self._typical))
        gap = gap[inside]
        error = (self.squash(self._ledger.mean[new]) - local)[inside]
        weight = 1 / (gap**2 + error**2 + 4 * (self.noise + self.misfit))
        latest = np.array([weight @ (gap * error), weight @ gap**2])
        self._agreement = _FORGET * self._agreement + latest
        if self._agreement[1] > 0:
            self._blend = float(np.clip(self._agreement[0] / self._agreement[1], 0, 1))
        if not (self._parts.curves and self._parts.surface):
            self._blend = float(self._parts.curves)

    def _fit_curves(self, targets: np.ndarray, terms: int) -> None:
        if terms > 1.5 * self.curves.terms:
            self.curves = Curves(self._space, terms)
        self.curves.add(self._ledger.points(slice(len(self.curves), None)))
        self.curves.fit(targets)

    def _score(self, targets: np.ndarray, terms: int) -> None:
        ledger, n = self._ledger, len(targets)
        best = ledger.points(self.ranking[0] if len(self.ranking) else int(targets.argmin()))
        latest = np.arange(max(n - 3 * _MOST_ROWS, 0), n)
        active = np.union1d(self.ranking[:_MOST_ROWS], latest) if latest[0] else latest
        points, y, count = ledger.points(active), targets[active], ledger.count[active]

        wide = np.flatnonzero(~np.isin(active, self.greedy, kind="table"))
        wide = wide[np.argsort(y[wide])]
        level = self.score[self.ranking[0]] if len(self.ranking) else y.min()
        drowned = np.searchsorted(y[wide], level + _DROWN * np.sqrt(self.noise))
        fixed = _FIXED * terms**2 / 16 + len(self._space.upper)
        good = wide[: int(max(min(_GOOD * len(wide), max(drowned, fixed)), 8))]
        self.bar = y[good[-1]]
        self.cloud = Cloud(self.embed, points[good], best)
        rows = min(max(int(_REGION * len(y)), 60), _MOST_ROWS)
        near = self._surface.place(self.cloud, best, points, rows)
        weights = (self.misfit + self.noise) / (self.misfit + self.noise / count[near])
        if _HETERO and len(self.score):
            expected = np.concatenate([self._prior, self._new])[active[near]]
            excess = np.maximum(expected - self.score[self.ranking[0]], 0)
            weights = (self.misfit + self.noise) / (self.misfit + self.noise / count[near] + (_HETERO * excess) ** 2)
        local = self._surface.fit(y[near], weights, terms * _PAIRS)

        prior = self.curves.predict(points)
        blended = local + self._blend * (prior[near] - local)
        self._typical = float(np.median(blended))
        prior = np.maximum(prior, self._typical)
        prior[near] = blended
        hopeful = near[np.argsort(blended)[: max(len(near) // 5, 20)]]
        self.misfit = self._misfit(y[hopeful] - prior[hopeful], count[hopeful])

        spread = self.misfit + (_SURPRISE * (prior - prior.min())) ** 2
        if not self._parts.shrinkage:
            spread = spread + 1e6
        variance = 1 / (1 / spread + count / self.noise)
        self._prior = np.full(n, self._typical)
        self._prior[active] = prior
        self.score, self.variance = np.full(n, np.inf), np.zeros(n)
        self.score[active] = prior + variance * count / self.noise * (y - prior)
        self.score[np.isinf(ledger.mean)] = np.inf
        self.variance[active] = variance
        order = active[np.argsort(self.score[active])]
        self.ranking = order[np.isfinite(self.score[order])]

    def _misfit(self, residuals: np.ndarray, count: np.ndarray) -> float:
        """The likeliest variance of true means around the model."""
        misfits = 2.0 ** np.arange(_LOW, 13, 1.5) * max(self.noise, float(np.mean(residuals**2)) / 64)
        noises = self.noise * np.array(_INFLATE if self._ledger.luck_variance else [1])
        variances = misfits[:, None, None] + noises[:, None] / count
        # Student's t with 5 degrees of freedom, so that one outlier does not decide.
        cost = (np.log(variances) + 6 * np.log1p(residuals**2 / (4 * variances))).sum(axis=2)
        i, j = np.unravel_index(cost.argmin(), cost.shape)
        self.noise = noises[j]
        return float(misfits[i])
