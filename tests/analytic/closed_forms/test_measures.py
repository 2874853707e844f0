import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

from analytic import Exponomial, closed_form, solve
from simperf import Measure, Phase, Scenario, ScenarioError
from tests.analytic.closed_forms.models import WAVE, asking, formula, machine

PAIR = machine(("up", "down", 0.1), ("down", "up", "erlang(k=2, rate=3)"), count=2)
RATES = st.sampled_from([1e-9, 3e-5, 0.1, 0.2, 0.3, 1 / 3, 1, 1 + 1e-11, math.sqrt(2), 2e4])
DELAYS = RATES | st.builds("erlang(k=2, rate={})".format, RATES) | st.just("cox_fit(mean=1, variance=3)")
STATES = st.sampled_from("abcd")


def assert_matches_solver(scenario):
    found = closed_form(scenario, "it")
    for row in solve(scenario):
        assert abs(found(row.point["t"]) - row.value) <= row.error_bound + 1e-300, row
    return found


@settings(max_examples=30)
@given(
    st.lists(st.tuples(STATES, STATES, DELAYS), min_size=3, max_size=6),
    st.sampled_from(["P(at(m.b, t))", "P(ever(m.c, t))", "P(until(not m.d, m.b, t))", "E(integral(m.b - 2*m.c, t))"]),
)
def test_random_chains(moves, measure):
    moves = [("a", "b", 0.1), ("b", "c", 0.3), *moves]
    assert_matches_solver(asking(measure, (0, 1e-3, 2, 1e4), m=machine(*moves, states=list("abcd"))))


@pytest.mark.parametrize(
    "measure",
    [
        "1 - P(always(u.up, t))",
        "P(t > time_until(u.up == 0))",
        "E(3 - integral(u.up, t))",
        "Var(integral(u.up, t))",
        "E(min(time_until(u.up == 0), t))",
        "E(time_until(u.up == 0, t))",
        "E(minimum(u.up, t))^2",
        "E(firings(updown, t)) + E(entries(u.up == 0, t))",
        "P(firings(updown, t) >= 2)",
        "P(ever(u.up == 0, t), start=stationary)",
        "E(at(u.up, t))/long_run(u.up)",
    ],
)
def test_kinds_of_measure(measure):
    assert_matches_solver(asking(measure, (0, 0.01, 3, 200), u=PAIR))


def test_multiplicities_are_exact():
    same = machine(("a", "b", "3*0.1"), ("b", "c", 0.1), ("b", "c", 0.2), ("c", "d", 0.3))
    assert formula("P(at(m.c, t))", m=same).terms == ((0.045, 2, -0.3),)
    near = machine(("a", "b", 1), ("b", "c", 1 + 1e-13))
    assert [k for _, k, _ in formula("P(at(m.b, t))", m=near).terms] == [0, 0]


def test_a_root_repeated_within_one_cycle():
    # The determinant is (s + 1)²(s + 4) − 4 = s(s + 3)².
    found = formula("P(at(m.a, t))", m=machine(("a", "b", 1), ("b", "c", 1), ("c", "a", 4)))
    assert (found - Exponomial([(4 / 9, 0, 0), (5 / 9, 0, -3), (2 / 3, 1, -3)])).terms == ()


def test_repeated_complex_roots():
    moves = [(f"{x}{i}", f"{x}{(i + 1) % 3}", 1) for x in "ab" for i in range(3)] + [("a0", "b0", 1), ("b0", "end", 1)]
    found = assert_matches_solver(asking("P(at(m.end, t))", (0.1, 5), m=machine(*moves)))
    assert sorted(k for _, k, b in found.terms if b.imag) == [0, 0, 1, 1]


def test_copies_of_irrational_rates_add_no_terms():
    found = formula("E(at(u.up, t))", u=machine(("up", "down", "sqrt(2)"), ("down", "up", "exp(1)"), count=5))
    assert [b for _, _, b in found.terms] == pytest.approx([0, -math.sqrt(2) - math.e])


def test_a_law_that_is_not_phase_type():
    def density(t):
        return 2 * math.exp(-t) * (1 - math.cos(t))

    once = formula("P(at(m.b, t))", m=machine(("a", "b", WAVE)))
    assert once.text() == "1 - 2*exp(-t) + exp(-t)*cos(t) - exp(-t)*sin(t)"
    mixed = machine(("a", "b", f"mixture(p=[0.25, 0.75], of=[{WAVE}, exponential(rate=2)])"), ("a", "c", 0.5))
    expected = quad(lambda u: (density(u) / 4 + 1.5 * math.exp(-2 * u)) * math.exp(-u / 2), 0, 3)[0]
    assert formula("P(at(m.b, t))", m=mixed)(3) == pytest.approx(expected, rel=1e-12)

    # In a cycle, the mean number of copies that are up solves a renewal equation.
    up = formula("E(at(m.a, t))/2", m=machine(("a", "b", WAVE), ("b", "a", 2), count=2))
    cycle = once.derivative().convolve(Exponomial([(2, 0, -2)]))
    assert (up - (1 - once) - cycle.convolve(up)).terms == ()


def test_repeated_waves_in_a_law():
    # The density is t·e^(−t)·(1 − cos t), since t·e^(−t)·cos t has the integral 0.
    terms = "[1,0,0], [-1,0,-1], [-1,1,-1], [0.5,1,-1,'cos',1], [-0.5,1,-1,'sin',1], [-0.5,0,-1,'sin',1]"
    cdf = formula("P(at(m.b, t))", m=machine(("a", "b", f"exponomial(terms=[{terms}])")))
    assert cdf.derivative().text() == "t*exp(-t) - t*exp(-t)*cos(t)"


@pytest.mark.parametrize("unit", [PAIR, machine(("up", "down", 1e-6), ("down", "up", "1e3/3"), count=4)])
def test_the_text_holds_as_a_claim(unit):
    question = "P(ever(u.up == 0, t))", (0, 0.05, 1e5)
    text = closed_form(asking(*question, u=unit), "it").text()
    scenario = asking(*question, claim=text, u=unit)
    for query, row in zip(scenario._queries(None), solve(scenario), strict=True):
        assert query.claim.value == pytest.approx(row.value, rel=1e-9, abs=0)


def with_measure(value, over=None, **more):
    unit = machine(("up", "down", "1/life"))
    define = {"lasts": "time_until(u.down)", "horizon": "T"}
    measures = {"it": Measure(value, over=over or {})}
    return Scenario(components={"u": unit}, parameters={"T": 5, "life": 2}, define=define, measures=measures, **more)


@pytest.mark.parametrize(
    ("value", "over", "variable"),
    [
        ("P(at(u.up, s))", {"s": [0]}, "s"),
        ("P(always(u.up, 0, T))", None, "T"),
        ("P(lasts > horizon)", None, "T"),
        ("P(at(u.up, 3*T))", None, "t"),
        ("P(at(u.up, T) and 2*lasts > 10)", None, "t"),
        ("P(at(u.up, life))", None, "t"),
    ],
)
def test_how_the_time_is_named(value, over, variable):
    assert closed_form(with_measure(value, over), "it").text() == f"exp(-0.5*{variable})"


def test_other_names_of_the_grid():
    scenario = with_measure("k*P(at(u.up, t))", {"k": [2, 3], "t": [1, 2]})
    assert closed_form(scenario, "it", k=3).text() == "3*exp(-0.5*t)"
    with pytest.raises(ScenarioError, match="as in k=2"):
        closed_form(scenario, "it")


@pytest.mark.parametrize(
    ("value", "reason"),
    [
        ("E(lasts)", "does not depend on a time"),
        ("E(integral(u.up, T))/T", "both as a time"),
        ("P(at(u.up > t/9, t))", "both as a time"),
        ("P(at(u.up, min(t, 9)))", "computed from t"),
        ("P(ever(u.up, 0.5, t))", "several times"),
        ("P(at(u.up, t) and 2*lasts < 2)", "several times"),
        ("E(average(u.up, t))", "average"),
        ("P(integral(u.up, t) <= 50)", "accumulated reward"),
        ("P(min(lasts, t) > 3)", "accumulated reward"),
        ("E(integral(u.up, t), given=min(lasts, t) < 3)", "accumulated reward"),
        ("P(at(u.up, t), given=ever(u.down, t))", "changes with the time"),
        ("sqrt(P(at(u.up, t)))", "sqrt"),
        ("E(integral(u.down, t, inf))", "grow for ever"),
    ],
)
def test_measures_without_one(value, reason):
    with pytest.raises(ScenarioError, match=reason):
        closed_form(with_measure(value, {"t": [1]}), "it")


def test_systems_without_one():
    with pytest.raises(ScenarioError, match="phases"):
        closed_form(with_measure("P(at(u.up, 1))", phases=[Phase("cruise", 2)]), "it")
    for unit, reason in [
        (machine(("a", "b", "fixed(value=1)")), "fixed delay"),
        (machine(("a", "b", 1), ("b", "a", 1), count=100), "101 states"),
        (machine(("a", "b", 1), ("b", "c", 1), count=10**6), "more than 20,000"),
    ]:
        with pytest.raises(ScenarioError, match=reason):
            formula("E(at(u.a, t))", u=unit)


def test_lumping_brings_a_chain_within_the_limit():
    crowd = machine(("up", "down", 1), ("down", "up", 2), count=300)
    assert formula("P(at(u.a, t))", u=machine(("a", "b", 3)), crowd=crowd).text() == "exp(-3*t)"
