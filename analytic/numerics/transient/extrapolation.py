"""Implicit Euler with Richardson extrapolation, for chains both large and stiff.

x(h) = start·(I − hA)^(−t/h) tends to start·exp(At) with an error that is a power series in h, and
stiffness does not harm it (Hairer and Wanner, Solving Ordinary Differential Equations II, IV.9).
The step is halved, from about t/8 down to t/4096, and the results are extrapolated to h = 0.
Steps are powers of two, so that all times share factors and sequences; the fractional power t/h
is interpolated from the 12 whole powers around it.

The error is an ESTIMATE: twice the change between the last two diagonal entries of the table,
plus the noise of the solves. It must reach 1e-9 of the value. Values that decay like exp(−20) or faster, and
sharp fronts, do not, and are refused; see `oscillation` for the one known way to fool the table.
The cost is about a dozen factorizations and one to eight thousand solves.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analytic.errors import Unsolved
from analytic.numerics.mass import Bounded, Mass
from analytic.numerics.rounding import SAFE
from analytic.numerics.transient.cache import Cache
from analytic.numerics.transient.chain import Chain
from analytic.numerics.transient.oscillation import Oscillations
from analytic.numerics.transient.resolvent import Resolvents
from simperf.model.arrays import Floats

_GOAL, _TOLERANCE = 1e-11, 1e-9
_ROWS, _NODES = 10, 12
_AMPLIFICATION = 8.3  # the sum of the sizes of the weights that the table gives its rows
_MOST_SECONDS = 300.0
_FEWEST_STEPS = 1200  # of a run that succeeds, the search for oscillations included
_MEMORY = 3e8


@dataclass
class _Sequence:
    """The numbers start·(I − hA)^(−k)·weights so far, and the row that gave the last."""

    row: Floats
    terms: list[float]


class Extrapolation:
    """Keeps the factors for each step, and the sequences behind `expect`."""

    name = "extrapolation"

    def __init__(self, chain: Chain) -> None:
        self._chain = chain
        self._sequences: Cache[_Sequence] = Cache(_MEMORY)
        self._deadline = 0.0
        self._hopeless = False

    @property
    def seconds(self) -> float:
        return self._resolvents.seconds if self._deadline else 0.0

    def cost(self, t: float) -> float:
        """A guess at the seconds, since the fill is not known before factoring."""
        return 5.0 + 1e-4 * (self._chain.edges + self._chain.size)

    def expect(self, start: Floats, t: float, weights: Floats) -> Bounded:
        """start·exp(At)·weights."""
        content = (start.tobytes(), weights.tobytes())

        def euler(exponent: int, first: int, shares: Floats) -> Floats:
            key = (exponent, content)
            sequence = self._sequences.get(key) or _Sequence(start, [float(start @ weights)])
            for row in self._steps(sequence.row, exponent, first + _NODES - len(sequence.terms)):
                sequence.row = row
                sequence.terms.append(float(np.sum(row * weights)))
            self._sequences.put(key, sequence, 3.0 * start.nbytes + 32 * len(sequence.terms))
            return np.array([shares @ sequence.terms[first : first + _NODES]])

        (value,), (error,) = self._extrapolate(euler, t)
        lost = self._chain.underflow(start, t) * max(1.0, float(weights.max()))
        if not error <= _TOLERANCE * value + lost:
            raise _not_converged()
        return Bounded(float(value), float(error) + lost)

    def advance(self, start: Floats, t: float) -> Mass:
        """start·exp(At). Entries that do not converge may add up to 1e-13 of their level's mass."""

        def euler(exponent: int, first: int, shares: Floats) -> Floats:
            total = np.zeros(len(start))
            for k, row in enumerate(self._steps(start, exponent, first + _NODES - 1), 1):
                if k >= first:
                    total += shares[k - first] * row
            return total

        values, errors = self._extrapolate(euler, t)
        levels, rough = self._chain.levels, np.where(errors <= _TOLERANCE * values, 0.0, errors)
        if not np.all(np.bincount(levels, rough) <= 1e-13 * np.bincount(levels, values)):
            raise _not_converged()
        found = Mass.within(values, errors, _TOLERANCE)
        underflowed = values[self._chain.support(start)].min() < SAFE
        return found.widened(absolute=self._chain.underflow(start, t) if underflowed else 0.0)

    def _extrapolate(self, euler: Callable[[int, int, Floats], Floats], t: float) -> tuple[Floats, Floats]:
        """The limit of `euler` as its step shrinks, and the error of each entry."""
        coarsest = math.floor(math.log2(t)) - 3
        if not self._deadline:
            # Two trial steps, since the first also pays for the factors.
            self._resolvents.step(self._resolvents.step(np.ones(self._chain.size), coarsest), coarsest)
            self._hopeless = _FEWEST_STEPS * self._resolvents.step_seconds > _MOST_SECONDS
        self._deadline = self._resolvents.seconds + _MOST_SECONDS
        if self._hopeless:
            raise _too_slow(self._chain.size)
        previous: list[Floats] = []
        change: Floats | float = math.inf
        noise = 0.0
        for exponent in range(coarsest, coarsest - _ROWS, -1):
            count = math.ldexp(t, -exponent)
            if len(previous) > 5 and not self._affordable(count):
                break
            first = int(count) - _NODES // 2 + 1
            table = [euler(exponent, first, _interpolation(count - first))]
            noise = max(noise, count * self._resolvents.noise[exponent])
            for column, above in enumerate(previous, 1):
                table.append(table[-1] + (table[-1] - above) / (2**column - 1))
            if previous:
                earlier, change = change, np.abs(table[-1] - previous[-1])
                # One small change can be luck, so the one before it counts as well.
                errors = 2 * np.maximum(change, earlier / 1000)
                values = np.maximum(table[-1], 0.0)
                if len(table) > 4 and np.all(errors <= _GOAL * values + 1e-300):
                    break
            previous = table
        if self._oscillations.persist(t):
            raise Unsolved(
                "The chain is large and stiff, and it still oscillates at this time, as a long cycle of "
                "phases does. Fewer phases or states, a shorter time, or simulation would help."
            )
        return values, errors + _AMPLIFICATION * noise * values

    def _steps(self, row: Floats, exponent: int, count: int) -> Iterator[Floats]:
        for _ in range(count):
            row = self._resolvents.step(row, exponent)
            yield row
            if self._resolvents.seconds > self._deadline + _MOST_SECONDS / 2:
                raise _too_slow(self._chain.size)

    def _affordable(self, steps: float) -> bool:
        return self._resolvents.seconds + steps * self._resolvents.step_seconds <= self._deadline

    @cached_property
    def _resolvents(self) -> Resolvents:
        return Resolvents(self._chain)

    @cached_property
    def _oscillations(self) -> Oscillations:
        return Oscillations(self._chain, self._resolvents)


def _interpolation(position: float) -> Floats:
    """Lagrange's weights at `position` for the nodes 0, 1, 2, …"""
    nodes = range(_NODES)
    return np.array([math.prod((position - j) / (i - j) for j in nodes if j != i) for i in nodes])


def _not_converged() -> Unsolved:
    return Unsolved(
        "The chain is large and stiff, and implicit steps did not reach nine digits at this time. "
        "Fewer states, a shorter time, or making the fastest transitions immediate would help."
    )


def _too_slow(states: int) -> Unsolved:
    return Unsolved(
        f"With {states:,} states and rates this far apart, no method would finish in a few minutes. "
        "Fewer states, a shorter time, making the fastest transitions immediate, or simulation would help."
    )
