"""Rewrite the tables and images of docs/paper.md from the committed summary data."""

from __future__ import annotations

import argparse
import re
import shutil
import tempfile
from pathlib import Path

from PIL import Image  # matplotlib needs it too

from .command import SCRIPTS, script
from .data import COMMITTED

DOCS = Path(__file__).parents[2] / "docs"
PAGE, IMAGES = DOCS / "paper.md", DOCS / "images" / "paper"
_BLOCK = re.compile(r"<!-- written by studies\.(\w+) -->\n.*?<!-- end -->", re.DOTALL)


def filled(page: str, source: Path, out: Path) -> str:
    """The page with each script's block written afresh. The figures go to `out`."""

    def block(match: re.Match[str]) -> str:
        text = script(match[1]).report(source, out)
        return f"<!-- written by studies.{match[1]} -->\n\n{text}\n\n<!-- end -->"

    return _BLOCK.sub(block, page)


def main() -> None:
    parser = argparse.ArgumentParser("python -m studies.paper.page", description=__doc__)
    parser.add_argument("out", nargs="?", type=Path, help="first take the CSV files of this --out")
    out = parser.parse_args().out
    if out is not None:
        files = [path for name in SCRIPTS for path in out.glob(f"{name}*.csv")]
        if not files:
            parser.error(f"{out} holds no results; run `python -m studies --out {out}` first")
        for path in files:
            shutil.copy(path, COMMITTED)
    with tempfile.TemporaryDirectory() as folder:
        text = filled(PAGE.read_text(encoding="utf-8"), COMMITTED, Path(folder))
        PAGE.write_text(text, encoding="utf-8")
        IMAGES.mkdir(parents=True, exist_ok=True)
        for path in Path(folder).glob("*.png"):
            # A palette makes the file a third of the size.
            with Image.open(path) as image:
                small = image.convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
                small.save(IMAGES / path.name, optimize=True)


if __name__ == "__main__":
    main()
