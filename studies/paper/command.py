"""The command line that all the scripts share."""

from __future__ import annotations

import argparse
import importlib
import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import simopt

from .study import LABELS, Study

# Those with shared runs come after the script that makes them.
SCRIPTS = (
    *("figure1", "figure2", "table1", "figure3", "figure4"),
    *("table2", "figure5", "figure6", "figure7", "table3"),
)
RIVALS = [name for name in LABELS if name != "gmab"]


def script(name: str) -> Any:
    """A module with `measure(study)`, which writes CSV, and `report(data, out)`, which reads it."""
    return importlib.import_module(f"studies.{name}")


def main(*names: str, argv: Sequence[str] | None = None) -> None:
    parser = _parser(names)
    given = parser.parse_args(argv)
    study = Study(
        given.out,
        given.size,
        given.runs,
        given.seed,
        given.workers,
        ("gmab", *given.rivals),
        getattr(given, "grid", "coarse"),
        given.progress,
    )
    try:
        for number, name in enumerate(names, 1):
            print(f"{name} ({number} of {len(names)})", file=sys.stderr, flush=True)
            _run(name, study)
    except KeyboardInterrupt:
        parser.exit(130, "\nInterrupted. Finished runs are kept; the same command continues.\n")
    except (simopt.ProblemError, simopt.StoreError, OSError) as error:
        parser.exit(1, f"error: {error}\n")
    print(f"Written to {study.out}", file=sys.stderr)


def _run(name: str, study: Study) -> None:
    study.out.mkdir(parents=True, exist_ok=True)
    script(name).measure(study)
    text = script(name).report(study.out, study.out)
    (study.out / f"{name}.md").write_text(text + "\n", encoding="utf-8")
    print(f"\n## {name}\n\n{text}\n", flush=True)


def _parser(names: Sequence[str]) -> argparse.ArgumentParser:
    one = len(names) == 1
    parser = argparse.ArgumentParser(
        f"python -m studies.{names[0]}" if one else "python -m studies",
        description=script(names[0]).__doc__ if one else "Every table and figure of the paper.",
    )
    add = parser.add_argument
    add(
        "--runs",
        type=_at_least(1),
        help="of every setting; the paper made 400 (default: as many as docs/paper.md states)",
    )
    add("--workers", type=_at_least(1), default=_cores(), help="processes (default: %(default)s)")
    add("--seed", type=_at_least(0), default=0, help="(default: %(default)s)")
    add("--out", type=Path, default=Path("out/paper"), help="a folder (default: %(default)s)")
    add(
        "--rivals",
        nargs="*",
        choices=RIVALS,
        default=RIVALS,
        metavar="NAME",
        help=f"run only these beside GMAB, out of {', '.join(RIVALS)}",
    )
    add("--progress", action=argparse.BooleanOptionalAction, help="(default: on a terminal)")
    if "figure6" in names:
        add(
            "--grid",
            choices=list(script("figure6").GRIDS),
            default="coarse",
            help="of Figure 6: 20 settings, the paper's 200, or 200 at each of 20 crossovers",
        )
    sizes = parser.add_mutually_exclusive_group()
    for size, meaning in (
        ("quick", "a few runs at the paper's budgets"),
        ("smoke", "two runs at tiny budgets, to see that the scripts work"),
    ):
        sizes.add_argument(f"--{size}", dest="size", action="store_const", const=size, help=meaning)
    parser.set_defaults(size="page")
    return parser


def _cores() -> int:
    usable = getattr(os, "sched_getaffinity", None)
    return len(usable(0)) if usable else os.cpu_count() or 1


def _at_least(least: int) -> Callable[[str], int]:
    def read(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise argparse.ArgumentTypeError(f"give a whole number from {least} up, not {text!r}")
        return int(text)

    return read
