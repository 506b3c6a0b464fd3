"""What if the assumptions are others? Comparing cases, sweeping over them, stressing a plan."""

from .comparing import compare
from .comparison import Comparison
from .stress_result import Stress
from .stressing import stress
from .sweep_result import Sweep
from .sweeping import sweep

__all__ = ["Comparison", "Stress", "Sweep", "compare", "stress", "sweep"]
