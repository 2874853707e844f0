"""Non-negative vectors and numbers that carry their error.

The operations here add their own rounding and underflow to the bound, rigorously.
"""

from dataclasses import dataclass

import numpy as np

from analytic.numerics.matrices import Matrix, row_sums
from analytic.numerics.rounding import ROUNDING, SAFE, UNDERFLOW, Product, sum_rounding
from simperf.model.arrays import Flags, Floats, Integers


def compound(first: float, second: float) -> float:
    """The relative error of a product whose factors have these relative errors."""
    return first + second + first * second


@dataclass(frozen=True)
class Bounded:
    """A number and a bound on its absolute error. Zero with no error is zero by structure."""

    value: float
    error: float


@dataclass(frozen=True)
class Mass:
    """A non-negative vector. Entry i errs by at most `relative`·values[i] + e[i], with Σe ≤ `absolute`."""

    values: Floats
    relative: float = 0.0
    absolute: float = 0.0

    @staticmethod
    def within(values: Floats, errors: Floats, tolerance: float = 1e-15) -> "Mass":
        """From a bound per entry. Those above `tolerance` of their entry go to the absolute part."""
        sharp = (errors <= tolerance * values) & (values > 0)
        shares = np.divide(errors, values, out=np.zeros(len(values)), where=sharp)
        return Mass(values, float(shares.max(initial=0.0)), float(errors[~sharp].sum()))

    def widened(self, relative: float = 0.0, absolute: float = 0.0) -> "Mass":
        """The same values with a further error."""
        return Mass(self.values, compound(self.relative, relative), self.absolute * (1 + relative) + absolute)

    def dot(self, weights: Floats) -> Bounded:
        """The sum of the entries, each times its non-negative weight."""
        value = float(np.sum(self.values * weights))
        error = compound(self.relative, sum_rounding(len(weights))) * value
        if self.absolute:
            error += _at_least_underflow(self.absolute, float(weights.max(initial=0)))
        if value < SAFE and np.any((self.values > 0) & (weights > 0)):
            error += UNDERFLOW
        return Bounded(value, error)

    def through(self, matrix: Matrix) -> "Mass":
        """This row vector times a non-negative matrix."""
        product = Product(matrix.T)
        absolute = 0.0
        if self.absolute:
            absolute = _at_least_underflow(self.absolute, float(row_sums(matrix).max(initial=0.0)))
        if _least_positive(self.values) * _least_positive(matrix.data) < SAFE:
            absolute += UNDERFLOW
        return Mass(product(self.values), compound(self.relative, product.rounding), absolute)

    def take(self, indices: Integers | Flags | slice) -> "Mass":
        """Some of the entries, each at most once."""
        return Mass(self.values[indices], self.relative, self.absolute)

    def __add__(self, other: "Mass") -> "Mass":
        relative = compound(max(self.relative, other.relative), ROUNDING)
        return Mass(self.values + other.values, relative, self.absolute + other.absolute)


def _least_positive(values: Floats) -> float:
    return float(np.min(values, where=values > 0, initial=np.inf))


def _at_least_underflow(error: float, factor: float) -> float:
    """The product, kept from vanishing: an error of zero would claim an exact answer."""
    return max(error * factor, UNDERFLOW) if factor else 0.0
