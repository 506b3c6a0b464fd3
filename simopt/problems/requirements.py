"""Requirements on the mean of an output, such as "wait <= 5"."""

import math
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any, Literal

import numpy as np

from .._tracebacks import users_stack_level
from ..errors import ProblemError
from ..stats.estimates import Estimate
from .constraints.classifying import listed
from .constraints.parsing import comma_remedy

Verdict = Literal["met", "missed", "unclear"]

_MAX_LENGTH = 500
_NUMBER = r"[-+−]?(?:\d[\d_]*(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d{1,4})?(?: ?%)?"
_RELATION = r"=[<>]|[<>]=?|≤|≥"
# An output's name is any text, so the limits are read from the two ends.
_PATTERN = re.compile(
    rf"(?:(?P<left>{_NUMBER})\s*(?P<before>{_RELATION})\s*)?(?P<output>\S.*?)"
    rf"(?:\s*(?P<after>{_RELATION})\s*(?P<right>{_NUMBER}))?"
)
_QUANTILE = re.compile(rf"quantile\((.+),\s*({_NUMBER})\s*\)|median\((.+)\)")
_SHARE = re.compile(r"share\([^()]*[<>=][^()]*\)")
_EXAMPLES = 'such as "wait <= 5" or "fill_rate >= 0.95"'


@dataclass(frozen=True)
class Requirement:
    """The mean of `output` lies from `low` to `high`; either may be infinite.

    Several share the `text` that the user typed if it names an array, or sets several limits.
    `label` then tells them apart.
    """

    text: str
    output: str
    low: float
    high: float
    part: bool = False

    @property
    def label(self) -> str:
        if not self.part:
            return self.text
        if math.isinf(self.high):
            return f"{self.output} >= {self.low:.12g}"
        lead = f"{self.low:.12g} <= " if math.isfinite(self.low) else ""
        return f"{lead}{self.output} <= {self.high:.12g}"

    def sides(self) -> list["Requirement"]:
        """One for each limit."""
        if math.isinf(self.low) or math.isinf(self.high):
            return [self]
        return [replace(self, high=math.inf, part=True), replace(self, low=-math.inf, part=True)]

    def holds(self, mean: float) -> bool:
        return self.low <= mean <= self.high

    def excess(self, means: np.ndarray) -> np.ndarray:
        """How far each is beyond the nearer limit; negative within the limits."""
        with np.errstate(invalid="ignore"):
            return np.fmax(means - self.high, self.low - means)

    @property
    def limit(self) -> float:
        """The size of the limit nearer to 0, as a unit for the excess."""
        return min(abs(self.low), abs(self.high))

    def is_chance(self, values: np.ndarray) -> bool:
        """Whether this limits a probability, whose spread a small sample cannot be trusted for."""
        known = values[~np.isnan(values)]
        between = 0 < self.low < 1 or 0 < self.high < 1
        return between and len(known) > 0 and bool(((known == 0) | (known == 1)).all())

    def verdict(self, estimate: Estimate) -> Verdict:
        if self.holds(estimate.low) and self.holds(estimate.high):
            return "met"
        return "missed" if estimate.high < self.low or estimate.low > self.high else "unclear"

    def replications_to_settle(self, estimate: Estimate) -> float:
        """For the interval to shrink to two thirds of the way from the mean to the limit."""
        room = abs(float(self.excess(np.array(estimate.mean))))
        reach = max(estimate.high - estimate.mean, estimate.mean - estimate.low)
        return estimate.n * min(1.5 * reach / (room or 1e-300), 1e6) ** 2


def verdicts_by_text(
    needs: Iterable[Requirement], outputs: Mapping[str, Estimate]
) -> dict[str, Verdict]:
    return worst_by_text(
        (need, need.verdict(outputs[need.output]) if need.output in outputs else "unclear")
        for need in needs
    )


def worst_by_text(verdicts: Iterable[tuple[Requirement, Verdict]]) -> dict[str, Verdict]:
    """What the user typed is met only if all its parts are."""
    worst: dict[str, Verdict] = {}
    for need, verdict in verdicts:
        both = (worst.get(need.text, "met"), verdict)
        worst[need.text] = max(both, key=("met", "unclear", "missed").index)
    return worst


def texts(needs: Iterable[Requirement]) -> list[str]:
    """As they were typed, so that `read_requirements` gives the same again."""
    found: list[str] = []
    for need in needs:
        if not (need.part and need.text in found):
            found.append(need.text)
    return found


def read_requirements(requirements: Any) -> tuple[Requirement, ...]:
    return tuple(need for text in listed(requirements, "requirements") for need in _read(text))


def _read(text: Any) -> list[Requirement]:
    if not isinstance(text, str) or len(text) >= _MAX_LENGTH:
        raise _refusal(text, "give several as a list")
    # An output may have "and" in its name, so it only joins what are comparisons on both sides.
    pieces = re.split(r"\s(?:and|AND|&&?)\s|[;,]\s(?![^()]*\))", text)
    if not all(re.search(_RELATION, _outside_brackets(piece)) for piece in pieces):
        pieces = [text]
    needs = [need for piece in pieces for need in _comparison(piece.strip(), text)]
    return [replace(need, part=True) for need in needs] if len(needs) > 1 else needs


def _comparison(piece: str, text: str) -> Iterator[Requirement]:
    found = _PATTERN.fullmatch(piece)
    if not found or not (found["left"] or found["right"]):
        found = _PATTERN.fullmatch(_as_a_difference(piece, text))
    if not found or re.search("[<>]=|=[<>]|[≤≥]", _outside_brackets(found["output"])):
        raise _refusal(text, "give several as a list")
    low, high = -math.inf, math.inf
    for relation, limit, on_left in (
        (found["before"], found["left"], True),
        (found["after"], found["right"], False),
    ):
        if relation is None:
            continue
        value, strict = _number(limit), relation in "<>"
        if ("<" in relation or relation == "≤") == on_left:
            low = max(low, math.nextafter(value, math.inf) if strict else value)
        else:
            high = min(high, math.nextafter(value, -math.inf) if strict else value)
    if low > high:
        raise ProblemError(f"requirement {text!r} cannot be met; swap its limits")
    if _SHARE.fullmatch(found["output"]) and (low > 1 or 1 < high < 100):
        slip = f"requirement {text!r}: a share lies from 0 to 1; write 0.9, or 90%"
        if low > 1:
            raise ProblemError(slip)
        warnings.warn(f"{slip}. As it stands, it is always met", stacklevel=users_stack_level())
    need = Requirement(text, found["output"], low, high)
    quantile = _QUANTILE.fullmatch(need.output)
    yield from _as_shares(need, quantile) if quantile else [need]


def _as_a_difference(piece: str, text: str) -> str:
    """Outputs on both sides, as in "served >= 0.9 * calls"."""
    relations = list(re.finditer(_RELATION, _outside_brackets(piece)))
    if len(relations) != 1:
        equal = "=" in piece and not relations
        raise _refusal(text, 'a range is "4 <= wait <= 6"' if equal else "give several as a list")
    left, right = piece[: relations[0].start()].strip(), piece[relations[0].end() :].strip()
    if re.search(r"\d,\d", _outside_brackets(piece)):
        raise ProblemError(f"requirement {text!r}: {comma_remedy(piece)}")
    if not (left and right) or re.match(rf"[$€£]|{_NUMBER}\s*[^-+*/\d\s._%]", right):
        raise _refusal(text, "write the number alone, in the output's own units")
    return f"{left} - ({right}) {relations[0][0]} 0"


def _as_shares(need: Requirement, quantile: re.Match[str]) -> Iterator[Requirement]:
    """A quantile is within a limit just if enough individuals are."""
    name, share = (quantile[1] or quantile[3]).strip(), _number(quantile[2] or "0.5")
    if not 0 < share < 1:
        raise ProblemError(
            f"requirement {need.text!r}: a quantile lies between 0 and 1, such as 0.9"
        )
    rest = float(1 - Decimal(repr(share)))
    for relation, limit, least in (("<=", need.high, share), (">=", need.low, rest)):
        if math.isfinite(limit):
            # A strict limit was moved by the least step of a float.
            relation = relation if float(f"{limit:.15g}") == limit else relation[0]
            output = f"share({name} {relation} {limit:.15g})"
            yield Requirement(need.text, output, least, math.inf)


def _number(text: str) -> float:
    digits = re.sub("[_ %]", "", text).replace("−", "-")
    return float(Decimal(digits).scaleb(-2) if text.endswith("%") else digits)


def _outside_brackets(text: str) -> str:
    """Of the same length, with what is inside brackets or backticks blotted out."""
    return re.sub(r"\([^()]*\)|`[^`]*`", lambda found: "_" * len(found[0]), text)


def _refusal(text: Any, remedy: str) -> ProblemError:
    return ProblemError(
        f"requirement {text!r:.200} must compare one output with a number, {_EXAMPLES}; {remedy}"
    )
