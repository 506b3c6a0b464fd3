"""The outputs in what a program printed. Lines of chatter may come before and after them.

The result is read whole or not at all: a line that may belong to it is never taken for chatter.
"""

import codecs
import re
from typing import Any

from ..._text import cut
from ...errors import ProblemError
from .printed_json import OnlyBrokenObjects, last_object
from .printed_table import last_table_or_number

MAX_LINES, MAX_COMMAS = 1_000_000, 4_000_000
_COLOURS_AND_COUNTING = re.compile(r"\x1b\[[\d;]*[mK]|^\[1\] ", re.MULTILINE)  # R counts its values


def read_printed(data: bytes) -> Any:
    """The last JSON object, or else the last table or number."""
    if max(data.count(b"\n"), data.count(b"\r")) > MAX_LINES or data.count(b",") > MAX_COMMAS:
        raise ProblemError(
            f"the program printed more than {MAX_LINES:,} lines or {MAX_COMMAS:,} commas; "
            "print a summary"
        )
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = data.decode("utf-16" if wide else "utf-8-sig", errors="replace")
    text = _COLOURS_AND_COUNTING.sub("", text.replace("\r\n", "\n").replace("\r", "\n"))
    try:
        found = last_object(text)
    except OnlyBrokenObjects as error:
        if (found := last_table_or_number(_lines(error.rest))) is None:
            raise ProblemError(*error.args) from None
    if found is not None:
        return found
    lines = _lines(text)
    if (found := last_table_or_number(lines)) is not None:
        return found
    printed = repr(cut("\n".join(lines[-5:]), 300)) if lines else "nothing"
    raise ProblemError(
        f"the program printed {printed}; it must print a number, a JSON object or a table with a "
        "header, with a point for decimals"
    )


def _lines(text: str) -> list[str]:
    return [line for line in text.split("\n") if line.strip()]
