"""Writing JSON and CSV."""

import csv
import dataclasses
import io
import json
import math
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from ._text import value_text
from .errors import ProblemError

# With None, the text is only returned.
Destination: TypeAlias = str | os.PathLike[str] | None

# A spreadsheet runs a cell that starts with =, +, - or @, and where a cell starts depends on the
# separator that it opens the file with. An apostrophe keeps it text, and is itself listed so that
# exactly one can be taken off again.
_FORMULA = r"""(?=[\s"]{0,50}[=+\-@'])"""
_UNGUARDED = re.compile(rf"(?:^|(?<=[;\t\r\n])){_FORMULA}|^(?=[\t\r])")
_GUARD = re.compile(rf"^'|(?<=[;\t\r\n])'{_FORMULA}")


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
    if hasattr(value, "_as_json"):
        return plain(value._as_json())
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        names = (field.name for field in dataclasses.fields(value))
        return {name: plain(getattr(value, name)) for name in names if not name.startswith("_")}
    return value_text(value)


def write_json(value: Any, path: Destination = None) -> str:
    return saved(json.dumps(plain(value), allow_nan=False), path, "utf-8")


def write_csv(
    header: Sequence[str], rows: Iterable[Sequence[Any]], path: Destination = None
) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)
    # The byte-order mark is how a spreadsheet recognises UTF-8.
    return saved(text.getvalue(), path, "utf-8-sig")


def _cell(value: Any) -> Any:
    if value is None or isinstance(value, int | float):
        return value
    return _UNGUARDED.sub("'", value_text(value))


def without_guards(text: str) -> str:
    """The text of a cell as it was before `write_csv`, or a person, put an apostrophe first."""
    return _GUARD.sub("", text) if "'" in text else text


def saved(text: str, path: Destination, encoding: str) -> str:
    if path is not None:
        try:
            Path(path).write_text(text, encoding=encoding, newline="")
        except OSError as error:
            raise ProblemError(
                f"cannot write {os.fspath(path)}: {error.strerror}; "
                "close it if it is open, or choose another path"
            ) from None
    return text
