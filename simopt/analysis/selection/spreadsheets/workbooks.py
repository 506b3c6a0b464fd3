"""From an .xlsx workbook to a table's text, so that it is read as a CSV file is."""

import csv
import io
import warnings
import zipfile
from typing import Any

from ....errors import ProblemError
from ....problems.coding import Coding
from .rows import Entry, read_text

_MAX_UNPACKED, _MAX_CELLS = 200_000_000, 2_000_000


def read_workbook(data: bytes, coding: Coding, name: str) -> list[Entry]:
    """The first visible sheet that has the variables, beginning with the one that was open."""
    errors = []
    for title, text in _sheets(data, name):
        try:
            return list(read_text(text, coding, f"{name}, sheet {title!r}", point="."))
        except ProblemError as error:
            if "names of the variables" not in str(error) and "no column for" not in str(error):
                raise
            errors.append(error)
    nearly = (error for error in errors if "no column for" in str(error))
    raise next(nearly, errors[0] if errors else ProblemError(f"{name} has no visible sheet"))


def _sheets(data: bytes, name: str) -> list[tuple[str, str]]:
    try:
        import openpyxl
    except ImportError:
        raise ProblemError(
            f'{name} is a workbook, which needs openpyxl: pip install ".[excel]" in the checkout, '
            'or save the sheet as "CSV UTF-8"'
        ) from None
    try:
        if (
            sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
            > _MAX_UNPACKED
        ):
            raise ProblemError(
                f"{name} unpacks to over {_MAX_UNPACKED // 10**6} MB; keep fewer rows"
            )
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=computed)
                for computed in (True, False)
            )
            visible = [sheet for sheet in values.worksheets if sheet.sheet_state == "visible"]
            visible.sort(key=lambda sheet: sheet is not values.active)
            return [(sheet.title, _text(sheet, formulas[sheet.title], name)) for sheet in visible]
    except ProblemError:
        raise
    except Exception as error:
        raise ProblemError(
            f"{name} is an archive, but no .xlsx workbook that can be read ({error!s:.80}); "
            'save the sheet as .xlsx or as "CSV UTF-8"'
        ) from None


def _text(values: Any, formulas: Any, name: str) -> str:
    """A formula that was never computed keeps its text, and so cannot pass for empty."""
    text, cells = io.StringIO(), 0
    writer = csv.writer(text, delimiter="\t")
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # which many programs write wrongly
    for row, typed in zip(values.values, formulas.values, strict=False):
        if (cells := cells + len(row) + 1) > _MAX_CELLS:
            raise ProblemError(f"{name} has more than {_MAX_CELLS:,} cells; keep fewer rows")
        writer.writerow([t if v is None else v for v, t in zip(row, typed, strict=False)])
    return text.getvalue()
