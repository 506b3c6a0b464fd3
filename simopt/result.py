"""What a run found."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .definition import Definition
from .errors import Failure
from .estimates import Estimate
from .requirements import Verdict


@dataclass(frozen=True)
class Solution:
    """What the search saw of one solution. The means of the leaders flatter them.

    `mean` is None if every replication failed, and `stderr` if fewer than two succeeded.
    """

    x: dict[str, Any]
    n: int
    mean: float | None
    stderr: float | None
    outputs: dict[str, float | None]
    feasible: bool
    failures: int


@dataclass(frozen=True)
class Alternative(Solution):
    """A runner-up. `difference` is its objective less the recommendation's, in the search.

    The intervals of all alternatives hold together; `tied` means it is not clearly worse.
    """

    difference: Estimate
    tied: bool


@dataclass(frozen=True)
class Checkpoint:
    """The recommendation after so many replications, with its search mean and count then."""

    replications: int
    x: dict[str, Any]
    mean: float | None
    n: int


@dataclass(frozen=True, repr=False)
class Result:
    """The recommendation `x`, how good it is, and how sure that is.

    `estimate`, `outputs`, `gain` and the verdicts come from fresh replications; the tables come
    from the search. `x` is None only if no replication succeeded.
    """

    x: dict[str, Any] | None
    estimate: Estimate | None
    outputs: dict[str, Estimate]
    feasible: bool | None
    requirements: dict[str, Verdict]
    gain: Estimate | None
    alternatives: list[Alternative]
    solutions: Sequence[Solution]
    history: list[Checkpoint]
    replications: int
    iterations: int
    failures: list[Failure]
    seed: int
    stopped: str
    settings: dict[str, Any]
    definition: Definition = field(compare=False)

    def __repr__(self) -> str:
        from .summary import summarize

        return summarize(self)

    def _repr_html_(self) -> str:
        import html

        return f"<pre>{html.escape(repr(self))}</pre>"

    def to_json(self, path: str | os.PathLike[str] | None = None) -> str:
        """All fields as strict JSON, in which a number that is not finite is null."""
        from . import export

        return export.saved(export.to_json(self), path, "utf-8")

    def to_csv(self, path: str | os.PathLike[str] | None = None) -> str:
        """The table of solutions, best first."""
        from . import export

        # The byte-order mark is how a spreadsheet recognises UTF-8.
        return export.saved(export.to_csv(self), path, "utf-8-sig")

    def to_frame(self) -> Any:
        """The table of solutions as a pandas DataFrame."""
        from . import export

        return export.to_frame(self)

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write one HTML file, with plots, that opens offline and prints well."""
        from .report import write

        return write(self, path)
