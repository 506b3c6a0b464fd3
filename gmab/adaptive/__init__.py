"""The default solver."""

from .solver import AdaptiveGMAB

__all__ = ["AdaptiveGMAB"]
