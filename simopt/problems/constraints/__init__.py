"""Constraints on the variables: reading them, and moving about inside them."""
