"""The outputs in what a program printed. Lines of chatter may come before and after them."""

import codecs
import csv
import json
import math
import re
from typing import Any

from ..._text import cut
from ...errors import ProblemError

_NUMBER = re.compile(r"[-+]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:[ed][-+]?\d+)?|inf|infinity)", re.I | re.A)
_WORDS = {"true": True, "false": False} | dict.fromkeys(("", "na", "nan", "-nan", "null"), math.nan)
_LINES_TRIED, _MOST_COLUMNS = 20, 20_000


def read_printed(data: bytes) -> Any:
    """The last JSON object, or else the last table or number."""
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = data.decode("utf-16" if wide else "utf-8-sig", errors="replace")
    text = re.sub(r"\x1b\[[\d;]*m|^\[1\] ", "", text, flags=re.M)  # colours, and R's counting
    lines = [line for line in text.splitlines() if line.strip()]
    for read in (_json_object, _table_or_number):
        if lines and (found := read(lines)) is not None:
            return found
    printed = repr(cut("\n".join(lines[-5:]), 300)) if lines else "nothing"
    raise ProblemError(
        f"the program printed {printed}; it must print a number, a JSON object or a table with a "
        "header, with a point for decimals"
    )


def _json_object(lines: list[str]) -> dict[str, Any] | None:
    starts = [i for i, line in enumerate(lines) if line.startswith("{")]
    starts = starts or [i for i, line in enumerate(lines) if line.lstrip().startswith("{")][:1]
    for start in starts[:-5:-1]:
        try:
            return json.JSONDecoder().raw_decode("\n".join(lines[start:]).lstrip())[0]
        except (ValueError, RecursionError):
            continue
    return None


def _table_or_number(lines: list[str]) -> Any:
    """One row gives numbers. Several give a list for each column, such as of individuals."""
    for end in range(len(lines), max(len(lines) - _LINES_TRIED, 0), -1):
        for separator in (";", "\t", ",", " "):
            if (found := _table_above(lines, end, separator)) is not None:
                return found
        if not isinstance(value := _value(lines[end - 1].strip()), str):
            return value
    return None


def _table_above(lines: list[str], end: int, separator: str) -> dict[str, Any] | None:
    rows: list[list[Any]] = []
    for i in reversed(range(end)):
        cells = _cells(lines[i], separator)
        values = [_value(cell.replace(",", ".") if separator == ";" else cell) for cell in cells]
        if not all(isinstance(v, str) or not cell for v, cell in zip(values, cells, strict=True)):
            if rows and len(values) != len(rows[0]):
                return None
            rows.append(values)
            continue
        # R and pandas print the names of the rows too, under no heading.
        extra = len(rows[0]) - len(cells) if rows else -1
        if not 0 <= extra <= (separator == " " and _are_row_names(rows)) or not _is_header(cells):
            return None
        columns = zip(cells, list(zip(*rows[::-1], strict=True))[extra:], strict=True)
        return {
            name: list(column) if len(rows) > 1 else column[0] for name, column in columns if name
        }
    return None


def _are_row_names(rows: list[list[Any]]) -> bool:
    return all(isinstance(row[0], float) and row[0].is_integer() for row in rows)


def _is_header(cells: list[str]) -> bool:
    """A lone line of chatter above a number is none."""
    distinct = len(set(cells)) == len(cells) <= _MOST_COLUMNS
    prose = any(cell.endswith(("...", ":")) for cell in cells)
    return (
        distinct and not prose and (len(cells) > 1 or bool(re.fullmatch(r"\w+(\.\w+)*", cells[0])))
    )


def _cells(line: str, separator: str) -> list[str]:
    line = " ".join(line.split()) if separator == " " else line
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator))] or [line]
    except csv.Error:
        return [line]


def _value(cell: str) -> Any:
    if _NUMBER.fullmatch(cell):
        return float(cell.lower().replace("d", "e"))  # as Fortran writes an exponent
    return _WORDS.get(cell.lower(), cell)
