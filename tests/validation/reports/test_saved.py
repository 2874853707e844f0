"""`report` on files that the first release wrote, and on files that were re-saved or damaged."""

import json
from pathlib import Path

import pytest

from tests.validation.reports.reading import Page
from validation.reports.rerun import command_for
from validation.reports.results import result_from

RELEASED = Path(__file__).with_name("released")
CHECK = (RELEASED / "check.json").read_text()


def edited(change):
    change(document := json.loads(CHECK))
    return json.dumps(document)


@pytest.mark.parametrize(
    ("command", "drawn", "option"),
    [
        ("check", "simulated interval", "--seed 1"),
        ("solve", "down", "--closed-form --set lambda=0.25"),
        ("simulate", "required limit", "--below 3"),
        ("study", "weibull", "--transition repair --cv 2"),
        ("fit", "The ranking", "--column hours --phases 2"),
    ],
)
def test_a_released_result_is_drawn(simperf, command, drawn, option):
    Path("old.json").write_bytes((RELEASED / f"{command}.json").read_bytes())
    assert simperf("report old.json").status == 0
    page = Page("old.html")
    assert drawn in page.drawn and option in page.command


def test_a_plot_alone_writes_no_page(simperf):
    Path("old.json").write_text(CHECK)
    assert simperf("report old.json --plot old.png").status == 0
    assert Path("old.png").read_bytes().startswith(b"\x89PNG") and not Path("old.html").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_another_encoding_reads_alike(encoding):
    assert result_from(CHECK.replace("\n", "\r\n").encode(encoding)) == result_from(CHECK)


def test_a_file_named_like_an_option_is_not_taken_for_one():
    assert " ./-x.toml " in command_for(result_from(edited(lambda d: d.update(scenario="-x.toml"))))


def test_an_interrupted_run_says_so_and_a_long_table_keeps_its_rows(simperf):
    rows = [json.loads(CHECK)["results"][1] | {"point": {"t": t}} for t in range(300)]
    Path("r.json").write_text(edited(lambda d: d.update(interrupted=True, results=rows, later_key=1)))
    simperf("report r.json")
    page = Page("r.html")
    assert "was interrupted" in page.texts[4] and {"100 more rows", "down (t=299)"} <= set(page.texts)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "not complete JSON"),
        (CHECK[:400], "ends too early"),
        (CHECK.replace(",", "", 1), "line 3"),
        ("\xff\x81 text", "not JSON in UTF-8"),
        ("[" * 100_000, "not JSON"),
        ("[1]", "not a result of simperf"),
        (edited(lambda d: d.update(format=2)), "format is 2"),
        (edited(lambda d: d.update(command="lump")), "'lump' has no report"),
        (edited(lambda d: d.update(results=[])), "results: list should have at least 1"),
        (edited(lambda d: d["results"][1]["exact"].update(value="much")), "results[2].exact.value"),
        (edited(lambda d: d["results"][0].update(verdict="fine")), "results[1].verdict"),
        (edited(lambda d: d["results"][0]["exact"].update(error_bound=-1)), "do not fit together"),
        (edited(lambda d: d.update(confidence=7)), "confidence is 7"),
    ],
    ids=range(13),
)
def test_a_damaged_result_gets_a_clear_error(simperf, content, words):
    Path("r.json").write_bytes(content.encode("latin-1"))
    run = simperf("report r.json")
    assert run.status == 2 and run.err.startswith("error: r.json: ") and words in run.err
    assert not Path("r.html").exists()
