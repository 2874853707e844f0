"""What a figure needs to know of a row."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeGuard

from simperf.digits import coordinate


@dataclass(frozen=True)
class Mark:
    measure: str
    point: Mapping[str, float]
    exact: float | None = None
    simulated: float | None = None
    low: float | None = None
    high: float | None = None
    claim: float | None = None
    disagrees: bool = False
    is_refuted: bool = False
    limits: tuple[float, ...] = ()
    """Those of a requirement."""

    @property
    def value(self) -> float | None:
        return self.simulated if self.exact is None else self.exact

    @property
    def is_compared(self) -> bool:
        """Whether it has an interval, and something to hold against it."""
        return None not in (self.low, self.high) and (self.exact, self.claim) != (None, None)

    @property
    def label(self) -> str:
        return named(self.measure, self.point)


def is_finite(number: float | None) -> TypeGuard[float]:
    """Near the largest double, an axis could not add its margins and ticks."""
    return number is not None and abs(number) < 1e150


def or_nan(number: float | None) -> float:
    """Matplotlib leaves a gap there."""
    return float(number) if is_finite(number) else math.nan


def spelled(point: Mapping[str, float]) -> str:
    return ", ".join(f"{name}={coordinate(value)}" for name, value in point.items())


def named(measure: str, point: Mapping[str, float]) -> str:
    return f"{measure} ({spelled(point)})" if point else measure
