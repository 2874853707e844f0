from math import exp, factorial, inf

import mpmath
import pytest
from scipy.stats import poisson, skellam

from tests.analytic.checking import MORTAL, POISSON, UNIT, assert_exact, exact


def available(t):
    return 0.8 + 0.2 * exp(-2.5 * t)


def uptime(t):
    return 0.8 * t + 0.08 * (1 - exp(-2.5 * t))


@pytest.mark.parametrize(
    ("measure", "expected"),
    [
        ("P(at(unit.up, 1))", available(1)),
        ("P(at(unit.up, 1) and at(unit.up, 3))", available(1) * available(2)),
        ("P(always(unit.up, 1, 3))", available(1) * exp(-1)),
        ("P(ever(unit.down, 2))", 1 - exp(-1)),
        ("P(until(unit.up, unit.down, 1, 2))", exp(-0.5) - exp(-1)),
        ("E(minimum(3*unit.up + 1, 2))", 1 + 3 * exp(-1)),
        ("E(maximum(unit.down, 2))", 1 - exp(-1)),
        ("P(maximum(2*unit.down, 2) == 2)", 1 - exp(-1)),
        ("E(integral(unit.up, 1, 3))", uptime(3) - uptime(1)),
        ("E(integral(2*unit.up - 5*unit.down, 3))", 7 * uptime(3) - 15),
        ("E(firings(fault, 3))", uptime(3) / 2),
        ("E(firings(fault, 3, each=-3*unit.up))", -1.5 * uptime(3)),
        ("E(entries(unit.down, 1, 3))", (uptime(3) - uptime(1)) / 2),
        ("E(time_until(unit.down, 1))", 2 * available(1)),
        ("E(time_until(unit.down)^5)", factorial(5) * 2**5),
        ("E(min(time_until(unit.down), 2))", 2 * (1 - exp(-1))),
        ("P(1 < time_until(unit.down) <= 2)", exp(-0.5) - exp(-1)),
        ("P(10 - 2*time_until(unit.down) < 6)", exp(-1)),
        ("P(time_until(unit.down, 1) == 0)", 1 - available(1)),
        ("E(time_until(unit.down) if ever(unit.down, 2) else 0)", 2 - 4 * exp(-1)),
        ("E(integral(unit.up, 2)*always(unit.up, 2))", 2 * exp(-1)),
        ("E(integral(unit.up, inf))", inf),
        ("E(firings_until(fault, unit.down))", 1),
    ],
)
def test_a_repairable_unit(measure, expected):
    assert_exact(UNIT, measure, expected)


def test_a_second_moment_is_a_double_integral():
    expected = 2 * mpmath.quad(lambda s: available(float(s)) * uptime(2 - float(s)), [0, 2])
    assert_exact(UNIT, "E(integral(unit.up, 2)^2)", float(expected))


@pytest.mark.parametrize(
    ("measure", "expected"),
    [
        ("E(time_until(unit.down)*time_until(unit.up == 0))", 2 + 2),  # T1 (T1 + T2), of means 1 and 2
        ("E(integral(unit.up, inf))", 4),
        ("E(time_until(unit.up == 5))", inf),
        ("E(-time_until(unit.up == 5))", -inf),
        ("E(integral_until(unit.up, unit.up == 5))", 4),
        ("P(always(unit.up == 2, 600))", exp(-600)),
    ],
)
def test_two_units_without_repair(measure, expected):
    assert_exact(MORTAL, measure, expected)


@pytest.mark.parametrize(
    ("measure", "expected"),
    [
        ("P(firings(a, 3) == 4)", poisson.pmf(4, 6)),
        ("P(firings(a, 1, 3) > 40)", poisson.sf(40, 4)),
        ("P(firings(a, 3, each=0.1) >= 0.3)", poisson.sf(2, 6)),
        ("P(firings(a, 3) > firings(b, 3))", skellam.sf(0, 6, 3)),
        ("E(min(firings(a, 1), 2))", poisson.sf(0, 2) + poisson.sf(1, 2)),
        ("E(firings(a, 3)^3)", 6**3 + 3 * 6**2 + 6),
        ("E(firings(a, 3)*firings(a, 1, 5))", 6 * 8 + 4),
        ("E(firings(a, 3)*(firings(a, 3) <= 1))", poisson.pmf(1, 6)),
    ],
)
def test_poisson_counts(measure, expected):
    assert_exact(POISSON, measure, expected)


def test_entries_are_counted_like_the_firings_that_make_them():
    # One fault by time 2: the second is more than an Exp(0.5), an Exp(2) and an Exp(0.5) away.
    second = mpmath.quad(lambda s: s * mpmath.exp(-s / 2) / 4 * (1 - mpmath.exp(-2 * (2 - s))), [0, 2])
    for count in ("entries(unit.down, 2)", "firings(fault, 2)"):
        assert_exact(UNIT, f"P({count} == 1)", float(1 - exp(-1) - second))


@pytest.mark.parametrize(
    ("measure", "value"),
    [
        ("P(ever(unit.up == 2, 5))", 0),
        ("P(ever(unit.down, inf))", 1),
        ("P(at(unit.up, 0))", 1),
        ("E(integral(unit.up, 0))", 0),
        ("P(always(unit.up, 2) and at(unit.down, 1))", 0),
        ("P(integral(unit.up, 2) > 0)", 1),
        ("long_run(unit.up + unit.down)", 1),
        ("E(average(unit.up, 5), given=always(unit.up, 5))", 1),
        ("P(at(unit.up, 2), given=always(unit.up, 5))", 1),
        ("Var(firings_until(fault, unit.down))", 0),
    ],
)
def test_what_the_structure_decides_has_no_error(measure, value):
    found = exact(UNIT, measure)
    assert (found.value, found.error_bound) == (value, 0)


def test_a_probability_that_underflows_is_not_called_impossible():
    found = exact(UNIT, "P(always(unit.up, 5000))")
    assert found.value == 0 < found.error_bound < 1e-290


@pytest.mark.parametrize(
    ("measure", "expected"),
    [
        ("1 - P(always(unit.up, 2))", 1e-18),
        ("(1 - long_run(unit.up))*8760", 8760 * 2.5e-19),
        ("1 - E(average(unit.up, 1000))", 2.5e-19 * (1 - 1 / 2000)),
        ("E(1 - average(unit.up, 1000))", 2.5e-19 * (1 - 1 / 2000)),
        ("E(1 - always(unit.up, 2))", 1e-18),
    ],
)
def test_a_complement_loses_no_digits(measure, expected):
    assert_exact(UNIT.replace("0.5", "5e-19"), measure, expected)


@pytest.mark.parametrize(
    ("measure", "words"),
    [
        ("E(sqrt(integral(unit.up, 2)))", "no exact method"),
        ("E(sqrt(firings(fault, 2)))", "without a bound"),
        ("E(integral(1/unit.up, 2))", "is inf in the state unit.down=1"),
        ("E(1/at(unit.up, 2))", "division by 0"),
        ("E(integral(unit.up - unit.down, inf))", "inf - inf"),
        ("P(at(unit.up, 1), given=ever(unit.up == 2, 1))", "probability of the condition"),
    ],
)
def test_what_cannot_be_solved_says_why(measure, words):
    found = exact(UNIT, measure)
    assert found.value is None
    assert words in found.reason


@pytest.mark.parametrize("method", ["uniformization", "squaring", "extrapolation"])
def test_a_method_can_be_forced(method):
    assert assert_exact(UNIT, "E(integral(unit.up, 30))", uptime(30), method=method).method == method


@pytest.mark.parametrize("method", ["uniformization", "squaring"])
@pytest.mark.parametrize(("reward", "t", "power"), [(1e-6, 1e4, 60), (1e-9, 1e4, 40), (1e-4, 1e4, 90), (1e9, 1e-8, 40)])
def test_high_moments_do_not_depend_on_the_units(method, reward, t, power):
    # The life is exponential with a mean of t/10, and is cut off at t.
    system = MORTAL.replace("count = 2", "").replace("0.5", str(10 / t))
    moment = (reward * t / 10) ** power * power * float(mpmath.gammainc(power, 0, 10))
    assert_exact(system, f"E(integral({reward} * unit.up, {t}) ** {power})", moment, method=method)
