"""Text for the values of a Choice that is the same in every process."""

from __future__ import annotations

import ast
import enum
import inspect
import re
from typing import Any


def stable_repr(value: Any) -> str:
    """Like repr, but with no memory address and no dependence on the order of hashing."""
    if type(value) is str:
        return repr(value)
    if inspect.isroutine(value) or inspect.isclass(value):
        return value.__name__
    if isinstance(value, enum.Enum):
        return f"{type(value).__name__}.{value.name}"
    if isinstance(value, set | frozenset) and value:
        return "{" + ", ".join(sorted(map(stable_repr, value))) + "}"
    return re.sub(r"(?<=\S) at 0x[0-9a-fA-F]+(?=>)", "", repr(value))


def from_repr(text: str) -> Any:
    """The value if it is a literal; otherwise its text, as the object lives in the model."""
    try:
        return ast.literal_eval(text)
    except (ValueError, SyntaxError, TypeError, RecursionError):
        return text
