"""Reading `name=value` from the command line."""

import ast
import json
import os
import re
from collections.abc import Mapping
from typing import Any

from .._text import stable_repr
from ..errors import ProblemError
from ..optimization.storage.database import is_database
from ..optimization.storage.loading import load
from ..problems.variables.choice import Choice
from ..problems.variables.kinds import Variable
from ..problems.variables.permutation import Permutation


def read_value(text: str) -> Any:
    """A Python or JSON literal if it is one, and otherwise the text."""
    for read in (ast.literal_eval, json.loads):
        try:
            return read(text.strip())
        except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            pass
    return text.strip()


def read_settings(pairs: list[str]) -> dict[str, Any]:
    settings = {}
    for pair in pairs:
        name, equals, value = pair.partition("=")
        if not equals:
            raise ProblemError(f"write a setting as name=value, not {pair!r}")
        settings[name.strip().replace("-", "_")] = read_value(value)
    return settings


def read_start(text: str) -> Any:
    """The result in a store, or else the text of a solution."""
    path = os.path.expanduser(text)
    named = "=" not in text and not text.lstrip().startswith("{") and "." in text
    if named and path.lower().endswith((".csv", ".xlsx")):
        raise ProblemError(
            f'--start takes a solution, as in "beds=4 staff=2", or a store; not the table {text}. '
            "To choose among a table's rows, use simopt select"
        )
    return load(path) if named or (os.path.isfile(path) and is_database(path)) else text


def read_solution(text: str, variables: Mapping[str, Variable]) -> dict[str, Any]:
    """A dict, or pairs such as `s=17 q=36`; the line that a result prints reads back too."""
    if isinstance(whole := read_value(text), dict):
        return whole
    known = "|".join(map(re.escape, sorted(variables, key=len, reverse=True)))
    lead, *parts = re.split(rf"(?:^|[\s,;]+)({known}|[^\W\d]\w*)\s*=", text.strip())
    if lead or not parts:
        example = " ".join(f"{name}=..." for name in variables)
        raise ProblemError(f"write the solution as {example}, not {text!r}")
    x = {}
    for name, value in zip(parts[::2], parts[1::2], strict=True):
        if name in x:
            raise ProblemError(f"{name} is given twice; give it once")
        x[name] = _value_of(variables.get(name), value.strip())
    return x


def _value_of(variable: Variable | None, text: str) -> Any:
    if isinstance(variable, Choice):
        for value in variable.values:
            if text in (stable_repr(value), str(value), getattr(value, "name", None)):
                return value
    value = read_value(text)
    if isinstance(variable, Permutation) and not isinstance(variable.items, int):
        parts = text.strip("()[]").split(",") if isinstance(value, str) else []
        value = tuple(_value_of(Choice(variable.items), part.strip()) for part in parts) or value
    single = variable is not None and variable.size == 1 and not isinstance(value, list | tuple)
    return (value,) if single else value
