"""The units in which outputs, decisions and parameters are shown."""

from collections.abc import Mapping
from typing import Any

from ..errors import ProblemError

MAX_LENGTH = 40
_EXAMPLE = '{"wait": "min", "cost": "£"}'


def checked_units(units: Any) -> dict[str, str]:
    """The names cannot be checked, since only a replication shows which outputs there are."""
    if units is None:
        return {}
    if not isinstance(units, Mapping):
        raise ProblemError(f"units must be a dict such as {_EXAMPLE}, not {units!r:.200}")
    for name, unit in units.items():
        if not isinstance(name, str):
            raise ProblemError(f"units must be given by name, as in {_EXAMPLE}, not by {name!r}")
        if not isinstance(unit, str) or len(unit) > MAX_LENGTH or len(unit.splitlines()) > 1:
            raise ProblemError(
                f"the unit of {name!r} must be one line of at most {MAX_LENGTH} characters, "
                f'such as "min", not {unit!r:.200}'
            )
    return {name: unit.strip() for name, unit in units.items() if unit.strip()}


def units_of(problem: Any) -> dict[str, str]:
    """A class may use the name `units` for something else, such as a number of hospital units."""
    try:
        return checked_units(problem.units)
    except Exception:  # also from a property of its own
        return {}
