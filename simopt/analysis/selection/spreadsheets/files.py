"""From a file's bytes to its text."""

import codecs
import os
import warnings
from collections.abc import Iterable
from pathlib import Path

from ....errors import ProblemError
from ....problems.coding import Coding
from .rows import Entry, read_text

MAX_BYTES = 50_000_000
# UTF-32's mark starts with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_CODE_PAGES = [f"cp{n}" for n in (1252, 1250, 1251, 1253, 1254, 1257, 932, 936, 949, 850)]
_REMEDY = 'save the sheet as "CSV UTF-8"'


def read_file(path: str | os.PathLike[str], coding: Coding) -> Iterable[Entry]:
    name = os.fspath(path)
    data = _bytes(name)
    try:
        text = data.decode(_unicode_form(data))
    except UnicodeDecodeError:
        return _in_a_code_page(data, coding, name)
    return read_text(text.lstrip("\ufeff"), coding, name)


def _bytes(name: str) -> bytes:
    try:
        with Path(name).expanduser().open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise ProblemError(f"cannot read {name}: {error.strerror}; check the path") from None
    if data.startswith(_WORKBOOKS):
        raise ProblemError(f"{name} is a workbook or an archive, not a text table; {_REMEDY}")
    if len(data) > MAX_BYTES:
        raise ProblemError(f"{name} is larger than {MAX_BYTES // 10**6} MB; keep fewer rows")
    return data


def _unicode_form(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each digit and separator.
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if 8 * max(even, odd) > len(data):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def _in_a_code_page(data: bytes, coding: Coding, name: str) -> list[Entry]:
    """Nothing marks a code page, so take the first in which all names and values make sense."""
    errors = []
    for page in _CODE_PAGES:
        try:
            entries = list(read_text(data.removeprefix(codecs.BOM_UTF8).decode(page), coding, name))
        except UnicodeDecodeError:
            continue
        except ProblemError as error:
            errors.append(error)
            continue
        if not all(label.isascii() for _, label, _ in entries):
            warnings.warn(
                f"{name} was read in the code page {page}; if its labels look wrong, {_REMEDY}",
                stacklevel=6,
            )
        return entries
    raise ProblemError(f"{errors[0]}. The file is not in Unicode; if letters look wrong, {_REMEDY}")
