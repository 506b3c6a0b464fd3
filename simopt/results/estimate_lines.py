"""The lines that the printed forms of all results share."""

import math
from collections.abc import Mapping

from ..problems.definition import Definition
from ..stats.estimates import Estimate

_OUTPUTS_SHOWN = 12


def goal(definition: Definition) -> str:
    return f"{definition.objective or 'objective'} ({'max' if definition.maximize else 'min'})"


def estimate_lines(
    definition: Definition, estimate: Estimate, outputs: Mapping[str, Estimate]
) -> list[tuple[str, str]]:
    required = {need.output for need in definition.requirements}
    others = [name for name in outputs if name != definition.objective]
    shown = [name for i, name in enumerate(others) if i < _OUTPUTS_SHOWN or name in required]
    lines = [(goal(definition), str(estimate))]
    lines += [(f"  {name}", str(outputs[name])) for name in shown]
    if len(shown) < len(others):
        lines.append(("  ...", f"{len(others) - len(shown)} more outputs"))
    return lines


def verdict_lines(verdicts: Mapping[str, str]) -> list[tuple[str, str]]:
    return [("Requirement", f"{text}: {verdict}") for text, verdict in verdicts.items()]


def briefly(estimate: Estimate, plus: str = "") -> str:
    """The mean, with `plus` before it if it is above 0, and its interval if it has one."""
    width, sign = estimate.high - estimate.low, plus if estimate.mean > 0 else ""
    if not 1e-11 * abs(estimate.mean) < width < math.inf:
        return f"{sign}{estimate.mean:,.10g}" if width < math.inf else f"{sign}{estimate.mean:.6g}"
    mean, low, high = map(estimate.rounded, (estimate.mean, estimate.low, estimate.high))
    return f"{sign}{mean} ({low} to {high})"
