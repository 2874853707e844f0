"""Every path function and form of window, on one path that can be followed by hand.

time    0       2       3       6       7 ...
state   full    half    down    half    full
x       4       2       -1      2       4
fires           fault   fault   repair  repair
phase   [ one         )[ two   )[ three, whose window ends at 8
"""

import math

import pytest
from pytest import approx

from tests.building import scenario_of
from tests.simperf.engines.running import after, certain, component, has_chance, phases, sample_scenario, timer

SYSTEM = (
    component(
        "u",
        "new worn down patched mended",
        f"new -> worn, {after(2)}, name = 'fault'",
        f"worn -> down, {after(1)}, name = 'fault'",
        f"down -> patched, {after(3)}, name = 'repair'",
        f"patched -> mended, {after(1)}, name = 'repair'",
    )
    + phases(one=3, two=3, three=2)
    + "[define]\nfull = 'u.new or u.mended'\nhalf = 'u.worn or u.patched'\nx = '4*full + 2*half - u.down'\n"
)

VALUES = {
    "at": {"x, 0": 4, "x, 1.9": 4, "x, 2": 2, "x, 3": -1, "x, 100": 4, "x, one": 2, "x, two": -1, "x, three": 4,
           "phase.one, one": 1, "phase.two, 3": 1, "phase.three, 100": 1},
    "always": {"x > 0, 2.9": 1, "x > 0, 3": 0, "x > 0, one": 1, "x > 0, 6, inf": 1, "x > 0, inf": 0, "x, inf": 1,
               "u.down, two": 1, "u.down, 3, 6": 0, "half, 2, 2": 1},
    "ever": {"u.down, 3": 1, "u.down, one": 0, "u.down, 6, inf": 0, "u.down, 4, 5": 1, "u.mended, inf": 1,
             "full, 2, 6.9": 0, "full, 2, 7": 1, "u.new, 0": 1, "half, two": 0},
    "until": {"x > 0, u.down, 3": 1, "x > 0, u.down, one": 0, "x > 0, u.down, two": 1, "full, u.down, 9": 0,
              "x > 0, u.down, 3, 5": 1, "x > 0, u.down, 4, 5": 0, "false, u.new, 9": 1, "false, u.new, 1, 9": 0,
              "true, u.mended, inf": 1, "x > 0, half, 2.5, 9": 1, "x > 0, u.mended, inf": 0},
    "minimum": {"x, 1": 4, "x, 2": 2, "x, 3": -1, "x, one": 2, "x, 6, inf": 2, "x, 7, 9": 4},
    "maximum": {"x, 9": 4, "x, 2, 6": 2, "x, two": -1, "x, 3, 7": 4, "x, 4, 4": -1},
    "integral": {"x, 0": 0, "x, 2.5": 9, "x, 10": 21, "x, 2.5, 4": 0, "x, two": -3, "x, three": 6, "half, inf": 2,
                 "x, inf": math.inf, "-x, 7, inf": -math.inf, "x, 4, 4": 0},
    "average": {"x, 10": 2.1, "x, 1, 3": 3, "x, one": 10 / 3, "x, 3, 3": -1},
    "firings": {"fault, 1": 0, "fault, 2": 1, "fault, 3": 2, "fault, one": 1, "fault, two": 1, "fault, 2, 3": 2,
                "fault, 3, 3": 1, "repair, two": 0, "repair, inf": 2, "fault, 9, each=x": 6, "repair, 6, each=x": -1},
    "entries": {"full, 9": 1, "half, 9": 2, "half, 2, 6": 2, "half, 2.5, 5": 0, "u.down, one": 0, "u.down, two": 1,
                "x > 0, inf": 1, "phase.two, two": 1, "true, 9": 0},
    "time_until": {"u.down": 3, "full": 0, "full, 2": 5, "full, a=2": 5, "u.down, 4": 0, "u.down, 6": math.inf,
                   "phase.three": 6, "false": math.inf},
    "integral_until": {"x, u.down": 10, "x, u.mended": 9, "x, full, 2.5": 0, "x, half, a=3": -3, "half, false": 2,
                       "x, u.new": 0},
    "firings_until": {"fault, u.down": 2, "fault, half": 1, "repair, full, 2": 2, "fault, full, a=3": 1,
                      "fault, false": 2, "fault, u.down, each=x": 6, "fault, u.new": 0},
}  # fmt: skip
EXPECTED = {f"{name}({given})": value for name, cases in VALUES.items() for given, value in cases.items()}


@pytest.mark.parametrize("name", VALUES)
def test_each_function_alone(engine, name):
    expected = {formula: value for formula, value in EXPECTED.items() if formula.startswith(f"{name}(")}
    assert {formula: certain(engine, SYSTEM, formula, count=1)[0] for formula in expected} == approx(expected)


def test_all_functions_on_one_path(engine):
    assert dict(zip(EXPECTED, certain(engine, SYSTEM, *EXPECTED), strict=True)) == approx(EXPECTED)


def test_counting_starts_once_the_first_state_has_settled(engine):
    text = component("a", "x y z", "x -> y, name = 'move'", f"y -> z, name = 'move', {after(0)}")
    assert certain(engine, text, "firings(move, 1)", "entries(not a.x, 1)", "entries(a.z, 1)") == [1, 0, 1]


def test_an_immediate_firing_counts_the_unsettled_state_before_it(engine):
    text = component("a", "x y z", f"x -> y, {after(1)}", "y -> z, name = 'move'")
    assert certain(engine, text, "firings(move, 1, each=5*a.y)") == [5]


def test_opposite_infinities_are_not_equal_within_rounding(engine):
    assert certain(engine, SYSTEM, "integral(-x, inf) < inf", "integral(x, inf) < inf") == [1, 0]


def test_zero_times_an_endless_time_is_zero(engine):
    assert certain(engine, SYSTEM, "ever(u.new, 5, 9)*time_until(u.new, 5)") == [0]


@pytest.mark.parametrize(
    "formula", ["at({}, 3)", "minimum({}, 9)", "integral({}, 9)", "ever({} > 9, 9)", "time_until({} > 9)"]
)
def test_nan_is_never_taken_for_a_value(engine, formula):
    [values] = sample_scenario(engine, scenario_of(SYSTEM, m=f"E({formula.format('sqrt(x)')})"), 1)
    assert math.isnan(values[0])


def test_a_path_gets_the_first_level_that_holds(engine):
    text = phases(out=1, back=1) + component("a", "up down", "up -> down, rate = '0.4 if phase.out else 0.7'")
    text += "[[levels]]\nname = 'all'\nwhen = 'always(a.up, back)'\nworth = 10\n"
    text += "[[levels]]\nname = 'some'\nwhen = 'at(a.up, out)'\nworth = 3\n"
    text += "[[levels]]\nname = 'none'\nworth = -1\n"
    scenario = scenario_of(text)
    assert scenario.measures == ("levels.all", "levels.some", "levels.none", "effectiveness")
    best, some, none, worth = sample_scenario(engine, scenario, 1500)
    assert (best + some + none == 1).all() and (worth == 10 * best + 3 * some - none).all()
    assert has_chance(best, math.exp(-1.1)) and has_chance(none, 1 - math.exp(-0.4))


def test_an_infinite_reward_earns_nothing_in_no_time(engine):
    formulas = "integral(1/t.waiting, 1)", "integral(1/t.waiting, 2)", "integral(t.waiting/t.waiting, 1)"
    assert certain(engine, timer("t", 1), *formulas) == [1, math.inf, 1]
