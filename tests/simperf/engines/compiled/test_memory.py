"""The shortcuts that the kernel takes with the states it has visited."""

import math

import numpy as np
from scipy import stats

from simperf.engines import engine_for
from simperf.engines.compiled import memory
from tests.building import scenario_of
from tests.simperf.engines.running import FALSE_ALARM, batch_of, certain, component, has_chance, plan_of, sample, timer


def run(scenario, count):
    engine, plan = engine_for("compiled", scenario._model.system), plan_of(scenario)
    return engine.run(plan, batch_of(range(count))), engine._threads.machine(plan)[0].memory.fill[0]


def test_a_memory_whose_states_seldom_return_shrinks_and_changes_no_result(monkeypatch):
    moves = "up -> down, rate = 1", "down -> up, delay = 'uniform(low=0, high=2)'"
    text = "".join(component(name, "up down", *moves, count=300) for name in "abcde")
    scenario = scenario_of(text, m="E(at(a.up + b.up + c.up + d.up + e.up, 20))")
    shrunk, fill = run(scenario, 12)
    assert fill["shrunk"] and fill["emptied"] > 100
    # Each copy is up half of the time, whatever the law of its repairs.
    assert stats.binomtest(int(shrunk.values.sum()), 12 * 1500).pvalue > FALSE_ALARM
    monkeypatch.setattr(memory, "BYTES", 0)
    cramped, _ = run(scenario, 12)
    assert (cramped.values == shrunk.values).all() and (cramped.events == shrunk.events).all()


def test_a_memory_whose_states_often_return_stays_whole(monkeypatch):
    monkeypatch.setattr(memory, "BYTES", 15_000)
    text = component("a", "up down", "up -> down, rate = 1", "down -> up, rate = 1", count=3000)
    _, fill = run(scenario_of(text + "initial = { up = 0.5, down = 0.5 }", m="E(at(a.up, 1000))"), 1)
    assert fill["emptied"] and not fill["shrunk"]


def test_a_long_run_of_sure_firings_makes_every_assignment_and_count(engine):
    size = 3 * memory.HOPS
    steps = [f"s{i} -> s{i + 1}, set = {{ x = 'x + {i}' }}" + ", name = 'step'" * (i % 11 == 0) for i in range(size)]
    states = " ".join(f"s{i}" for i in range(size + 1))
    text = "[variables]\nx = { initial = 0, min = 0, max = 999 }\n" + timer("gate", 1)
    text += component("a", states, steps[0] + ", when = 'gate.done'", *steps[1:])
    assert certain(engine, text, "at(x, 2)", "firings(step, 2)") == [sum(range(size)), len(range(0, size, 11))]


def test_slots_far_apart_each_reach_the_expressions_that_read_them():
    text = "".join(component(f"c{i}", "up down", "up -> down, rate = 1") for i in range(70))
    total = " + ".join(f"c{i}.up" for i in range(70))
    both, *apart = sample("compiled", text, f"at({total}, 1)", *(f"at(c{i}.up, 1)" for i in range(70)), count=200)
    assert (both == np.sum(apart, axis=0)).all() and has_chance(np.ravel(apart), math.exp(-1))
