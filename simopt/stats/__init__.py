"""The statistics that most SimPy models need: averages, queues, fast draws and the warm-up."""

from .averages import Tally, TimeAverage
from .resource import MonitoredResource
from .variates import draws
from .warm_up import mser5

__all__ = ["MonitoredResource", "Tally", "TimeAverage", "draws", "mser5"]
