import math

import pytest

from simperf import ScenarioError
from tests.building import scenario_of
from validation import sensitivity
from validation.sensitivities.table import sheet

BANK = """
parameters = {{ lambda = 0.001, mu = 2, c = {c}, n = 3, k = 2, T = 10, nothing = 0, rates = [1, 2], twice = "2*mu" }}
[components.unit]
count = "n"
states = ["up", "down", "lost"]
transitions = [
  {{ from = "up", rate = "lambda", branches = [{{ to = "down", p = "c" }}, {{ to = "lost" }}] }},
  {{ from = "down", to = "up", rate = "twice/2" }},
]
"""


def by_parameter(measure, c=1, **options):
    return {row.parameter: row for row in sensitivity(scenario_of(BANK.format(c=c), it=measure), **options)}


def assert_holds(row, truth, width=1e-4):
    assert row.low <= truth <= row.high
    assert row.high - row.low <= width * max(abs(truth), 0.01)


def test_slopes_of_a_formula_and_their_order():
    found = by_parameter("P(ever(unit.down, T))")
    x = 3 * 0.001 * 10
    assert_holds(found["lambda"], x / math.expm1(x))
    assert_holds(found["T"], x / math.expm1(x))
    assert_holds(found["mu"], 0.0)
    assert "rates" not in found
    assert list(found)[-1] == "nothing"
    assert "is 0" in found["nothing"].reason
    sizes = [abs(row.value) for row in found.values() if row.value is not None]
    assert sizes == pytest.approx(sorted(sizes, reverse=True), abs=1e-4)


def test_a_parameter_acts_through_those_derived_from_it():
    found = by_parameter("long_run(unit.down)", parameters=["mu", "twice"])
    assert_holds(found["mu"], -2 / 2.001)
    assert_holds(found["twice"], -2 / 2.001)


@pytest.mark.parametrize("c", [0.5, 0.999, 0.9999999, 1])
def test_a_probability_near_the_end_of_its_range(c):
    scenario = scenario_of(BANK.format(c=c), it="1 + P(until(not unit.down, unit.lost, inf))")
    (row,) = sensitivity(scenario, parameters="c")
    assert_holds(row, -c / (2 - c), 1e-2)


def test_counts_and_thresholds_move_in_whole_steps():
    found = by_parameter("E(time_until(unit.down))")["n"]
    assert (found.method, found.between) == ("whole steps", (2, 4))
    assert_holds(found, -1.0)
    threshold = by_parameter("long_run(unit.down >= k)", parameters=["k"])["k"]
    down = 0.001 / 2.001
    assert threshold.method == "whole steps"
    assert threshold.value == pytest.approx(math.log(down**3 / (1 - (1 - down) ** 3)) / math.log(3))


@pytest.mark.parametrize(("name", "value"), [("lambda", 0.001), ("T", 10)])
def test_a_kink_has_no_slope(name, value):
    row = by_parameter(f"long_run(unit.up)*max({name}, {value})", parameters=[name])[name]
    assert row.value is None
    assert "kink" in row.reason


def test_a_measure_without_an_exact_value_is_simulated():
    # The root of an exponential time has a mean in proportion to rate^(-1/2), and the least of n has n times the rate.
    found = by_parameter("E(sqrt(time_until(unit.down)))", parameters=["lambda", "n"], seed=1, confidence=1 - 1e-6)
    for row in found.values():
        assert row.method == "simulation"
        assert_holds(row, -0.5, 1.0)
    assert found["lambda"].between == (0.0009, 0.0011)


def test_an_unknown_parameter():
    with pytest.raises(ScenarioError, match="Did you mean 'lambda'"):
        by_parameter("long_run(unit.up)", parameters=["lamda"])


def test_a_slight_effect_of_a_coverage_next_to_one():
    # Steps on both sides would be too small to show it.
    measure = "1e4 + P(until(not unit.down, unit.lost, inf))"
    row = by_parameter(measure, c=0.9999999, parameters=["c"])["c"]
    assert_holds(row, -0.9999999 / (1e4 + 1e-7))


def test_a_grid_stays_where_its_labels_say():
    scenario = scenario_of(
        BANK.format(c=1)
        + '[measures]\nit = { value = "P(ever(unit.down, t))", over = { t = "linspace(0.1/lambda, 0.3/lambda, n)" } }'
    )
    found = sensitivity(scenario, parameters=["lambda", "n"])
    assert len(found) == 6
    for row in found:
        x = 0.001 * row.point["t"]
        by_count = math.log(math.expm1(-4 * x) / math.expm1(-2 * x)) / math.log(2)
        assert_holds(row, 3 * x / math.expm1(3 * x) if row.parameter == "lambda" else by_count)


@pytest.mark.parametrize("time", [512.5, 1024.25, 51200.5])
def test_steps_of_whole_periods_do_not_hide_the_slope(time):
    scenario = scenario_of(BANK.format(c=1), it="P(ever(unit.down, T - floor(T)))").with_parameters(T=time)
    (row,) = sensitivity(scenario, parameters="T")
    assert_holds(row, 0.003 * time / math.expm1(0.003 * (time % 1)))


def test_the_small_elasticities_of_an_availability_are_not_shown_as_zero():
    found = sensitivity(scenario_of(BANK.format(c=1), it="long_run(unit.down < 2)"), parameters=["T", "k", "lambda"])
    # With d = 1/2001, it is 1 - 3d² + 2d³, and d has the elasticity 1 - d.
    assert [(row["parameter"], row["elasticity"]) for row in sheet(found).rows] == [
        ("lambda", f"{-6 * (2000 / 2001**2) ** 2 * 1e6:.2f}e-6"),
        ("T", "0"),
        ("k", "0"),
    ]
    assert [text.get_text() for text in found.plot().axes[0].texts] == ["-1.5e-6", "0", "0"]
