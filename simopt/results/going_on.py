"""Whether a longer search is likely to find a much better plan."""

from typing import Literal, NamedTuple

from .progress import Progress

# Shares of the objective that are worth going on for: gained lately, and thought to be left
_GAIN, _HEADROOM = 0.03, 0.04


class Reason(NamedTuple):
    """The search was "improving" by `amount` in its second half, or sees so much "headroom"."""

    kind: Literal["improving", "headroom"]
    amount: float


def reason_to_go_on(progress: Progress, size: float, noise: float) -> Reason | None:
    """`size` is that of the objective, and `noise` what its estimate cannot tell apart."""
    gain = progress.lasting_gain()
    if gain is not None and gain.low > 0 and gain.mean > _GAIN * size:
        return Reason("improving", gain.mean)
    if progress.headroom > max(_HEADROOM * size, noise):
        return Reason("headroom", progress.headroom)
    return None
