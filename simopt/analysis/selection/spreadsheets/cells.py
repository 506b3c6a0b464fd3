"""From the text of one cell to a variable's value."""

import contextlib
import re
import unicodedata
from fractions import Fraction

from ...._text import stable_repr
from ....arguments import is_number
from ....errors import ProblemError
from ....problems.variables.choice import Choice
from ....problems.variables.integer import Integer
from ....problems.variables.kinds import Element
from ....problems.variables.real import Real

# Terminal colours, control characters other than spaces, and marks that have no width.
_INVISIBLE = re.compile(
    r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1b\x7f-\x9f\ufeff\u200b\u200e\u200f\u202a-\u202e\u2060]"
)
_TRUTHS = {
    True: ("yes", "y", "on", "1", "wahr", "vrai", "verdadero"),
    False: ("no", "n", "off", "0", "falsch", "faux", "falso"),
}


def unguarded(cell: str) -> str:
    """Without the apostrophe, or the ="...", that keeps a cell text in a spreadsheet."""
    if formula := re.fullmatch(r'="(.*)"', cell):
        return formula[1]
    return cell.removeprefix("'")


def cleaned(cell: str) -> str:
    return " ".join(_INVISIBLE.sub("", unicodedata.normalize("NFC", cell)).split())


def folded(cell: str) -> str:
    """The same for any letter case, and for `night_staff`, `night-staff` and `Night Staff`."""
    text = unicodedata.normalize("NFKC", cleaned(cell)).casefold()
    return re.sub(r"(?<=[^\W_])[_-](?=[^\W\d_])| ", "", text)


def readings(cell: str, points: str = ".,") -> set[Fraction]:
    """The numbers that a cell can mean: two for 1,000 and 1.000, and none for other text.

    `points` are the characters that may be its decimal point.
    """
    text = re.sub("[−–]", "-", unicodedata.normalize("NFKC", cleaned(cell)))
    text = re.sub(r"^\((.*)\)$|^(.+)-$", r"-\1\2", text)  # an accountant's minus
    scale = Fraction(1, 100) if text.endswith("%") else 1
    text = text.removesuffix("%").strip()
    found = set()
    for point in points:
        group = "," if point == "." else "."
        whole = rf"\d*|[1-9]\d{{0,2}}(?:[{group} '’_]\d{{3}})+"
        parts = re.fullmatch(rf"([-+]?)({whole})(?:[{point}](\d*))?([eE][-+]?\d{{1,3}})?", text)
        if parts and (parts[2] or parts[3]) and len(text) < 400:
            digits = re.sub(r"\D", "", parts[2]) or "0"
            found.add(scale * Fraction(f"{parts[1]}{digits}.{parts[3] or 0}{parts[4] or ''}"))
    return found


class CellReader:
    """Reads the cells of one variable's column."""

    def __init__(self, variable: Element, label: str, point: str = ".,") -> None:
        # For a whole number, the other reading of 1.000 is seldom possible.
        self.point = point if isinstance(variable, Real) else ".,"
        self.variable = variable
        self.label = label
        self._exact: dict[str, set[int]] = {}
        self._loose: dict[str | float, set[int]] = {}
        for level, value in enumerate(variable.values if isinstance(variable, Choice) else ()):
            text = value if isinstance(value, str) else stable_repr(value)
            self._exact.setdefault(text, set()).add(level)
            keys: list[str | float] = [folded(text), folded(str(value))]
            if isinstance(value, bool):
                keys += _TRUTHS[value]
            elif is_number(value):
                keys.append(_as_saved(value))
            for key in keys:
                self._loose.setdefault(key, set()).add(level)

    def knows(self, cell: str) -> bool:
        return cell in self._exact

    def level(self, cell: str) -> int:
        text = cleaned(unguarded(cell.strip()))
        if isinstance(self.variable, Choice):
            levels = self._choices(cell, text)
        else:
            levels = self._numbers(self.variable, text)
        if len(levels) == 1:
            return levels.pop()
        if levels:
            values = " or ".join(repr(self.variable.value(level)) for level in sorted(levels))
            raise ProblemError(
                f"{self.label} is {text!r}, which can mean {values}; write it plainly"
            )
        if not text:
            raise ProblemError(f"{self.label} is empty; give it a value")
        if isinstance(self.variable, Choice):
            known = ", ".join(map(stable_repr, self.variable.values[:20]))
            raise ProblemError(f"{self.label} must be one of {known}; not {text!r}")
        kind = "whole number" if isinstance(self.variable, Integer) else "number"
        raise ProblemError(f"{self.label} must be a {kind}, not {text!r}")

    def _choices(self, cell: str, text: str) -> set[int]:
        for form in (unguarded(cell), cell, text):
            if form in self._exact:
                return set(self._exact[form])
        numbers = [_as_saved(number) for number in readings(text) if abs(number) < 1e308]
        keys: list[str | float] = [folded(text), *numbers]
        levels = {level for key in keys for level in self._loose.get(key, ())}
        for number in () if levels else numbers:
            with contextlib.suppress(ProblemError):
                levels.add(self.variable.level(number, self.label))
        return levels

    def _numbers(self, variable: Integer | Real, text: str) -> set[int]:
        found = [n for n in readings(text, self.point) if abs(n) < 1e308]
        numbers: list[float] = sorted(map(float, found))
        if isinstance(variable, Integer):
            numbers = sorted(round(n) for n in found if abs(n - round(n)) < 1e-9)
        levels = set()
        for number in numbers:
            with contextlib.suppress(ProblemError, OverflowError):
                levels.add(variable.level(number, self.label))
        if numbers and not levels:
            variable.level(numbers[-1], self.label)  # raises, with the bounds
        return levels


def _as_saved(number: float | Fraction) -> float:
    """A spreadsheet keeps 15 digits, so 0.1 + 0.2 comes back as 0.3."""
    return float(f"{float(number):.15g}")
