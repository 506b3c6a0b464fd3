"""Which plan to test next, on how many replications, and at what stake."""

from typing import NamedTuple

import numpy as np

from ...problems.space import Space
from ...results.confirmation import FEWEST, Rung, error_left
from ...results.observations import Observations
from .candidates import best_candidate
from .forecast import Forecast
from .surroundings import Surroundings

_RUNG_SIZES = (8, 16, 40)  # the fewest replications a rung for a ladder of 2, 3 and 4 rungs
# The chance of passing that is asked of a plan while none is confirmed: with and without a further
# try to come. A plan that is less likely than `_HOPELESS` is not worth its stake.
_AIM, _LAST_AIM, _HOPELESS = 0.75, 0.95, 0.1
_DEAR = 10
_STAKE, _LAST_STAKE = 0.5, 0.9  # of the error that is left; some stays for the recommendation


class Choice(NamedTuple):
    point: np.ndarray
    n: int
    stake: float
    chance: float


class Ladder:
    """Up from the recommendation `best` until a plan is confirmed, and then down again.

    It has `budget` replications. The recommendation's own are never looked at, since it is tested
    last. It will get `own` of them, and what the ladder leaves, unless the ladder `spends_all`.
    """

    def __init__(
        self,
        space: Space,
        search: Observations,
        best: np.ndarray,
        budget: int,
        own: int,
        spends_all: bool,
        seed: int,
    ) -> None:
        self._space, self._search, self._best = space, search, best
        self.left, self._own, self._spends_all = budget, own, spends_all
        self._tries = 1 + sum(budget >= k * n for k, n in enumerate(_RUNG_SIZES, 2))
        self._rng = np.random.default_rng([seed, len(search), budget])
        self.rungs: list[Rung] = []

    def next_rung(self, final: Observations, first: int) -> Rung | None:
        """On scenarios from `first` on. None if it is the recommendation's turn."""
        if self.left < FEWEST:
            return None
        tested = [rung.observations(final) for rung in self.rungs]
        around = Surroundings(self._space, self._best, self._search, tested)
        if not len(around.points):
            return None
        forecast = Forecast(around)
        passed = [rung.passes(final, self._search) for rung in self.rungs]
        confirmed = [rung.point for rung, ok in zip(self.rungs, passed, strict=True) if ok]
        error = error_left(self.rungs, passed)
        if confirmed:
            choice = self._cheaper(forecast, np.array(confirmed[-1]), error)
        else:
            choice = self._safer(forecast, error)
        if choice is None and self._spends_all:
            choice = self._last_try(forecast, error, confirmed)
        if choice is None:
            return None
        self.left -= choice.n
        self._tries -= 1
        self.rungs.append(Rung(choice.point.tolist(), first, choice.n, choice.stake))
        return self.rungs[-1]

    def _safer(self, forecast: Forecast, error: float) -> Choice | None:
        """With fewer tries of more replications each, if no plan is likely to pass otherwise."""
        for tries in range(min(self._tries, 1 if len(self.rungs) > 1 else 4), 0, -1):
            is_last = tries == 1
            n, aim = self.left // tries, _LAST_AIM if is_last else _AIM
            stake = error * (_LAST_STAKE if is_last else _STAKE)
            choice = self._cheapest_likely(forecast, n, stake, aim)
            if choice.chance >= (_HOPELESS if is_last else aim / 2):
                self._tries = tries
                return choice
        return None

    def _cheapest_likely(self, forecast: Forecast, n: int, stake: float, aim: float) -> Choice:
        """Or, if none reaches the aim, a cheap one that is about as likely as any."""
        scale = _DEAR * forecast.cost_unit

        def merit(points: np.ndarray) -> np.ndarray:
            chances = forecast.chances(points, n, stake)
            premium = np.maximum(forecast.costs(points) - forecast.centre_cost, 0) / scale
            premium = premium / (1 + premium)
            return (
                np.minimum(chances, aim) * (1 - 0.5 * premium)
                + 1e-3 * chances
                - self._is_best(points)
            )

        point = best_candidate(forecast, merit, self._rng)
        chance = forecast.chances(point[None], n, stake) * ~self._is_best(point[None])
        return Choice(point, n, stake, float(chance[0]))

    def _cheaper(self, forecast: Forecast, safe: np.ndarray, error: float) -> Choice | None:
        """The plan that is expected to save most, unless that is the recommendation."""
        n, stake = (
            self.left // max(self._tries, 1),
            error * (_STAKE if self._tries > 1 else _LAST_STAKE),
        )
        safe_cost = forecast.costs(safe[None])[0]

        def saving(points: np.ndarray) -> np.ndarray:
            costs = np.maximum(forecast.costs(points), forecast.centre_cost)
            return forecast.chances(points, n, stake) * (safe_cost - costs) * ~self._is_best(points)

        point = best_candidate(forecast, saving, self._rng)
        own = max(self._own + (0 if self._spends_all else self.left), 2)
        at_best = forecast.chances(self._best[None], own, error)[0]
        least = 0 if self._spends_all else at_best * (safe_cost - forecast.centre_cost)
        if saving(point[None])[0] <= max(least, 0) or (point == safe).all():
            return None
        return Choice(point, n, stake, float(forecast.chances(point[None], n, stake)[0]))

    def _last_try(
        self, forecast: Forecast, error: float, confirmed: list[list[int]]
    ) -> Choice | None:
        """The replications are there in any case. More of a confirmed plan's risk nothing."""
        if confirmed:
            return Choice(np.array(confirmed[-1]), self.left, 0.0, 1.0)
        choice = self._cheapest_likely(forecast, self.left, error * _STAKE, _LAST_AIM)
        return None if self._is_best(choice.point[None])[0] else choice

    def _is_best(self, points: np.ndarray) -> np.ndarray:
        return (points == self._best).all(axis=1)
