"""The GMAB optimizers."""

from .adaptive import AdaptiveGMAB
from .paper import GMAB

__all__ = ["GMAB", "AdaptiveGMAB"]
