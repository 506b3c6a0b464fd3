"""The tables and figures of Preil & Krapp (2023), a script for each."""

import argparse
import os
from pathlib import Path

from studies.harness.family import Family
from studies.harness.study import Study

# The label of each solver in tables and legends, by its name.
LABELS = {
    "gmab": "GMAB",
    "adaptive": "Adaptive",
    "gmia": "GMIA",
    "gps": "GPS",
    "compass": "COMPASS",
    "isc": "IS-COMPASS",
    "is-aha": "IS-AHA",
}


def _add_options(parser: argparse.ArgumentParser) -> None:
    rivals = [name for name in LABELS if name != "gmab"]
    meaning = f"run only these beside GMAB, out of {', '.join(rivals)}"
    parser.add_argument("--rivals", nargs="*", choices=rivals, metavar="NAME", help=meaning)
    sizes = parser.add_mutually_exclusive_group()
    for size, meaning in (
        ("quick", "a few runs at the paper's budgets"),
        ("smoke", "two runs at tiny budgets, to see that the scripts work"),
    ):
        sizes.add_argument(f"--{size}", dest="size", action="store_const", const=size, help=meaning)


def _cores() -> int:
    usable = getattr(os, "sched_getaffinity", None)
    return len(usable(0)) if usable else os.cpu_count() or 1


# Those with shared runs come after the script that makes them.
_SCRIPTS = "figure1 figure2 table1 figure3 figure4 table2 figure5 figure6 figure7 table3"
_DEFAULTS = Study(Path("out/paper"), workers=_cores())
PAPER = Family("paper", tuple(_SCRIPTS.split()), ("docs/paper.md",), _DEFAULTS, _add_options)
