"""From the bytes of a CSV file to a sheet for each separator that it may have."""

import csv
import functools
import io
import re
from collections.abc import Iterable, Iterator

from ..errors import ProblemError
from .encodings import as_utf8
from .sheet import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, Row, Sheet

# The comma is last: where all do equally well, as with one column, "3,0" must stay whole.
_SEPARATORS = ";\t|,"
_MAX_LINE = 1_000_000  # bytes


def text_sheets(data: bytes, name: str, expected: Iterable[str]) -> Iterator[Sheet]:
    data, code_page = as_utf8(data, expected)
    data = data.rstrip(b"\x1a\x00")  # the end-of-file marks of old programs
    _check_size(data, name)
    for separator in _SEPARATORS:
        if separator == _SEPARATORS[0] or separator.encode() in data:
            rows = functools.partial(_rows, data, separator, name)
            yield Sheet(name, rows, separator, code_page)


def _check_size(data: bytes, name: str) -> None:
    if max(data.count(b"\n"), data.count(b"\r")) > MAX_ROWS:
        raise ProblemError(f"{name} has more than {MAX_ROWS:,} rows; keep fewer of them")
    if max(map(data.count, _SEPARATORS.encode())) > MAX_CELLS:
        raise ProblemError(f"{name} has more than {MAX_CELLS:,} cells; keep fewer rows or columns")
    for start in range(0, len(data) - _MAX_LINE, _MAX_LINE):
        stretch = data[start : start + _MAX_LINE]
        if b"\n" not in stretch and b"\r" not in stretch:
            raise ProblemError(
                f"{name} has a line of more than {_MAX_LINE // 10**6} MB; "
                "give a table with a row on each line"
            )


def _rows(data: bytes, separator: str, name: str) -> Iterator[Row]:
    lines = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="")
    # Spaces may belong to a value, so they are skipped only where they hide a quote.
    padded = b' "' in data and re.search(rf'[{separator}] +"[^",\r\n]'.encode(), data) is not None
    ended = False

    def all_lines() -> Iterator[str]:
        nonlocal ended
        yield from lines
        ended = True

    number = 0
    try:
        reader = csv.reader(all_lines(), delimiter=separator, skipinitialspace=padded)
        for cells in reader:
            if ended:  # only an open quote makes the reader look past the last line
                raise csv.Error("a cell never ends")
            number += 1
            if len(cells) > MAX_COLUMNS:
                raise ProblemError(
                    f"{name}, row {number} has more than {MAX_COLUMNS:,} cells; keep fewer columns"
                )
            if any(cells):
                yield Row(number, cells)
    except csv.Error as error:
        raise ProblemError(f"{name}, row {number + 1}: {error}; look for a stray quote") from None
