"""The interface of a solver, the baseline, and the classic solvers in a file each."""

from ..problems.solution_index import SolutionIndex
from ..problems.space import Space
from .aha import AHA
from .base import Steps
from .compass import COMPASS
from .gmia import GMIA
from .gps import GPS
from .industrial import ISAHA, ISC
from .random_search import RandomSearch
from .rspline import RSPLINE

__all__ = [
    "AHA",
    "COMPASS",
    "GMIA",
    "GPS",
    "ISAHA",
    "ISC",
    "RSPLINE",
    "RandomSearch",
    "SolutionIndex",
    "Space",
    "Steps",
]
