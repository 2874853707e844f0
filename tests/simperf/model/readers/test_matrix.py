import logging
import re
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.linalg import expm

from analytic import solve
from simperf import ScenarioError, from_generator, simulate

Q = np.array([[-3, 2, 1], [4, -9, 5], [0, 7, -7]])
NAMES = ["all up", "2", "down"]


def value(generator, measure, **more):
    return solve(from_generator(generator, measures={"m": measure}, **more))["m"].value


@pytest.mark.parametrize(
    "form",
    [
        np.array,
        np.ndarray.tolist,
        sparse.csr_array,
        sparse.csc_matrix,
        sparse.lil_array,
        pd.DataFrame,
        lambda q: q.astype(np.int8),
        lambda q: q.astype(np.float32),
        lambda q: [[Fraction(int(entry)) for entry in row] for row in q],
    ],
)
def test_every_form_of_matrix_gives_the_matrix_exponential(form):
    start, reward = [0.25, 0, 0.75], [2.5, -1, 1e-5]
    found = value(form(Q), "E(at(r, 0.3))", initial=start, rewards={"r": reward})
    assert found == pytest.approx(start @ expm(0.3 * Q) @ reward, rel=1e-12)


@pytest.mark.parametrize("initial", ["down", {"down": 1}, [0, 0, 1], pd.Series([1, 0], ["down", "2"])])
def test_states_go_by_name(initial):
    found = value(Q, "E(at(state.all_up + r, 1))", states=NAMES, initial=initial, rewards={"r": {2: 10}})
    assert found == pytest.approx(expm(Q)[2] @ [1, 10, 0], rel=1e-12)


def test_a_data_frame_names_its_states():
    assert value(pd.DataFrame(Q, NAMES, NAMES), "P(at(state.down, 1))") == pytest.approx(expm(Q)[0, 2])


def test_a_small_rate_beside_a_large_diagonal_is_kept():
    generator = [[-1e6, 1e6, 1e-14], [1e6, -1e6, 0], [0, 0, 0]]
    assert value(generator, "E(time_until(state.2))") == pytest.approx(2e14, rel=1e-10)


def test_a_leak_that_may_be_rounding_gets_a_warning(caplog):
    with caplog.at_level(logging.WARNING):
        from_generator([[-1e6 - 1e-5, 1e6], [1, -1]])
    assert "state 0 sums to -1e-05" in caplog.text


@pytest.mark.parametrize(
    ("generator", "more", "words"),
    [
        (Q.T, {}, "transposed generator"),
        (-Q, {}, "negate the matrix"),
        ([[0.9, 0.1], [0.5, 0.5]], {}, "stochastic matrix"),
        ([[0.9, 0.5], [0.1, 0.5]], {}, "stochastic matrix"),
        ([[-1, 1], [2, 0]], {}, "row of state 1 sums to 2, and not to zero"),
        ([[-1, 1], [2, -3]], {"states": ["a", "b"]}, "'b' (row 1) sums to -1"),
        ([[-1, 1, 0], [1, 0, -1], [0, 0, 0]], {}, "from state 1 to state 2 is negative"),
        ([[-1, 1], [np.nan, 0]], {}, "from state 1 to state 0 is NaN"),
        (Q[:2], {}, "not square"),
        ([[-1, 1], [0]], {}, "as many in each row"),
        (Q * 1j, {}, "complex"),
        (np.ma.masked_equal(Q, 5), {}, "masked"),
        (pd.DataFrame(Q, NAMES, NAMES[::-1]), {}, "different labels"),
        (sparse.csr_array((5001, 5001)), {}, "at most 5,000"),
        (Q, {"states": ["a b", "a-b", "c"]}, "both be 'a_b'"),
        (Q, {"states": ["a", "b"]}, "2 names for 3 rows"),
        (Q, {"initial": [0.5, 0.4, 0]}, "add up to 0.9"),
        (Q, {"initial": 3}, "unknown state '3'"),
        (Q, {"rewards": [1, 1, 0]}, "give each vector a name"),
        (Q, {"rewards": {"r": [1, 1]}}, "there are 3 states"),
        (Q, {"rewards": {"inf": [1, 1, 0]}}, "cannot be called"),
        (Q, {"measures": {"m": "P(ever(2, 1))"}}, "write state.2"),
    ],
)
def test_faults_are_named(generator, more, words):
    with pytest.raises(ScenarioError, match=re.escape(words)):
        from_generator(generator, **more)


def test_both_sides_serve_a_long_chain():
    """Each step permutes the states, so all are equally likely."""
    size = 700
    rows = np.arange(size)
    rates = sum(sparse.csr_array((np.ones(size), (rows, (3 * rows + step) % size))) for step in (1, 2))
    generator = rates - 2 * sparse.eye_array(size)
    scenario = from_generator(generator, rewards={"r": rows - 100}, measures={"m": "long_run(r)"})
    assert solve(scenario)["m"].value == pytest.approx(249.5, rel=1e-10)
    estimate = simulate(scenario, seed=1, confidence=0.9999, replications=200, workers=1)["m"]
    assert 240 < estimate.low < 249.5 < estimate.high < 260


ENTRIES = st.sampled_from([0, 0, 1, -1, 2, -2, 0.5, 1e308, -1e308, 1e-320, np.nan, np.inf, None, "a", True, 10**400])
VECTORS = st.one_of(ENTRIES, st.lists(ENTRIES, max_size=3), st.dictionaries(st.integers(0, 3), ENTRIES, max_size=2))


@settings(max_examples=400, derandomize=True, deadline=None)
@given(
    st.one_of(st.just(Q), st.lists(st.lists(ENTRIES, min_size=2, max_size=2), max_size=3), VECTORS), VECTORS, VECTORS
)
def test_mangled_input_gives_a_scenario_or_a_clear_error(generator, initial, reward):
    try:
        from_generator(generator, initial=initial, rewards={"r": reward})
    except ScenarioError as error:
        assert error.place and str(error).endswith((".", "?"))


def test_names_do_not_reorder_a_labelled_matrix():
    frame = pd.DataFrame([[-1, 1], [9, -9]], index=["up", "down"], columns=["up", "down"])
    with pytest.raises(ScenarioError, match="own labels in another order"):
        from_generator(frame, states=["down", "up"])
