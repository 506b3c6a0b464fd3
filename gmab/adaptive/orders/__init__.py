"""Searching for the best order of items."""
