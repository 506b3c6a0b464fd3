"""The baseline and the classic solvers, one file each."""
