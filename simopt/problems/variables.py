"""The two kinds of decision variable."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from .._text import from_repr, stable_repr
from ..arguments import whole
from ..errors import ProblemError

MAX_DIMENSIONS = 1000
# Solvers compute with floats, which hold whole numbers exactly up to about 9e15.
MAX_MAGNITUDE = 10**15
MAX_CHOICES = 10_000


@dataclass(frozen=True)
class Integer:
    """Whole numbers from `low` to `high`, both included; with `size`, a tuple of them."""

    low: int
    high: int
    step: int = 1
    size: int | None = None

    @property
    def levels(self) -> int:
        return (self.high - self.low) // self.step + 1

    def value(self, level: int) -> int:
        return self.low + self.step * level

    def level(self, value: Any, name: str) -> int:
        level, rest = divmod(whole(value, name) - self.low, self.step)
        if rest or not 0 <= level < self.levels:
            steps = f" in steps of {self.step}" if self.step > 1 else ""
            raise ProblemError(f"{name} must be from {self.low} to {self.high}{steps}, not {value}")
        return level


@dataclass(frozen=True)
class Choice:
    """One of `values`. Only if `ordered` are values next to each other taken to be alike."""

    values: Any
    ordered: bool = False

    size = None

    def __post_init__(self) -> None:
        # A generator could be read only once, and the caller may go on to change a list.
        if isinstance(self.values, Iterable) and not isinstance(
            self.values, str | bytes | set | frozenset
        ):
            values = zip(self.values, range(MAX_CHOICES + 1), strict=False)
            plain = tuple(v.tolist() if isinstance(v, _NUMPY) else v for v, _ in values)
            object.__setattr__(self, "values", plain)

    @property
    def levels(self) -> int:
        return len(self.values)

    def value(self, level: int) -> Any:
        return _copied(self.values[level])

    def labels(self) -> list[str]:
        """Text that tells the values apart, as a store keeps them."""
        texts = [stable_repr(value) for value in self.values]
        counts = Counter(texts)
        return [text if counts[text] == 1 else f"{text} #{i}" for i, text in enumerate(texts)]

    def level(self, value: Any, name: str) -> int:
        value = value.tolist() if isinstance(value, _NUMPY) else value
        # JSON turns tuples into lists, and True equals 1: look for the very same kind first.
        if equal := [i for i, own in enumerate(self.values) if _equal(own, value)]:
            return next((i for i in equal if type(self.values[i]) is type(value)), equal[0])
        # A store gives back a function or an enum as its label.
        labels = self.labels()
        if isinstance(value, str) and value in labels and from_repr(value) == value:
            return labels.index(value)
        raise ProblemError(f"{name} must be one of [{', '.join(labels[:20])}], not {value!r}")


Variable: TypeAlias = Integer | Choice
_NUMPY = (np.generic, np.ndarray)


def _copied(value: Any) -> Any:
    """The model may change a list that it is given. Other objects keep their identity."""
    if type(value) is dict:
        return {key: _copied(item) for key, item in value.items()}
    return type(value)(map(_copied, value)) if type(value) in (list, set) else value


def _equal(a: Any, b: Any) -> bool:
    """Also for values that hold arrays, which `==` cannot compare."""
    if isinstance(a, dict) and isinstance(b, dict):
        return a.keys() == b.keys() and all(_equal(a[key], b[key]) for key in a)
    if isinstance(a, list | tuple) and isinstance(b, list | tuple):
        return len(a) == len(b) and all(map(_equal, a, b))
    try:
        return a is b or bool(a == b)
    except ValueError:
        return np.array_equal(a, b)


def checked_variables(variables: Any) -> dict[str, Variable]:
    """Check here and not in the constructors, so that an error can name the variable."""
    if not isinstance(variables, Mapping) or not variables:
        raise ProblemError(
            "variables must be a dict with at least one entry, such as "
            f'{{"beds": simopt.Integer(5, 40)}}, not {variables!r}'
        )
    checked = {name: _checked(name, variable) for name, variable in variables.items()}
    dimensions = sum(variable.size or 1 for variable in checked.values())
    if dimensions > MAX_DIMENSIONS:
        raise ProblemError(
            f"the variables have {dimensions:,} values in all, and the limit is "
            f"{MAX_DIMENSIONS:,}; group some of them"
        )
    return checked


def _checked(name: Any, variable: Any) -> Variable:
    if not isinstance(name, str) or not name.strip():
        raise ProblemError(f"a variable's name must be text, not {name!r}")
    if isinstance(variable, Integer):
        return _checked_integer(f"variable {name!r}", variable)
    if isinstance(variable, Choice):
        return _checked_choice(f"variable {name!r}", variable)
    raise ProblemError(
        f"variable {name!r} must be a simopt.Integer(low, high) or a simopt.Choice(values), "
        f"not {variable!r}"
    )


def _checked_integer(name: str, variable: Integer) -> Integer:
    low, high = whole(variable.low, f"{name}: low"), whole(variable.high, f"{name}: high")
    step = whole(variable.step, f"{name}: step", 1)
    size = None if variable.size is None else whole(variable.size, f"{name}: size", 1)
    if low > high:
        raise ProblemError(f"{name}: low ({low}) is above high ({high}); swap them")
    if max(-low, high) > MAX_MAGNITUDE:
        raise ProblemError(f"{name}: bounds must be within ±{MAX_MAGNITUDE:.0e}; use larger units")
    if rest := (high - low) % step:
        raise ProblemError(
            f"{name}: steps of {step} from {low} do not reach high ({high}); "
            f"use {high - rest} or {high - rest + step}"
        )
    return Integer(low, high, step, size)


def _checked_choice(name: str, variable: Choice) -> Choice:
    values = variable.values
    if not isinstance(values, tuple) or not values:
        raise ProblemError(f"{name}: Choice needs a list of one or more values, not {values!r}")
    if len(values) > MAX_CHOICES:
        raise ProblemError(f"{name}: a Choice has at most {MAX_CHOICES:,} values; use an Integer")
    seen: dict[str, Any] = {}
    for value in values:
        if repr(value) in seen and _equal(seen[repr(value)], value):
            raise ProblemError(f"{name}: {value!r} is listed twice; list each value once")
        seen[repr(value)] = value
    return Choice(values, bool(variable.ordered))
