"""What the solver believes of each solution: its own mean, shrunk toward two models."""

from __future__ import annotations

import numpy as np

from simopt.space import Space

from .cloud import Cloud, Embedding
from .curves import Curves
from .ledger import Ledger
from .parts import Parts
from .scale import Scale
from .surface import Surface

_REGION = 0.75  # the share of the solutions that the surface is fitted to
_MOST_ROWS = 2000
_GOOD = 0.2  # the most of the scouts that shape the cloud
_FEWEST_GOOD = 0.006  # and the fewest, as a share of the budget
# The models are the less exact the worse a solution is: by this share of its distance to the best.
_SLACK = 0.45
_DENIAL = 3.0  # standard errors
_FORGET = 0.9
_MISFITS = 2.0 ** np.arange(-10, 13, 1.5)
_NOISE_FACTORS = np.array([1, 2, 4, 8])


class Beliefs:
    """`score` and `variance` describe each solution's true mean on `scale`, as `noise` does.

    `ranking` has the numbers of the solutions still in the running, best first.
    """

    def __init__(
        self, space: Space, ledger: Ledger, rng: np.random.Generator, parts: Parts
    ) -> None:
        self._space, self._ledger, self._parts = space, ledger, parts
        self._embed = Embedding(space, rng)
        self.curves, self.surface = Curves(space, 0), Surface()
        self.score = self.variance = self._expected = np.empty(0)
        self.ranking = np.empty(0, dtype=np.int64)
        self._agreement = np.zeros(2)
        self._blend = 0.5  # the weight of the curves against the surface
        self._misfit = 1.0

    def update(self, budget: int, scouts: np.ndarray) -> None:
        """Refit everything. `scouts` marks the solutions that were drawn at large, not bred."""
        ledger = self._ledger
        active = self._active()
        if len(self.score):
            self._test_models()
        self.scale = Scale(ledger.mean, ledger.noise)
        self.noise = (np.sqrt(ledger.noise) / self.scale.unit) ** 2 + 1e-12
        targets = self.scale.squash(ledger.mean)
        # The models grow with the batches, so that their cost for each replication does not.
        terms = int(min(4 * np.sqrt(budget), 700))
        self._fit_curves(targets, terms)
        self._shape_cloud(targets, active[scouts[active]], budget)
        self._shrink(targets, active, self._fit_surface(targets, active, terms))

    @property
    def deviation(self) -> float:
        """The noise's standard deviation, in the objective's own units."""
        return float(np.sqrt(self.noise) * self.scale.unit)

    @property
    def noise_rules(self) -> bool:
        """A single replication errs by more than the models do."""
        return self.noise > self._misfit

    def predict(self, points: np.ndarray) -> np.ndarray:
        local, inside = self.surface.predict(points)
        blended = local + self._blend * (self.curves.predict(points) - local)
        return np.where(inside, blended, np.maximum(blended, self._typical))

    def estimates(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean of each point, new or not, and its variance, in the objective's own units."""
        numbers = self._ledger.find(self._ledger.keys(points))
        known = (numbers >= 0) & np.isfinite(self.score[numbers])
        score = np.where(known, self.score[numbers], self.predict(points))
        variance = np.where(known, self.variance[numbers], 2 * self._misfit)
        own_weight = known * variance * self._ledger.count[numbers] / self.noise
        surface_weight = (1 - own_weight) * (1 - self._blend)
        variance = variance + surface_weight**2 * self.surface.uncertainty(points)
        return self.scale.restore(score), variance * self.scale.unit**2

    def _active(self) -> np.ndarray:
        """The best and the latest solutions; the work would else grow with the run."""
        n = len(self._ledger)
        latest = np.arange(max(min(n - 3 * _MOST_ROWS, len(self.score)), 0), n)
        return np.union1d(self.ranking[:_MOST_ROWS], latest) if latest[0] else latest

    def _test_models(self) -> None:
        """Weigh the two models by how well they foretold the solutions that they had not seen."""
        new = slice(len(self.score), None)
        points = self._ledger.points(new)
        local, inside = self.surface.predict(points)
        gap = self.curves.predict(points) - local
        expected = np.where(inside, local + self._blend * gap, np.maximum(local, self._typical))
        self._expected = np.concatenate([self._expected, expected])
        gap, error = gap[inside], (self.scale.squash(self._ledger.mean[new]) - local)[inside]
        weight = 1 / (gap**2 + error**2 + 4 * (self.noise + self._misfit))
        self._agreement = _FORGET * self._agreement + [weight @ (gap * error), weight @ gap**2]
        if not (self._parts.curves and self._parts.surface):
            self._blend = float(self._parts.curves)
        else:
            # The additions keep the blend near even until there is evidence.
            self._blend = float(
                np.clip((self._agreement[0] + 0.5) / (self._agreement[1] + 1), 0, 1)
            )

    def _fit_curves(self, targets: np.ndarray, terms: int) -> None:
        if terms > 1.5 * self.curves.terms:
            self.curves = Curves(self._space, terms)
        self.curves.add(self._ledger.points(slice(len(self.curves), None)))
        self.curves.fit(targets)

    def _shape_cloud(self, targets: np.ndarray, scouts: np.ndarray, budget: int) -> None:
        """Bred children crowd around the best, and would collapse the cloud; so scouts shape it."""
        best = int(self.ranking[0] if len(self.ranking) else targets.argmin())
        level = self.score[best] if len(self.ranking) else targets[best]
        scouts = scouts[np.argsort(targets[scouts])] if len(scouts) else np.array([best])
        # Choosing among scouts that noise cannot tell from the best would only narrow it by chance.
        tied = np.searchsorted(targets[scouts], level + 1.5 * np.sqrt(self.noise))
        fewest = min(_FEWEST_GOOD * budget, 250) + self._space.dimensions
        good = scouts[: int(max(min(_GOOD * len(scouts), max(tied, fewest)), 8))]
        self.worst_good = float(targets[good[-1]])
        self.cloud = Cloud(self._embed, self._ledger.points(good), self._ledger.points(best))

    def _fit_surface(self, targets: np.ndarray, active: np.ndarray, terms: int) -> np.ndarray:
        """Returns what the blended models expect of each active solution."""
        points = self._ledger.points(active)
        rows = min(max(int(_REGION * len(active)), 60), _MOST_ROWS)
        near = self.surface.place(self.cloud, points, rows)
        region = active[near]
        variance = self._misfit + self.noise / self._ledger.count[region]
        if len(self.ranking):
            excess = np.maximum(self._expected[region] - self.score[self.ranking[0]], 0)
            variance += (_SLACK * excess) ** 2
        local = self.surface.fit(targets[region], (self._misfit + self.noise) / variance, terms)

        expected = self.curves.predict(points)
        blended = local + self._blend * (expected[near] - local)
        self._typical = float(np.median(blended))
        expected = np.maximum(expected, self._typical)
        expected[near] = blended
        hopeful = np.argsort(blended)[: max(len(near) // 5, 20)]
        self._weigh_misfit((targets[region] - blended)[hopeful], region[hopeful])
        return expected

    def _weigh_misfit(self, residuals: np.ndarray, numbers: np.ndarray) -> None:
        """Estimate the variance of true means around the models, which repeats do not cure.

        A shared scenario cancels less noise for a child than it does among the elite, where the
        noise was measured. So the noise may be raised too, lest it be taken for misfit.
        """
        misfits = _MISFITS * max(self.noise, float(np.mean(residuals**2)) / 64)
        noises = self.noise * _NOISE_FACTORS[: None if self._ledger.luck_is_shared else 1]
        variances = misfits[:, None, None] + noises[:, None] / self._ledger.count[numbers]
        # Student's t with 5 degrees of freedom, so that one outlier does not decide.
        cost = (np.log(variances) + 6 * np.log1p(residuals**2 / (4 * variances))).sum(axis=2)
        j = cost.min(axis=0).argmin()
        # The likeliest misfit is often none, which would silence the replications. So take the
        # posterior mean, under a prior that is flat in the standard deviation.
        weights = np.exp((cost.min() - cost[:, j]) / 2) * np.sqrt(_MISFITS)
        self._misfit, self.noise = float(weights @ misfits / weights.sum()), float(noises[j])

    def _shrink(self, targets: np.ndarray, active: np.ndarray, expected: np.ndarray) -> None:
        """Bayes' rule for a normal mean: the models give the prior, the replications the rest."""
        n = len(targets)
        spread = self._misfit + (_SLACK * (expected - expected.min())) ** 2
        precision = self._ledger.count[active] / self.noise
        variance = 1 / (self._parts.shrinkage / spread + precision)
        self.score, self.variance = np.full(n, np.inf), np.zeros(n)
        self._expected = np.full(n, self._typical)
        shrunk = expected + variance * precision * (targets[active] - expected)
        # A model can be wildly wrong about a remote solution; it may not deny the evidence.
        self.score[active] = np.maximum(shrunk, targets[active] - _DENIAL / np.sqrt(precision))
        self.variance[active], self._expected[active] = variance, expected
        self.score[np.isinf(self._ledger.mean)] = np.inf
        order = active[np.argsort(self.score[active])]
        self.ranking = order[np.isfinite(self.score[order])]
