"""Reading solutions from a table, in the forms that spreadsheets save and people type."""

from .files import read_file
from .rows import Entry, read_text

__all__ = ["Entry", "read_file", "read_text"]
