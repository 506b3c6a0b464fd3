"""What `models` exports."""

from .assemble_to_order import AssembleToOrder
from .base_stock import BaseStock
from .bus_schedule import BusSchedule
from .call_centre import CallCentre
from .emergency_department import EmergencyDepartment
from .flow_line import FlowLine
from .inventory import Inventory
from .job_sequence import JobSequence
from .peaks import Peaks
from .powell import Powell
from .project import Project
from .twin_wells import TwinWells
from .valley import Valley
from .walk_in_clinic import WalkInClinic
from .warehouse import Warehouse

__all__ = [
    "AssembleToOrder",
    "BaseStock",
    "BusSchedule",
    "CallCentre",
    "EmergencyDepartment",
    "FlowLine",
    "Inventory",
    "JobSequence",
    "Peaks",
    "Powell",
    "Project",
    "TwinWells",
    "Valley",
    "WalkInClinic",
    "Warehouse",
]
