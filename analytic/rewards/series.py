"""The uniformization algorithm of Nabli and Sericola (1996), for any chain.

    E[w; Y > level] = Σ Poisson(n; Λt)·E[w; Y > level | n jumps of P = I + Q/Λ],

and likewise below, with the terms from `Recursion` and `Table`. All of them are non-negative.

The bound is RIGOROUS. It adds up the terms cut off, which are held to 1e-12 of each side by the
Poisson tail or by `Chernoff`; rounding; and underflow.

With N ≈ Λt + 8·√(Λt) jumps and m reward rates, the cost is m·N²/2 passes over the edges, once for
all levels and all shorter times. A level at a distance y from the least or the greatest value needs only about
N·Λy/(the gap to the next reward rate) passes.
"""

import math
from fractions import Fraction

import numpy as np

from analytic.errors import Unsolved
from analytic.numerics.mass import Bounded
from analytic.numerics.rounding import ROUNDING
from analytic.numerics.transient.poisson import Poisson, first_below
from analytic.rewards.chernoff import Chernoff
from analytic.rewards.recursion import Recursion, uniformized
from analytic.rewards.split import GOAL, Sides
from analytic.rewards.table import Place, Table, table_cost
from analytic.rewards.window import Window
from simperf.model.arrays import Floats

_TRUNCATION = 1e-12
_MOST_JUMPS = 2e6
_MOST_SECONDS = 300.0
_WORTH_A_BOUND, _HANDICAP = 0.3, 20.0

# Whether the rewards are mirrored, and the width.
_Shape = tuple[bool, int | None]
_WHOLE: _Shape = (False, None)


class Series:
    """Keeps the whole table, and narrow ones for the two ends of the range."""

    name = "nabli-sericola"

    def __init__(self, window: Window) -> None:
        self._window = window
        self._step = uniformized(window.rates, window.totals)
        self._tables: dict[_Shape, Table] = {}
        self._bounds: dict[int, Chernoff] = {}
        self.seconds = 0.0  # work that another call would repeat

    def cost(self, t: float, average: Fraction) -> float:
        """Estimated seconds."""
        mean = self._window.fastest * t
        if mean > _MOST_JUMPS:
            return math.inf
        count = math.ceil(mean + 8 * math.sqrt(mean) + 15)
        shape = self._shape(mean, Place.among(self._window.exact_rewards, average), count, 1e-25)
        # So many steps leave few digits, so let a method that keeps more go first.
        handicap = _HANDICAP if count * (30 * ROUNDING + 3 * self._window.rounding) > 5 * GOAL else 0.0
        return 1e-3 + handicap + self._cost(shape, count) + 1e-8 * count * (shape[1] or count)

    def sides(self, t: float, average: Fraction) -> Sides:
        """E[w; Y/t < average] and E[w; Y/t > average]."""
        window, mean = self._window, self._window.fastest * t
        place, poisson = Place.among(window.exact_rewards, average), Poisson(mean, 0)
        possible = [average > window.exact_rewards[0], average < window.exact_rewards[-1]]
        tails = [poisson.tails(np.array([window.ceiling * each])) for each in possible]
        count, spill = max(first_below(tail, 0.01 * _TRUNCATION * window.ceiling) for tail in tails), 1e-25
        while True:
            mirrored, width = shape = self._shape(mean, place, count, spill)
            if self._cost(shape, count) > _MOST_SECONDS:
                raise Unsolved("the series for so small a probability is too long; a shorter time would help")
            table, seen = self._table(shape), Place(0, 1 - place.x) if mirrored else place
            count = max(count, min(table.count, len(tails[0]) - 1, count + count // 4))
            values = table.sides(mean, seen, count)[:: -1 if mirrored else 1]
            allowed = [max(_TRUNCATION * value, window.underflow) for value in values]
            for side in (0, 1):
                if width is None and table.cost(first_below(tails[side], allowed[side])) > _WORTH_A_BOUND:
                    tails[side] = np.minimum(tails[side], self._sharp_tails(side, average, poisson))
            needed = max(map(first_below, tails, allowed))
            spilled = 0.0 if width is None else window.ceiling * _tail(mean * float(seen.x), width)
            least = min(each for each, wanted in zip(allowed, possible, strict=True) if wanted)
            if needed <= count and spilled <= least:
                break
            # The values so far are too low, perhaps by far, so the jumps that they ask for may be too many.
            count = max(count, min(needed, count + 16 + count // 4))
            if spilled > least:
                spill = max(least / window.ceiling, spill**2) / 2
        relative = table.rounding(mean, count) + (2 * count + mean) * window.rounding
        below, above = (
            Bounded(value, relative * value + float(tail[count]) + spilled + window.underflow)
            for value, tail in zip(values, tails, strict=True)
        )
        return below, above

    def _shape(self, mean: float, place: Place, count: int, spill: float) -> _Shape:
        """The cheapest table that leaves out paths of probability `spill` at most."""
        shapes = [_WHOLE]
        ends = (False, 0, place.x), (True, len(self._window.rewards) - 2, 1 - place.x)
        for mirrored, interval, x in ends:
            if place.interval == interval and x < 0.25:
                needed = first_below(Poisson(mean * float(x), 0).tails(np.ones(1)), spill)
                widths = [width for end, width in self._tables if end == mirrored and width and width >= needed]
                widths.append(32 << (needed // 32).bit_length())
                shapes += [(mirrored, width) for width in widths if 4 * width < count]
        return min(shapes, key=lambda shape: self._cost(shape, count))

    def _cost(self, shape: _Shape, count: int) -> float:
        done = self._tables[shape].count if shape in self._tables else 0
        return table_cost(done, count, len(self._window.rewards) - 1, shape[1], self._window.size, self._step.nnz)

    def _table(self, shape: _Shape) -> Table:
        if shape not in self._tables:
            window, (mirrored, width) = self._window, shape
            rewards = window.rewards[::-1] if mirrored else window.rewards
            classes = len(rewards) - 1 - window.classes if mirrored else window.classes
            distances = np.abs(np.subtract.outer(rewards, rewards))
            self._tables[shape] = Table(Recursion(self._step, classes, distances, window.weights, width), window.start)
        return self._tables[shape]

    def _sharp_tails(self, side: int, average: Fraction, poisson: Poisson) -> Floats:
        """For each count, a bound on what more jumps add to this side."""
        window = self._window
        end, span = window.rewards[-side], window.rewards[-1] - window.rewards[0]
        if side not in self._bounds:
            distances = np.abs(window.rewards - end)[window.classes] / span
            self._bounds[side] = Chernoff(self._step, distances, window.start, window.weights)
        distance = float(abs(average - Fraction(end))) / span
        terms = poisson.weights * self._bounds[side].bounds(distance, len(poisson.weights))
        return np.append(np.cumsum(terms[:0:-1])[::-1], 0.0)


def _tail(mean: float, count: int) -> float:
    """The chance of more than `count` events."""
    return 1.001 * float(Poisson(mean, 0).weights[count + 1 :].sum())
