import pytest

from analytic.solver import Solver
from analytic.statespace.search import Search
from tests.building import scenario_of

MODEL = """
parameters = { lambda = 0.5, c = 0.9, top = 3, T = 1 }
variables.faults = { initial = 0, min = 0, max = 5 }
phases = [{ name = "a", duration = 1 }, { name = "b", duration = 1 }]
measures.it = "E(at(faults + unit.lost, 1.5*T))"
[components.unit]
count = 2
states = ["up", "hit", "down", "lost"]
transitions = [
  { from = "up", to = "hit", rate = "lambda*(1 + phase.b)", when = "faults < top", set = { faults = "faults + 1" } },
  { from = "hit", branches = [{ to = "down", p = "c" }, { to = "lost" }] },
  { from = "down", to = "up", delay = "erlang(k=2, mean=0.3)" },
]
"""


@pytest.mark.parametrize(
    ("change", "searches", "is_same_chain"),
    [
        ({"T": 2}, 0, True),
        ({"lambda": 2, "c": 0.5}, 0, False),
        ({"c": 1}, 1, False),
        ({"top": 2}, 1, False),
        ({"top": 5}, 1, False),
    ],
)
def test_states_are_reused_only_where_they_are_the_same(monkeypatch, change, searches, is_same_chain):
    base = scenario_of(MODEL)
    earlier, changed = Solver(base._model.system), base.with_parameters(change)
    before, (query,) = earlier.solve(base._queries(None)[0]), changed._queries(None)
    fresh = Solver(changed._model.system).solve(query)
    runs, run = [], Search.run
    monkeypatch.setattr(Search, "run", lambda self: runs.append(1) or run(self))
    later = Solver(changed._model.system, earlier=earlier)
    found = later.solve(query)
    assert (found.value, found.error_bound, found.states) == (fresh.value, fresh.error_bound, fresh.states)
    assert found.value != before.value
    assert (len(runs), later.chains.plain() is earlier.chains.plain()) == (searches, is_same_chain)
