"""The assemble-to-order plant on numba, for studies that need millions of replications.

It has no list of events. Each place on an item's shelf holds the time from which it is full,
which is all that the next customer needs to know.
"""

import numba
import numpy as np


@numba.njit(cache=True)
def run_plant(
    capacity: np.ndarray,
    times: np.ndarray,
    kinds: np.ndarray,
    making: np.ndarray,
    wanted: np.ndarray,
    key_counts: np.ndarray,
    prices: np.ndarray,
    one_machine: bool,
    warm_up: float,
    horizon: float,
) -> tuple[float, float, int, int]:
    """Return what the SimPy plant does: revenue, mean stock, customers, customers served."""
    full_from = np.zeros((len(capacity), capacity.max()))
    machine_free = np.zeros(len(capacity))
    places = np.empty(wanted.shape[1], np.int64)
    revenue, time_empty, came, served = 0.0, 0.0, 0, 0
    for customer in range(len(times)):
        now, kind = times[customer], kinds[customer]
        measured = now >= warm_up
        came += measured
        in_stock = True
        for column in range(len(places)):
            item = wanted[kind, column]
            places[column] = -1 if item < 0 else _full_place(full_from, item, capacity[item], now)
            if places[column] < 0 and column < key_counts[kind]:
                in_stock = False
                break
        if not in_stock:
            continue
        served += measured
        for column in range(len(places)):
            if places[column] >= 0:
                item = wanted[kind, column]
                start = max(machine_free[item], now) if one_machine else now
                made = start + making[customer, column]
                machine_free[item] = full_from[item, places[column]] = made
                time_empty += max(min(made, warm_up + horizon) - max(now, warm_up), 0.0)
                revenue += prices[item] * measured
    return revenue, capacity.sum() - time_empty / horizon, came, served


@numba.njit(cache=True, inline="always")
def _full_place(full_from: np.ndarray, item: int, places: int, now: float) -> int:
    for place in range(places):
        if full_from[item, place] <= now:
            return place
    return -1
