"""A simulator that is a program of its own."""
