"""A set of scripts that share their defaults, their data and their pages."""

import argparse
import importlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from studies.harness.study import Study

ROOT = Path(__file__).parents[2]


@dataclass(frozen=True)
class Family:
    """The scripts in studies/`name`, whose committed summaries are in studies/data/`name`.

    A script has `measure(study)`, which writes CSV, and `report(source)`, which reads that and
    returns Markdown. It may have `draw(source, out)`, and `add_options(parser)` as a family does.
    """

    name: str
    scripts: tuple[str, ...]
    pages: tuple[str, ...]
    defaults: Study
    add_options: Callable[[argparse.ArgumentParser], Any]

    @property
    def data(self) -> Path:
        return ROOT / "studies" / "data" / self.name

    @property
    def images(self) -> Path:
        return ROOT / "docs" / "images" / self.name

    def script(self, name: str) -> Any:
        return importlib.import_module(f"studies.{self.name}.{name}")
