"""Tables with a row for each solution: its variables, then figures about it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from .._files import Destination, write_csv
from ..errors import ProblemError
from ..problems.coding import Coding
from ..problems.definition import Definition


@dataclass(frozen=True)
class Table:
    """`rows` pairs each solution with its figures, of which `columns` has the names."""

    definition: Definition
    columns: Sequence[str]
    rows: Iterable[tuple[Mapping[str, Any], list[Any]]]

    def to_csv(self, path: Destination) -> str:
        # None is an empty cell among the figures, but a value when it is one of a Choice's.
        return write_csv(*self._cells(none="None"), path)

    def to_frame(self) -> Any:
        try:
            import pandas
        except ImportError:
            raise ProblemError("a frame needs pandas; install it, or use to_csv") from None
        header, cells = self._cells(none=None)
        return pandas.DataFrame(list(cells), columns=header)

    def _cells(self, none: Any) -> tuple[list[str], Iterator[list[Any]]]:
        coding = Coding(self.definition.variables)
        header = list(coding.labels)
        for name in self.columns:
            # Variables keep their names, so that the table can be read back.
            while name.casefold() in map(str.casefold, header):
                name += "_"
            header.append(name)
        return header, (
            [none if value is None else value for value in coding.flatten(x)] + figures
            for x, figures in self.rows
        )
