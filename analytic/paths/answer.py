"""An exact value, and arithmetic that carries its error."""

import math
from dataclasses import dataclass, replace

from analytic.errors import Unsolved
from analytic.numerics.rounding import EPSILON, NEGLIGIBLE


@dataclass(frozen=True)
class Answer:
    """`error` is absolute. It is 0 only where the structure of the model gives the value."""

    value: float
    error: float = 0.0
    methods: tuple[str, ...] = ()
    states: int = 0

    def _joined(self, other: "Answer", value: float, error: float) -> "Answer":
        if math.isnan(value):
            raise Unsolved("its parts are infinite in ways that leave no value, as in inf - inf.")
        if abs(value) < min(error, NEGLIGIBLE):  # only a trace of underflow
            value, error = 0.0, error + abs(value)
        error = (error + EPSILON * abs(value) * bool(error)) if math.isfinite(value) else 0.0
        return Answer(value, error, tuple(dict.fromkeys(self.methods + other.methods)), max(self.states, other.states))

    def within(self, low: float, high: float) -> "Answer":
        """Moved into a range that the true value lies in. The range is rounded too, so by no more than the error."""
        value = min(max(self.value, low), high)
        return replace(self, value=value) if abs(value - self.value) <= self.error else self

    def __add__(self, other: "Answer") -> "Answer":
        return self._joined(other, self.value + other.value, self.error + other.error)

    def __neg__(self) -> "Answer":
        return replace(self, value=-self.value + 0.0)

    def __mul__(self, number: float) -> "Answer":
        return self._joined(self, self.value * number + 0.0, self.error * abs(number))

    def __truediv__(self, other: "Answer") -> "Answer":
        """By a value that is surely positive."""
        ratio = self.value / other.value
        return self._joined(other, ratio, (self.error + abs(ratio) * other.error) / (other.value - other.error))
