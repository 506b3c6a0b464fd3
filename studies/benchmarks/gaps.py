"""Rewrite the tables of the README and the docs from the committed summaries."""

from studies.benchmarks import BENCHMARKS
from studies.harness.pages import publish

if __name__ == "__main__":
    publish(BENCHMARKS, "gaps")
