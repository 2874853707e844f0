"""The examples in the README and the manual.

A `toml` block must load, and is saved under the last file name that the text before it gives. A `python` block must
run. Each line of a `console` block that is not a command must be in that command's output; `...` stands for the rest.
Every file that a command is asked to write must appear. A page starts in an empty folder.
"""

import re
import shlex
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import pytest

from analytic import solve
from simperf import load
from tests.building import SCENARIOS, scenario_of
from validation import assert_agrees

ROOT = SCENARIOS.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"(.*?)^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def words(line):
    """Without what differs between runs and terminals: times, padding and the length of rules."""
    return re.sub(r"[\d.]+ s\b|─+", "", " ".join(line.split()))


def run_commands(block):
    for command, shown in re.findall(r"^\$ (.*)\n((?:[^$].*\n|\n)*)", block, re.MULTILINE):
        program, *arguments = shlex.split(command)
        written = [Path(path) for option, path in pairwise(arguments) if option in ("--output", "--plot")]
        for path in written:
            path.unlink(missing_ok=True)
        run = subprocess.run([Path(sys.executable).with_name(program), *arguments], capture_output=True, text=True)
        assert run.returncode in (0, 1, 3), run.stderr
        printed = [words(line) for line in (run.stdout + run.stderr).splitlines()]
        assert [line for line in map(words, shown.splitlines()) if line not in (*printed, "...", "")] == []
        assert [path for path in written if not (path.exists() and path.stat().st_size)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for before, language, block in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language in ("toml", "csv", "prism", "props", "sharpe"):
            path = Path([f"unnamed.{language}", *re.findall(rf"`(\w+\.{language})`", before)][-1])
            path.write_text(block, encoding="utf-8")
            assert language != "toml" or load(path)._model.system.populations
        elif language == "python":
            exec(block, names)
        elif language == "console":
            run_commands(block)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_every_named_measure_has_an_exact_value():
    page = (ROOT / "docs" / "measures.md").read_text(encoding="utf-8")
    system = BLOCK.search(page)[3].partition("[measures]")[0]
    lines = re.findall(r"`([^`]*\([^`]*)`", page.partition("## Named measures")[2])
    assert len(lines) > 30
    results = solve(scenario_of(system, **{f"m{index}": line for index, line in enumerate(lines)}))
    assert [row.reason for row in results if row.value is None] == []


RECIPES = re.findall(
    r"^## (.*?)\n.*?^```toml\n(.*?)^```", (ROOT / "docs" / "recipes.md").read_text(encoding="utf-8"), re.S | re.M
)


@pytest.mark.parametrize("text", [pytest.param(text, id=heading) for heading, text in RECIPES])
def test_recipes_uphold_their_claims(text, tmp_path):
    (path := tmp_path / "recipe.toml").write_text(text, encoding="utf-8")
    for row in assert_agrees(path, precision=0.05):
        assert row.exact.value is not None and row.claim.verdict == "upheld"


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"({page.relative_to(ROOT).as_posix()})" not in readme] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_shell_takes_the_commands_as_shown(page):
    for command in re.findall(r"^\$ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE):
        assert not re.search(r"[()*?<>|&;$\[\]]", re.sub(r"'[^']*'|\"[^\"$]*\"", "", command)), command


def test_the_code_cites_pages_that_exist():
    sources = (path for package in ("simperf", "analytic", "validation") for path in (ROOT / package).rglob("*.py"))
    cited = {page for path in sources for page in re.findall(r"docs/[\w/-]+\.md", path.read_text(encoding="utf-8"))}
    assert cited and [page for page in cited if not (ROOT / page).exists()] == []
