"""The progress bar, on standard error."""

import sys
from typing import Any

_BLINK = 0.1  # seconds; a bar that is gone sooner would only leave an empty box in a notebook


def in_a_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "ipykernel" in sys.modules else None
    return hasattr(shell, "kernel")


def progress_bar(wanted: bool | None, total: int | None, done: int, **style: Any) -> Any:
    """None if it is not wanted. By default it is on a terminal and in a notebook, not in a log."""
    watched = in_a_notebook() or (sys.stderr is not None and sys.stderr.isatty())
    if not (watched if wanted is None else wanted):
        return None
    from tqdm import tqdm

    delay = _BLINK if wanted is None and in_a_notebook() else 0
    return tqdm(total=total, initial=done, leave=False, delay=delay, **style)


def replications_bar(wanted: bool | None, total: int | None, done: int = 0) -> Any:
    # Short, to leave room for the solution on a narrow terminal.
    shown = "{percentage:3.0f}%|{bar:8}| {remaining} left" if total else "{n} done"
    return progress_bar(wanted, total, done, bar_format=shown + "{postfix}")
