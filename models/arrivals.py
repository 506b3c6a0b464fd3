"""Poisson arrivals, drawn all at once."""

import numpy as np


def arrival_times(stream: np.random.Generator, rate: float, end: float) -> np.ndarray:
    """The times from 0 to `end`, in order. Given their number, Poisson arrivals are uniform."""
    times = stream.random(stream.poisson(rate * end)) * end
    times.sort()
    return times
