"""Switches for measuring what each part of the solver is worth. Not a public interface."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Parts:
    scenarios: bool = True
    curves: bool = True
    surface: bool = True
    shrinkage: bool = True
    screening: bool = True
    cloud: bool = True
    aim: bool = True
    restarts: bool = True
    race: bool = True
    heats: bool = True
