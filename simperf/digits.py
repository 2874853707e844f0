"""Numbers with as many digits as their error justifies."""

import math
from collections.abc import Iterable
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal

EXACT_DIGITS = 7


def rounded(value: float, place: int, rounding: str = ROUND_HALF_EVEN) -> str:
    """To a multiple of 10^place."""
    if not math.isfinite(value) or value == 0:
        return f"{value + 0.0:g}"
    number = Decimal(repr(value))
    place = max(place, number.adjusted() - 15)
    number = number.quantize(Decimal(1).scaleb(place), rounding, Context(prec=40))
    return "0" if not number else f"{number:f}" if -4 <= number.adjusted() < 7 else f"{number:e}".replace("e+", "e")


def _place(size: float) -> int:
    return math.floor(math.log10(size))


def exact(value: float, bound: float) -> str:
    """Seven digits, counted after the nines of a value such as 0.9999, and none that the bound leaves open."""
    if not math.isfinite(value) or value == 0:
        return f"{value + 0.0:g}"
    size = 1 - value if 0.99 < value < 1 else abs(value)
    place = max(_place(size) - EXACT_DIGITS + 1, _place(bound) + 1 if bound else -400)
    text = rounded(value, min(place, _place(abs(value))))
    return f"{value:.12g}" if not bound and len(f"{value:.12g}") < len(text) else text


def interval(value: float, low: float, high: float) -> tuple[str, str]:
    """The estimate and its interval, to two digits of the half-width. The ends are rounded outwards."""
    place = _place_of_ends(low, high)
    own = min(place, _place(abs(value))) if 0 < abs(value) < math.inf else place  # a small estimate is not 0
    return rounded(value, own), "[{}, {}]".format(*ends(low, high))


def ends(low: float, high: float) -> tuple[str, str]:
    place = _place_of_ends(low, high)
    return rounded(low, place, ROUND_FLOOR), rounded(high, place, ROUND_CEILING)


def _place_of_ends(low: float, high: float) -> int:
    if 0 < (half_width := (high - low) / 2) < math.inf:
        return _place(half_width) - 1
    return min((_place(abs(end)) for end in (low, high) if 0 < abs(end) < math.inf), default=0) - 5


def bound(value: float, is_upper: bool, limits: Iterable[float]) -> str:
    """Rounded outwards, to three digits or as many more as show on which side of each limit it lies."""
    if not math.isfinite(value) or value == 0:
        return f"{value + 0.0:g}"
    gaps = [_place(abs(value - limit)) - 1 for limit in limits if limit != value]
    return rounded(value, min([_place(abs(value)) - 2, *gaps]), ROUND_CEILING if is_upper else ROUND_FLOOR)


def coordinate(value: float) -> str:
    """A point of a grid: as typed if that is short, and otherwise to six digits after any nines."""
    if float(typed := f"{value:.10g}") == value and value < 1e6:
        return typed
    return f"{value:.{min(5 - _place(1 - value), 17) if 0.99 < value < 1 else 6}g}"


def percent(confidence: float) -> str:
    return f"{100 * confidence:.10g}%"
