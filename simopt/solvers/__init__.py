"""The interface of a solver, the baseline, and the classic solvers in a file each."""

from ..problems.solution_index import SolutionIndex
from ..problems.space import Space
from .aha import AHA
from .annealing import Annealing
from .base import Batch, Solver, Steps, Task
from .beese import BEESE
from .compass import COMPASS
from .global_search import GlobalSearch
from .gmia import GMIA
from .gps import GPS
from .industrial import ISAHA, ISC
from .nested_partitions import NestedPartitions
from .random_search import RandomSearch
from .rgmia import RapidGMIA
from .rspline import RSPLINE
from .ruler import StochasticRuler
from .smras import SMRAS

__all__ = [
    "AHA",
    "BEESE",
    "COMPASS",
    "GMIA",
    "GPS",
    "ISAHA",
    "ISC",
    "RSPLINE",
    "SMRAS",
    "Annealing",
    "Batch",
    "GlobalSearch",
    "NestedPartitions",
    "RandomSearch",
    "RapidGMIA",
    "SolutionIndex",
    "Solver",
    "Space",
    "Steps",
    "StochasticRuler",
    "Task",
]
