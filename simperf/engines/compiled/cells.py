"""Expressions of the state as cells, like those of a spreadsheet. They mean what `operators.py` says, NaN included.

The first cells hold a state. Each of the others holds a constant, or one operation on earlier cells. Equal parts of
expressions share a cell, and a new state costs only the operations that read a slot in which it differs.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from simperf.engines.compiled.jit import inline, routine
from simperf.model.arrays import Floats, Integers
from simperf.model.expressions.operators import OPERATORS
from simperf.model.expressions.tree import Constant, Expression, Operation, Slot

NAMES = (
    "if",
    *("+", "*", "/", "**", "min", "max", "and", "or", "<", "<=", ">", ">=", "==", "!="),
    *("negative", "abs", "floor", "ceil", "exp", "log", "sqrt", "sin", "cos", "truth", "not"),
)
IF, ADD, MULTIPLY, DIVIDE, POWER, MIN, MAX, AND, OR, LESS, AT_MOST, MORE, AT_LEAST, EQUAL, UNEQUAL = range(15)
NEGATIVE, ABS, FLOOR, CEIL, EXP, LOG, SQRT, SIN, COS, TRUTH, NOT = range(15, 26)

# `reads` has a bit for each slot that the result depends on. Slots that are BITS apart share one.
STEP = np.dtype([(name, "i4") for name in ("operation", "result", "a", "b", "c")] + [("reads", "i8")], align=True)
BITS = 64


class Sheet(NamedTuple):
    values: Floats
    steps: NDArray[Any]


class Assembler:
    def __init__(self, slots: int) -> None:
        self._values = [math.nan] * slots  # unlike any state, so the first one works out every cell
        self._reads = [np.int64(1) << slot % BITS for slot in range(slots)]
        self._cells: dict[Expression | tuple[int, ...], int] = {}
        self._steps: list[tuple[Any, ...]] = []

    def add(self, expression: Expression) -> int:
        """The cell that holds its value."""
        if isinstance(expression, Slot):
            return expression.index
        if expression not in self._cells:
            if isinstance(expression, Constant):
                self._cells[expression] = self._cell(expression.value, 0)
            else:
                assert isinstance(expression, Operation)
                operation, arity = NAMES.index(expression.operator), OPERATORS[expression.operator].arity
                operands = list(map(self.add, expression.operands))
                cell = self._step(operation, *operands[:arity])
                for operand in operands[arity:]:
                    cell = self._step(operation, cell, operand)
                self._cells[expression] = cell
        return self._cells[expression]

    def _cell(self, value: float, reads: Any) -> int:
        self._values.append(value)
        self._reads.append(np.int64(reads))
        return len(self._values) - 1

    def _step(self, operation: int, a: int, b: int | None = None, c: int | None = None) -> int:
        b, c = (a if each is None else each for each in (b, c))
        if (key := (operation, a, b, c)) not in self._cells:
            reads = self._reads[a] | self._reads[b] | self._reads[c] or -1  # on constants alone: after any change
            self._cells[key] = self._cell(math.nan, reads)
            self._steps.append((operation, self._cells[key], a, b, c, reads))
        return self._cells[key]

    def sheet(self) -> Sheet:
        return Sheet(np.array(self._values), np.array(self._steps, STEP))


@routine
def refresh(sheet: Sheet, state: Integers) -> None:
    """Gives every cell its value in this state."""
    values, changed = sheet.values, 0
    for slot in range(len(state)):
        changed |= int(values[slot] != state[slot]) << (slot & (BITS - 1))
        values[slot] = state[slot]
    if not changed:
        return
    for index in range(len(sheet.steps)):
        step = sheet.steps[index]
        if step.reads & changed:
            a = values[step.a]
            if step.operation == IF:
                values[step.result] = a if a != a else values[step.b] if a != 0 else values[step.c]
            elif step.operation < NEGATIVE:
                values[step.result] = _binary(step.operation, a, values[step.b])
            else:
                values[step.result] = _unary(step.operation, a)


@inline
def _binary(operation: int, a: float, b: float) -> float:
    if operation == ADD:
        return a + b
    if operation == MULTIPLY:
        return a * b
    if operation == DIVIDE:
        return a / (b + 0.0)
    if operation == POWER:
        return math.pow(a + 0.0, b)
    if operation == AND and (a == 0 or b == 0):
        return 0.0
    if operation == OR and (abs(a) > 0 or abs(b) > 0):
        return 1.0
    if a != a or b != b:
        return math.nan
    if operation == MIN:
        return min(a, b)
    if operation == MAX:
        return max(a, b)
    if operation <= OR:
        return 1.0 if operation == AND else 0.0
    if a < b:
        return 1.0 if operation in (LESS, AT_MOST, UNEQUAL) else 0.0
    if a > b:
        return 1.0 if operation in (MORE, AT_LEAST, UNEQUAL) else 0.0
    return 1.0 if operation in (AT_MOST, AT_LEAST, EQUAL) else 0.0


@inline
def _unary(operation: int, a: float) -> float:
    if operation == NEGATIVE:
        return -a
    if operation == ABS:
        return abs(a)
    if operation == FLOOR:
        return float(np.floor(a))
    if operation == CEIL:
        return float(np.ceil(a))
    if operation == EXP:
        return math.exp(a)
    if operation == LOG:
        return math.log(a)
    if operation == SQRT:
        return math.sqrt(a)
    if operation == SIN:
        return math.sin(a)
    if operation == COS:
        return math.cos(a)
    if a != a:
        return a
    return 1.0 if (a != 0) == (operation == TRUTH) else 0.0
