"""From a table's text to a solution for each row."""

import csv
import io
import itertools
import re
import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

from ....errors import ProblemError
from ....problems.coding import Coding
from .cells import CellReader, cleaned, folded, readings, unguarded

# Where the solution stands, for an error to name; its label or ""; and the solution.
Entry: TypeAlias = tuple[str, str, Any]

# The comma is last: where all do equally well, as with one column, "3,0" must stay whole.
_SEPARATORS = ";\t|,"
_ROWS_ABOVE_HEADER = 100
_LABEL_NAMES = ("label", "name", "scenario", "candidate", "option", "alternative", "id")
_NOT_A_LABEL = re.compile(r"[-+\d.,e\s%]*|-?inf|nan|true|false", re.IGNORECASE)


@dataclass(frozen=True)
class Header:
    """`columns` maps the label of each variable that was found to the columns with its name."""

    separator: str
    row: int
    cells: list[str]
    columns: dict[str, list[int]]

    def merit(self) -> tuple[int, int, int]:
        """Of two rows with all the names, the wider is the header and the other a title."""
        return len(self.columns), sum(map(bool, self.cells)), -self.row


def read_text(text: str, coding: Coding, name: str, point: str = "") -> Iterator[Entry]:
    """`point` is the decimal point, if that is known."""
    text = text.rstrip("\x1a\x00")  # the end-of-file marks of old programs
    header = _find_header(text, coding, name)
    columns = [header.columns[label][0] for label in coding.labels]
    point = point or _decimal_point(text, header, name, columns)
    readers = [
        CellReader(o, label, point) for o, label in zip(coding.owners, coding.labels, strict=True)
    ]
    label_column = _label_column(header, text)
    for row, cells in _body(text, header, name):
        place = f"{name}, row {row}"
        cells += [""] * (len(header.cells) - len(cells))
        if _is_a_note(cells, columns, readers):
            note = cleaned(" ".join(cells))
            warnings.warn(f"{place} has no values, and was left out: {note!r}", stacklevel=5)
        elif any(map(cleaned, cells[len(header.cells) :])):
            raise ProblemError(
                f"{place} has more cells than the header; name every column, "
                f"and put quotes around a cell that holds {header.separator!r}"
            )
        elif any(folded(cells[j]) != folded(header.cells[j]) for j in columns):
            try:
                texts = _values(cells, columns)
                solution = coding.point_of(list(map(CellReader.level, readers, texts)))
            except ProblemError as error:
                raise ProblemError(f"{place}: {error}") from None
            label = "" if label_column is None else cleaned(unguarded(cells[label_column]))
            yield place, label, coding.decode(solution)


def _decimal_point(text: str, header: Header, name: str, columns: list[int]) -> str:
    """What the table's plain cases show, so that 1.250 is read as its other numbers are."""
    rows = itertools.islice(_body(text, header, name), 200)
    cells = {cells[j] for _, cells in rows for j in columns if j < len(cells)}
    shown = {
        p
        for cell in cells
        for p in ".,"
        if readings(cell, p)
        and len(readings(cell)) == 1
        and p in cell
        and not readings(cell, ".,".replace(p, ""))
    }
    return (
        shown.pop()
        if len(shown) == 1
        else "."
        if header.separator == "," and len(header.cells) > 1
        else ".,"
    )


def _values(cells: list[str], columns: list[int]) -> Iterator[str]:
    """A column that stands for a whole tuple has its values in one cell, as in "B, C, A"."""
    for j, same in itertools.groupby(columns):
        if (size := len(list(same))) == 1:
            yield cells[j]
            continue
        inner = cleaned(unguarded(cells[j])).strip("()[] ")
        ways = (re.split(mark, inner) for mark in (";", "->|→|>", ", ", ",", " ", "-"))
        parts = next((parts for parts in ways if len(parts) == size), None)
        if parts is None:
            raise ProblemError(f"{cells[j]!r} must list {size} values, with commas between them")
        yield from (part.strip(" '\"") for part in parts)


def _is_a_note(cells: list[str], columns: list[int], readers: list[CellReader]) -> bool:
    """Whether the row is a comment, or has text only outside the columns of the variables."""
    if cells[0].startswith("#") and not any(map(cleaned, cells[1:])):
        return 0 not in columns or not readers[columns.index(0)].knows(cells[0])
    return not any(
        cleaned(cells[j]) or r.knows(cells[j]) for j, r in zip(columns, readers, strict=True)
    )


def _rows(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Numbered as a spreadsheet numbers them."""
    lines = io.StringIO(text, newline="")
    # Spaces may belong to a Choice's value, so they are skipped only where they hide a quote.
    padded = re.search(rf'[{separator}] +"[^",\r\n]', text) is not None
    return enumerate(csv.reader(lines, delimiter=separator, skipinitialspace=padded), 1)


def _body(text: str, header: Header, name: str) -> Iterator[tuple[int, list[str]]]:
    row = header.row
    try:
        for row, cells in itertools.islice(_rows(text, header.separator), header.row, None):
            if any(map(cleaned, cells)):
                yield row, cells
    except csv.Error as error:
        raise ProblemError(f"{name}, row {row + 1}: {error}; look for a stray quote") from None


def _find_header(text: str, coding: Coding, name: str) -> Header:
    header = max(_possible_headers(text, coding), key=Header.merit, default=None)
    wanted = ", ".join(coding.labels[:20])
    if header is None:
        raise ProblemError(f"{name} has no row with the names of the variables; add one: {wanted}")
    place = f"{name}, row {header.row}"
    if missing := [label for label in coding.labels if label not in header.columns]:
        found = ", ".join(map(cleaned, header.cells[:30]))
        raise ProblemError(
            f"{place}: there is no column for {', '.join(map(repr, missing[:20]))}; "
            f"the header has {found}, and needs {wanted}"
        )
    for label, columns in header.columns.items():
        if len(columns) > 1:
            raise ProblemError(f"{place}: {len(columns)} columns are named {label!r}; keep one")
    return header


def _possible_headers(text: str, coding: Coding) -> Iterator[Header]:
    for separator in _SEPARATORS:
        try:
            for row, cells in itertools.islice(_rows(text, separator), _ROWS_ABOVE_HEADER):
                if columns := _match(cells, coding.labels) or _whole_tuples(cells, coding):
                    columns = _whole_tuples(cells, coding) | columns
                    yield Header(separator, row, cells, columns)
        except csv.Error:  # with the wrong separator, a quote can open a cell that never ends
            continue


def _match(cells: list[str], labels: list[str]) -> dict[str, list[int]]:
    """Exact names come first, as `s` and `S` can be two variables."""
    found: dict[str, list[int]] = {}
    for form in (unguarded, cleaned, lambda text: folded(unguarded(text))):
        taken = {j for columns in found.values() for j in columns}
        left = [label for label in labels if label not in found]
        keys = [label if form is unguarded else form(label) for label in left]
        counts = Counter(keys)
        owners = {key: label for key, label in zip(keys, left, strict=True) if counts[key] == 1}
        for j, key in enumerate(map(form, cells)):
            if key in owners and j not in taken:
                found.setdefault(owners[key], []).append(j)
    return found


def _whole_tuples(cells: list[str], coding: Coding) -> dict[str, list[int]]:
    sizes = {name: v.size for name, v in coding.variables.items() if v.size}
    found = _match(cells, [*sizes, *coding.labels])
    return {f"{n}[{i}]": found[n] for n in sizes if n in found for i in range(sizes[n])}


def _label_column(header: Header, text: str) -> int | None:
    """One that is named so, or else the first extra one that starts with words."""
    taken = {columns[0] for columns in header.columns.values()}
    extra = [j for j in range(len(header.cells)) if j not in taken]
    for label in _LABEL_NAMES:
        for j in extra:
            if folded(header.cells[j]).rstrip("_") == label:
                return j
    _, first = next(_body(text, header, "the table"), (0, [""]))
    worded = (j for j in extra if j < len(first) and not _NOT_A_LABEL.fullmatch(first[j].strip()))
    return next(worded, None)
