"""The default solver beside others, and what the toolkit costs in time."""

import argparse
from pathlib import Path

from studies.harness.family import Family
from studies.harness.study import Study


def _add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--only", nargs="+", metavar="TEXT", help="labels that hold such a text")


_SCRIPTS = """targets unlisted small_budgets tiny_budgets ablation peers classics
    call_centre service service_peers frontiers menu_intervals overhead speed"""
_PAGES = [f"docs/{name}.md" for name in ("adaptive", "comparison", "constraints", "speed")]
_DEFAULTS = Study(Path("out"), seed=2026, stores="")
BENCHMARKS = Family(
    "benchmarks", tuple(_SCRIPTS.split()), ("README.md", *_PAGES), _DEFAULTS, _add_options
)
