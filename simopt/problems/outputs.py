"""The outputs of one replication, from whatever shape the model gave them."""

import dataclasses
import datetime
import math
import numbers
import reprlib
import types
from collections import deque
from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from ..stats.averages import Tally, TimeAverage

MAX_ELEMENTS = 1000  # of one array, which becomes so many outputs
MAX_OUTPUTS = 20_000
MAX_INDIVIDUALS = 10**7
_MAX_DEPTH = 20
_TIMES = (datetime.timedelta, datetime.date, datetime.time, np.timedelta64, np.datetime64)


class Unreadable(Exception):
    """The model returned the wrong kind of thing. The message ends in a remedy."""


class Missing(Unreadable):
    """An output that is needed is not there."""


class Outputs:
    """`numbers` has each by its full name, such as "kpi.lost" or "fill[0]".

    Those named in `pooled` are lists of individuals, and are not taken apart.
    """

    def __init__(self, fields: Iterable[tuple[Any, Any]], pooled: Collection[str] = ()) -> None:
        self.numbers: dict[str, float] = {}
        self._pooled, self._others = pooled, dict[str, Any]()
        for name, value in fields:
            self._add(str(name), value, 0)

    def _add(self, name: str, value: Any, depth: int) -> None:
        if type(value) is float:
            self.numbers[name] = value
        elif name in self._pooled:
            self._others[name] = value
        elif (number := as_number(value)) is not None:
            self.numbers[name] = number
        else:
            self._others[name] = value
            for part, item in _parts(name, value) if depth < _MAX_DEPTH else ():
                self._add(part, item, depth + 1)
                if max(len(self.numbers), len(self._others)) > MAX_OUTPUTS:
                    raise Unreadable(
                        f"it returned more than {MAX_OUTPUTS:,} outputs; return a summary of them"
                    )

    def elements(self, name: str) -> list[str]:
        return [] if name in self.numbers else elements_of(name, self.numbers)

    def number(self, name: str) -> float:
        if name in self.numbers:
            return self.numbers[name]
        if name.startswith("sum(") and name.endswith(")"):
            name = name[4:-1]
            if name in self._pooled:
                return float(self.individuals(name).sum())
            return sum(map(self.number, self.elements(name) or [name]))
        if name not in self._others:
            raise self._missing(name)
        value = self._others[name]
        raise Unreadable(f"its output {name!r} is {describe(value)}; {_remedy(name, value)}")

    def individuals(self, name: str) -> np.ndarray:
        """Without those whose value is missing."""
        if name not in self._others and name not in self.numbers:
            raise self._missing(name)
        given = self.numbers.get(name, self._others.get(name))
        values: Any = given.values if isinstance(given, Tally) else given
        values = [values] if as_number(values) is not None else values
        if hasattr(values, "__len__") and len(values) > MAX_INDIVIDUALS:
            raise Unreadable(
                f"its output {name!r} has more than {MAX_INDIVIDUALS:,} individuals; "
                'return two counts, and require their ratio, as in "late / served <= 0.1"'
            )
        if (array := _as_array(values)) is None:
            raise Unreadable(
                f"its output {name!r} is {describe(given)}; return a list of plain numbers"
            )
        return array[~np.isnan(array)]

    def _missing(self, name: str) -> Missing:
        known = reprlib.Repr()
        known.maxlist, known.maxstring = 30, 100
        names = [*self.numbers, *(own for own in self._others if own in self._pooled)]
        return Missing(
            f"it returned the outputs {known.repr(names)}, without {name!r}; "
            "return that too, or correct the name"
        )


def elements_of(name: str, names: Iterable[str]) -> list[str]:
    return [own for own in names if own.startswith(f"{name}[") and own.endswith("]")]


def fields_of(value: Any) -> Iterable[tuple[Any, Any]] | None:
    """Of a mapping, a record, a Series or a frame. All are known by shape, to not import pandas."""
    if isinstance(value, Mapping):
        return value.items()
    if hasattr(value, "iloc") and hasattr(value, "columns"):
        columns = ((_joined(name), column) for name, column in value.items())
        return [(n, column.iloc[0] if len(value) == 1 else column) for n, column in columns]
    if getattr(value, "ndim", None) == 1 and hasattr(value, "items"):
        return [(_joined(name), item) for name, item in value.items()]
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return [(field.name, getattr(value, field.name)) for field in dataclasses.fields(value)]
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        return zip(value._fields, value, strict=True)
    if isinstance(value, np.void) and value.dtype.names:
        return zip(value.dtype.names, value, strict=True)  # type: ignore[call-overload]
    return vars(value).items() if isinstance(value, types.SimpleNamespace) else None


def _joined(name: Any) -> Any:
    return ".".join(map(str, name)) if isinstance(name, tuple) else name


def _parts(name: str, value: Any) -> Iterable[tuple[str, Any]]:
    numbered = hasattr(value, "iloc") and value.ndim == 1 and value.index.dtype.kind in "iu"
    if not numbered and (fields := fields_of(value)) is not None:
        return ((f"{name}.{key}", item) for key, item in fields)
    if not (numbered or isinstance(value, list | tuple | deque | range | np.ndarray)):
        return ()
    if getattr(value, "ndim", 1) == 0:
        return ()
    if len(value) > MAX_ELEMENTS:
        if isinstance(next(iter(value)), str):
            return ()
        raise Unreadable(
            f"its output {name!r} has {len(value):,} values, and the limit is {MAX_ELEMENTS:,}; "
            f'return their mean, or name them in a target such as "quantile({name}, 0.9) <= 20"'
        )
    return ((f"{name}[{i}]", item) for i, item in enumerate(value))


def as_number(value: Any) -> float | None:
    """NaN for any marker of a missing value, and None for what is no number.

    A truth value stays one, since its mean is a chance even where it never changed.
    """
    if type(value) is float or type(value) is bool:
        return value
    if value is None or type(value).__name__ in ("NAType", "NaTType", "MaskedConstant"):
        return math.nan
    if isinstance(value, Tally | TimeAverage):
        return value.mean
    if isinstance(value, np.ma.MaskedArray) and value.ndim == 0 and value.mask:
        return math.nan
    if _is_time(value):
        return math.nan if value != value else None
    if getattr(value, "ndim", None) == 0 and hasattr(value, "item"):
        value = value.item()
    if isinstance(value, Decimal) and value.is_nan():
        return math.nan
    if isinstance(value, numbers.Real | Decimal):
        return value if isinstance(value, bool) else float(value)
    return None


def _is_time(value: Any) -> bool:
    timed = getattr(getattr(value, "dtype", None), "kind", "") in ("m", "M")
    return isinstance(value, _TIMES) or (timed and value.ndim == 0)


def _as_array(values: Any) -> np.ndarray | None:
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
        return None
    if isinstance(values, np.ma.MaskedArray):
        values = values.compressed()
    try:
        array = np.asarray(values if hasattr(values, "__len__") else list(values)).ravel()
    except ValueError:  # lists of different lengths
        return None
    if array.dtype.kind == "O":
        each = [as_number(value) for value in array]
        return None if None in each else np.array(each, dtype=float)
    return array.astype(float) if array.dtype.kind in "biuf" else None


def describe(value: Any) -> str:
    kind = "duration or date" if _is_time(value) else type(value).__name__
    return f"the {kind} {reprlib.repr(value)}"


def _remedy(name: str, value: Any) -> str:
    if _is_time(value):
        return "return a plain number, such as its total_seconds()"
    if isinstance(value, Iterable) and not isinstance(value, str | Mapping):
        return f'name one value, as in "{name}[0]", or use "sum({name})" or "mean({name})"'
    return "return a number"
