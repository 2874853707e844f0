import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analytic import SemiMarkov, closed_form, solve
from analytic.semi_markov.coincidence import pair_for
from analytic.semi_markov.steps import coincidence_by
from simperf import Measure, Scenario, load
from simperf.model.expressions.tree import ONE
from tests.analytic.closed_forms.models import WAVE, asking, machine, printed
from tests.building import SCENARIOS, scenario_of

MEET = "P(ever(m.b and n.y, t))"
FLICKER = machine(("x", "y", 0.5), ("y", "x", 3))
NETWORK = (SCENARIOS / "sjogren_nodes_network.toml").read_text()


def assert_same(found, expected):
    for one, other in zip(found, expected, strict=True):
        assert one.method == "decomposition" != other.method
        assert abs(one.value - other.value) <= one.error_bound + other.error_bound
        assert one.error_bound <= 1e-8 * abs(one.value)


def pair_of(scenario):
    return pair_for(scenario._model.system, ONE, scenario._model.scope.bind("coincident"))


def test_first_example():
    scenario = load(SCENARIOS / "sjogren_transient_fault.toml")
    found = solve(scenario, method="decomposition")["ever_coincident"]
    assert (found.value, found.method) == (printed("0.98884551031790"), "decomposition")
    sigma, _, rho = zip(*pair_of(scenario).formula.terms, strict=True)
    assert sigma == pytest.approx([0.98884551031790, -1.01414411154865, 0.08378848442687, -0.05848988319612], abs=2e-14)
    assert rho == pytest.approx([0, -0.28181953531104, -3.56645190997164, -5.35172855471732], abs=2e-14)


def test_second_example_is_an_approximation():
    scenario = scenario_of(NETWORK)
    found = solve(scenario, method="decomposition")["ever_coincident"]
    assert found.approximation == printed("3.0909813e-4")
    assert (found.value, found.error_bound, found.method) == (None, None, "decomposition (approximation)")
    assert solve(scenario)["ever_coincident"].value == printed("3.0905569e-4")
    stepped = coincidence_by(pair_of(scenario).sides, 2)
    assert stepped.value == pytest.approx(pair_of(scenario).formula(2), rel=1e-11)


def test_second_example_from_the_pair_itself():
    """The paper's Z_BB,YY counts returns only, so it is (4.7) over the components' own G and P."""
    scenario = scenario_of(NETWORK)
    nodes, network = SemiMarkov(scenario, "nodes"), SemiMarkov(scenario, "network")

    def entries(a, x):
        density = nodes.entry(a, "B") * network.probability(x, "Y") + nodes.probability(a, "B") * network.entry(x, "Y")
        return density.integral()(math.inf)

    returns = entries("B", "Y")
    assert returns / (1 + returns) == printed("4.1360951e-5")
    assert entries("A", "X") / (1 + returns) == printed("3.0909813e-4")


RATES = st.sampled_from([1e-7, 0.1, 1 / 3, 2, 50])


@settings(max_examples=15)
@given(
    st.tuples(*[RATES] * 5),
    st.sampled_from([0, 0.3, 1]),
    st.sampled_from([MEET, "P(always(not (m.b and n.y), t))", "P(until(not m.c, m.b and n.y, t))"]),
)
def test_exact_cases_against_the_product_chain(rates, share, measure):
    a, b, c, d, e = rates
    moves = ("a", "b", f"erlang(k=2, rate={a})"), ("b", "a", b), ("b", "b", 1), ("b", "c", c), ("c", "a", 1)
    first = machine(*moves, initial={"a": 1 - share, "b": share})
    second = machine(("x", "y", d), ("y", "x", e), initial={"x": 0.5, "y": 0.5})
    scenario = asking(measure, (0, 0.01, 20), m=first, n=second)
    assert_same(solve(scenario, method="decomposition"), solve(scenario))


def test_components_with_many_phases():
    first = machine(("a", "b", "erlang(k=30, mean=2)"), ("b", "a", 1))
    second = machine(("x", "y", "erlang(k=20, mean=1)"), ("y", "x", 4))
    scenario = asking(MEET, (0.5, 10), m=first, n=second)
    assert_same(solve(scenario, method="decomposition"), solve(scenario))


def test_it_is_chosen_where_it_is_exact_and_of_use():
    plain, crowd = machine(("a", "b", 1), ("b", "a", 2)), machine(("p", "q", 1), ("q", "r", 1), count=10**5)
    assert_same(solve(asking(MEET, m=plain, n=FLICKER, crowd=crowd)), solve(asking(MEET, m=plain, n=FLICKER)))

    scenario = asking(MEET, (3,), m=machine(("a", "b", WAVE), ("b", "a", 2)), n=FLICKER)
    (found,) = solve(scenario)
    assert found.method == "decomposition"
    assert abs(found.value - closed_form(scenario, "it")(3)) <= found.error_bound

    (inexact,) = solve(asking(MEET, m=machine(("a", "b", 1), ("b", "a", WAVE)), n=FLICKER))
    assert inexact.approximation is None and "decomposition" not in (inexact.method or "")


@pytest.mark.parametrize(
    ("measure", "rate", "stop"),
    [
        (MEET, "1 + n.x", False),
        (MEET, 1, "m.b"),
        (MEET, 1, "m.a and n.y"),
        ("P(ever(m.b or n.y, t))", 1, False),
        ("P(ever(m.b and n.y, 0.5, t))", 1, False),
        ("P(ever(m.b and n.y, t), start=stationary)", 1, False),
    ],
)
def test_other_questions_are_left_to_other_methods(measure, rate, stop):
    components = {"m": machine(("a", "b", rate), ("b", "a", 2)), "n": FLICKER}
    scenario = Scenario(components=components, stop_when=stop, measures={"it": Measure(measure, over={"t": [1]})})
    (found,) = solve(scenario, method="decomposition")
    assert found.value is not None and "decomposition" not in found.method
