"""Bounds that are one for all elements of a variable, or one for each."""

import dataclasses
from collections.abc import Iterator
from typing import Any

from ...arguments import whole
from ...errors import ProblemError

MAX_DIMENSIONS = 1000
_PARTS = ("low", "high", "step")


def freeze(variable: Any) -> None:
    """Turn lists and arrays into tuples, and let `size` follow from them."""
    for part in _PARTS:
        value = getattr(variable, part)
        if getattr(value, "ndim", 0):
            value = value.tolist()
        if isinstance(value, list | tuple | range):
            object.__setattr__(variable, part, tuple(value[: MAX_DIMENSIONS + 1]))
            if variable.size is None:
                object.__setattr__(variable, "size", len(value))


def elements(variable: Any) -> list[Any]:
    if not _lists(variable):
        return [dataclasses.replace(variable, size=None)] * (variable.size or 1)
    return list(_each(variable, variable.size))


def checked(variable: Any, name: str) -> Any:
    """`variable.checked_element` sees to each element."""
    size = None if variable.size is None else whole(variable.size, f"{name}: size", 1)
    check_dimensions(size or 1)
    if not (size and (lists := _lists(variable))):
        return dataclasses.replace(variable.checked_element(name), size=size)
    for part, values in lists.items():
        if len(values) != size:
            raise ProblemError(
                f"{name}: {part} has {len(values)} values, where {size} are needed; "
                "give one for each element, or one number for all"
            )
    each = [e.checked_element(f"{name}, element {i}") for i, e in enumerate(_each(variable, size))]
    parts = {part: tuple(getattr(element, part) for element in each) for part in lists}
    return dataclasses.replace(each[0], **parts, size=size)


def check_dimensions(dimensions: int) -> None:
    if dimensions > MAX_DIMENSIONS:
        raise ProblemError(
            f"the variables have {dimensions:,} values in all, and the limit is "
            f"{MAX_DIMENSIONS:,}; group some of them"
        )


def _lists(variable: Any) -> dict[str, tuple[Any, ...]]:
    return {part: v for part in _PARTS if isinstance(v := getattr(variable, part), tuple)}


def _each(variable: Any, size: int) -> Iterator[Any]:
    lists = _lists(variable)
    for i in range(size):
        yield dataclasses.replace(variable, **{p: v[i] for p, v in lists.items()}, size=None)
