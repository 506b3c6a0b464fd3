"""A plan in the real system, whose inputs the model has only estimated."""

from .estimating import uncertainty
from .result import Uncertainty

__all__ = ["Uncertainty", "uncertainty"]
