"""Stating a problem: variables, constraints, requirements, streams and return values."""
