"""The kinds of decision variable, a file each.

A variable has `elements`, one for each of its values. An element numbers what it can be from 0,
with `value(level)` and `level(value, name)`. If it is evenly spaced, `spacing` is its first value
and its step.
"""
