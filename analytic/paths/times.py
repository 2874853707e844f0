"""The ends of windows as exact numbers, so that a short window keeps its length however late it starts."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from simperf.model.measures import Window


@dataclass(frozen=True, kw_only=True)
class Span(Window):
    """A window that is known by its length, of which its rounded end has lost digits."""

    length: float

    @property
    def duration(self) -> float:
        return self.length


@lru_cache(maxsize=4096)
def as_written(time: float) -> Fraction | float:
    """The difference of two late times has more digits in decimal than that of their doubles."""
    return time if time == math.inf else Fraction(str(time))


def exact_ends(window: Window) -> tuple[Fraction | float, Fraction | float]:
    start = as_written(window.start)
    return start, start + as_written(window.length) if isinstance(window, Span) else as_written(window.end)
