import itertools

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from analytic.statespace.conditions import Conditions, is_finite
from simperf.model.expressions.evaluation import value_in
from simperf.model.expressions.tree import Operation, Slot, constant

SLOTS = [Slot(0, "a", -2, 2), Slot(1, "b", 0, 3)]
STATES = np.array(list(itertools.product(range(-2, 3), range(4))))
ARITIES = {"not": 1, "negative": 1, "log": 1, "if": 3} | dict.fromkeys(["and", "or", "<", "==", "+", "*", "/"], 2)
expressions = st.recursive(
    st.sampled_from([*SLOTS, *map(constant, (0, 1, 0.5, 1e200, np.inf))]),
    lambda parts: st.one_of(
        st.builds(Operation, st.just(name), st.tuples(*[parts] * arity)) for name, arity in ARITIES.items()
    ),
    max_leaves=8,
)


@settings(max_examples=400, deadline=None, derandomize=True)
@given(expressions)
def test_flags_agree_with_the_values_one_by_one(expression):
    if is_finite(expression):
        values = np.array([value_in(expression, state) for state in STATES])
        assert np.isfinite(values).all()
        flags = Conditions(len(STATES)).holds(expression, lambda slot: STATES[:, slot.index].astype(float))
        assert np.array_equal(flags, values != 0)
