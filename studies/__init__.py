"""Scripts for the tables, figures and benchmarks; run them from a checkout."""

from pathlib import Path

# So that `python -m studies.table1` finds paper/table1.py, and likewise for the benchmarks.
__path__ += [str(Path(__file__).with_name(folder)) for folder in ("paper", "benchmarks")]
