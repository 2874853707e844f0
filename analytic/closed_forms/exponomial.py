"""Exponential polynomials, the algebra Exp of Sjogren's introduction."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from analytic.closed_forms import writing
from analytic.closed_forms.terms import Term, collected, context, identity, precise, time_scales, value_at
from simperf.model.arrays import Floats

SLACK = 1e-14
"""How far from 1 a CDF may end, as it does after a division by a double."""


class Exponomial:
    """A function of the time t ≥ 0: the real part of the sum of a·t^k·e^(bt) over its terms (a, k, b).

    It is kept to 400 digits, so its values keep all of a double's digits, down to 1e-330 of its largest term.
    It can be called, added, subtracted and multiplied, also with numbers, and divided by a number.
    """

    __array_ufunc__ = None  # so that a NumPy number on the left defers to this class

    def __init__(self, terms: Iterable[tuple[complex, int, complex]] = (), variable: str = "t") -> None:
        halves = []
        for a, k, b in terms:
            if not (k >= 0 and float(k).is_integer()):
                raise ValueError(f"a term has the power {k}. It must be a whole number, 0 or more.")
            half, rate = precise(a) / 2, precise(b)
            halves += [Term(half, int(k), rate), Term(half.conjugate(), int(k), rate.conjugate())]
        self._terms, self.variable = collected(halves), variable
        self._times: frozenset[float] = frozenset()
        """Where the printed formula has to keep its digits."""

    def _with(self, terms: Iterable[Term], other: Exponomial | None = None) -> Exponomial:
        result = Exponomial(variable=self.variable)
        result._terms, result._times = collected(terms), self._times | (other or self)._times
        return result

    @property
    def terms(self) -> tuple[tuple[complex, int, complex], ...]:
        """Each (a, k, b), rounded to doubles, the slowest first. Complex ones come in conjugate pairs."""
        return tuple(
            (complex(a), k, complex(b)) if b.imag else (float(a.real), k, float(b.real)) for a, k, b in self._terms
        )

    @overload
    def __call__(self, time: float) -> float: ...
    @overload
    def __call__(self, time: ArrayLike) -> Floats: ...
    def __call__(self, time: ArrayLike) -> float | Floats:
        """The value at a time, or at each of an array. At `inf` it is the limit, or NaN if there is none."""
        times = np.asarray(time, dtype=float)
        if not (times >= 0).all():
            raise ValueError("an exponomial is defined from time 0 on. Give times that are not negative.")
        values = [
            float(self._limit() if t == math.inf else value_at(self._terms, t)[0]) for t in times.ravel().tolist()
        ]
        return np.reshape(values, times.shape) if times.ndim else values[0]

    def _limit(self) -> Any:
        lasting = [term for term in self._terms if term.b.real >= 0]
        if not lasting:
            return context().zero
        top = max((b.real, k) for _, k, b in lasting)
        leading = [term for term in lasting if (term.b.real, term.k) == top]
        if any(term.b.imag for term in leading):
            return context().nan
        return leading[0].a.real * (context().inf if any(top) else 1)

    def __add__(self, other: Exponomial | float) -> Exponomial:
        if (addend := _promoted(other)) is None:
            return NotImplemented
        return self._with(self._terms + addend._terms, addend)

    def __mul__(self, other: Exponomial | float) -> Exponomial:
        if (factor := _promoted(other)) is None:
            return NotImplemented
        return self._with((Term(a * c, k + j, b + d) for a, k, b in self._terms for c, j, d in factor._terms), factor)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Exponomial:
        return self * -1

    def __sub__(self, other: Exponomial | float) -> Exponomial:
        return self + -other

    def __rsub__(self, other: float) -> Exponomial:
        return -self + other

    def __truediv__(self, number: float) -> Exponomial:
        if not isinstance(number, numbers.Real):
            return NotImplemented
        inverse = 1 / precise(number)
        return self._with(Term(a * inverse, k, b) for a, k, b in self._terms)

    def convolve(self, other: Exponomial) -> Exponomial:
        """The integral of f(u)·g(t − u) over u from 0 to t. For the CDF of a sum, convolve a density with a CDF."""
        return self._with((term for x in self._terms for y in other._terms for term in _convolved(x, y)), other)

    def derivative(self) -> Exponomial:
        lowered = [Term(a * k, k - 1, b) for a, k, b in self._terms if k]
        return self._with([*lowered, *(Term(a * b, k, b) for a, k, b in self._terms)])

    def integral(self) -> Exponomial:
        """From 0 to t."""
        return self.convolve(Exponomial([(1, 0, 0)]))

    def mean(self) -> float:
        """Of the law that has this CDF. A `ValueError` if it is seen to be no CDF."""
        return float(self._moments()[0])

    def variance(self) -> float:
        """Of the law that has this CDF. A `ValueError` if it is seen to be no CDF."""
        first, second = self._moments()
        return float(second - first**2)

    def _moments(self) -> list[Any]:
        """E[X^n] is the integral of n·t^(n−1)·(1 − F)."""
        end = self._limit()
        if not abs(end - 1) <= SLACK:
            hint = " For the law given that it ends, divide it by its value at inf." * (0 < end < 1)
            raise ValueError(f"this is no CDF: it tends to {float(end):.15g}, and not to 1.{hint}")
        values = [0, *(value_at(self._terms, t)[0] for t in [0, *time_scales(self._terms)]), 1]
        if any(later < earlier - 1e-7 for earlier, later in pairwise(values)):
            raise ValueError("this is no CDF: it is negative or falls somewhere.")
        tail = [term for term in self._terms if term.b]
        integrals = (sum(a * math.factorial(k + n - 1) / (-b) ** (k + n) for a, k, b in tail) for n in (1, 2))
        return [-n * integral.real / end for n, integral in enumerate(integrals, 1)]

    def text(self, digits: int | None = None) -> str:
        """A real formula that a scenario can read, for instance as a `claim`.

        By default its numbers have enough digits to give 9 of the function's, however the terms cancel: at the times
        of the measure that it came from, and everywhere relative to its greatest value. It warns if `digits` leaves
        fewer than 3.
        """
        return writing.text(writing.summands(self._terms, self._times, digits), self.variable)

    def latex(self, digits: int | None = None) -> str:
        """The formula of `text`, without dollar signs."""
        return writing.latex(writing.summands(self._terms, self._times, digits), self.variable)

    def __str__(self) -> str:
        return self.text()

    def __repr__(self) -> str:
        return f"<Exponomial {self.text()}>"

    def _repr_latex_(self) -> str:
        return f"${self.latex()}$"


def reciprocal(function: Exponomial) -> Exponomial | None:
    """With all its digits. None unless the function is a constant other than 0."""
    match function._terms:
        case (Term(a, 0, b),) if not b:
            return Exponomial([(1 / a, 0, 0)])
    return None


def for_printing(function: Exponomial, variable: str, times: Iterable[float]) -> Exponomial:
    """The same function of this variable. Its printed formula keeps its digits at these times."""
    result = Exponomial(variable=variable)
    result._terms, result._times = function._terms, frozenset(times)
    return result


def _promoted(value: Any) -> Exponomial | None:
    if isinstance(value, numbers.Real):
        return Exponomial([(value, 0, 0)])  # type: ignore[list-item]
    return value if isinstance(value, Exponomial) else None


def _convolved(x: Term, y: Term) -> Iterator[Term]:
    """The partial fractions of j!·k!/((s − b)^(j+1)·(s − d)^(k+1))."""
    scale = x.a * y.a * math.factorial(x.k) * math.factorial(y.k)
    if identity(x.b) == identity(y.b):
        yield Term(scale / math.factorial(x.k + y.k + 1), x.k + y.k + 1, x.b)
        return
    for (_, j, b), (_, k, d) in ((x, y), (y, x)):
        for i in range(j + 1):
            share = (-1) ** i * math.comb(k + i, i) / (b - d) ** (k + 1 + i)
            yield Term(scale * share / math.factorial(j - i), j - i, b)
