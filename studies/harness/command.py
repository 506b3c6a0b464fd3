"""The command line that all the scripts share."""

import argparse
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import simopt
from studies.harness.family import Family
from studies.harness.study import Study


def main(family: Family, *names: str, argv: Sequence[str] | None = None) -> None:
    parser = _parser(family, names)
    study = Study(**vars(parser.parse_args(argv)))
    try:
        for number, name in enumerate(names, 1):
            print(f"{name} ({number} of {len(names)})", file=sys.stderr, flush=True)
            _run(family.script(name), name, study)
    except KeyboardInterrupt:
        parser.exit(130, "\nInterrupted. Finished runs are kept; the same command continues.\n")
    except (simopt.ProblemError, simopt.StoreError, OSError) as error:
        parser.exit(1, f"error: {error}\n")
    print(f"Written to {study.out}", file=sys.stderr)


def _run(script: Any, name: str, study: Study) -> None:
    study.out.mkdir(parents=True, exist_ok=True)
    script.measure(study)
    text = script.report(study.out)
    (study.out / f"{name}.md").write_text(text + "\n", encoding="utf-8")
    print(f"\n## {name}\n\n{text}\n", flush=True)
    if hasattr(script, "draw"):
        script.draw(study.out, study.out)


def _parser(family: Family, names: Sequence[str]) -> argparse.ArgumentParser:
    scripts, one = [family.script(name) for name in names], len(names) == 1
    parser = argparse.ArgumentParser(
        f"python -m studies.{names[0]}" if one else "python -m studies",
        description=scripts[0].__doc__ if one else "Every table and figure of the paper.",
    )
    add = parser.add_argument
    add("--runs", type=at_least(1), help="of every setting (default: as many as the docs state)")
    add("--workers", type=at_least(1), help="processes (default: %(default)s)")
    add("--seed", type=at_least(0), help="(default: %(default)s)")
    add("--out", type=Path, help="a folder (default: %(default)s)")
    add("--progress", action=argparse.BooleanOptionalAction, help="(default: on a terminal)")
    for owner in (family, *scripts):
        if hasattr(owner, "add_options"):
            owner.add_options(parser)
    parser.set_defaults(**vars(family.defaults))
    return parser


def at_least(least: int) -> Callable[[str], int]:
    def read(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise argparse.ArgumentTypeError(f"give a whole number from {least} up, not {text!r}")
        return int(text)

    return read
