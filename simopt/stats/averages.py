"""Averages over observations and over time, which leave out the warm-up."""

from __future__ import annotations

import math
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from .._tracebacks import users_stack_level
from ..arguments import number
from ..errors import ProblemError

if TYPE_CHECKING:
    import simpy


def measured_from(env: simpy.Environment, warm_up: float) -> float:
    """When measuring starts. `warm_up` is a time on the clock of `env`."""
    if not hasattr(env, "now"):
        raise ProblemError(f"the first argument must be the simpy.Environment, not {env!r}")
    return max(env.now, number(warm_up, "warm_up", 0))


class GaveUp(float):
    """How long somebody waited who then left without being served.

    The mark is on the number, so it survives when lists of waits are cut, joined or sorted.
    """

    __slots__ = ()


def until_served(waits: Any) -> Any:
    """The same waits, but without end for those who gave up: they miss any target."""
    waits = waits.values if isinstance(waits, Tally) else waits
    if not isinstance(waits, list | tuple):
        return waits
    return [math.inf if type(wait) is GaveUp else wait for wait in waits]


class Tally:
    """Observations, such as each patient's stay. Those made before `warm_up` are left out."""

    def __init__(self, env: simpy.Environment, *, warm_up: float = 0) -> None:
        self._env = env
        self._start = measured_from(env, warm_up)
        self.values: list[float] = []

    def record(self, value: float) -> None:
        if self._env.now >= self._start:
            self.values.append(value)

    @property
    def count(self) -> int:
        return len(self.values)

    @property
    def total(self) -> float:
        return math.fsum(self.values)

    @property
    def mean(self) -> float:
        """NaN if nothing was recorded: a 0 would reward a solution that serves nobody."""
        return self.total / self.count if self.values else math.nan

    def quantile(self, share: float) -> float:
        """The value that this share of the observations lies below; 1 gives the largest."""
        share = number(share, "share", 0, 1)
        if not self.values:
            return math.nan
        if GaveUp in map(type, self.values):
            warnings.warn(
                "this quantile counts those who gave up with the time that they waited, as if they "
                "had been served then; to count them as misses, return the waits themselves and "
                'require "quantile(wait, 0.9) <= 20" or "share(wait <= 20) >= 0.9"',
                stacklevel=users_stack_level(),
            )
        return float(np.quantile(np.asarray(self.values, float), share))


class TimeAverage:
    """A level, such as a stock or a queue, weighted by how long it lasts after `warm_up`."""

    __slots__ = ("_area", "_env", "_since", "_start", "_value")

    def __init__(self, env: simpy.Environment, value: float = 0, *, warm_up: float = 0) -> None:
        self._env = env
        self._start = self._since = measured_from(env, warm_up)
        self._area = 0.0
        number(value, "value")
        self._value = value

    @property
    def value(self) -> float:
        """The level now."""
        return self._value

    def add(self, change: float) -> None:
        now = self._env.now
        if now > self._since:
            self._area += self._value * (now - self._since)
            self._since = now
        self._value += change

    def set(self, value: float) -> None:
        self.add(0)
        self._value = value

    @property
    def total(self) -> float:
        """The area under the level, from the end of the warm-up until now."""
        return self._area + self._value * max(self._env.now - self._since, 0)

    @property
    def mean(self) -> float:
        """NaN until some time has passed after the warm-up."""
        elapsed = self._env.now - self._start
        return self.total / elapsed if elapsed > 0 else math.nan
