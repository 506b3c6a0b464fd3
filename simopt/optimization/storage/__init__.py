"""Stores: one SQLite file of observations, from which a run can be read or resumed."""
