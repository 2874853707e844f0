"""The roots of an exact polynomial that has no repeated ones, to any number of digits.

Aberth's iteration moves all guesses together, from circles that the Newton polygon gives (Bini 1996). The disc of
radius n·|p(z)/p'(z)| about a guess holds a root. The precision is raised until the discs are apart and small enough,
rounding included, which proves that every root is found. A round costs n² operations.
"""

import math
from decimal import Decimal
from itertools import combinations, pairwise

from analytic.closed_forms.polynomials import Polynomial
from analytic.errors import Unsolved
from analytic.numerics.digits import precision

Point = tuple[Decimal, Decimal]
"""A complex number. Decimals are compiled, and many times quicker here than mpmath."""

MOST_DIGITS = 4000
MOST_ROUNDS = 1000


def roots(p: Polynomial, digits: int) -> list[Point]:
    if not p[-1]:
        return [(Decimal(0), Decimal(0)), *roots(p[:-1], digits)]
    if len(p) <= 2:
        with precision(digits):
            return [(-Decimal(c.numerator) / c.denominator, Decimal(0)) for c in p[1:]]
    points, working = _circles(p), 36
    while working < MOST_DIGITS:
        with precision(working):
            radii = _refine([Decimal(c.numerator) / c.denominator for c in p], points, working)
            doubt = max(radius / _size(point) for radius, point in zip(radii, points, strict=True))
            discs = combinations(zip(points, radii, strict=True), 2)
            if doubt.adjusted() < -digits and all(
                _size((x - u, y - v)) > 2 * (r + s) for ((x, y), r), ((u, v), s) in discs
            ):
                return points
        working = min(2 * working, working + max(digits + doubt.adjusted(), 0) + 20)
    raise Unsolved("some of its exponents lie too close together to be told apart.")


def _size(point: Point) -> Decimal:
    """Between |z| and 1.5·|z|."""
    return abs(point[0]) + abs(point[1])


def _circles(p: Polynomial) -> list[Point]:
    hull: list[tuple[int, float]] = []
    for power, coefficient in enumerate(reversed(p)):
        if coefficient:
            height = math.log10(abs(coefficient.numerator)) - math.log10(coefficient.denominator)
            while len(hull) > 1 and _slope(hull[-2], hull[-1]) <= _slope(hull[-1], (power, height)):
                hull.pop()
            hull.append((power, height))
    points = []
    with precision(20):
        for low, high in pairwise(hull):
            radius, count = Decimal(10) ** Decimal(-_slope(low, high)), high[0] - low[0]
            angles = (2 * math.pi * turn / count + low[0] + 0.7 for turn in range(count))
            points += [(radius * Decimal(math.cos(angle)), radius * Decimal(math.sin(angle))) for angle in angles]
    return points


def _slope(low: tuple[int, float], high: tuple[int, float]) -> float:
    return (high[1] - low[1]) / (high[0] - low[0])


def _refine(coefficients: list[Decimal], points: list[Point], digits: int) -> list[Decimal]:
    """Moves each point until p there is lost in rounding. Returns the radii of their discs."""
    radii, moving = [_size(point) for point in points], list(range(len(points)))
    for _ in range(MOST_ROUNDS):
        for index in moving.copy():
            x, y = points[index]
            value, slope, total = _horner(coefficients, x, y)
            noise = 4 * len(points) * total.scaleb(1 - digits)
            if _size(value) <= noise:
                moving.remove(index)
                if any(slope):
                    radii[index] = 3 * len(points) * noise / _size(slope)
                continue
            a, b = _ratio(slope, value)
            for u, v in points:
                if distance := (u := x - u) * u + (v := y - v) * v:
                    a, b = a - u / distance, b + v / distance
            if distance := a * a + b * b:
                points[index] = x - a / distance, y + b / distance
        if not moving:
            break
    return radii


def _horner(coefficients: list[Decimal], x: Decimal, y: Decimal) -> tuple[Point, Point, Decimal]:
    """p(z), p'(z), and p with all signs alike, which bounds the rounding."""
    a = b = c = d = total = Decimal(0)
    size = (x * x + y * y).sqrt()
    for coefficient in coefficients:
        c, d = c * x - d * y + a, c * y + d * x + b
        a, b = a * x - b * y + coefficient, a * y + b * x
        total = total * size + abs(coefficient)
    return (a, b), (c, d), total


def _ratio(above: Point, below: Point) -> Point:
    (a, b), (c, d) = above, below
    square = c * c + d * d
    return (a * c + b * d) / square, (b * c - a * d) / square
