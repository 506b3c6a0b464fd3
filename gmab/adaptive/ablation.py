"""Switches for measuring what each part of the solver is worth. Not a public interface."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Parts:
    scenarios: bool = True
    additive: bool = True
    quadratic: bool = True
    shrinkage: bool = True
    screening: bool = True
    distribution: bool = True
    aim: bool = True
    restarts: bool = True
    race: bool = True
    bayesian: bool = True
