"""Linear constraints written as text. The text is parsed, never evaluated."""

import ast
import itertools
import math
import numbers
import unicodedata
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

from ...arguments import suggest
from ...errors import ProblemError
from ..coding import Coding
from ..variables import Integer

MAX_LENGTH = 20_000

# A linear form maps coordinates, or names of outputs, to coefficients. None is its constant term.
Form: TypeAlias = dict[Any, Fraction]


@dataclass(frozen=True)
class Comparison:
    """`form relation 0`, in the user's units, where the relation is <, <= or ==."""

    form: Form
    relation: str


def parse(text: str, coding: Coding) -> list[Comparison]:
    try:
        if len(text) > MAX_LENGTH:
            raise RecursionError
        source = text.strip().replace("≤", "<=").replace("≥", ">=").replace("−", "-")
        return _Reader(coding).comparisons(ast.parse(source, mode="eval").body)
    except ProblemError as error:
        reason = str(error)
    except (SyntaxError, ValueError):
        reason = 'it cannot be read; write it like "2*a + b[0] <= 80", with == for equality'
    except (RecursionError, MemoryError):
        reason = "it is too long; use sum() or a function of x"
    raise ProblemError(f"constraint {text[:200]!r}: {reason}")


def parse_sum(text: str, coding: Coding) -> Form | None:
    """A linear expression, in which any name that is no variable's is an output's; else None."""
    try:
        (form,) = _SumReader(coding).read(ast.parse(text[:MAX_LENGTH].strip(), mode="eval").body)
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return None
    return form


def _combine(*terms: tuple[Fraction | int, Form]) -> Form:
    total: Form = {}
    for factor, form in terms:
        for key, coefficient in form.items():
            total[key] = total.get(key, Fraction(0)) + factor * coefficient
    return {key: coefficient for key, coefficient in total.items() if coefficient}


def _constant(form: Form) -> Fraction | None:
    return form.get(None, Fraction(0)) if set(form) <= {None} else None


def _paired(left: list[Form], right: list[Form]) -> list[tuple[Form, Form]]:
    if len(left) == len(right):
        return list(zip(left, right, strict=True))
    if 1 in (len(left), len(right)):
        return list(itertools.product(left, right))
    raise ProblemError(f"it pairs {len(left)} values with {len(right)}; make the sizes equal")


def _not_linear(node: ast.AST) -> ProblemError:
    return ProblemError(f"{ast.unparse(node)} is not linear; give a function of x instead")


class _Reader:
    """Turns each expression into a list of forms: one for a number, several for a tuple."""

    def __init__(self, coding: Coding) -> None:
        self.coding = coding
        # Python's parser normalises names, so that the micro sign comes back as a Greek mu.
        self.names = {unicodedata.normalize("NFKC", name): name for name in coding.variables}

    def comparisons(self, node: ast.expr) -> list[Comparison]:
        if isinstance(node, ast.BoolOp) and isinstance(node.op, ast.And):
            return [found for part in node.values for found in self.comparisons(part)]
        if not isinstance(node, ast.Compare):
            raise ProblemError("it must be a comparison with <, <=, ==, >= or >, or a function")
        sides = [self.read(side) for side in (node.left, *node.comparators)]
        found = []
        for operator, (left, right) in zip(node.ops, itertools.pairwise(sides), strict=True):
            if type(operator) not in _RELATIONS:
                raise _not_linear(node)
            sign, relation = _RELATIONS[type(operator)]
            for a, b in _paired(left, right):
                found.append(Comparison(_combine((sign, a), (-sign, b)), relation))
        return found

    def read(self, node: ast.expr) -> list[Form]:
        match node:
            case ast.Constant(value=int() | float() as value) if math.isfinite(value):
                return [{None: exact(value)}]
            case ast.Name(id=name):
                return self.variable(self.names.get(name, name))
            case ast.UnaryOp(op=ast.USub() | ast.UAdd() as operator, operand=operand):
                sign = -1 if isinstance(operator, ast.USub) else 1
                return [_combine((sign, form)) for form in self.read(operand)]
            case ast.BinOp(left=left, right=right):
                pairs = _paired(self.read(left), self.read(right))
                return [self.arithmetic(node, a, b) for a, b in pairs]
            case ast.List(elts=parts) | ast.Tuple(elts=parts):
                return [form for part in parts for form in self.read(part)]
            case ast.Call(func=ast.Name(id="sum"), args=parts, keywords=[]) if parts:
                return [_combine(*((1, form) for part in parts for form in self.read(part)))]
            case ast.Subscript(value=ast.Name(id=name), slice=index):
                return self.indexed(self.names.get(name, name), index)
        raise _not_linear(node)

    def arithmetic(self, node: ast.BinOp, a: Form, b: Form) -> Form:
        left, right = _constant(a), _constant(b)
        match node.op:
            case ast.Add():
                return _combine((1, a), (1, b))
            case ast.Sub():
                return _combine((1, a), (-1, b))
            case ast.Mult() if left is not None:
                return _combine((left, b))
            case ast.Mult() if right is not None:
                return _combine((right, a))
            case ast.Div() if right == 0:
                raise ProblemError("it divides by zero")
            case ast.Div() if right is not None:
                return _combine((1 / right, a))
        raise _not_linear(node)

    def variable(self, name: str) -> list[Form]:
        variables = self.coding.variables
        if name not in variables:
            raise ProblemError(
                f"{name!r} is not a variable; {suggest(name, variables)}. "
                "A limit on an output belongs in requirements"
            )
        variable = variables[name]
        if not isinstance(variable, Integer) and not all(
            isinstance(value, numbers.Real) and math.isfinite(value) for value in variable.values
        ):
            raise ProblemError(f"{name!r} is not numeric; give a function of x instead")
        first = self.coding.first[name]
        return [{first + i: Fraction(1)} for i in range(variable.size or 1)]

    def indexed(self, name: str, index: ast.expr) -> list[Form]:
        forms = self.variable(name)
        if self.coding.variables[name].size is None:
            raise ProblemError(f"{name!r} is a single value; drop the index")
        if isinstance(index, ast.Slice):
            ends = (index.lower, index.upper, index.step)
            chosen = forms[slice(*(None if end is None else self.position(end) for end in ends))]
        else:
            position = self.position(index)
            chosen = [forms[position]] if -len(forms) <= position < len(forms) else []
        if not chosen:
            raise ProblemError(
                f"there is no {name}[{ast.unparse(index)}]; count from 0 to {len(forms) - 1}"
            )
        return chosen

    def position(self, node: ast.expr) -> int:
        forms = self.read(node)
        value = _constant(forms[0]) if len(forms) == 1 else None
        if value is None or value.denominator != 1:
            raise ProblemError(f"the index {ast.unparse(node)} must be a whole number")
        return int(value)


class _SumReader(_Reader):
    def read(self, node: ast.expr) -> list[Form]:
        root = node
        while isinstance(root, ast.Attribute | ast.Subscript):
            root = root.value
        if isinstance(root, ast.Name) and root.id not in self.names:
            return [{ast.unparse(node): Fraction(1)}]
        return super().read(node)


def exact(value: Any) -> Fraction:
    """The decimal as it was typed, so that 0.1 + 0.2 equals 0.3."""
    return Fraction(repr(value)) if isinstance(value, float) else Fraction(value)


_RELATIONS: dict[type, tuple[int, str]] = {
    ast.Lt: (1, "<"),
    ast.LtE: (1, "<="),
    ast.Eq: (1, "=="),
    ast.GtE: (-1, "<="),
    ast.Gt: (-1, "<"),
}
