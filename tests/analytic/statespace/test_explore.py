import tracemalloc
from math import comb, exp

import pytest
from scipy.stats import binom, gamma, multinomial

from analytic.statespace.explore import build_chain
from analytic.statespace.search import Search
from tests.analytic.checking import assert_exact, exact
from tests.building import scenario_of


def copies(count, life, repair="exponential(rate=1)"):
    return f"""
    [components.x]
    count = {count}
    states = ["up", "down"]
    transitions = [{{ from = "up", to = "down", delay = "{life}" }}, {{ from = "down", to = "up", delay = "{repair}" }}]
    """


def test_copies_are_lumped():
    assert len(build_chain(scenario_of(copies(7, "erlang(k=3, mean=1)"))._model.system)) == comb(7 + 3, 3)


@pytest.mark.parametrize(
    ("law", "survival"),
    [
        ("erlang(k=4, mean=2)", gamma.sf(1.5, 4, scale=0.5)),
        ("gamma(shape=2, scale=3)", gamma.sf(1.5, 2, scale=3)),
        ("hypoexponential(rates=[1, 3])", 1.5 * exp(-1.5) - 0.5 * exp(-4.5)),
        ("hyperexponential(p=[0.3, 0.7], rates=[1, 3])", 0.3 * exp(-1.5) + 0.7 * exp(-4.5)),
        ("coxian(rates=[2, 2], p=[0.25])", exp(-3) * (1 + 0.25 * 3)),
        ("phase_type(initial=[0, 1], generator=[[-2, 1], [1, -2]])", exp(-1.5)),
        ("mixture(p=[0.5, 0.5], of=[erlang(k=2, rate=1), exponential(rate=2)])", (2.5 * exp(-1.5) + exp(-3)) / 2),
    ],
)
def test_three_lives_race(law, survival):
    assert_exact(copies(3, law), "P(always(x.up == 3, 1.5))", survival**3)


def test_keys_of_several_words():
    system = copies(2, "erlang(k=60, mean=1)")
    assert build_chain(scenario_of(system)._model.system).layout.words > 1
    assert_exact(system, "P(always(x.up == 2, 1))", gamma.sf(1, 60, scale=1 / 60) ** 2)


def test_copies_draw_their_first_states_independently():
    system = '[components.x]\ncount = 5\nstates = ["a", "b", "c"]\ninitial = { a = 0.2, b = 0.3, c = 0.5 }'
    assert_exact(system, "P(at(x.a == 2 and x.c == 1, 0))", multinomial.pmf([2, 2, 1], 5, [0.2, 0.3, 0.5]))


def test_a_guard_throws_the_clock_away_and_a_speed_keeps_it():
    system = """
    [components.lamp]
    states = ["on", "off"]
    transitions = [{ from = "on", to = "off", rate = 1 }, { from = "off", to = "on", rate = 4 }]
    [components.job]
    states = ["busy", "done"]
    transitions = [{ from = "busy", to = "done", delay = "erlang(k=2, rate=3)", KEY = "lamp.on" }]
    """
    success = (3 / 4) ** 2  # of one attempt
    assert_exact(system.replace("KEY", "when"), "E(time_until(job.done))", (1 / success - 1) * (1 + 1 / 4))
    assert_exact(system.replace("KEY", "speed"), "E(time_until(job.done))", 2 / 3 * (1 + 1 / 4))


@pytest.mark.parametrize(("keeps", "mean"), [("true", 1), ("false", (1 / (2 / 7) ** 2 - 1) / 5)])
def test_keep_age(keeps, mean):
    system = f"""
    [components.x]
    states = ["a", "b", "dead"]
    transitions = [
      {{ from = "a", to = "b", rate = 5 }}, {{ from = "b", to = "a", rate = 5 }},
      {{ from = ["a", "b"], to = "dead", delay = "erlang(k=2, mean=1)", keep_age = {keeps} }},
    ]
    """
    assert_exact(system, "E(time_until(x.dead))", mean)


def test_a_loop_of_immediate_transitions_is_summed_and_counted():
    system = """
    [components.x]
    states = ["idle", "trying", "won", "lost"]
    transitions = [
      { from = "idle", to = "trying", rate = 1 },
      { name = "retry", from = "trying", to = "trying", weight = 1e9 },
      { from = "trying", to = "won", weight = 3 }, { from = "trying", to = "lost" },
      { from = "trying", to = "idle", priority = -1 },
    ]
    """
    assert_exact(system, "P(ever(x.lost, inf))", 1 / 4)
    assert_exact(system, "E(firings(retry, 2))", 1e9 / 4 * (1 - exp(-2)))


def test_the_rest_of_a_probability_keeps_its_digits():
    system = """
    [components.x]
    states = ["a", "covered", "lost"]
    transitions = [{ from = "a", rate = 1, branches = [{ to = "covered", p = "1 - 1e-14" }, { to = "lost" }] }]
    """
    assert_exact(system, "P(ever(x.lost, inf))", 1e-14)


def test_a_long_thin_chain_takes_few_rounds(monkeypatch):
    rounds, expand = [], Search.expand
    monkeypatch.setattr(Search, "expand", lambda *given: rounds.append(1) or expand(*given))
    found = assert_exact(copies(30_000, "exponential(rate=1)"), "long_run(x.up > 15100)", binom.sf(15100, 30_000, 0.5))
    assert found.states == 30_001
    assert len(rounds) < 1000


def test_a_leap_invents_no_state_and_no_fault():
    system = """
    variables.n = { initial = 0, min = 0, max = 700 }
    [components.x]
    states = ["on"]
    transitions = [{ from = "on", to = "on", when = "n != 300", rate = "500 - n", set = { n = "n + 2" } }]
    """
    assert len(build_chain(scenario_of(system)._model.system)) == 151


def test_a_chain_that_cannot_fit_is_refused():
    found = exact(copies(200, "erlang(k=5, mean=1)", "erlang(k=5, mean=1)"), "long_run(x.up)")
    assert found.value is None
    assert "would not fit in memory" in found.reason


def test_a_law_that_is_not_phase_type_is_named():
    reason = exact(copies(2, "weibull(shape=2, scale=1)", "weibull(shape=2, scale=1)"), "E(minimum(x.up, 3)^2)").reason
    assert "weibull" in reason
    assert "components.x.transitions[1]" in reason


QUEUES = """
variables = {{ a = {{ initial = 0, min = 0, max = 200 }}, b = {{ initial = 0, min = 0, max = 200 }} }}
[components.x]
states = ["on"]
transitions = [
  {{ from = "on", to = "on", when = "{guard}", rate = 1, set = {{ a = "a + 2" }} }},
  {{ from = "on", to = "on", when = "a > 1", rate = 2, set = {{ a = "a - 2" }} }},
  {{ from = "on", to = "on", when = "b < 200", rate = 1, set = {{ b = "b + 1" }} }},
  {{ from = "on", to = "on", when = "b > 0", rate = 3, set = {{ b = "b - 1" }} }},
]
"""


@pytest.mark.parametrize(("guard", "most_rounds"), [("a < 199", 50), ("a < 200", 400)])
def test_a_census_invents_no_state_and_no_fault(monkeypatch, guard, most_rounds):
    # Odd values of a are never reached. Under the second guard one of them would leave the range.
    rounds, expand = [], Search.expand
    monkeypatch.setattr(Search, "expand", lambda *given: rounds.append(1) or expand(*given))
    found = assert_exact(QUEUES.format(guard=guard), "long_run(a + b)", 2 + 0.5)
    assert found.states == 101 * 201
    assert len(rounds) < most_rounds


def test_a_leap_takes_no_table_of_all_the_keys():
    scenario = scenario_of("""
    variables.n = { initial = 0, min = 0, max = 20000000 }
    [components.x]
    states = ["on"]
    transitions = [{ from = "on", to = "on", when = "n < 20000000", rate = 1, set = { n = "n + 40000" } }]
    """)
    tracemalloc.start()
    try:
        assert len(build_chain(scenario._model.system)) == 501
        assert tracemalloc.get_traced_memory()[1] < 1.5 * 4 * 20_000_000  # the search itself has one
    finally:
        tracemalloc.stop()
