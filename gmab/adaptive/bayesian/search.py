"""Rounds of fitting the models around the best solution, and simulating what they favour."""

import math
from collections.abc import Iterator

import numpy as np

from simopt import Task

from ..replications import Design, Replications
from . import opening
from .acquisition import Acquisition, Forecast, Shortlist
from .coordinates import Frame, Inputs, Warp, distances_between
from .evolution import Evolution
from .output_models import ExcessModel, GoalModel, OutputModel
from .region import Region, nearest

_WIDTH, _SMALL_WIDTH, _SMALL_BUDGET, _MOST_WIDTH = 8, 4, 200, 32
# About so many rounds, with limits and without. Larger budgets repeat each on more scenarios.
_ROUNDS, _CHEAP_ROUNDS = 50, 140
# Solutions to a scenario. A limit is on a level, which only many scenarios can show, so with
# limits they go in pairs, and singly in the last share of the budget.
_GROUP, _PAIR, _LAST_SHARE = 4, 2, 0.3
_WIDEST = 0.45  # unit of a frame with limits, since service has cliffs
_TRUST, _OUTSIDE = 2.5, 3.0  # each unit beyond the first costs a candidate the second
_LIKELY, _PASSABLE, _POSSIBLE = 0.5, 0.6, 0.2
_CAUTION = 0.5  # standard deviations held against a rival of the centre
_RISKS = ((30, 0.15), (100, 0.125), (300, 0.013), (1000, 0.008))  # by budget
# An answer may take so much more risk, if it saves so much for each time its allowance.
_LEEWAY, _SHORTFALL = 0.08, 0.35
_MOST_LEEWAY, _MOST_TWIN_RISK = 5, 30  # as multiples of the allowance
_SURE, _SLIGHT, _TWIN_REPLICATIONS, _PROVEN = 0.98, 0.25, 5, 10
_LEADERS = 14
_REVISITS, _ELITE, _SHORTLIST = 60, 20, 100


class BayesianSearch:
    """`learn`, then simulate a `design`. `answer` is then a simulated point, or None."""

    def __init__(self, task: Task, seen: Replications, centre: np.ndarray | None = None) -> None:
        self._task, self._seen = task, seen
        self._warp, self._evolution = (
            Warp(task.space, task.rng, self._limited),
            Evolution(task.space, task.rng),
        )
        known = task.known
        goal = GoalModel(0, self._limited, known and (lambda points: known(points)[:, 0]))
        limits = enumerate(zip(seen.limits.tolist(), seen.signs.tolist(), strict=True), 1)
        self._excesses = [ExcessModel(k, *pair) for k, pair in limits]
        self._models: list[OutputModel] = [goal, *self._excesses]
        self._elite = task.start[:0]
        # The centre and the answer, by their numbers
        self._keep = np.empty(0, dtype=np.int64) if centre is None else seen.number(centre)
        self.answer: np.ndarray | None = None
        self.passed, self.value = False, math.inf

    @property
    def _limited(self) -> bool:
        return len(self._seen.limits) > 0

    @property
    def _width(self) -> int:
        """Different solutions in a round. A wider batch repeats them."""
        least = _SMALL_WIDTH if self._task.budget < _SMALL_BUDGET else _WIDTH
        return max(least, min(self._task.width // _GROUP**2 * _GROUP, _MOST_WIDTH))

    def opening(self) -> Iterator[Design]:
        if self._limited:
            return opening.bisection(self._task, self._seen, self._width)
        return opening.hypercube(self._task)

    def learn(self) -> None:
        solutions, _, table = self._seen.usable()
        if not len(solutions) or not len(self._task.space.moves):
            self.answer = None
            return
        self._keep = self._keep[np.isin(self._keep, solutions)]
        if not len(self._keep):
            missed = np.maximum(table[:, 1:], 0) / (abs(table[:, 1:]).mean(axis=0) + 1e-300)
            self._keep = solutions[np.lexsort((table[:, 0], missed.sum(axis=1)))[:1]]
        frame = self._frame(solutions)
        self._region = Region(self._seen, frame, nearest(self._seen, frame, self._keep))
        for model, values in zip(self._models, table.T, strict=True):
            model.fit(self._region, solutions, values)
        self._conclude(self._forecast(self._region.inputs))

    def _frame(self, solutions: np.ndarray) -> Frame:
        seen, points = self._seen, self._seen.points[np.unique(solutions)]
        signs = opening.directions(seen) if self._limited else np.ones(len(seen.upper))
        widest = _WIDEST if self._limited else math.inf
        return Frame(self._warp, seen.points[self._keep[0]], points, signs, widest)

    def _conclude(self, forecast: Forecast) -> None:
        """Choose the answer, the next centre, and the value that a candidate must improve on."""
        task, region, chance = self._task, self._region, forecast.log_chances().sum(axis=0)
        risk = allowed_risk(task.budget)
        best = _cheapest(forecast, chance, 1 - risk)
        self.passed = chance[best] >= np.log(1 - risk - _leeway(risk))
        self.answer = region.inputs.points[self._trimmed(best, forecast) if self._limited else best]
        self.leaders = region.inputs.points[np.argsort(forecast.means[0], kind="stable")[:_LEADERS]]
        self.value = float(self._models[0].link.mean(forecast.means[0, best]))
        self._level = forecast.means[0, best]
        self._keep = region.numbers[[_cheapest(forecast, chance, _LIKELY), best]]
        noise = np.array([m.noise.total if m.noise else 1e-12 for m in self._models[1:]])
        self._acquisition = Acquisition(
            noise, task.remaining, task.remaining / max(task.budget, 1), risk, task.budget
        )
        self._acquisition.reference = forecast.means[0, best] + (0 if self.passed else 0.5)
        # Proof takes time, and the search need not wait for it.
        if self._limited:
            passable = self._acquisition.log_passing(forecast) > np.log(_PASSABLE)
            if passable.any():
                self._acquisition.reference = forecast.means[0, passable].min()

    def _trimmed(self, best: int, forecast: Forecast) -> int:
        """The cheapest solution that lacks only what does nothing for the limits in doubt.

        Idle staff can make a solution look safer than its twin, but only by luck.
        """
        places, chances = self._region.inputs.places, np.exp(forecast.log_chances())
        # Among hopeless solutions, the best chance only marks the one that is least known.
        if chances[:, best].prod() < _POSSIBLE:
            return best
        relevance = np.array([model.relevance() for model in self._excesses])
        weight = (relevance[:, None] * (places != places[best])).max(axis=2)
        counts = self._region.counts
        alike = (weight < _SLIGHT) & (chances > _LIKELY)
        alike |= (
            (weight < 2 * _SLIGHT) & (chances > _PASSABLE) & (counts > 1.5 * counts[best] + _PROVEN)
        )
        alike &= chances > 1 - _MOST_TWIN_RISK * allowed_risk(self._task.budget)
        alike |= chances >= np.minimum(chances[:, [best]], _SURE)
        twins = alike.all(axis=0) & (counts >= _TWIN_REPLICATIONS)
        twins[best] = True
        return int(np.where(twins, _bounds(forecast), np.inf).argmin())

    def _forecast(self, inputs: Inputs) -> Forecast:
        found = [model.predict(inputs) for model in self._models]
        return Forecast(*map(np.array, zip(*found, strict=True)))

    def design(self) -> Design:
        task, width = self._task, self._width
        if self.answer is None:
            n = max(width, task.spent // 20)
            return Design(task.space.sample(n, task.rng), np.arange(n))
        growth = min(0.5 + 2 * task.spent / max(task.budget, 1), 1.5)
        rounds = _ROUNDS if self._limited else _CHEAP_ROUNDS
        laps = max(round(growth * task.budget / (rounds * width)), 1)
        laps = max(laps * width // task.width * task.width, task.width) // width or 1
        points, groups = self._choose(width, laps)
        return Design(
            np.tile(points, (laps, 1)), (groups + width * np.arange(laps)[:, None]).ravel()
        )

    def _choose(self, width: int, laps: int) -> Design:
        acquisition, (points, shortlist) = self._acquisition, self._shortlist()
        # With one noisy goal, the centre runs beside every group as its yardstick.
        anchored = not (self._limited or self._models[0].is_exact)
        size = _GROUP if anchored else _PAIR if acquisition.left > _LAST_SHARE else 1
        size = min(size, len(points))
        noise = np.array([m.noise.unshared / laps if m.noise else 1e-12 for m in self._models])
        chosen: list[int] = []
        for place in range(width):
            mates = chosen[place - place % size :]
            i = 0 if anchored and not mates else shortlist.best(acquisition, mates)
            chosen.append(i)
            shortlist.expect(i, noise)
            if mates or not anchored:
                shortlist.spread_from(i, acquisition.left)
        return Design(points[chosen], np.arange(width) // size)

    def _shortlist(self) -> tuple[np.ndarray, Shortlist]:
        frame, visited = self._region.frame, self._region.inputs.points
        self._barred = Inputs(frame, self._seen.points[self._seen.barred()][-_SHORTLIST:]).places
        seeds = np.concatenate([visited[:_REVISITS], self._seen.points[self._keep], self._elite])
        self._task.headroom = 0.0
        points, scores = self._evolution.run(frame, seeds, self._score)
        order = np.argsort(-scores, kind="stable")[:_SHORTLIST]
        order = order[np.isfinite(scores[order])]
        self._elite = points[order[:_ELITE]]
        inputs = Inputs(frame, points[np.concatenate([[0], order[order != 0]])])
        joints = [model.joint(inputs) for model in self._models]
        shortlist = Shortlist(inputs.places, self._forecast(inputs), joints, self._risk(inputs))
        return inputs.points, shortlist

    def _score(self, points: np.ndarray) -> np.ndarray:
        inputs = Inputs(self._region.frame, points)
        forecast, risk = self._forecast(inputs), self._risk(inputs)
        self._note_headroom(forecast.hopes()[risk < 1])
        return self._acquisition.score(forecast) - risk

    def _note_headroom(self, hopes: np.ndarray) -> None:
        link, lowest = self._models[0].link, hopes.min(initial=self._level)
        room = link.unscaled(self._level) - link.unscaled(lowest)
        self._task.headroom = max(self._task.headroom, float(room))

    def _risk(self, inputs: Inputs) -> np.ndarray:
        """Against candidates far from the data, or nearer to barred solutions than to others."""
        risk = _OUTSIDE * np.maximum(abs(inputs.places) - _TRUST, 0).sum(axis=1)
        if not len(self._barred):
            return risk
        bad = distances_between(inputs.places, self._barred).min(axis=1)
        good = distances_between(inputs.places, self._region.inputs.places).min(axis=1)
        numbers = self._seen.points.find(inputs.points)
        barred = (numbers >= 0) & self._seen.barred()[numbers]
        return np.where(barred, np.inf, risk + 3 * np.log1p((good / (bad + 1e-9)) ** 2))


def allowed_risk(budget: int) -> float:
    """Certainty costs less as replications grow, so a larger budget buys more of it.

    The true risk is greater, as the answer is the one of many that the models flatter most.
    """
    return float(np.exp(np.interp(np.log(max(budget, 1)), *np.log(_RISKS).T)))


def _leeway(risk: float) -> float:
    return min(_LEEWAY, _MOST_LEEWAY * risk)


def _bounds(forecast: Forecast) -> np.ndarray:
    return forecast.means[0] + _CAUTION * np.sqrt(forecast.variances[0])


def _cheapest(forecast: Forecast, log_chance: np.ndarray, needed: float) -> int:
    """Of those with about the `needed` chance; else the likeliest; else the closest."""
    chance, least = np.exp(log_chance), needed - _leeway(1 - needed)
    if chance.max() >= least:
        bound = _bounds(forecast) + _SHORTFALL * np.maximum(needed - chance, 0) / (1 - needed)
        return int(np.where(chance >= least, bound, np.inf).argmin())
    if chance.max() >= _POSSIBLE:
        return int(chance.argmax())
    excess = np.maximum(forecast.means[1:] + np.sqrt(forecast.variances[1:]), 0)
    return int(excess.sum(axis=0).argmin())
