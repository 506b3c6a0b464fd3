"""Bringing a fresh solver to where a stored run left off, without calling the model.

A solver is a function of its seed, its limit and the values it is told, so telling it the stored
values under the stored limits rebuilds it. If it asks for something else, as a solver of a later
release may, it restarts from the best stored solutions, and all observations still count.
"""

from __future__ import annotations

import itertools

from ..engine import Engine
from . import layout
from .layout import Contents, Row


def replay(contents: Contents, engine: Engine) -> None:
    """Afterwards `engine.plans` continues the stored plans."""
    # Workers finish out of order, so a kill can leave gaps; the rows past one are used later.
    unbroken = itertools.takewhile(contents.search.__contains__, itertools.count())
    rows = [contents.search[number] for number in unbroken]
    engine.checkpoints = [c for c in contents.history if c[0] <= len(rows)]
    engine.earlier_iterations = contents.meta["earlier_iterations"]
    followed = _follow(contents.plans, rows, engine)
    engine.plans = list(contents.plans)
    if not followed:
        layout.enter(engine.search, rows[len(engine.search) :])
        engine.earlier_iterations = contents.meta["iterations"]
        engine.restart(max(len(rows), engine.budget.first_limit))


def _follow(plans: list[tuple[int, int, bool]], rows: list[Row], engine: Engine) -> bool:
    last_restart = max(number for number, plan in enumerate(plans) if plan[2])
    (spent, limit, _), *later = plans[last_restart:]
    layout.enter(engine.search, rows[:spent])
    engine.restart(limit)
    for spent, limit, _ in later:
        if not _tell(engine, rows, spent):
            return False
        engine.set_limit(limit)
    return _tell(engine, rows, len(rows))


def _tell(engine: Engine, rows: list[Row], until: int) -> bool:
    while (spent := len(engine.search)) < until:
        points, scenarios = engine.driver.pending()
        stored = rows[spent : min(until, spent + len(points))]
        block = engine.block("search", points, scenarios)[: len(stored)]
        asked = list(zip(block.points.tolist(), block.scenarios.tolist(), strict=True))
        if not stored or asked != [(row.point, row.scenario) for row in stored]:
            return False
        engine.record(block, [row.outcome for row in stored])
    return True
