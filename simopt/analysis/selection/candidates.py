"""The solutions to choose among: from a list, a mapping, a result or a spreadsheet's table."""

import itertools
import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from ...arguments import whole
from ...errors import ProblemError
from ...optimization.storage.database import is_database
from ...optimization.storage.loading import load
from ...problems.space import Space
from ...results.frontier import Frontier
from ...results.result import Result
from .spreadsheets.files import read_file
from .spreadsheets.rows import Entry, read_text

MAX_CANDIDATES = 2000
_BEST_FEW = 5


def read_candidates(source: Any, space: Space, top: int | None) -> tuple[list[str], np.ndarray]:
    """Labels and points. A solution that is listed twice counts once, under both labels."""
    if isinstance(source, str | os.PathLike) and os.path.isfile(source) and is_database(source):
        source = load(source)
    if top is not None:
        top = whole(top, "top", 1)
    elif isinstance(source, Result):
        top = _BEST_FEW
    labels: dict[tuple[int, ...], list[str]] = {}
    for position, (place, label, x) in enumerate(_entries(source, space), 1):
        try:
            point = tuple(space.encode(getattr(x, "x", x)).tolist())
        except ProblemError as error:
            raise ProblemError(f"{place}: {error}") from None
        if label or point not in labels:
            labels.setdefault(point, []).append(label or str(position))
        if len(labels) == top:
            break
        if len(labels) > MAX_CANDIDATES:
            raise ProblemError(
                f"there are more than {MAX_CANDIDATES:,} candidates; keep the first few with top, "
                "or search among so many with optimize"
            )
    if not labels:
        raise ProblemError("there are no candidates; list at least one solution")
    names = [" / ".join(dict.fromkeys(names)) for names in labels.values()]
    return names, np.array(list(labels), dtype=np.int64)


def _entries(source: Any, space: Space) -> Iterable[Entry]:
    if isinstance(source, str | os.PathLike):
        return read_file(source, space)
    if isinstance(source, Result | Frontier):
        return _numbered(row.x for row in source.solutions)
    if hasattr(source, "iloc") and hasattr(source, "columns"):  # pandas is never imported
        return read_text(source.to_csv(index=False), space, "the frame", point=".")
    if isinstance(source, Mapping):
        return ((f"candidate {label!r}", str(label), x) for label, x in source.items())
    if isinstance(source, Iterable):
        return _numbered(itertools.islice(source, 100 * MAX_CANDIDATES))
    raise ProblemError(
        "candidates must be a list of solutions, a mapping from labels to solutions, a Result "
        f"or the path of a table, not {source!r}"
    )


def _numbered(xs: Iterable[Any]) -> Iterator[Entry]:
    return ((f"candidate {position}", "", x) for position, x in enumerate(xs, 1))
