"""The closed form for acyclic chains: Theorem 2.2 of Nabli, "Performability measure for acyclic Markovian models".

With λ the total rates, the states k that earn more than s/t and the states j that earn less,

    E[w; Y > s] = Σ c(k)·exp(−λ[k]·t) + Σ b(k,j)·exp(αs + βt),
    E[w; Y < s] = Σ c(j)·exp(−λ[j]·t) − Σ b(k,j)·exp(αs + βt),

where α and β solve λ + r·α + β = 0 for both k and j. The coefficients follow the theorem's recursion,
b(i) = Σ λ[i,l]·b(l)/(λ[i] + r[i]·α + β), except that its values at k and j are taken as residues of the
transform in s and t. That admits any start, any weights, and rewards that rise as well as fall.

The theorem excludes chains in which a denominator vanishes. So each λ is raised by its own tiny amount,
which changes the answer by less than 1e-17 of itself, and the cancellation is paid for in digits.

The error is an ESTIMATE: the digits are raised until two precisions agree to 1e-14. The cost is a pass
over the edges for each pair of states on a common path, once, and then an exponential per pair and level.
"""

import math
import random
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np

from analytic.errors import Unsolved
from analytic.numerics.digits import operation_seconds, precision
from analytic.numerics.mass import Bounded
from analytic.rewards.split import Sides
from analytic.rewards.window import Window

_MOST_STATES = 400
_FIRST_DIGITS, _CHECK_DIGITS = 50, 15
_AGREEMENT = Decimal("1e-14")
_INVISIBLE = Decimal("1e-320")


@dataclass(frozen=True)
class _Term:
    coefficient: Decimal
    alpha: Decimal
    beta: Decimal


class _Form:
    """The terms at one precision, for times up to 10^`horizon`. States are numbered so that all moves lead upwards."""

    def __init__(self, window: Window, order: list[int], horizon: int) -> None:
        rates = window.rates[order][:, order]
        self._moves = [
            [(int(rates.indices[edge]), Decimal(rates.data[edge])) for edge in range(*rates.indptr[i : i + 2])]
            for i in range(len(order))
        ]
        self._rewards, self._start, self._weights, exits = (
            [Decimal(x) for x in values[order]]
            for values in (window.rewards[window.classes], window.start, window.weights, window.exits)
        )
        draw = random.Random(0).random
        self._totals = [
            sum((rate for _, rate in moves), rest) + Decimal(draw()).scaleb(-17 - horizon)
            for moves, rest in zip(self._moves, exits, strict=True)
        ]
        self._terms: dict[tuple[int, ...], _Term] = {}

    def term(self, *states: int) -> _Term:
        """c for one state, or b for two, the one that earns more first."""
        if states not in self._terms:
            k, j = states[0], states[-1]
            gap = self._rewards[k] - self._rewards[j] or Decimal(1)
            alpha = (self._totals[j] - self._totals[k]) / gap
            beta = -self._totals[k] - self._rewards[k] * alpha
            residue = self._residue(states, alpha, beta)
            self._terms[states] = _Term(residue if k == j else -residue / (alpha * gap), alpha, beta)
        return self._terms[states]

    def _residue(self, poles: tuple[int, ...], alpha: Decimal, beta: Decimal) -> Decimal:
        """The transform of the paths through all the poles, without the poles' own denominators."""
        values: dict[int, Decimal] = {}
        last = max(poles)
        for i in reversed(range(len(self._moves))):
            total = self._weights[i] if i >= last else Decimal(0)
            for target, rate in self._moves[i]:
                if target in values:
                    total += rate * values[target]
            if i in poles:
                values = {i: total}
            elif total:
                values[i] = total / (self._totals[i] + self._rewards[i] * alpha + beta)
        return sum((self._start[i] * value for i, value in values.items()), Decimal(0))


class Acyclic:
    """Keeps the coefficients, which depend on neither level nor time."""

    name = "acyclic"

    def __init__(self, window: Window) -> None:
        if window.size > _MOST_STATES:
            raise Unsolved(f"the closed form is limited to {_MOST_STATES} states; another method would help")
        if window.order is None:
            raise Unsolved("the closed form needs a chain that never returns to a state; another method would help")
        self._window, self._order = window, window.order
        self._classes = window.classes[window.order]
        leads = window.rates[window.order][:, window.order].toarray() > 0
        for i in reversed(range(window.size)):
            leads[i] |= leads[leads[i]].any(axis=0)
        self._pairs = np.argwhere((leads | leads.T) & np.greater.outer(self._classes, self._classes))
        self._forms: dict[tuple[int, int], _Form] = {}
        self._digits = _FIRST_DIGITS
        self.seconds = 0.0

    def cost(self, t: float, average: Fraction) -> float:
        """Estimated seconds, if the digits that served last time will do."""
        pairs = len(self._pairs) + self._window.size
        known = (self._digits, _horizon(t)) in self._forms
        passes = 0 if known else 2 * (self._window.rates.nnz + 3 * self._window.size)
        return 1e-3 + pairs * (passes + self._digits) * operation_seconds(self._digits)

    def sides(self, t: float, average: Fraction) -> Sides | None:
        """E[w; Y/t < average] and E[w; Y/t > average], or None if that needs more digits, which are then set."""
        self.seconds += self.cost(t, average)
        with suppress(ArithmeticError), precision(self._digits):  # a denominator can be lost in rounding
            rough, fine = (self._sums(t, average, self._digits + more) for more in (0, _CHECK_DIGITS))
            # Where the terms have swamped the sum, two precisions could agree on nonsense.
            if all(
                abs(value - other) + size.scaleb(-self._digits) <= _AGREEMENT * value + _INVISIBLE
                for (value, size), (other, _) in zip(fine, rough, strict=True)
            ):
                return self._bounded(fine[0][0]), self._bounded(fine[1][0])
        self._digits += self._digits * 3 // 4
        self._forms.clear()
        return None

    def _sums(self, t: float, average: Fraction, digits: int) -> list[tuple[Decimal, Decimal]]:
        """Each side, and the sum of the sizes of its terms."""
        rewards = self._window.exact_rewards
        signs = np.array([(reward > average) - (reward < average) for reward in rewards])[self._classes]
        sums = []
        with precision(digits):
            if (key := (digits, _horizon(t))) not in self._forms:
                self._forms[key] = _Form(self._window, self._order, key[1])
            time = Decimal(t)
            level = time * average.numerator / average.denominator
            known: dict[tuple[int, ...], Decimal] = {}

            def value(*states: int) -> Decimal:
                if states not in known:
                    term = self._forms[key].term(*states)
                    known[states] = term.coefficient * (term.alpha * level + term.beta * time).exp()
                return known[states]

            for sign in (-1, 1):
                # A state that earns the level exactly counts with the other side.
                inside = signs == sign
                pairs = self._pairs[inside[self._pairs[:, 0]] != inside[self._pairs[:, 1]]]
                terms = [value(k) for k in np.flatnonzero(inside).tolist()]
                terms += [sign * value(k, j) for k, j in pairs.tolist()]
                sums.append((sum(terms, Decimal(0)), sum(map(abs, terms), Decimal(0))))
        return sums

    def _bounded(self, exact: Decimal) -> Bounded:
        value = max(float(exact), 0.0)
        return Bounded(value, 1e-14 * value + self._window.exit_error(value) + self._window.underflow)


def _horizon(t: float) -> int:
    """The exponent of a power of 1,000 that is at least t, so that many times share their coefficients."""
    return 3 * math.ceil(math.log10(t) / 3)
