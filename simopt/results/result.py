"""What a run found."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._files import Destination, write_json
from .._text import Printed
from .briefing import brief
from .export import Table
from .findings import Findings
from .sections import as_html, as_text


@dataclass(frozen=True, repr=False)
class Result(Findings, Printed):
    """The recommendation `x`, how good it is, and how sure that is.

    From fresh replications, which played no part in the choice:

    - `estimate`: an `Estimate` of the objective, or None without any. `outputs` has one for each.
    - `requirements`: "met", "missed" or "unclear" for each. `feasible`: whether the means meet all.
    - `baseline`: an `Evaluation` of the first start solution, and `gain` how much better `x` is.

    From the search, whose means flatter the leaders:

    - `solutions`: a row for each, best first, with `x`, `n`, `mean`, `stderr`, `outputs`,
      `feasible` and `failures`.
    - `alternatives`: up to five runners-up, as such rows, with their `difference` from `x`, paired
      where it can be, and whether they are `tied` with it.
    - `history`: `replications`, `x`, `mean` and `n` of the recommendation, each time the run had
      grown by 2% or more.

    Of the run:

    - `advice`: sentences that say what to do next; none after a clean run.
    - `failures`: `x`, `reason`, `traceback`, `streams` and a `replay` line for each.
    - `replications`, `iterations`, `seed`, `settings`, and the problem's `definition`.
    - `stopped`: "budget", "settled", "time_limit", "solver", "callback", "interrupted", "error" or
      "unfinished".

    `x` is None only if no replication succeeded.
    """

    def __repr__(self) -> str:
        return as_text(brief(self))

    def _repr_html_(self) -> str:
        return as_html(brief(self))

    def to_json(self, path: Destination = None) -> str:
        """All fields as strict JSON, in which a number that is not finite is null."""
        return write_json(self, path)

    def to_csv(self, path: Destination = None) -> str:
        """The table of solutions, best first."""
        return self._table().to_csv(path)

    def to_frame(self) -> Any:
        """The table of solutions as a pandas DataFrame."""
        return self._table().to_frame()

    def _table(self) -> Table:
        fields = ["n", "mean", "stderr", "feasible", "failures"]
        names = self.solutions[0].outputs if self.solutions else ()
        outputs = [name for name in names if name != self.definition.objective]
        rows = (
            (row.x, [getattr(row, name) for name in fields] + [row.outputs[o] for o in outputs])
            for row in self.solutions
        )
        return Table(self.definition, fields + outputs, rows)

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write one HTML file, with plots, that opens offline and prints well."""
        return write_report(self, path)


def write_report(answer: Any, path: str | os.PathLike[str]) -> Path:
    from ..plots.report.page import write

    return write(answer, path)
