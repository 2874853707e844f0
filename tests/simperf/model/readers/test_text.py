import gzip
import re
import sys
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from simperf import ScenarioError, load
from simperf.model import limits, readers
from simperf.model.readers.text import read_text

TEXT = 'title = "Café"\n[parameters]\n"λ" = 0.25\nrate = """2 *\nλ"""\n[components.a]\nstates = ["x"]\n'
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"]
EDGES = "from,to,rate\na,b,1\n"
PRISM = "ctmc\nmodule m x:[0..1]; [] x=0 -> 0.5:(x'=1-x); endmodule\n"
SHARPE = "markov m\na b 2-1\nend\na 1\nend\nend\n"


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ENCODINGS)
def test_however_an_editor_saved_it(tmp_path, encoding, newline):
    (tmp_path / "s.toml").write_text(TEXT, encoding=encoding, newline=newline)
    scenario = load(tmp_path / "s.toml")
    assert (scenario.title, scenario.parameters) == ("Café", {"λ": 0.25, "rate": 0.5})


def test_a_code_page_is_not_guessed(tmp_path):
    (tmp_path / "s.toml").write_text('\ntitle = "Café"', encoding="cp1252")
    with pytest.raises(ScenarioError, match=r"s\.toml, line 2: the byte 0xe9 .* Save the file as UTF-8"):
        load(tmp_path / "s.toml")


@pytest.mark.parametrize("name", ["absent.toml", "."])
def test_a_file_that_cannot_be_read(tmp_path, name):
    with pytest.raises(ScenarioError, match="cannot read it"):
        load(tmp_path / name)


def test_a_file_that_is_too_large(tmp_path):
    (tmp_path / "s.toml").write_bytes(b"#" * (limits.FILE_BYTES + 1))
    with pytest.raises(ScenarioError, match="larger than 20,000,000 bytes"):
        load(tmp_path / "s.toml")


@given(
    lines=st.lists(st.text("a1 éñ한λ", min_size=1, max_size=5), max_size=4),
    encoding=st.sampled_from(ENCODINGS),
    ending=st.sampled_from(["\n", "\r\n", "\r", "\r\r\n", "\x85", "\u2028"]),
    form=st.sampled_from(["NFC", "NFD"]),
    unseen=st.sampled_from(["", "\ufeff", "\u200b", "\u200e"]),
)
def test_text_that_looks_the_same_is_the_same(tmp_path_factory, lines, encoding, ending, form, unseen):
    path = tmp_path_factory.getbasetemp() / "text"
    path.write_bytes(unicodedata.normalize(form, (ending + unseen).join(["#", *lines])).encode(encoding))
    assert read_text(path) == "\n".join(["#", *lines])


@pytest.mark.parametrize("on_disk", ["NFC", "NFD"])
def test_a_submodel_as_macos_and_windows_save_it(tmp_path, on_disk):
    inner = '[components.a]\nstates = ["x", "prêt"]\ntransitions = [{ from = "x", to = "prêt", rate = 2 }]\n'
    outer = inner.replace("rate = 2", "delay = \"passage(file='tür.toml', until='a.prêt')\"")
    (tmp_path / unicodedata.normalize(on_disk, "tür.toml")).write_text(inner, encoding="utf-16", newline="\r\n")
    (tmp_path / "s.toml").write_text(unicodedata.normalize("NFD", outer), encoding="utf-8")
    (rule,) = load(tmp_path / "s.toml")._model.system.rules
    assert rule.law.stages[0].source.system.rules[0].speed.value == 2


@pytest.mark.parametrize(("name", "text"), [("a.CSV", EDGES), ("a.sm.txt", PRISM), ("a.Sharpe.TXT", SHARPE)])
def test_the_suffix_is_found(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    assert len(load(tmp_path / name)._model.system.rules) == 1


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.xlsx", b"PK\x03\x04\x14\x00\x94", "a workbook .* Save it as CSV"),
        ("a.prism", gzip.compress(PRISM.encode(), mtime=0), "compressed. Unpack it"),
        ("a.toml", "{\\rtf1\\ansi title = 1}", "rich text"),
        ("a.sm", f"\n<!DOCTYPE html><pre>{PRISM}", "a web page"),
        ("a.csv", EDGES.encode() + "b,a,2\n".encode("utf-16-le"), "line 3: .* changes its encoding"),
        ("a.csv", b"from,to,rate\r\rd\xe9j\xe0,b,1", "line 3: the byte 0xe9"),
        ("a.dat", EDGES, r"line 1: .* If the file is not TOML, .*\.csv"),
        ("a.toml", 'title = "\u201cA\u201d"\nstop_when = False', "line 2: .* in lower case"),
        ("a.toml", 'title = "A\u201d\n', "line 1: .* in place of the right double quotation mark"),
        ("a.toml", "[parameters]\na =\u00a01", "line 2: .* in place of the no-break space"),
        ("a.toml", "[parameters]\na = \u22121", "line 2: .* in place of the minus sign"),
        ("a.toml", "[parameters]\na = 1,000", "line 2: .* nothing between thousands"),
        ("a.toml", "[components.tür]", "line 1: .* not plain ASCII in quotes"),
        ("a.toml", "delay = \"empirical(file='C:\\data.csv')\"", "line 1: .* in place of each backslash"),
        ("a.toml", '[parameters]\na = "fitted(file=\u2018a\u2019)"', "line 2: .* the left single quotation mark"),
        ("a.sm", PRISM.replace("'", "\u2019"), "line 2: .* in place of the right single quotation mark"),
        ("a.sm", PRISM.replace("0.5", "0,5"), "line 2: .* Write decimals with a point"),
        ("a.sm", PRISM.replace("x=0", "é=0").encode("cp1252"), "line 2: unexpected 'é'.* plain letters"),
        ("a.sm", PRISM.upper(), "line 1: .* Write `ctmc`"),
        ("a.mk", SHARPE.replace("-", "\u2013"), "line 2: .* in place of the en dash"),
    ],
)
def test_a_refusal_names_its_cause(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    with pytest.raises(ScenarioError, match=f"{re.escape(name)}.*{message}"):
        load(tmp_path / name)


def test_a_hidden_suffix_is_suggested(tmp_path):
    (tmp_path / "Plant.toml.txt").write_text(TEXT, encoding="utf-8")
    with pytest.raises(ScenarioError, match=r"Did you mean Plant\.toml\.txt\?"):
        load(tmp_path / "plant.toml")


def test_sharpe_states_that_differ_only_by_case_get_one_warning(tmp_path, caplog):
    (tmp_path / "a.mk").write_text(SHARPE.replace("2-1", "1\nB c 1\nB a 1"))
    load(tmp_path / "a.mk")
    assert caplog.text.count("line 3: 'B' and 'b' are two states") == caplog.text.count("two states") == 1


def test_a_reader_is_one_new_file(tmp_path, monkeypatch):
    (tmp_path / "words.py").write_text(
        "from simperf.model.scenario import Scenario, Source\n"
        "SUFFIXES = ('.words',)\n"
        "def read(file, request):\n"
        "    content = {'components': {'unit': {'states': ['up']}}}\n"
        "    return request.put_to(Scenario._read(content, Source(file, ''), request.settings))\n"
    )
    monkeypatch.setattr(readers, "__path__", [*readers.__path__, str(tmp_path)])
    try:
        assert load("a.words", queries="long_run(unit.up)").measures == ("long_run(unit.up)",)
    finally:
        sys.modules.pop(f"{readers.__name__}.words", None)
