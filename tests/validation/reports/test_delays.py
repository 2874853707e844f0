"""The saved shapes, against SciPy's laws."""

import pytest
from scipy import stats

from simperf import Component, Scenario, Transition
from validation.reports.delays import delays_of


def delays(*laws):
    moves = [Transition("a", "b", delay=law) for law in laws]
    return delays_of(Scenario(components={"x": Component(["a", "b"], moves)}))


@pytest.mark.parametrize(
    ("law", "survival"),
    [
        ("erlang(k=3, rate=2)", stats.gamma(3, scale=0.5).sf),
        ("hypoexponential(rates=[2, 2])", stats.gamma(2, scale=0.5).sf),
        ("uniform(low=1, high=3)", stats.uniform(1, 2).sf),
        ("weibull(shape=0.5, scale=3)", stats.weibull_min(0.5, scale=3).sf),
        ("lognormal(mu=0, sigma=2)", stats.lognorm(2).sf),
        ("exponomial(terms=[[1, 0, 0], [-1, 0, -2], [-2, 1, -2]])", stats.gamma(2, scale=0.5).sf),
        (
            "hyperexponential(p=[0.9, 0.1], rates=[1, 0.1])",
            lambda t: 0.9 * stats.expon.sf(t) + 0.1 * stats.expon.sf(t / 10),
        ),
        ("phase_type(initial=[1, 0], generator=[[-3, 2], [4, -5]])", stats.expon.sf),
    ],
)
def test_quantiles(law, survival):
    found = delays(law)
    for time, chance in zip(found.shapes[0].times, found.longer, strict=True):
        assert survival(time) == pytest.approx(chance, abs=4 * (chance * (1 - chance) / 20_000) ** 0.5)


def test_exponential_delays_are_left_out():
    found = delays("exponential(mean=1)", "fixed(value=2)")
    (shape,) = found.shapes
    assert (found.count, shape.transition, shape.mean, shape.cv, set(shape.times)) == (1, "x.a → b", 2, 0, {2})
