import math

import numpy as np
import pytest

from simperf import ScenarioError, simulate
from tests.building import scenario_of
from validation import sweep

POOL = """
parameters = { lambda = 0.5, mu = 2, n = 2, c = 1, T = 1 }
[components.unit]
count = "n"
states = ["up", "down", "lost"]
transitions = [
  { from = "up", rate = "lambda", branches = [{ to = "down", p = "c" }, { to = "lost" }] },
  { from = "down", to = "up", rate = "mu" },
]
[measures]
down = "E(at(unit.down, T))"
curve = { value = "E(at(unit.down, t))", over = { t = [1, 2] } }
"""


def down(rate, n=2, t=1.0):
    return n * rate / (rate + 2) * -math.expm1(-(rate + 2) * t)


@pytest.mark.parametrize("workers", [1, 2])
def test_every_point_has_its_own_value(workers):
    found = sweep(scenario_of(POOL), {"lambda": "logspace(-2, 0, 3)", "n": range(1, 4)}, workers=workers)
    assert found.over == {"lambda": [0.01, 0.1, 1], "n": [1, 2, 3]}
    assert [tuple(row.point.values()) for row in found["down"]][:4] == [(0.01, 1), (0.01, 2), (0.01, 3), (0.1, 1)]
    assert len(found) == 27
    for row in found:
        assert row.exact.value == pytest.approx(down(row.point["lambda"], row.point["n"], row.point.get("t", 1)))
    assert found["curve"].at(n=3, t=2, **{"lambda": 1}).exact.value == pytest.approx(down(1, 3, 2))
    assert list(found.to_dataframe())[:5] == ["measure", "lambda", "n", "t", "exact"]


def test_a_simulated_point_can_be_run_again_alone():
    options = {"measures": ["down"], "seed": 3, "replications": 300, "engine": "simpy", "rare": "off"}
    found = sweep(scenario_of(POOL), {"mu": np.array([1.0, 3.0])}, mode="simulate", **options)["down"].at(mu=3)
    alone = simulate(scenario_of(POOL).with_parameters(mu=3), **options)["down"]
    assert (found.simulated.low, found.simulated.high, found.exact) == (alone.low, alone.high, None)


def test_a_check_shares_its_risk_over_the_grid():
    options = {"seed": 3, "replications": 300, "engine": "simpy", "rare": "off"}
    found = sweep(scenario_of(POOL), {"mu": [1, 2, 3, 4]}, mode="check", confidence=0.88, **options)
    alone = simulate(scenario_of(POOL), confidence=1 - 0.12 / 12, **options)["down"]
    assert found["down"].at(mu=2).simulated.high == pytest.approx(alone.high, rel=1e-12)
    assert found.confidence == 0.88


def test_an_unsound_point_costs_only_its_own_rows():
    scenario = scenario_of(POOL.replace('p = "c"', 'p = "c*T"'))
    found = sweep(scenario, {"c": [0.5, 1], "T": [1, 2]}, measures="down", workers=1)
    assert [row.exact.value is None for row in found] == [False, False, False, True]
    assert "unsound at this point" in found.rows[-1].exact.reason


@pytest.mark.parametrize(
    ("over", "options", "message"),
    [
        ({}, {}, "needs a parameter"),
        ({"lamda": [1]}, {}, "Did you mean 'lambda'"),
        ({"n": [1, 2.5]}, {}, "with n = 2.5, .*whole number"),
        ({"mu": []}, {}, "empty"),
        ({"mu": [None]}, {}, "Give a number"),
        ({"mu": "linspace(1, 2, 200)", "T": "linspace(1, 2, 200)"}, {}, "more than 10,000 points"),
        ({"mu": [1]}, {"mode": "chek"}, "Did you mean 'check'"),
    ],
)
def test_bad_grids(over, options, message):
    with pytest.raises(ScenarioError, match=message):
        sweep(scenario_of(POOL), over, **options)


def test_a_measure_with_its_own_grid_over_the_name_is_refused():
    with pytest.raises(ScenarioError, match="grid of its own"):
        sweep(scenario_of(POOL.replace("{ t = [1, 2] }", "{ t = [1], T = [1, 2] }")), {"T": [3, 4]})


def test_values_cannot_follow_another_swept_parameter():
    with pytest.raises(ScenarioError, match="the values of 'mu' depend on 'lambda'"):
        sweep(scenario_of(POOL), {"lambda": [1, 2], "mu": "[4*lambda, 8*lambda]"})
    found = sweep(scenario_of(POOL), {"lambda": "[lambda, 2*lambda]", "mu": "4*T"}, measures="down", workers=1)
    assert found.over == {"lambda": [0.5, 1], "mu": [4]}


def test_points_of_many_nines_are_told_apart():
    found = sweep(scenario_of(POOL), {"c": [0.99999999999, 0.999999999999]}, measures="down", workers=1)
    assert found["down"].at(c=0.999999999999).point == {"c": 0.999999999999}
