"""From text with any names in it to a syntax tree. The text is parsed, never evaluated."""

import ast
import keyword
import re
import unicodedata
import warnings
from collections.abc import Collection

from ..errors import ProblemError

MAX_LENGTH = 20_000
_SYMBOLS = {"≤": "<=", "≥": ">=", "=<": "<=", "=>": ">=", "−": "-", "×": "*"}
_NUMBER = r"(?<![\w.])(?:\d+\.?\d*|\.\d+)"


class AmbiguousName(ProblemError):
    """A declared name, such as "a-b", that can also be read as arithmetic."""


def syntax_tree(text: str, declared: Collection[str]) -> ast.expr:
    """A declared name, or any text in backticks, is one `ast.Name` whatever its characters.

    Raises ProblemError with a reason, which the caller puts in its place.
    """
    if len(text) > MAX_LENGTH:
        raise ProblemError("it is too long; use sum() or a function of x")
    odd = sorted((name for name in declared if not _is_plain(name)), key=len, reverse=True)
    names: dict[str, str] = {}

    def stand_in(found: re.Match[str]) -> str:
        if found[1] is None and _reads_otherwise(found[0], declared):
            raise AmbiguousName(
                f"{found[0]} is a variable's name, and can also be read as arithmetic; write "
                f"`{found[0]}` in backticks for the variable, or else put spaces in"
            )
        names[key := f"_name_{len(names)}_"] = found[1] or found[0]
        return key

    pattern = "|".join(["`([^`]+)`", *(rf"(?<![\w.]){re.escape(name)}(?!\w)" for name in odd)])
    tree = _parsed(_in_python(re.sub(pattern, stand_in, text)))
    for node in ast.walk(tree):
        if isinstance(node, ast.Name):
            node.id = names.get(node.id, node.id)
    return tree


def _is_plain(name: str) -> bool:
    # Python's parser normalises names, so that the micro sign comes back as a Greek mu.
    normal = unicodedata.normalize("NFKC", name) == name
    return name.isidentifier() and normal and not keyword.iskeyword(name)


def _reads_otherwise(name: str, declared: Collection[str]) -> bool:
    try:
        parts = [n.id for n in ast.walk(_parsed(name)) if isinstance(n, ast.Name)]
    except ProblemError:
        return False
    others = set(declared) - {name}
    return not keyword.iskeyword(name) and all(part in others for part in parts)


def _in_python(text: str) -> str:
    for symbol, spelled in _SYMBOLS.items():
        text = text.replace(symbol, spelled)
    return re.sub(rf"({_NUMBER}) ?%(?!\s*[\d(])", r"(\1/100)", " ".join(text.split()))


def _parsed(source: str) -> ast.expr:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about Python's syntax, which this is not
            return ast.parse(source.strip(), mode="eval").body
    except (SyntaxError, ValueError):
        raise ProblemError(
            'it cannot be read; write it like "2*a + b[0] <= 80", with == for equality'
        ) from None
    except (RecursionError, MemoryError):
        raise ProblemError("it is too long; use sum() or a function of x") from None
