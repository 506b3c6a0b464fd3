"""A run as one HTML page that needs no other file."""

from .page import write

__all__ = ["write"]
