"""Counts that depend on the whole system, as counts of one copy weighted by the state of all the others."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np
from numpy.polynomial.legendre import legder, legvander

from analytic.errors import Unsolved
from analytic.renewal.independent.factoring import Factoring
from analytic.renewal.independent.parts import Part, in_kind
from analytic.renewal.quadrature import gauss
from simperf.model.arrays import Floats
from simperf.model.expressions.algebra import apply, substitute
from simperf.model.expressions.tree import Expression, Leaf, Slot, constant
from simperf.model.measures import PathFunction


def by_copy(
    count: PathFunction, parts: list[Part], factoring: Factoring
) -> Iterator[tuple[Part, PathFunction, Expression]]:
    """A part, a count of one of its copies, and what each of those adds, in terms of the other copies."""
    slots = factoring.slots(count.value)
    for part in parts:
        own = slots.get(part, [])
        if count.kind == "firings" and any(rule.label == count.label for rule in part.system.rules):
            for values in part.kinds(own) if own else np.empty((1, 0)):
                yield part, replace(count, value=in_kind(own, values)), _beside(count.value, own, values)
        elif count.kind == "entries" and own:
            if len(kinds := part.kinds(own)) > 2:
                raise Unsolved(
                    f"the condition whose entries are counted tells more than two states of {part.name} apart."
                )
            for after, before in zip(kinds, kinds[::-1], strict=True):
                turns = apply("and", _beside(count.value, own, after), apply("not", _beside(count.value, own, before)))
                yield part, replace(count, value=in_kind(own, after)), turns


def _beside(expression: Expression, slots: list[Slot], values: Floats) -> Expression:
    """With one copy's values added to the sums over the others."""
    known: dict[Leaf, Expression] = dict(zip(slots, map(constant, values), strict=True))
    return substitute(expression, lambda slot: apply("+", slot, known[slot]) if slot in known else slot)


@cache
def slopes(order: int) -> Floats:
    """From a function's values at a panel's Gauss points, its rise over the share of the panel that each stands for."""
    (points,), (weights,) = gauss(np.zeros(1), np.ones(1), order)
    derivatives = 2 * legvander(2 * points - 1, order - 2) @ legder(np.eye(order))
    return np.asarray((weights[:, None] * derivatives @ np.linalg.inv(legvander(2 * points - 1, order - 1))).T)
