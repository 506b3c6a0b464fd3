"""The default solver: which of its two searches spends which part of a run."""

import functools
import math
from collections.abc import Callable, Generator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from simopt import Batch, Solver, Task
from simopt.solvers import Steps

from .ablation import Parts
from .bayesian.frontier_search import FrontierSearch
from .bayesian.search import BayesianSearch
from .breeding import order_share
from .genetic_search import GeneticSearch
from .orders.search import OrderSearch
from .pareto_local_search import ParetoLocalSearch
from .replications import Design, Replications
from .stochastic_approximation import StochasticApproximation, suits

_SMALL = 200  # budgets below this go to the Gaussian processes alone
_MOST_ITEMS = 64  # of an order, for them to be of use
_MANY = 20  # variables
_RACED = 1000  # from this one on, a race has the last word on one objective
_LARGE = 4000  # and from this one, GMAB also serves requirements
# With one objective, GMAB has a share that grows with the budget before any handing over.
_FIRST_SHARE, _FULL_SHARE, _FULL_AT = 0.35, 0.6, 4000
# With requirements, the shares at which GMAB begins, ends, and has had its answer refined
_GLOBAL_PHASE = (0.25, 0.6, 0.7)
# Where gradients serve, the shares at which the processes begin and end, and that of the check
_SMOOTH_SHARES, _CHECK = (0.15, 0.4), 0.05
_BEATEN = 2.5  # standard errors by which that check must speak against the gradients' answer
_OWN_FROM = 0.5  # the share from which a frontier rests on its own replications, if it can
_PENALTY = 4.0  # in standard deviations of the cost, for an excess as large as its usual one


@dataclass(frozen=True)
class AdaptiveGMAB(Solver):
    """GMAB with shared scenarios, and Gaussian processes for small budgets and requirements.

    It has no settings. The manual's background explains the method.
    """

    handles_requirements = handles_goals = True

    def search(self, task: Task) -> Steps:
        return self._search(task, Parts())

    def _search(self, task: Task, parts: Parts) -> Steps:
        seen = Replications(task)
        plan = _with_goals if seen.goals > 1 else _with_limits if len(seen.limits) else _alone
        steps = plan(task, seen, parts)
        values: Any = None
        while True:
            # More threads would slow these small matrices down and change their rounding.
            with _threads().limit(limits=1, user_api="blas"):
                batch = steps.send(values)
            values = yield batch


@functools.cache
def _threads() -> ThreadpoolController:
    return ThreadpoolController()


def _alone(task: Task, seen: Replications, parts: Parts) -> Steps:
    """One objective. Every choice reads the budget afresh, so that an extended run replans."""
    if task.space.orders and task.space.size > 1:
        yield from _with_an_order(task, seen)
    if parts.bayesian and 3 * task.space.dimensions < task.budget < _SMALL:
        yield from _bayesian(task, seen, BayesianSearch(task, seen), lambda: task.budget < _SMALL)
    genetic = GeneticSearch(task, seen, parts)
    yield from genetic.begin()
    while True:
        yield from genetic.step()
        due = parts.bayesian and task.remaining and _is_refining(task) and not genetic.is_racing
        # Shared scenarios, and noise that grows with the cost, are what the processes model best.
        shared = task.common_streams and genetic.memory.effects_are_moderate()
        if parts.bayesian and _is_smooth(task, genetic):
            yield from _approximate(task, seen, genetic)
        elif due and (shared or genetic.memory.noise_grows()):
            yield from _refine(task, seen, genetic)


def _with_an_order(task: Task, seen: Replications) -> Steps:
    """The model of orders needs a few hundred replications, and is crude in other variables.

    So the processes have a small budget to themselves, and they place any other variables first.
    """
    centre, mixed = None, order_share(task.space) < 1
    if (mixed or task.budget < _SMALL) and task.space.dimensions <= min(
        task.budget // 2, _MOST_ITEMS
    ):
        search = BayesianSearch(task, seen)
        yield from _bayesian(task, seen, search, lambda: task.spent < _SMALL)
        centre = search.answer
    yield from OrderSearch(task, seen, centre).run()


def _is_smooth(task: Task, genetic: GeneticSearch) -> bool:
    opening, modelled = _SMOOTH_SHARES
    shared = task.common_streams and genetic.memory.has_scenario_effects
    due = opening * task.budget <= task.spent < modelled * task.budget
    return shared and due and suits(task, (1 - modelled) * task.budget)


def _approximate(task: Task, seen: Replications, genetic: GeneticSearch) -> Steps:
    """The processes find the region, and gradients its best point."""
    if (leader := genetic.leader()) is None:
        return
    search, first = BayesianSearch(task, seen, leader), len(seen)
    yield from _bayesian(task, seen, search, lambda: task.spent < _SMOOTH_SHARES[1] * task.budget)
    leader = leader if search.answer is None else search.answer
    descent = StochasticApproximation(task, seen, leader)
    while task.remaining > _CHECK * task.budget:
        yield from descent.step()
        task.recommend(descent.answer)
        task.headroom = math.nan
    yield from _keep_unless_beaten(task, seen, descent.answer, leader)
    genetic.catch_up(first)


def _keep_unless_beaten(
    task: Task, seen: Replications, own: np.ndarray, other: np.ndarray
) -> Steps:
    laps = max(task.remaining // 2, 1)
    table = yield from seen.simulate(
        Design(np.tile([own, other], (laps, 1)), np.arange(2 * laps) // 2)
    )
    ours, theirs = table[: len(table) // 2 * 2, 0].reshape(-1, 2).T
    with np.errstate(invalid="ignore"):
        lead = theirs - ours
        clearly = len(lead) > 1 and lead.mean() < -_BEATEN * lead.std() / len(lead) ** 0.5
    beaten = clearly or np.isinf(ours).any()
    task.recommend(other if beaten else own)
    while task.remaining <= 2 * _CHECK * task.budget:  # it stands, unless the run is extended
        yield from seen.simulate(
            Design(np.array([other if beaten else own]), np.zeros(1, np.int64))
        )


def _is_refining(task: Task) -> bool:
    share = np.clip(_FULL_SHARE * task.budget / _FULL_AT, _FIRST_SHARE, _FULL_SHARE)
    # The processes see few solutions at once; with many variables, a long search's models see more.
    outgrown = task.space.dimensions > _MANY and task.budget >= _RACED
    return task.spent >= share * task.budget and not outgrown


def _refine(task: Task, seen: Replications, genetic: GeneticSearch) -> Steps:
    if (leader := genetic.leader()) is None:
        return

    def goes_on() -> bool:
        return _is_refining(task) and not (task.budget >= _RACED and genetic.is_racing)

    if task.budget >= _RACED and genetic.memory.has_scenario_effects:
        genetic.lengthen_race()
    search, first = BayesianSearch(task, seen, leader), len(seen)
    yield from _bayesian(task, seen, search, goes_on)
    genetic.catch_up(first)
    if genetic.is_racing and search.answer is not None and genetic.leader() is not None:
        yield from genetic.race(search.leaders)


def _with_limits(task: Task, seen: Replications, parts: Parts) -> Steps:
    """The processes see one region, so a large budget also sends GMAB to look for others."""
    begin, end, refined = _GLOBAL_PHASE
    search, explored_at = BayesianSearch(task, seen), 0

    def is_local() -> bool:
        large = task.budget >= max(_LARGE, 4 * explored_at)
        return not (large and begin * task.budget <= task.spent < end * task.budget / 1.5)

    while True:
        yield from _bayesian(task, seen, search, is_local)
        explored_at = task.budget
        leader = yield from _penalised(task, seen, parts, end)
        rival = BayesianSearch(task, seen, leader)
        while task.spent < refined * task.budget:
            rival.learn()
            yield from seen.simulate(rival.design())
        rival.learn()
        search.learn()
        if (not rival.passed, rival.value) < (not search.passed, search.value) and rival.passed:
            search = rival


def _with_goals(task: Task, seen: Replications, _: Parts) -> Steps:
    search, tried_at = FrontierSearch(task, seen), 0
    task.recommend(search.menu)
    for design in () if len(seen) else search.opening():
        yield from seen.simulate(design)
    while True:
        search.learn()
        due = task.spent >= _OWN_FROM * task.budget and task.budget > 2 * tried_at
        if due and ParetoLocalSearch.suits(task, seen, search.front):
            local, tried_at = ParetoLocalSearch(task, seen, search.front), task.budget
            agree = yield from local.scenarios_agree()
            while agree and task.budget <= 2 * tried_at:
                yield from local.panel()
            task.recommend(search.menu)
        else:
            yield from seen.simulate(search.design())


def _bayesian(
    task: Task, seen: Replications, search: BayesianSearch, goes_on: Callable[[], bool]
) -> Steps:
    for design in () if len(seen) else search.opening():
        yield from seen.simulate(design)
    while goes_on():
        search.learn()
        task.recommend(lambda: search.answer)
        yield from seen.simulate(search.design())


def _penalised(
    task: Task, seen: Replications, parts: Parts, until: float
) -> Generator[Batch, np.ndarray, np.ndarray | None]:
    """GMAB on the cost plus a penalty, until that share of the budget. Returns its answer."""
    table = seen.usable().table
    if not len(table):
        return None
    weight = _PENALTY * (table[:, 0].std() or abs(table[0, 0]) or 1)
    units = np.median(abs(table[:, 1:]), axis=0) + 1e-300
    inner = Task(task.space, task.rng, task.start[:0], int(until * task.budget) - task.spent)
    inner.width = task.width
    steps = _alone(inner, Replications(inner), replace(parts, bayesian=False))
    batch: Any = next(steps)
    while inner.remaining and task.spent < until * task.budget:
        table = yield from seen.simulate(
            Design(batch.points, batch.scenarios - batch.scenarios.min())
        )
        table = table[: len(batch.points)]
        inner.spent += len(table)
        if len(table) < len(batch.points):
            break
        excess = np.minimum(np.fmax(table[:, 1:], 0), 1e30 * units) / units
        batch = steps.send(table[:, 0] + weight * np.log1p(excess).sum(axis=1))
    return inner.recommendation()
