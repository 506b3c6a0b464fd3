"""Ranking and selection: which of a few given solutions is best."""

from .choosing import select
from .outcome import Candidate, Selection

__all__ = ["Candidate", "Selection", "select"]
