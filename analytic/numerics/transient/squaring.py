"""Dense scaling and squaring: exp(At) = exp(Ar)·Π exp(Ah·2^k), over the binary digits k of t/h.

The step has Λh ≤ 2⁻⁸. Both exp(Ah) and the remainder r < h come from the series of A + ΛI, which
is non-negative (Xue and Ye 2013). Rounding would make the powers gain or lose mass, twice as
fast after each squaring, so each row's sum within its level is put back to one every time.

The error is an ESTIMATE, because the provable bound still doubles with each squaring. It is
8 roundings × squarings × (states + |ln value|), plus four times the difference from a second run
with another step. Cutting the series loses only the paths with over 12 jumps in one step, which
for Λt ≥ 8 are less than 1e-16 of any entry above underflow. Shorter times go to uniformization.

The cost is 4n³ operations for each of log₂(Λt) + 8 squarings; a further t costs only products
of a vector with the powers that were kept.
"""

import math
from fractions import Fraction

import numpy as np
from scipy.sparse import diags_array

from analytic.errors import Unsolved
from analytic.numerics.graph import can_reach
from analytic.numerics.mass import Bounded, Mass
from analytic.numerics.rounding import ROUNDING
from analytic.numerics.transient.chain import Chain
from analytic.numerics.transient.uniformization import Uniformization
from simperf.model.arrays import Floats

_TERMS = 12
_SHORT = 8.0
_TOLERANCE = 2e-9
_COMFORTABLE_MEMORY, _MOST_MEMORY = 5e8, 3e9
_OPERATIONS_PER_SECOND = 4e10


class _Powers:
    """exp(Ah·2^k) for every k that is a multiple of `stride`; the others are made up by repetition."""

    def __init__(self, chain: Chain, step: float, stride: int) -> None:
        self._chain, self._step, self._stride = chain, step, stride
        shifted = chain.rates + chain.gains + diags_array(chain.fastest - chain.totals)
        self._shifted = shifted.toarray() if shifted.nnz > 0.03 * chain.size**2 else shifted
        self._same_level = chain.levels[:, None] == chain.levels if chain.depth else True
        self._kept: list[Floats] = []

    def advance(self, start: Floats, t: float, backward: bool) -> Floats:
        count, remainder = divmod(Fraction(t), Fraction(self._step))
        row = self._series(self._shifted if backward else self._shifted.T, start, float(remainder))
        for place in range(-(-count.bit_length() // self._stride)):
            power = self._power(place)
            count, digit = divmod(count, 2**self._stride)
            for _ in range(digit):
                row = power @ row if backward else row @ power
        return row

    def missing(self, squarings: int) -> int:
        """How many of these squarings are still to do."""
        return max(0, squarings - self._stride * len(self._kept))

    def _power(self, place: int) -> Floats:
        if not self._kept:
            self._kept.append(self._balance(self._series(self._shifted, np.eye(self._chain.size), self._step)))
        while len(self._kept) <= place:
            power = self._kept[-1]
            for _ in range(self._stride):
                power = self._balance(_square(power))
            self._kept.append(power)
        return self._kept[place]

    def _series(self, matrix: Floats, operand: Floats, t: float) -> Floats:
        total = operand
        for k in range(_TERMS + self._chain.depth, 0, -1):
            total = matrix @ total
            total *= t / k
            total += operand
        return total * math.exp(-self._chain.fastest * t)

    def _balance(self, power: Floats) -> Floats:
        power /= power.sum(axis=1, where=self._same_level, keepdims=True)
        return power


class Squaring:
    """Two independent runs, whose powers are kept for other times and other starts."""

    name = "squaring"

    def __init__(self, chain: Chain, short: Uniformization) -> None:
        self._chain, self._short = chain, short
        self._runs: list[_Powers] = []
        self._stride = min(4, max(1, math.ceil(48 * 16 * chain.size**2 / _COMFORTABLE_MEMORY)))
        self.seconds = 0.0  # work that another call would repeat, of which there is next to none

    def cost(self, t: float) -> float:
        """Estimated seconds, or infinity if the powers would not fit in memory."""
        size, squarings = self._chain.size, self._squarings(t)
        if 8 * size**2 * (2 * squarings / self._stride + 6) > _MOST_MEMORY or squarings > 900:
            return math.inf
        missing = self._runs[0].missing(squarings) if self._runs else squarings + 6
        return 0.01 + 2 * missing * (2 * size**3 / _OPERATIONS_PER_SECOND + 4e-9 * size**2)

    def expect(self, start: Floats, t: float, weights: Floats) -> Bounded:
        """start·exp(At)·weights."""
        if self._chain.fastest * t < _SHORT:
            return self._short.expect(start, t, weights)
        value, other = (float(np.sum(row * weights)) for row in self._run(start, t))
        lost = self._underflow(start, t) * max(1.0, float(weights.max()))
        ceiling = float(self._chain.growth(start, weights, t).sum())
        error = self._rounding(t, value, ceiling) * value + 4 * abs(value - other)
        if error > _TOLERANCE * value + 8 * lost:
            raise _disagreement()
        return Bounded(value, error + lost)

    def advance(self, start: Floats, t: float) -> Mass:
        """start·exp(At)."""
        if self._chain.fastest * t < _SHORT:
            return self._short.advance(start, t)
        return self._vector(start, t, backward=False)

    def values(self, t: float, weights: Floats) -> Mass:
        """exp(Qt)·weights."""
        if self._chain.fastest * t < _SHORT:
            return self._short.values(t, weights)
        return self._vector(weights, t, backward=True)

    def _vector(self, start: Floats, t: float, backward: bool) -> Mass:
        row, other = self._run(start, t, backward)
        lost = self._underflow(start, t)
        errors = 4 * np.abs(row - other)
        if np.any(errors > _TOLERANCE * row + 8 * lost):
            raise _disagreement()
        support = row > 0
        if not support.all():
            support = can_reach(self._chain.rates, start > 0) if backward else self._chain.support(start)
        least = float(row[support].min())
        rounding = self._rounding(t, least, float(row.sum()))
        if lost <= ROUNDING * least:
            return Mass.within(row, errors, _TOLERANCE).widened(rounding)
        clear = row * ROUNDING > lost
        relative = float(np.max(errors[clear] / row[clear], initial=0.0))
        unclear = np.maximum(errors - rounding * row, 0.0)[~clear]
        return Mass(row, relative + 2 * rounding, lost + float(unclear.sum()))

    def _run(self, start: Floats, t: float, backward: bool = False) -> list[Floats]:
        if not self._runs:
            step = 2.0 ** (-8 - math.ceil(math.log2(self._chain.fastest)))
            # No time is a power of both steps, so the runs share no rounding.
            self._runs = [_Powers(self._chain, h, self._stride) for h in (step, 0.75 * step)]
        return [run.advance(start, t, backward) for run in self._runs]

    def _squarings(self, t: float) -> int:
        return 9 + math.ceil(math.log2(min(max(self._chain.fastest * t, 1.0), 1e300)))

    def _rounding(self, t: float, value: float, ceiling: float) -> float:
        """A value exp(−x) moves by x times the relative error of the rates behind it."""
        decay = abs(math.log(ceiling) - math.log(value)) if value > 0 and ceiling > 0 else 745.0
        return 8 * ROUNDING * self._squarings(t) * (self._chain.size + decay)

    def _underflow(self, start: Floats, t: float) -> float:
        """What one step loses is lost again in every step; `Chain.underflow` covers 1e18 operations."""
        operations = 1e3 * self._chain.fastest * t * self._chain.size**2
        return self._chain.underflow(start, t) * max(1.0, operations / 1e18)


def _square(power: Floats) -> Floats:
    """Scaled up on the way, exactly, because products that underflow make BLAS ten times slower."""
    shift = max(0, 510 - math.frexp(power.sum(axis=1).max())[1])
    scaled = power * 2.0**shift
    square: Floats = scaled @ scaled
    square *= 4.0**-shift
    return square


def _disagreement() -> Unsolved:
    return Unsolved(
        "Two runs of the matrix exponential disagree, so neither can be trusted. "
        "A shorter time or less extreme rates would help."
    )
