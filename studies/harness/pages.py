"""Rewriting the tables and images of the docs from the committed summaries."""

import argparse
import re
import shutil
import tempfile
from pathlib import Path

from PIL import Image  # matplotlib needs it too

from studies.harness.family import ROOT, Family

_BLOCK = re.compile(r"(<!-- written by studies\.(\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


def filled(family: Family, page: str) -> str:
    """The page with each script's block written afresh."""
    return _BLOCK.sub(
        lambda block: f"{block[1]}\n{family.script(block[2]).report(family.data)}\n\n{block[3]}",
        page,
    )


def draw(family: Family, out: Path) -> None:
    for script in map(family.script, family.scripts):
        if hasattr(script, "draw"):
            script.draw(family.data, out)


def publish(family: Family, command: str) -> None:
    parser = argparse.ArgumentParser(f"python -m studies.{command}", description=__doc__)
    parser.add_argument("out", nargs="?", type=Path, help="first take the CSV files of this --out")
    if (out := parser.parse_args().out) is not None:
        files = [path for name in family.scripts for path in out.glob(f"{name}*.csv")]
        if not files:
            parser.error(f"{out} holds no results; first run a study with --out {out}")
        for path in files:
            shutil.copy(path, family.data)
    for path in map(ROOT.joinpath, family.pages):
        path.write_text(filled(family, path.read_text(encoding="utf-8")), encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder:
        draw(family, Path(folder))
        for path in Path(folder).glob("*.png"):
            # A palette makes the file a third of the size.
            with Image.open(path) as image:
                small = image.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
                small.save(family.images / path.name, optimize=True)
