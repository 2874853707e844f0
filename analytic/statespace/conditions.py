"""Conditions that cannot be undefined, worked out as flags. That is several times quicker than carrying NaN along."""

import math
from collections.abc import Callable
from functools import lru_cache, reduce

import numpy as np

from simperf.model.arrays import Flags, Floats
from simperf.model.expressions.evaluation import bounds, evaluate
from simperf.model.expressions.operators import COMPARISONS
from simperf.model.expressions.tree import Constant, Expression, Operation, Slot

_JUNCTIONS = {"and": np.logical_and, "or": np.logical_or}
_TOTAL = {"+", "*", "negative", "min", "max", "abs", "floor", "ceil", "if", "not", "truth", *_JUNCTIONS, *COMPARISONS}
"""Operators that make no NaN from finite operands."""
_MOST_KEPT = 2_000


@lru_cache(maxsize=100_000)
def is_finite(expression: Expression) -> bool:
    """Whether its form shows that it is a finite number in every state."""
    if isinstance(expression, Operation):
        if expression.operator not in _TOTAL or not all(map(is_finite, expression.operands)):
            return False
        return expression.operator not in ("+", "*") or max(map(abs, bounds(expression))) < 1e300
    return isinstance(expression, Slot) or (isinstance(expression, Constant) and math.isfinite(expression.value))


class Conditions:
    """Over one batch of states. Guards share most of their comparisons, so each is made once."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._known: dict[Expression, Flags] = {}

    def holds(self, condition: Expression, column: Callable[[Slot], Floats]) -> Flags:
        """Where an expression that `is_finite` is not 0."""
        match condition:
            case Constant(value=value):
                return np.full(self._count, value != 0)
            case Operation("and" | "or" as junction, operands):
                return reduce(_JUNCTIONS[junction], [self.holds(operand, column) for operand in operands])
            case Operation("not", (operand,)):
                return ~self.holds(operand, column)
        if (flags := self._known.get(condition)) is None:
            if isinstance(condition, Operation) and condition.operator in COMPARISONS:
                flags = COMPARISONS[condition.operator](*(evaluate(side, column) for side in condition.operands))
            else:
                flags = evaluate(condition, column) != 0
            if len(self._known) < _MOST_KEPT:
                self._known[condition] = flags
        return flags if np.ndim(flags) else np.full(self._count, flags)
