"""Industrial Strength COMPASS and AHA: a file for each of the three phases, and their order."""

from .phases import ISAHA, ISC

__all__ = ["ISAHA", "ISC"]
