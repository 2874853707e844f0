"""The four evaluators of an expression against each other. test_syntax.py ties the scalar one to Python."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numba import njit

from simperf.engines.compiled import cells
from simperf.model import limits
from simperf.model.expressions.evaluation import bounds, enclose, evaluate, is_condition, is_whole, value_in
from simperf.model.expressions.operators import OPERATORS
from simperf.model.expressions.tree import Operation, Slot, constant

X, Y = Slot(0, "x", -2, 3), Slot(1, "y", 0, 2)
STATES = np.array(list(itertools.product(range(-2, 4), range(3))), np.int32)
OF_STATE = [name for name in OPERATORS if not name.startswith("~")]


def expressions(names, numbers):
    def operation(parts):
        return st.builds(
            lambda name, *operands: Operation(name, operands[: OPERATORS[name].arity]),
            *(st.sampled_from(names), parts, parts, parts),
        )

    leaves = st.sampled_from([X, Y, X, Y, *map(constant, numbers)])
    return operation(st.one_of(leaves, operation(st.one_of(leaves, operation(leaves)))))


@njit
def machine(sheet, cell, state):
    cells.refresh(sheet, state)
    return sheet.values[cell]


def on_machine(expression):
    assembler = cells.Assembler(2)
    cell, sheet = assembler.add(expression), assembler.sheet()
    return [machine(sheet, cell, state) for state in STATES]


def on_arrays(expression):
    return np.broadcast_to(evaluate(expression, lambda slot: STATES[:, slot.index].astype(float)), len(STATES))


def assert_alike(expression):
    scalars = [value_in(expression, state) for state in STATES.tolist()]
    np.testing.assert_allclose(on_arrays(expression), scalars, rtol=1e-9, atol=1e-12, err_msg=str(expression))
    np.testing.assert_allclose(on_machine(expression), scalars, rtol=1e-9, atol=1e-12, err_msg=str(expression))


@pytest.mark.parametrize("name", OF_STATE)
def test_each_operator_on_awkward_numbers(name):
    numbers = [constant(number) for number in (-0.0, 1, -1, 0.5, 1e308, math.inf, -math.inf, math.nan)]
    arity = OPERATORS[name].arity
    for operands in itertools.product(numbers if arity < 3 else numbers[::3] + numbers[-1:], repeat=arity):
        assert_alike(Operation(name, operands))


@settings(max_examples=200)
@given(expressions(OF_STATE, [0, 1, -1.5, 2, math.inf]))
def test_scalars_arrays_and_cells_agree(expression):
    assert_alike(expression)


def test_the_deepest_expression_is_assembled():
    expression = X
    for _ in range(limits.NESTING):
        expression = Operation("if", (constant(0), Y, expression))
    assert on_machine(expression) == STATES[:, 0].tolist()


@settings(max_examples=400)
@given(expressions(list(OPERATORS), [0, 1, -1.5, 2, 3, -1, -2, math.inf]), st.integers(-2, 3), st.integers(0, 5))
def test_a_range_holds_every_value(expression, least, width):
    values, inside = on_arrays(expression), (least <= STATES[:, 0]) & (STATES[:, 0] <= least + width)
    low, high = enclose(expression, lambda slot: (least, least + width) if slot == X else slot.bounds)
    known = values[inside & ~np.isnan(values)]
    assert (low - 1e-12 <= known).all() and (known <= high + 1e-12).all()
    finite = values[np.isfinite(values)]
    assert not is_whole(expression) or (finite == finite.round()).all()
    assert not is_condition(expression) or set(finite) <= {0, 1}


@pytest.mark.parametrize(
    ("name", "operands", "expected"),
    [
        ("*", (X, Y), (-4, 6)),
        ("**", (X, constant(2)), (0, 9)),
        ("/", (constant(1), Y), (0.5, math.inf)),
        ("/", (constant(1), Operation("+", (X, constant(-3)))), (-math.inf, math.inf)),
        ("**", (X, constant(math.inf)), (-math.inf, math.inf)),
        ("~==", (constant(-math.inf), constant(math.inf)), (0, 0)),
        ("<", (Y, constant(5)), (1, 1)),
        ("if", (Y, X, constant(7)), (-2, 7)),
    ],
)
def test_particular_ranges(name, operands, expected):
    assert bounds(Operation(name, operands)) == expected
