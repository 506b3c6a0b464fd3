"""The statistics that most SimPy models need: averages, queues, arrivals and the warm-up."""

from .arrivals import arrival_gaps
from .averages import Tally, TimeAverage
from .resource import MonitoredPreemptiveResource, MonitoredPriorityResource, MonitoredResource
from .variates import draws
from .warm_up import mser5

__all__ = [
    "MonitoredPreemptiveResource",
    "MonitoredPriorityResource",
    "MonitoredResource",
    "Tally",
    "TimeAverage",
    "arrival_gaps",
    "draws",
    "mser5",
]
