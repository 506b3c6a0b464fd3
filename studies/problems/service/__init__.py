"""Problems that ask for the cheapest plan whose mean outputs meet their limits.

Tune a solver on `TUNING` only. `HELD_OUT` is for judging it afterwards.
"""

from models import EmergencyDepartment, Warehouse
from models.truth import SolvedProblem
from studies.problems.service.held_out import Appointments, Bikes, Microgrid
from studies.problems.service.lines import Batches, Buffers
from studies.problems.service.queues import Shifts, Stations, Ward
from studies.problems.service.reliability import Standby
from studies.problems.service.stocks import Spares

TUNING: dict[str, type[SolvedProblem]] = {
    "ward": Ward,
    "stations": Stations,
    "shifts": Shifts,
    "buffers": Buffers,
    "warehouse": Warehouse,
    "standby": Standby,
    "batches": Batches,
    "spares": Spares,
}
HELD_OUT: dict[str, type[SolvedProblem]] = {
    "emergency": EmergencyDepartment,
    "appointments": Appointments,
    "microgrid": Microgrid,
    "bikes": Bikes,
}
