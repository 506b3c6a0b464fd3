"""Poisson arrivals whose rate changes over the day."""

import itertools
import math
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any

import numpy as np

from .._text import cut, listing
from ..arguments import is_number, is_pandas, number
from ..errors import ProblemError
from ..tables.times import as_times
from .variates import draws

MAX_PERIODS = 10**6


def arrival_gaps(
    stream: np.random.Generator, rates: Iterable[float], period: float = 1
) -> Iterator[float]:
    """The endless times between Poisson arrivals, from time 0: `yield env.timeout(next(gaps))`.

    `rates` has the mean number of arrivals in a unit of time, for each `period` in turn, and
    repeats. A rate may be 0. Each arrival takes one random number, so common ones stay in step.
    The labels of a pandas Series must be those of one period after another.
    """
    if not hasattr(stream, "standard_exponential"):
        raise ProblemError(
            f'the first argument must be a stream, as streams["calls"] is: {stream!r}'
        )
    series = is_pandas(rates) and rates.ndim == 1  # type: ignore[attr-defined]
    if not isinstance(rates, Iterable) or (hasattr(rates, "keys") and not series):
        raise ProblemError(
            f"rates must be a list with one rate for each period, not {cut(repr(rates))}"
        )
    listed = list(itertools.islice(rates, MAX_PERIODS + 1))
    if len(listed) > MAX_PERIODS:
        raise ProblemError(
            f"rates has more than {MAX_PERIODS:,} periods; give one cycle, which then repeats"
        )
    if series:
        _check_labels(rates.index.tolist())  # type: ignore[attr-defined]
    checked = [number(rate, f"rates[{i}]", 0) for i, rate in enumerate(listed)]
    if number(period, "period") <= 0 or not any(checked):
        raise ProblemError("period, and at least one of the rates, must be above 0")
    return _gaps(draws(stream.standard_exponential), checked, period)


def _check_labels(labels: list[Any]) -> None:
    """Counting a log by period leaves out empty periods, and sorts by count or by alphabet."""
    places = [_place(label) for label in labels]
    if None not in places:
        steps = [later - earlier for earlier, later in itertools.pairwise(places)]
        in_turn = all(step > 0 and math.isclose(step, steps[0], rel_tol=1e-6) for step in steps)
    elif all(isinstance(label, str) and label.isalpha() for label in labels):
        in_turn = len(labels) < 3 or labels != sorted(labels)
    else:
        in_turn = True
    if not in_turn:
        raise ProblemError(
            f"rates has the labels {listing(list(map(str, labels)), 8)}, which are not one period "
            "after another; put it in order with .reindex(periods, fill_value=0), and give its "
            ".tolist()"
        )


def _place(label: Any) -> Any:
    """Where on the axis of time a label lies, as a number. None if it does not say."""
    label = getattr(label, "left", getattr(label, "start_time", label))  # an interval or a period
    if is_number(label):
        return label
    times = as_times(label)
    if len(times) != 1:
        return None
    time = times.pop()
    if isinstance(time, datetime):
        time = time.replace(tzinfo=None) - datetime(2000, 1, 1)
    return time.total_seconds()


def _gaps(works: Iterator[float], rates: list[float], period: float) -> Iterator[float]:
    """An arrival comes when the rate has added up to a standard exponential draw."""
    cycle, index, left = sum(rates) * period, 0, period
    for work in works:
        cycles, work = divmod(work, cycle)
        gap = cycles * period * len(rates)
        while work >= rates[index] * left:
            work, gap = work - rates[index] * left, gap + left
            index, left = (index + 1) % len(rates), period
        left -= work / rates[index]
        yield gap + work / rates[index]
