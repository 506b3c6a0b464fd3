"""Numbers in text. A comma or a point can mark the decimals, or else the thousands."""

import re
import unicodedata
from collections.abc import Iterable
from fractions import Fraction

from .cells import cleaned

_LONGEST = 400


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    thousands = rf"[1-9]\d{{0,2}}(?:[{group} '’_]\d{{3}})+"
    lakhs = rf"[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}" if group == "," else thousands
    return re.compile(
        rf"([-+]?)(\d*|{thousands}|{lakhs})(?:[{decimal}](\d*))?([eE][-+]?\d{{1,3}})?"
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def readings(text: str) -> dict[str, Fraction]:
    """The number that the text means with each decimal mark, "." and ",", that it allows.

    So 3,5 has one entry and other text has none. Both 7 and 1,000 have two, of which only those
    of 1,000 differ.
    """
    if len(text) > _LONGEST:
        return {}
    text = re.sub("[−–]", "-", unicodedata.normalize("NFKC", cleaned(text)))
    text = re.sub(r"^([-+(]?)[$£€¥₹] ?| ?[$£€¥₹](?=\)?$)", r"\1", text, count=1)
    text = re.sub(r"^\((.*)\)$|^(.+)-$", r"-\1\2", text)  # an accountant's minus
    scale = Fraction(1, 100) if text.endswith("%") else 1
    text = text.removesuffix("%").strip()
    found = {}
    for mark, pattern in _PATTERNS.items():
        if (parts := pattern.fullmatch(text)) and (parts[2] or parts[3]):
            digits = re.sub(r"\D", "", parts[2]) or "0"
            number = scale * Fraction(f"{parts[1]}{digits}.{parts[3] or 0}{parts[4] or ''}")
            if abs(number) < 1e308:
                found[mark] = number
    return found


def meanings(text: str, mark: str = "") -> list[Fraction]:
    """The different numbers that the text can mean, in a table with this decimal mark, if any."""
    found = readings(text)
    return [found[mark]] if mark in found else sorted(set(found.values()))


def shown_mark(texts: Iterable[str]) -> str:
    """The decimal mark that the plain cases, such as 3,5, agree on. It is "" if there is none."""
    shown: set[str] = set()
    for text in {text for text in texts if "." in text or "," in text}:
        if len(found := readings(text)) == 1:
            shown.update(found)
    return shown.pop() if len(shown) == 1 else ""


def two_numbers(text: str) -> str:
    """The cause and the remedy, for a text that has two meanings."""
    low, high = (f"{float(number):.15g}" for number in sorted(meanings(text), key=abs))
    return (
        f"{text!r}, which can mean {low} or {high}; write it without a mark for thousands, "
        "or with a fourth decimal"
    )
