"""Results as JSON, CSV and pandas frames."""

from __future__ import annotations

import csv
import dataclasses
import io
import json
import math
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .coding import Coding
from .definition import Definition
from .errors import Failure, ProblemError
from .labels import stable_repr

if TYPE_CHECKING:
    from .result import Result

# A spreadsheet runs a cell that starts with one of these. A leading apostrophe keeps it text,
# and is itself listed so that exactly one can be taken off again.
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


def plain(value: Any) -> Any:
    """`value` in the types of strict JSON."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, Sequence):
        return [plain(item) for item in value]
    if isinstance(value, Failure):
        return {n: plain(getattr(value, n)) for n in ("x", "reason", "traceback", "replay")}
    if isinstance(value, Definition):
        value = dataclasses.replace(value, requirements=[r.text for r in value.requirements])  # type: ignore[arg-type]
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        names = (field.name for field in dataclasses.fields(value))
        return {name: plain(getattr(value, name)) for name in names if not name.startswith("_")}
    return stable_repr(value)


def to_json(value: Any) -> str:
    return json.dumps(plain(value), allow_nan=False)


def table(result: Result) -> tuple[list[str], Iterator[list[Any]]]:
    coding = Coding(result.definition.variables)
    rows = result.solutions
    outputs = (
        [name for name in rows[0].outputs if name != result.definition.objective] if rows else []
    )
    header = list(coding.labels)
    for name in ("n", "mean", "stderr", "feasible", "failures", *outputs):
        # Variables keep their names, so that the table can be read back.
        while name.casefold() in map(str.casefold, header):
            name += "_"
        header.append(name)
    cells = (
        coding.flatten(row.x)
        + [row.n, row.mean, row.stderr, row.feasible, row.failures]
        + [row.outputs[name] for name in outputs]
        for row in rows
    )
    return header, cells


def to_csv(result: Result) -> str:
    header, rows = table(result)
    # None is an empty cell among the statistics, but a value when it is one of a Choice's.
    width = Coding(result.definition.variables).dimensions
    named = (["None" if v is None else v for v in row[:width]] + row[width:] for row in rows)
    return csv_text(header, named)


def csv_text(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def _cell(value: Any) -> Any:
    if value is None or isinstance(value, int | float):
        return value
    text = value if isinstance(value, str) else stable_repr(value)
    risky = text.startswith(FORMULA_STARTS) or text.lstrip().startswith(FORMULA_STARTS)
    return f"'{text}" if risky else text


def to_frame(result: Result) -> Any:
    try:
        import pandas
    except ImportError:
        raise ProblemError("a frame needs pandas; install it, or use to_csv") from None
    header, rows = table(result)
    return pandas.DataFrame(list(rows), columns=header)


def saved(text: str, path: str | os.PathLike[str] | None, encoding: str) -> str:
    if path is not None:
        try:
            Path(path).write_text(text, encoding=encoding, newline="")
        except OSError as error:
            raise ProblemError(
                f"cannot write {os.fspath(path)}: {error.strerror}; choose another path"
            ) from None
    return text
