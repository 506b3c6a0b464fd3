"""The progress bar, on standard error."""

from __future__ import annotations

import sys
from typing import Any

from .engine import Engine
from .summary import show

_BEST_WIDTH = 120


def wanted(progress: bool | None) -> bool:
    """By default only on a terminal, so that logs stay clean."""
    return bool(sys.stderr and sys.stderr.isatty()) if progress is None else bool(progress)


class Progress:
    def __init__(self, engine: Engine) -> None:
        from tqdm import tqdm

        self.engine = engine
        # Short, to leave room for the solution on a narrow terminal.
        done = "{percentage:3.0f}%|{bar:8}| {remaining} left" if engine.budget.total else "{n} done"
        self.bar: Any = tqdm(
            total=engine.budget.total,
            initial=engine.replications,
            leave=False,
            bar_format=done + "{postfix}",
        )
        self._shown = 0

    def step(self) -> None:
        if len(self.engine.checkpoints) > self._shown:
            self._shown = len(self.engine.checkpoints)
            best = show(self.engine.space.decode(self.engine.checkpoints[-1][1]))
            self.bar.set_postfix_str(f"best {best[:_BEST_WIDTH]}", refresh=self._shown == 1)
        self.bar.update()

    def close(self) -> None:
        self.bar.close()
