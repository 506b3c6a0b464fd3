"""From a path or a frame to its table."""

import contextlib
import os
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

from .._text import listing
from ..arguments import is_pandas
from ..errors import ProblemError
from .frames import frame_sheet
from .headers import header_above_values, header_with
from .sheet import SAVE_AS_CSV, Sheet
from .table import MissingColumn, Table
from .text_files import text_sheets
from .workbooks import workbook_sheets

MAX_BYTES = 200_000_000
_ARCHIVE, _OLD_WORKBOOK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_table(source: Any) -> bool:
    return isinstance(source, str | os.PathLike) or (is_pandas(source) and source.ndim == 2)


def read_table(source: Any, names: Sequence[str] = (), words: Iterable[str] = ()) -> Table:
    """The table of a CSV file, an .xlsx workbook, a frame or a Series.

    Its header is the row that has the most of `names`, and at least one. Without names, it is the
    row above the first values. `words` that the cells may hold help to tell an old code page.
    """
    if is_pandas(source):
        sheet = frame_sheet(source)
        return Table(sheet, next(sheet.rows()))
    name = os.fspath(source)
    sheets = _sheets(name, [*names, *words])
    found = header_with(sheets, names) if names else header_above_values(sheets)
    if found is None:
        raise _no_header(name, sheets, names)
    sheet, header = found
    if sheet.caution:
        warnings.warn(sheet.caution, stacklevel=2)
    return Table(sheet, header)


def _no_header(name: str, sheets: list[Sheet], names: Sequence[str]) -> ProblemError:
    next(sheets[-1].rows(), None)  # which raises if even the first row cannot be read
    if not names:
        return ProblemError(f"{name} has no table; give it a header and a row of values")
    wanted = listing(list(dict.fromkeys(names)), 20)
    message = f"{name} has no row with the names of its columns; add one with {wanted}"
    with contextlib.suppress(ProblemError):
        if (found := header_above_values(sheets)) and any((table := Table(*found)).header):
            has = listing(list(filter(None, table.header)), 30)
            message += f". Row {found[1].number} has {has}{table.doubt_of_letters()}"
    return MissingColumn(message)


def _sheets(name: str, expected: list[str]) -> list[Sheet]:
    data = _bytes(name)
    if data.startswith(_OLD_WORKBOOK):
        raise ProblemError(
            f"{name} is an old or a locked workbook; "
            f"save it as .xlsx without a password, or {SAVE_AS_CSV}"
        )
    if data.startswith(_ARCHIVE):
        return workbook_sheets(data, name)
    return list(text_sheets(data, name, expected))


def _bytes(name: str) -> bytes:
    try:
        with open(os.path.expanduser(name), "rb") as file:
            # A pipe has no size, so the length of what was read counts too.
            if os.fstat(file.fileno()).st_size <= MAX_BYTES:
                data = b"".join(file.read(10**6) for _ in range(MAX_BYTES // 10**6))
                if not file.read(1):
                    return data
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise ProblemError(f"cannot read {name}: {reason}; check the path") from None
    raise ProblemError(f"{name} is larger than {MAX_BYTES // 10**6} MB; keep fewer rows")
