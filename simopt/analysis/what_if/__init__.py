"""What if the assumptions are others? Comparing cases, sweeping over them, stressing a plan."""

from .comparing import compare
from .comparison import Comparison

__all__ = ["Comparison", "compare"]
