"""The baseline and the classic solvers, one file each."""

from .aha import AHA
from .compass import COMPASS
from .gmia import GMIA
from .gps import GPS
from .industrial import ISAHA, ISC
from .rspline import RSPLINE

__all__ = ["AHA", "COMPASS", "GMIA", "GPS", "ISAHA", "ISC", "RSPLINE"]
