"""Keeping a store in step with a running engine."""

from __future__ import annotations

import itertools
from typing import Any

from ..engine import Engine
from ..errors import Fault, StoreError
from ..execution.simulator import Runner
from ..outcomes import Outcome
from ..trials import Block
from . import layout
from .database import Database
from .layout import Contents, Row, put_meta
from .matching import differences, model_changes
from .replay import replay


class Journal:
    def __init__(self, path: Any) -> None:
        self.database = Database(path, layout.RUN)
        self.database.lock()
        try:
            self._stored = layout.read(self.database) if self.database.exists else _nothing()
        except StoreError:
            self.close()
            raise
        self._first = 0
        self._plans_written = self._checkpoints_written = 0

    def stored_seed(self) -> int | None:
        return self._stored.meta.get("seed")

    def attach(self, engine: Engine, runner: Runner) -> None:
        """Check that the store is this run's, and bring the engine up to it."""
        self.engine = engine
        statements: list[layout.Statement] = []
        if any(not isinstance(row.outcome, Fault) for row in self._stored.search.values()):
            self._resume(runner)
        else:
            # Failures alone are nothing to build on: the model was probably mended since.
            self._stored = _nothing()
            tables = ("meta", "replications", "plans", "history")
            statements += [(f"DELETE FROM {table}", ()) for table in tables]
        meta = {
            "problem": layout.describe_problem(engine.definition),
            "solver": layout.describe_solver(engine.solver),
            "feasible_probe": layout.probe_constraints(engine.space),
            "seed": engine.seed,
            "settings": engine.settings(),
            "earlier_iterations": engine.earlier_iterations,
            "final_from": engine.final_row,
            "extended_from": engine.budget.extended_from,
            "stopped": "unfinished",
            "best": None,
        }
        statements += itertools.starmap(put_meta, meta.items())
        self.database.write(*statements, *self._news())
        engine.budget.start_clock(len(engine.search))

    def _resume(self, runner: Runner) -> None:
        stored, engine, name = self._stored, self.engine, self.database.name
        # Both are lazy, so the model runs only if the arguments agree.
        changes = itertools.chain(
            differences(stored, engine), model_changes(stored, engine, runner)
        )
        if change := next(changes, None):
            raise StoreError(f"cannot continue {name}: {change}. Undo that, or use a new store")
        spent = len(stored.search) + len(stored.final)
        if engine.budget.total is not None and engine.budget.total < spent:
            raise StoreError(
                f"{name} already holds {spent} replications, more than the budget "
                f"({engine.budget.total}); raise it, or read the store with simopt.load"
            )
        self._carry_over_final_rows()
        replay(stored, engine)
        self._plans_written = len(stored.plans)
        self._checkpoints_written = sum(c[0] <= len(engine.search) for c in stored.history)
        stored.search = {n: row for n, row in stored.search.items() if n >= len(engine.search)}

    def _carry_over_final_rows(self) -> None:
        """If the search is to go on, the final replications so far are spent and done with."""
        stored, engine = self._stored, self.engine
        then, now = stored.meta["settings"], engine.settings()
        same = all(then[key] == now[key] for key in ("budget", "validation"))
        spent = len(stored.search) + len(stored.final)
        engine.budget.extended_from = stored.meta["extended_from"] if same else spent
        first = stored.meta["final_from"]
        if not (same and stored.meta.get("search_ended") in ("budget", "solver")):
            first = max(stored.final, default=-1) + 1
        layout.enter(engine.final, [row for n, row in stored.final.items() if n < first])
        engine.final_row, engine.budget.sunk = first, len(engine.final)

    def begin(self, block: Block) -> dict[int, Outcome]:
        """Get ready to write the block's rows, and return those that are already stored."""
        searching = block.phase == "search"
        ended = [] if searching else [put_meta("search_ended", self.engine.stopped)]
        self.database.write(*self._news(), *ended)
        self._first = len(self.engine.search) if searching else self.engine.final_row
        stored = self._stored.search if searching else self._stored.final
        found = {}
        for i in range(len(block) if stored else 0):
            row = stored.pop(self._first + i, None)
            if row and row[:2] == (block.points[i].tolist(), block.scenarios[i]):
                found[i] = row.outcome
        return found

    def write(self, block: Block, i: int, outcome: Outcome) -> None:
        row = Row(block.points[i].tolist(), int(block.scenarios[i]), outcome)
        self.database.write(layout.put_row(block.phase, self._first + i, row))

    def end(self) -> None:
        best = self.engine.best_point()
        self.database.write(
            *self._news(),
            put_meta("stopped", self.engine.stopped),
            put_meta("best", None if best is None else best.tolist()),
        )

    def _news(self) -> list[layout.Statement]:
        plans, checkpoints = self.engine.plans, self.engine.checkpoints
        news = [put_meta("iterations", self.engine.iterations)]
        news += [layout.put_plan(n, plans[n]) for n in range(self._plans_written, len(plans))]
        news += [layout.put_checkpoint(*c) for c in checkpoints[self._checkpoints_written :]]
        self._plans_written, self._checkpoints_written = len(plans), len(checkpoints)
        return news

    def close(self) -> None:
        self.database.close()


def _nothing() -> Contents:
    return Contents({}, {}, {}, [], [])
