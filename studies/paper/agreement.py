"""Whether our mean agrees with the one that the paper prints."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from studies.harness.markdown import number, plus_minus
from studies.harness.summaries import Row, read, where
from studies.paper import PAPER

PAPER_RUNS = 400
ROUNDING = 0.005  # the paper prints two decimals
LIMIT = 3


def quoted(name: str) -> list[Row]:
    """Figures as the paper prints them."""
    return read(PAPER.data / "quoted" / f"{name}.csv")


class Comparison(NamedTuple):
    """`z` is ours less the paper's, in standard errors; None where nothing can be compared.

    It `is_blunt` if the runs are so few that even twice the paper's value would pass.
    """

    paper: float | None
    ours: Row
    z: float | None
    is_blunt: bool = False

    @property
    def differs(self) -> bool:
        return self.z is not None and abs(self.z) > LIMIT

    @property
    def agrees(self) -> bool:
        return self.z is not None and not (self.differs or self.is_blunt)

    def cells(self) -> list[str]:
        """The paper's value, ours, and the verdict."""
        paper = "–" if self.paper is None else number(self.paper)
        if self.z is None:
            return [paper, plus_minus(self.ours), "–"]
        if not (self.agrees or self.differs):
            return [paper, plus_minus(self.ours), "too few runs to tell"]
        verdict = "yes" if self.agrees else "**no**"
        z = f"{self.z:+.1f}".replace("-", "−") if abs(self.z) < 100 else "over 100"
        return [paper, plus_minus(self.ours), f"{verdict} ({z})"]


def spread(table: str, ours: Row, *keys: str) -> float:
    """The `sd` of a run, from the committed summary of the same cell if that had more runs.

    A few runs often end alike, and their own `sd` would call any difference significant.
    """
    committed = where(read(PAPER.data / f"{table}.csv"), **{key: ours[key] for key in keys})
    sd: float = max([ours, *committed], key=lambda row: row["runs"])["sd"]
    return sd


def compare(ours: Row, paper: float | None, sd: float | None = None) -> Comparison:
    """The paper gives no spread, so its sampling error is taken to be our `sd` over 400 runs."""
    if paper is None or ours["runs"] < 2:
        return Comparison(paper, ours, None)
    sd = ours["sd"] if sd is None else sd
    # Only the runs' part of `stderr` is replaced: it may hold a reference's error too.
    variance = ours["stderr"] ** 2 + (sd**2 - ours["sd"] ** 2) / ours["runs"]
    error = math.sqrt(variance + sd**2 / PAPER_RUNS + ROUNDING**2 / 3)
    # A value near 0 cannot be told from twice that, so there the spread of a run is the scale.
    is_blunt = LIMIT * math.sqrt(max(variance, 0)) > max(abs(paper), sd)
    return Comparison(paper, ours, (ours["mean"] - paper) / error, is_blunt)


def tally(comparisons: Iterable[Comparison]) -> str:
    tested = [comparison for comparison in comparisons if comparison.z is not None]
    if not tested:
        return "Nothing is compared: that takes two runs or more, at the paper's budget."
    agreeing = sum(comparison.agrees for comparison in tested)
    untold = len(tested) - agreeing - sum(comparison.differs for comparison in tested)
    rest = f" For {untold} there are too few runs to tell." if untold else ""
    return f"**{agreeing} of {len(tested)} agree** within {LIMIT} standard errors.{rest}"
