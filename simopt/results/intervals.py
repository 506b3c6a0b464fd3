"""The interval that suits an output: for a chance, a skewed mean, or one that never changed."""

import dataclasses
import math

import numpy as np

from ..problems.formulas import Formula, Pooled
from ..stats.estimates import Estimate, skew_adjusted
from .observations import Observations

_ERROR = 0.05


def estimate_of(
    fresh: Observations,
    point: np.ndarray,
    name: str | None,
    search: Observations | None = None,
    skewed: bool = False,
) -> Estimate:
    """From the point's `fresh` replications. The `search` only tells what else can happen.

    A verdict rests on one end of an interval, so that of a required output allows for skewness.
    """
    values = fresh.values(name)[fresh.rows(fresh.find(point))]
    plain, seen = Estimate.of(values), [fresh] if search is None else [fresh, search]
    if plain.n < 2 or not math.isfinite(plain.mean):
        return Estimate.of_chance(values) if _limits_a_chance(fresh, name, values) else plain
    if is_chance(seen, name, values):
        return Estimate.of_chance(values)
    required = any(need.output == name for need in fresh.definition.requirements)
    if plain._is_exact:
        estimate = _with_the_unseen(plain, seen[-1], point, name)
    elif name in fresh.ratios:  # the jackknife errs on the wide side already
        estimate = plain
    elif skewed or required:
        estimate = skew_adjusted(values, floored=required)
    else:
        return plain
    return possible(estimate, fresh, name)


def is_chance(seen: list[Observations], name: str | None, values: np.ndarray) -> bool:
    """Whether the values are of something that happens or does not, even if all are alike."""
    first, kinds = seen[0], set(np.unique(values[~np.isnan(values)]).tolist())
    measure = first.definition.needed.get(name or "")
    if (
        not kinds <= {0, 1}
        or name in first.ratios
        or (isinstance(measure, Formula) and not measure.outputs)
    ):
        return False
    if len(kinds) == 2 or name in first.yes_no or _limits_a_chance(first, name, values):
        return True
    everything = np.concatenate([own.values(name) for own in seen])
    kinds = set(np.unique(everything[np.isfinite(everything)]).tolist())
    if kinds == {0}:  # likelier an event that never showed than a constant
        return all(need.output != name for need in first.definition.requirements)
    return kinds == {0, 1} and any((own.moments(name).variance > 0).any() for own in seen)


def _limits_a_chance(observations: Observations, name: str | None, values: np.ndarray) -> bool:
    needs = observations.definition.requirements
    return name not in observations.ratios and any(
        need.output == name and need.is_chance(values) for need in needs
    )


def _with_the_unseen(
    plain: Estimate, search: Observations, point: np.ndarray, name: str | None
) -> Estimate:
    """n equal values leave room for a rare other one, as large as the search saw nearby."""
    values, moments = search.values(name), search.moments(name)
    other = np.isfinite(values) & ~np.isclose(values, plain.mean, rtol=1e-9, atol=0)
    varied = np.flatnonzero(np.sqrt(moments.variance) > 1e-9 * abs(moments.mean))
    own = search.find(point)
    if not (other & (search.solutions() == own)).any():
        if not len(varied):
            return plain
        own = int(varied[abs(moments.mean[varied] - plain.mean).argmin()])
    shift = float(values[other & (search.solutions() == own)].mean() - plain.mean)
    reach = plain.mean + shift * (1 - (_ERROR / 2) ** (1 / plain.n))
    return dataclasses.replace(plain, low=min(plain.mean, reach), high=max(plain.mean, reach))


def possible(estimate: Estimate, fresh: Observations, name: str | None) -> Estimate:
    """A share lies from 0 to 1. If all individuals were alike, it is as sure as their number."""
    measure = fresh.definition.needed.get(name or "")
    if name not in fresh.ratios:
        return estimate
    if not (isinstance(measure, Pooled) and measure.tests):
        signed = np.nanmin(fresh.ratios[name].parts[0]) < 0
        return estimate if signed else dataclasses.replace(estimate, low=max(estimate.low, 0.0))
    low, high = max(estimate.low, 0.0), min(estimate.high, 1.0)
    if estimate._is_exact and estimate.mean in (0, 1):
        individuals = estimate.n * float(np.nanmean(fresh.ratios[name].parts[1]))
        room = 1 - (_ERROR / 2) ** (1 / max(individuals, 1))
        low, high = max(low - room, 0.0), min(high + room, 1.0)
    return dataclasses.replace(estimate, low=low, high=high)
