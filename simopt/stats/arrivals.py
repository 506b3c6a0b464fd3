"""Poisson arrivals whose rate changes over the day."""

from collections.abc import Iterable, Iterator

import numpy as np

from ..arguments import number
from ..errors import ProblemError
from .variates import draws


def arrival_gaps(
    stream: np.random.Generator, rates: Iterable[float], period: float = 1
) -> Iterator[float]:
    """The endless times between Poisson arrivals, from time 0: `yield env.timeout(next(gaps))`.

    `rates` has the mean number of arrivals in a unit of time, for each `period` in turn, and
    repeats. A rate may be 0. Each arrival takes one random number, so common ones stay in step.
    """
    if not hasattr(stream, "standard_exponential"):
        raise ProblemError(
            f'the first argument must be a stream, as streams["calls"] is: {stream!r}'
        )
    if not isinstance(rates, Iterable) or (hasattr(rates, "keys") and not hasattr(rates, "iloc")):
        raise ProblemError(f"rates must be a list with one rate for each period, not {rates!r}")
    checked = [number(rate, f"rates[{i}]", 0) for i, rate in enumerate(rates)]
    if number(period, "period") <= 0 or not any(checked):
        raise ProblemError("period, and at least one of the rates, must be above 0")
    return _gaps(draws(stream.standard_exponential), checked, period)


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
