"""The page of each command."""

import json
import shlex
from pathlib import Path

import pytest

from simperf import load
from tests.validation.models import UNIT, UNSOLVABLE, measuring
from tests.validation.reports.reading import Page
from validation import check, sensitivity, study, sweep
from validation.reports import page as pages

QUICK = "--engine simpy --workers 1 --replications 200"
ODD = r"""</text><img src=x> $\bad{$ "&amp;" [bold]"""
MODEL = f"""
title = '{ODD}'
[parameters]
_rate = 0.5
mean = 1
[components.x]
states = ["up", "down"]
transitions = [
  {{ from = "up", to = "down", rate = "_rate" }},
  {{ name = "repair", from = "down", to = "up", delay = "fitted(file='times.txt', phases=2)", speed = "1/mean" }},
]
[measures]
'{ODD}' = "P(at(x.down, 2))"
curve = {{ value = "P(at(x.down, t))", over = {{ t = [1, 2] }} }}
"""
FILE = "a <b> 'model'.toml"
COMMANDS = {
    "check": f"{QUICK} --set 'mean=1 + 1' --confidence 0.9",
    "solve": "--closed-form --method uniformization --query 'P(ever(x.down, 3))' --measure curve",
    "simulate": f"{QUICK} --above -1 --below 2",
    "sweep": f"{QUICK} --over '_rate=logspace(-1, 0, 3)' --over mean=1,2 --mode check --measure curve",
    "sensitivity": "--parameter _rate",
    "study": f"{QUICK} --transition repair --cv 2 --measure {shlex.quote(ODD)}",
}


def outcome(path):
    return json.loads(Path(path).read_text(), object_hook=lambda entry: entry | {"seconds": 0, "workers": 0})


@pytest.mark.parametrize("command", [*COMMANDS, "fit"])
def test_a_page_keeps_text_as_text_and_its_command_gives_the_result_again(simperf, command):
    Path("times.txt").write_text("$a$<b>\n1\n1.5\n2\n3\n")
    Path(FILE).write_text(MODEL)
    given = [FILE, *shlex.split(COMMANDS[command])] if command != "fit" else ["times.txt", "--column", "$a$<b>"]
    run = simperf([command, *given, "--json", "--output", "run.html"])
    Path("run.json").write_text(run.out)
    page = Page("run.html")
    assert simperf([*shlex.split(page.command)[1:], "--output", "again.json"]).status == run.status
    assert outcome("again.json") == outcome("run.json")

    assert page.tags.isdisjoint({"script", "img", "link", "b"}) and "svg" in page.tags
    assert all(value.startswith("#") for key, value in page.attributes if key.endswith(("href", "src")))
    ids = [value for key, value in page.attributes if key == "id"]
    assert len(ids) == len(set(ids))
    if command == "fit":
        assert "$a$<b>" in page.drawn
    else:
        assert {ODD, FILE, MODEL} <= set(page.texts) and "Delay of repair" in page.drawn
        assert command in ("solve", "sweep") or any(text.startswith(ODD[:11]) for text in page.drawn)

    for name in ("times.txt", FILE):
        Path(name).unlink()
    assert simperf("report run.json --output redrawn.html").status == 0
    assert Path("redrawn.html").read_bytes() == Path("run.html").read_bytes()


@pytest.mark.parametrize(
    ("command", "model", "headline", "words"),
    [
        ("solve", measuring(UNIT, claim=5), "Claim refuted", "the claim is 5, but the exact value is 4"),
        ("solve", measuring(UNIT, claim=4), "Claims upheld", "Nothing was simulated"),
        ("solve", measuring(UNSOLVABLE), "No answer", "No exact value"),
        ("check", measuring(UNIT), "Inconclusive", "too wide"),
        ("check", measuring(UNSOLVABLE), "Unchecked", "No exact value"),
        ("simulate --below 1", measuring(UNIT), "Requirement refuted", "the interval is"),
    ],
    ids=lambda value: value[:12],
)
def test_the_verdict_comes_first(simperf, command, model, headline, words):
    simperf(command, model, f"{QUICK} --seed 1 --output page.html")
    page = Page("page.html")
    assert page.texts[3] == headline and words in " ".join(page.texts[4:7])


def test_a_sweep_with_an_unsound_point_has_its_page(simperf):
    model = measuring(UNIT.replace("[components.unit]", "n = 1\n[components.unit]\ncount = 'n'"))
    run = simperf("sweep", model, f"{QUICK} --mode check --over n=1,1.5,2 --output page.html")
    assert run.status == 3 and "1 of 3 points infinite or missing" in Page("page.html").drawn


def test_a_prism_page_shows_its_properties(simperf):
    Path("m.prism").write_text("ctmc const double r; module m x:[0..1]; [] x=0 -> r:(x'=1); endmodule")
    Path("m.props").write_text("P=? [ F<=1 x=1 ]\n")
    simperf("solve m.prism --properties m.props --set r=2 --output page.html")
    page = Page("page.html")
    assert "P=? [ F<=1 x=1 ]\n" in page.texts and page.command == "simperf solve m.prism --set r=2 --properties m.props"


def test_a_fault_in_drawing_keeps_the_numbers(simperf, monkeypatch):
    monkeypatch.setattr(pages, "compose", lambda *_: 1 / 0)
    run = simperf("solve", measuring(UNIT), "--output page.html")
    (saved,) = Path().glob("simperf-*.json")
    assert run.status == 70 and saved.name in run.err and outcome(saved)["results"][0]["exact"]["value"] == 4
    saved.unlink()
    simperf("solve", measuring(UNIT), "--output own.json --plot figure.png")
    assert [path.name for path in Path().glob("*.json")] == ["own.json"]


def test_a_result_never_replaces_its_model(simperf):
    Path("edges.csv").write_text(edges := "from,to,rate\na,b,1\n")
    run = simperf("solve edges.csv --query long_run(b) --output edges.csv")
    assert run.status == 2 and "would replace" in run.err and Path("edges.csv").read_text() == edges


def test_each_result_in_python_has_its_figure(tmp_path):
    (path := tmp_path / "model.toml").write_text(measuring(UNIT))
    scenario, quick = load(path), {"engine": "simpy", "workers": 1, "replications": 50, "seed": 1}
    assert "it" in [text.get_text() for text in check(scenario, **quick).plot().axes[0].texts]
    line = sweep(scenario, {"lambda": [1, 2, 4]}, workers=1).plot().axes[0].lines[0]
    assert line.get_ydata() == pytest.approx([1, 0.5, 0.25])
    assert study(scenario, "fail", cv=[2], **quick).plot().axes[0].get_yticklabels()[0].get_text() == "written"


def test_a_tornado_is_sorted_and_shows_simulated_intervals(tmp_path):
    model = UNSOLVABLE.replace("lambda = 0.25", "a = 1.0\nb = 1.0")
    (path := tmp_path / "model.toml").write_text(measuring(model, "a*E(time_until(unit.down))/b^3"))
    found = sensitivity(load(path), engine="simpy", workers=1, replications=200, seed=1)["it"]
    (axes,) = found.plot().axes
    assert [label.get_text() for label in axes.get_yticklabels()] == ["b", "a"]
    assert [bar.get_width() for bar in axes.patches] == pytest.approx([-3, 1], rel=0.1)
    assert [tuple(line.get_xdata()) for line in axes.lines[1:]] == [(row.low, row.high) for row in found]
