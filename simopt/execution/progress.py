"""The progress bar, on standard error."""

import sys
from typing import Any


def progress_bar(wanted: bool | None, total: int | None, done: int, **style: Any) -> Any:
    """None if it is not wanted, as by default it is only on a terminal, to keep logs clean."""
    if not (sys.stderr and sys.stderr.isatty() if wanted is None else wanted):
        return None
    from tqdm import tqdm

    return tqdm(total=total, initial=done, leave=False, **style)
