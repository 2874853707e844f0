"""Elasticities, d ln|f| / d ln|p|, from values of f that each lie in an interval.

A slope comes from central differences with steps h, h/2 and h/4 in p, and Richardson's extrapolation. Its error is an
ESTIMATE, the sum of three parts: the change between the two extrapolations, the bounds of f divided by the step, and
half the jump between the slopes on the left and on the right. So a kink or a step in f shows as a large error. Where p
is at the end of its range, the differences are one-sided.

Steps that are near multiples of a period of f, as under periodic inspection, would see a smooth curve that is not
there. So one much shorter step, in no simple ratio to them, must give what they predict, or its miss is added.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

PROBE = 0.0037 * math.sqrt(5)
"""That shorter step, as a share of h."""


class Span(NamedTuple):
    value: float
    low: float
    high: float

    @property
    def error(self) -> float:
        return max(self.high - self.value, self.value - self.low)


def slope(at: Callable[[float], Span], step: float, sides: tuple[int, ...]) -> Span:
    """`at(x)` is f at p·(1 + x). `sides` holds −1, 1 or both."""
    centre = at(0.0)
    steps = step, step / 2, step / 4
    quotients = [[(at(side * h).value - centre.value) / (side * h) for h in steps] for side in sides]
    noise = max(at(side * h).error for side in sides for h in steps) + centre.error
    # Each side on its own, with its errors of first and second order removed.
    lone = [(8 * fine - 6 * middle + coarse) / 3 for coarse, middle, fine in quotients]
    if len(sides) == 1:
        _, middle, fine = quotients[0]
        found, error = lone[0], abs(lone[0] - (2 * fine - middle)) + 15 * noise / step
    else:
        coarse, middle, fine = ((left + right) / 2 for left, right in zip(*quotients, strict=True))
        found = (4 * fine - middle) / 3
        error = abs(found - (4 * middle - coarse) / 3) + abs(lone[0] - lone[1]) / 2 + 6 * noise / step
    error += _miss(at, sides[-1] * step, quotients[-1], noise)
    value = found / centre.value + 0.0
    error = (error + abs(value) * centre.error) / (abs(centre.value) - centre.error)
    return Span(value, value - error, value + error)


def _miss(at: Callable[[float], Span], step: float, quotients: list[float], noise: float) -> float:
    """How far the quotient at a short step is from the parabola through the others, beyond the bounds of f."""
    (coarse, middle, fine), x = quotients, PROBE
    expected = (coarse * (2 * x - 1) * (4 * x - 1) + fine * 8 * (x - 1) * (2 * x - 1)) / 3
    expected -= middle * 2 * (x - 1) * (4 * x - 1)
    probe, centre = at(x * step), at(0.0)
    allowed = ((probe.error + centre.error) / x + 15 * noise) / abs(step)
    return max(0.0, abs((probe.value - centre.value) / (x * step) - expected) - allowed)


def secant(ends: tuple[float, float], first: Span, second: Span) -> Span | None:
    """The mean elasticity between two values of p. None if f may be 0 at one, or change its sign."""
    if not all(0 < span.low * other.high < math.inf for span in (first, second) for other in (first, second)):
        return None
    run = math.log(ends[1] / ends[0])
    corners = [math.log(b / a) / run for a in first[1:] for b in second[1:]]
    value = math.log(second.value / first.value) / run + 0.0
    rounding = 1e-15 / abs(run) * (first != second or first.error > 0)
    return Span(value, min(corners) - rounding, max(corners) + rounding)
