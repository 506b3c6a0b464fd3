"""The one grammar of constraints and requirements.

    text        comparison, or several joined by "and", "AND", "&", "&&", ", " or "; "
    comparison  side relation side [relation side ...], or a text in brackets
    side        a formula, which `names.syntax_tree` reads; in a requirement, also any output's name

An output may be called "wear and tear" or "wait (min)", which no syntax tree can hold. So the text
is cut into sides first, and each side then becomes a tree.
"""

import ast
import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from decimal import Decimal

from ..errors import ProblemError
from .names import MAX_LENGTH, TOO_LONG, names_in, syntax_tree

_RELATION = re.compile(r"=[<>]|[<>]=?|≤|≥|[=!]=(?![<>])")
_SPELLED = {"=<": "<=", "=>": ">=", "≤": "<=", "≥": ">="}
# The word, with spaces or as tightly as Python allows; then the signs
_JOINER = re.compile(r"(?<=[\s\d.%)\]])and(?=[\s(\[+\-−.])|(?<=\s)(?:AND|&&?)(?=\s)|[;,](?=\s)")
_NUMBER = re.compile(r"[-+−]?(?:\d[\d_]*(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d{1,4})?(?: ?%)?")
_BLOT = "\0"
_MAX_DEPTH = 200


@dataclass(frozen=True)
class Side:
    """`outline` is the text with names, and whatever is inside brackets, blotted out."""

    text: str
    outline: str

    def __getitem__(self, span: slice) -> "Side":
        """Without spaces at its ends."""
        text, outline = self.text[span], self.outline[span]
        first, end = len(outline) - len(outline.lstrip()), len(outline.rstrip())
        return Side(text[first:end], outline[first:end])

    @property
    def number(self) -> float | None:
        """Its value, if it is a number and nothing else."""
        if not _NUMBER.fullmatch(self.text):
            return None
        digits = re.sub("[_ %]", "", self.text).replace("−", "-")
        return float(Decimal(digits).scaleb(-2) if self.text.endswith("%") else digits)

    def tree(self, declared: Collection[str]) -> ast.expr:
        if "," in self.outline:
            raise ProblemError(comma_remedy(self.outline))
        try:
            return syntax_tree(self.text, declared)
        except ProblemError:
            if self.number is None or self.text in declared:
                raise
            return ast.Constant(self.number)  # such as 08, which Python does not allow


@dataclass(frozen=True)
class Chain:
    """One comparison. `marks` are the places of its relations.

    `bracketed` is the text with the brackets around it, if it has its own.
    """

    whole: Side
    marks: tuple[tuple[int, int], ...]
    bracketed: str = ""

    @property
    def relations(self) -> list[str]:
        typed = (self.whole.text[first:end] for first, end in self.marks)
        return [_SPELLED.get(relation, relation) for relation in typed]

    @property
    def sides(self) -> list[Side]:
        return [self.between(i, i) for i in range(len(self.marks) + 1)]

    def between(self, first: int, last: int) -> Side:
        """The sides from `first` to `last` as one, with the relations between them."""
        start = self.marks[first - 1][1] if first else 0
        return self.whole[start : self.marks[last][0] if last < len(self.marks) else None]

    def pair(self, first: int) -> "Chain":
        """The comparison of side `first` with the next."""
        return _chain(self.between(first, first + 1))


def outlined(text: str, declared: Collection[str]) -> Side:
    if len(text) > MAX_LENGTH:
        raise ProblemError(TOO_LONG)
    letters = list(names_in(declared).sub(lambda found: _BLOT * len(found[0]), text))
    opened: list[tuple[str, int]] = []
    outermost: list[tuple[int, int]] = []
    for place, letter in enumerate(letters):
        if letter in "([":
            opened.append((letter, place))
        elif opened and opened[-1][0] + letter in ("()", "[]"):  # a lone one is part of a name
            _, first = opened.pop()
            while outermost and outermost[-1][0] > first:
                outermost.pop()
            outermost.append((first, place))
    for first, last in outermost:
        letters[first + 1 : last] = _BLOT * (last - first - 1)
    return Side(text, "".join(letters))[:]


def chains(whole: Side, declared: Collection[str], depth: int = 0) -> list[Chain]:
    """The comparisons in a text. One without any relation is the caller's to refuse."""
    if depth > _MAX_DEPTH:
        raise ProblemError(TOO_LONG)
    if re.fullmatch(f"\\({_BLOT}+\\)", whole.outline):
        inner = chains(outlined(whole.text[1:-1], declared), declared, depth + 1)
        return [replace(inner[0], bracketed=whole.text)] if len(inner) == 1 else inner
    cuts = [0, *(end for found in _JOINER.finditer(whole.outline) for end in found.span()), None]
    if len(cuts) > 2:
        pieces = [whole[first:end] for first, end in zip(cuts[::2], cuts[1::2], strict=True)]
        found = [chain for piece in pieces for chain in chains(piece, declared, depth + 1)]
        # An output may have "and" in its name, so that only joins what are all comparisons.
        if all(chain.marks for chain in found):
            return found
    return [_chain(whole)]


def _chain(whole: Side) -> Chain:
    return Chain(whole, tuple(found.span() for found in _RELATION.finditer(whole.outline)))


def comma_remedy(text: str) -> str:
    if re.search(r"\d,\d", text):
        return "write numbers without commas, as in 1000 or 7.5"
    return 'join comparisons with "and", or give them as a list'
