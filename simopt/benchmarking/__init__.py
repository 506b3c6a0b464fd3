"""Comparing solvers over many independent runs."""

from .scores import Benchmark
from .study import benchmark

__all__ = ["Benchmark", "benchmark"]
