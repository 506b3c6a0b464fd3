"""Reading what a model returned."""

import inspect
import math
import numbers
import reprlib
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Literal, TypeAlias

import numpy as np

from .._tracebacks import users_traceback
from .definition import Definition
from .goals import PLAIN


@dataclass(frozen=True)
class Fault:
    """What went wrong in a replication, as text so that it can cross processes and be stored."""

    reason: str
    traceback: str = ""
    # Only a "failure" may be skipped. A "mistake" is a wrong kind of return value, which
    # skipping would hide, and after a "fatal" fault nothing more can be simulated.
    kind: Literal["failure", "mistake", "fatal"] = "failure"


Outcome: TypeAlias = float | dict[str, float] | Fault

_REMEDY = "return a number, or a dict of named numbers"


def read_outcome(value: Any, x: Mapping[str, Any], definition: Definition) -> Outcome:
    if type(value) is float and value == value and definition.objective is None:
        return value
    if isinstance(value, BaseException):
        return fault_of(value)
    if isinstance(value, Mapping) or _is_series(value):
        return _read_outputs(value, x, definition)
    number = _as_float(value)
    if number is None:
        return _mistake(f"it returned {_describe(value)}")
    if math.isnan(number):
        return Fault("the objective is NaN")
    if definition.objective == PLAIN and len(definition.goals) > 1:
        return _read_outputs({PLAIN: number}, x, definition)
    if definition.objective is not None and math.isinf(number):
        return {definition.objective: number}
    if definition.objective is not None:
        return _mistake(
            f"it returned the number {number:g}, but the objective is {definition.objective!r}; "
            "return a dict with that output"
        )
    return number


def read_batch(values: Any, xs: list[dict[str, Any]], definition: Definition) -> list[Outcome]:
    """Split what `simulate_batch` returned into an outcome for each of `xs`."""
    n, named = len(xs), isinstance(values, Mapping)
    columns = [np.asarray(column) for column in (values.values() if named else [values])]
    if not columns or any(column.shape != (n,) for column in columns):
        reason = (
            f"simulate_batch returned {reprlib.repr(values)}; return {n} values for each output"
        )
        return [_mistake(reason)] * n
    rows = columns[0].tolist()
    if named:
        table = zip(*(column.tolist() for column in columns), strict=True)
        rows = [dict(zip(values, row, strict=True)) for row in table]
    return [read_outcome(row, x, definition) for row, x in zip(rows, xs, strict=True)]


def _read_outputs(mapping: Any, x: Mapping[str, Any], definition: Definition) -> Outcome:
    outputs = {}
    for name, value in mapping.items():
        number = math.nan if value is None else _as_float(value)
        if number is None:
            return _mistake(f"its output {name!r} is {reprlib.repr(value)}; return only numbers")
        outputs[str(name)] = number
    if definition.objective is None:
        return _mistake(
            f"it returned the outputs {list(outputs)}; "
            'name the one to optimize with objective="..."'
        )
    if math.isinf(outputs.get(definition.objective, 0)):
        return outputs  # infeasible, whatever the rest
    for name, formula in definition.needed.items():
        missing = [] if name in outputs else [*formula.outputs] if formula else [name]
        if missing := [part for part in missing if part not in outputs]:
            return _mistake(
                f"it returned the outputs {list(outputs)}, without {missing[0]!r}; "
                "return that too, or correct the name"
            )
        if formula and name not in outputs:
            outputs[name] = formula.value(x, outputs)
        if math.isnan(outputs[name]):
            return Fault(f"the output {name!r} is NaN")
    return outputs


def _as_float(value: Any) -> float | None:
    if type(value) is float:
        return value
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    return float(value) if isinstance(value, numbers.Real | np.bool_ | Decimal) else None


def _is_series(value: Any) -> bool:
    # Asked by shape, so that pandas is never imported.
    return getattr(value, "ndim", None) == 1 and hasattr(value, "items")


def _describe(value: Any) -> str:
    if value is None:
        return f"None, so a return statement may be missing; {_REMEDY}"
    if inspect.isgenerator(value):
        return (
            "a generator, so it seems to be a SimPy process; the model must build an "
            f"Environment, start the process, call env.run() and then {_REMEDY}"
        )
    if hasattr(value, "iloc"):
        return "a DataFrame; return one row of it, such as frame.mean(numeric_only=True)"
    return f"the {type(value).__name__} {reprlib.repr(value)}; {_REMEDY}"


def _mistake(reason: str) -> Fault:
    return Fault(reason, kind="mistake")


def fault_of(error: BaseException) -> Fault:
    reason = f"{type(error).__name__}: {error}".removesuffix(": ")
    return Fault(reason.splitlines()[0], users_traceback(error))
