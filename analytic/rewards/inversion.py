"""Laplace inversion in time, for stiff chains.

The distribution has kinks in the level, but with u = level/t held fixed, t ↦ E[w; Y > u·t] is a Poisson
mixture and so smooth. Its transform comes from `fluid`. Both sides are first inverted in doubles. A side
that falls short is tilted, inverted with more terms, and at last in decimals of rising precision.

The error is an ESTIMATE: ten times the difference between two runs that share neither points nor rounding,
plus the noise of the terms. Two runs could both miss a fast oscillation, so the terms reach
past every frequency of Q that has not died out. A side that no affordable run resolves keeps its wide error.

A level costs about 200 transforms of 10·n³·log₂(Λt) operations each. Nothing is shared between levels.
"""

import math
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

import numpy as np

from analytic.errors import Unsolved
from analytic.numerics.digits import operation_seconds, precision
from analytic.numerics.mass import Bounded
from analytic.numerics.rounding import ROUNDING, SAFE
from analytic.rewards.fluid import Fluid, Numbers, transforms
from analytic.rewards.laplace import euler, stehfest
from analytic.rewards.split import GOAL, ZERO, Sides, is_sharp, sharper
from analytic.rewards.tilting import tilted
from analytic.rewards.window import Window

_MOST_STATES = 400
_MOST_JUMPS = 1e30
_SECONDS_IN_DECIMALS = 20.0
_TERMS, _REPEATED = 18, 20
_UNKNOWN = Bounded(0.0, math.inf)


class Inversion:
    """Solves each level afresh."""

    name = "inversion"

    def __init__(self, window: Window) -> None:
        if window.size > _MOST_STATES:
            raise Unsolved(f"inversion is limited to {_MOST_STATES} states; another method would help")
        self._window = window
        self.seconds = 0.0

    def cost(self, t: float, average: Fraction) -> float:
        """Estimated seconds, if the first attempt succeeds."""
        if self._window.fastest * t > _MOST_JUMPS:
            return math.inf
        size = self._window.size
        return self._doublings(t) * (5e-4 + 4e-5 * size + 1.2e-5 * size**2 + 5e-8 * size**3)

    def sides(self, t: float, average: Fraction) -> Sides:
        """E[w; Y/t < average] and E[w; Y/t > average]."""
        self.seconds += self.cost(t, average)
        fluid, terms = self._fluid(t, average), _TERMS + self._oscillation_terms(t)
        below, above = self._in_doubles(fluid, 8.0, terms)
        return self._refined(below, replace(fluid, drifts=-fluid.drifts), t), self._refined(above, fluid, t)

    def _refined(self, found: Bounded, fluid: Fluid, t: float) -> Bounded:
        """E[w; G > 0], of which `found` is a first estimate."""
        if not np.any(fluid.drifts > 0):
            return ZERO
        if not is_sharp(found, GOAL):
            fluid, decay = tilted(fluid)
            ceiling = fluid.start.sum() * fluid.weights.max()
            found = sharper(found, _decayed(Fraction(0), ceiling, decay))
            terms = _TERMS + self._oscillation_terms(t)
            # A function that grows fast needs a line further right, and one with a sharp front more terms.
            for abscissa, more in (8.0, 6), (12.0, 24), (20.0, 48), (40.0, 100):
                if not is_sharp(found, GOAL if abscissa < 15 else 10 * GOAL):
                    self.seconds += self.cost(t, Fraction(0)) * (1 + more / 36)
                    found = sharper(found, self._in_doubles(fluid, abscissa, terms + more, decay)[1])
            order = terms + 12
            while not is_sharp(found, 10 * GOAL) and (cost := self._decimal_cost(t, order)) < _SECONDS_IN_DECIMALS:
                self.seconds += cost
                found = sharper(found, self._in_decimals(fluid, order, decay))
                order += order // 2
        error = found.error + self._window.exit_error(found.value) + self._window.underflow
        return Bounded(found.value, error)

    @np.errstate(all="ignore")  # the result is checked instead
    def _in_doubles(self, fluid: Fluid, abscissa: float, terms: int, decay: int = 0) -> list[Bounded]:
        peaks = fluid.start.max(), fluid.weights.max()
        fluid = replace(fluid, start=fluid.start / peaks[0], weights=fluid.weights / peaks[1])
        points, weights = euler(abscissa, terms + 6)
        summands = _summands(fluid, points, weights, Fraction(1))
        values = summands.real.sum(axis=1)
        other = _summands(fluid, *euler(abscissa - 0.5, terms), Fraction(7, 9)).real.sum(axis=1)
        # Two sums can agree by luck, so the noise is also measured term by term, on the largest terms.
        again = _summands(fluid, points[:_REPEATED], weights[:_REPEATED], Fraction(10, 13))
        noise = np.hypot.reduce(np.abs(again - summands[:, :_REPEATED]), axis=1)
        errors = 10 * np.abs(values - other) + 3 * noise + 16 * ROUNDING * np.abs(summands).sum(axis=1)
        errors += 1e-12 * np.abs(values) + SAFE
        if not np.isfinite(errors).all():
            return [_UNKNOWN, _UNKNOWN]
        scale = peaks[0] * peaks[1]
        return [
            _decayed(Fraction(value) * scale, Fraction(error) * scale, decay)
            for value, error in zip(values, errors, strict=True)
        ]

    def _in_decimals(self, fluid: Fluid, order: int, decay: int) -> Bounded:
        with precision(digits := _digits(order)):
            points = stehfest(order)[0]
            values = transforms(fluid.converted(_decimal, object), points, Decimal(10) ** -(digits // 2))[1]
            best, *others = (stehfest(each)[1] @ values[: 2 * each] for each in (order, order - 2, order - 5))
            return _decayed(Fraction(best), Fraction(10 * max(abs(best - other) for other in others)), decay)

    def _fluid(self, t: float, average: Fraction) -> Fluid:
        window, exact = self._window, np.vectorize(Fraction, otypes=[object])
        drifts = np.array([reward - average for reward in window.exact_rewards])[window.classes]
        rates, exits = (exact(values) * Fraction(t) for values in (window.rates.toarray(), window.exits))
        return Fluid(rates, exits, drifts / np.abs(drifts).max(), exact(window.start), exact(window.weights))

    def _doublings(self, t: float) -> float:
        return 12 + math.log2(1 + self._window.fastest * t)

    def _decimal_cost(self, t: float, order: int) -> float:
        size = self._window.size
        return 2 * order * self._doublings(t) * (size**3 + 6 * size**2) * operation_seconds(_digits(order))

    def _oscillation_terms(self, t: float) -> int:
        exponents = self._spectrum * t
        lasting = exponents[exponents.real > exponents.real.max() - 30]
        return math.ceil(min(float(np.abs(lasting.imag).max()), 10.0 * self._window.size) / 2.5)

    @cached_property
    def _spectrum(self) -> Numbers:
        return np.linalg.eigvals(self._window.rates.toarray() - np.diag(self._window.totals))


def _summands(fluid: Fluid, points: Numbers, weights: Numbers, unit: Fraction) -> Numbers:
    """The terms of both sides, computed in doubles. Other units of time and reward round everything differently."""
    rates, exits, drifts = fluid.rates * unit, fluid.exits * unit, fluid.drifts * unit**2
    scaled = Fluid(rates, exits, drifts, fluid.start, fluid.weights, fluid.tilt / unit).converted(float, float)
    return np.asarray(transforms(scaled, points * float(unit), 1e-9) * weights * float(unit))


def _digits(order: int) -> int:
    return math.ceil(2.3 * order) + 12


def _decimal(number: Fraction) -> Decimal:
    return Decimal(number.numerator) / number.denominator


def _decayed(value: Fraction, error: Fraction, decay: int) -> Bounded:
    """A value and its error, times exp(−decay), which alone might underflow."""
    with precision(30):
        factor = Decimal(-decay).exp()
        found = max(float(_decimal(value) * factor), 0.0)
        return Bounded(found, float(_decimal(error) * factor) + ROUNDING * found) if found < math.inf else _UNKNOWN
