"""What --output writes, and how. Text from a scenario stays text everywhere."""

import csv
import json
import logging
import os
import sys

import pytest
from rich.console import Console

from simperf import ScenarioError
from simperf.files import write_atomically
from tests.validation.models import LIFE, OPTIONS, UNIT, measuring
from validation.cli import progress
from validation.output.spreadsheet import csv_text

TITLE = "</title><script>x</script> [bold]"
NAMES = ["=1+1", 'a,"b"', "<img src=x>", "[red]x"]
ODD = UNIT.replace("One unit", TITLE) + "[measures]\n" + "".join(f"'{name}' = '-{LIFE}'\n" for name in NAMES)


def test_the_json_file_is_what_json_prints(simperf, tmp_path):
    run = simperf("check", measuring(UNIT), f"{OPTIONS} --json --output out.json")
    assert json.loads((tmp_path / "out.json").read_text()) == run.json


def test_csv_has_full_numbers_and_no_formulas(simperf, tmp_path):
    simperf("check", ODD, f"{OPTIONS} --set lambda=3 --output out.csv")
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert [row["measure"] for row in rows] == ["'=1+1", *NAMES[1:]]
    assert float(rows[0]["exact"]) == pytest.approx(-1 / 3, rel=1e-13)
    assert float(rows[0]["low"]) < -1 / 3 < float(rows[0]["high"]) and rows[0]["verdict"] == "agree"


@pytest.mark.parametrize("cell", ["=1", "+a", "-a", "@a", "\ta", "\ra", " \n=1"])
def test_no_cell_starts_a_formula(cell):
    assert next(csv.reader([csv_text([[cell, -1, "a=b"]])])) == [f"'{cell}", "-1", "a=b"]


def test_a_csv_is_plain_utf_8(simperf, tmp_path):
    simperf("solve", measuring(UNIT, over="{ 'λ' = [1] }"), "--output out.csv")
    assert (tmp_path / "out.csv").read_bytes().startswith("measure,λ,".encode())


def test_a_diagram_keeps_its_title_as_text(simperf):
    shown = simperf("explain", measuring(UNIT.replace('"One unit"', r"""'a"; b \N &lt;'""")), "--dot").out
    assert r'label="a\"; b \\N &amp;lt;";' in shown


def test_errors_notices_and_progress_show_markup_as_text(simperf, monkeypatch, capsys):
    assert "[/red]:smile:" in simperf("solve", measuring(UNIT), "--measure [/red]:smile:").err
    logging.getLogger("simperf").warning("[/red]\x1b[2J")
    assert capsys.readouterr().err == "[/red] [2J\n"
    monkeypatch.setattr(progress, "console", lambda errors: Console(file=sys.stderr, force_terminal=True))
    with progress.progress_bar() as show:
        show("changing [/red]", 0.5)
    assert "changing [/red]" in capsys.readouterr().err


def test_the_terminal_shows_markup_as_text_and_no_control_characters(simperf):
    shown = simperf("solve", ODD.replace("[bold]", r"[bold]\u001b[2J")).out
    assert all(text in shown for text in [TITLE, *NAMES]) and "\x1b" not in shown


@pytest.mark.parametrize(
    ("fault", "raised"), [(OSError(28, "No space left"), ScenarioError), (KeyboardInterrupt(), KeyboardInterrupt)]
)
def test_a_failed_write_leaves_the_old_file_and_nothing_else(monkeypatch, tmp_path, fault, raised):
    def fail(descriptor):
        raise fault

    (path := tmp_path / "out.csv").write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(raised):
        write_atomically(path, "new")
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "old"


def test_a_write_keeps_a_link_and_the_permissions(tmp_path):
    (path := tmp_path / "out.csv").write_text("old")
    path.chmod(0o600)
    (link := tmp_path / "link.csv").symlink_to(path)
    write_atomically(link, "new")
    assert link.is_symlink() and path.read_text() == "new" and path.stat().st_mode & 0o777 == 0o600
