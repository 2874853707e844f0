import logging
import re

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.linalg import expm

from analytic import solve
from simperf import ScenarioError, load
from tests.simperf.model.readers.mangling import mangled

RATES = "from,to,rate\nall up,2,0.5\n2,all up,4\n2,down,0.25\n"
STATES = "state,initial,net gain\n2,0.75,-1.5\nall up,0.25,\n"
AT_ONE = expm(np.array([[-0.5, 0.5, 0], [4, -4.25, 0.25], [0, 0, 0]]))


@pytest.fixture(scope="module")
def value(tmp_path_factory):
    path = tmp_path_factory.mktemp("edges") / "chain.csv"

    def answer(text, query="P(at(state.down, 1))", encoding="utf-8", **parameters):
        path.write_bytes(text.encode(encoding))
        return solve(load(path, parameters=parameters, queries=[query]))[query].value

    return answer


@pytest.mark.parametrize(
    "text",
    [
        RATES,
        "\ufeff" + RATES.replace("\n", "\r\n"),
        RATES.replace(",", ";").replace(".", ","),
        RATES.replace(",", "\t"),
        RATES.replace("\n2,down", "\n\ufeff2,down"),
        RATES.replace("all up", "pre\u0302t", 1).replace("all up", "prêt"),
        RATES.replace("all up", "up").replace(",", "  "),
        RATES.replace("from,to,rate", '"From", TO ,Rate'),
        "Pumps, from June to May,,\n,,\n" + RATES.replace("\n", "\n\n"),
        "rate,to,from\n0.5,2,up\n4,up,2\n0.25,down,2\n",
        ",from,to,rate\n0,up,2,0.5\n1,2,up,4\n2,2,down,0.25\n",
        RATES.replace("all up", "2'"),
        RATES.replace("rate", "rate,"),
        RATES + "2,2,-4.25\ndown,down,0\ndown,2,0\n",
    ],
)
def test_a_list_reads_the_same_however_it_is_saved(value, text):
    assert value(text) == pytest.approx(AT_ONE[0, 2], rel=1e-12)


def test_utf_16(value):
    assert value(RATES, encoding="utf-16") == pytest.approx(AT_ONE[0, 2], rel=1e-12)


@pytest.mark.parametrize("text", [RATES + STATES, f"{STATES}\n{RATES}"])
def test_a_table_of_states_gives_the_start_and_rewards(value, text):
    assert value(text, "E(at(net_gain, 1))") == pytest.approx([0.25, 0.75, 0] @ AT_ONE @ [0, -1.5, 0], rel=1e-12)
    assert value(text, "P(at(state.2, 1))", initial="all up") == pytest.approx(AT_ONE[0, 1], rel=1e-12)


def test_repeated_pairs_add_up_with_a_warning(value, caplog):
    with caplog.at_level(logging.WARNING):
        assert value("from,to,rate\na,b,1\na,b,3\n", "E(time_until(state.b))") == pytest.approx(0.25)
    assert "line 3" in caplog.text


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("a,b,1\n", None, "header from,to,rate"),
        ("from,to,rate\n", 1, "no row follows"),
        ("down,2,1\n" + RATES, 1, "above the header"),
        (RATES + "down,2,-1\n", 5, "is negative"),
        (RATES + "down,2,NaN\n", 5, "'NaN' is not a number"),
        (RATES + "down,2,\n", 5, "rate is empty"),
        (RATES + "down,2,0,5\n", 5, "4 cells"),
        ("from,to,rate,\na,down,1,5\n", 2, "column without a name"),
        (RATES + "down,2,1e-999\n", 5, "out of range"),
        (RATES + "Down,2,1\n", 5, "one state or two"),
        (RATES + "down,2.0,1\n", 5, "one state or two"),
        (RATES + "down,2.00E+00,1\n", 5, "one state or two"),
        (RATES + "down,\uff12,1\n", 5, "one state or two"),
        ("from,to,rate\n0,1,2\nNaN,0,1\n", 3, "marks a missing state"),
        ('"from,to,rate"\n"a,b,1"\n', 1, "whole row is in quotes"),
        (RATES + "#down,2,1\n", 5, "starts with #"),
        (RATES + "2,2,-4\n", 5, "sums to 0.25, and not to zero"),
        ("from,to,rate\na,a,-1\nb,a,1\na,b,2\nb,b,-2\n", 2, "transposed generator"),
        ("from,to,rate\na,a,0.9\na,b,0.1\nb,a,1\n", 2, "stochastic matrix"),
        ("from;to;rate\na;down;1.250\n", 2, "may mean 1250"),
        (RATES + STATES + "dwon,0,1\n", 8, "Did you mean 'down'"),
        (RATES + STATES.replace("initial", "Start"), 5, "call the column initial"),
        (RATES + STATES + "2,0,1\n", 8, "listed twice"),
        (RATES + STATES + "down,0.5,1\n", 5, "add up to 1.5"),
    ],
)
def test_faults_have_their_line(value, text, line, words):
    with pytest.raises(ScenarioError, match=re.escape(words)) as caught:
        value(text)
    assert (caught.value.line, caught.value.file[-9:]) == (line, "chain.csv")


def test_a_number_is_not_taken_for_its_state(value):
    with pytest.raises(ScenarioError, match=r"write state\.2"):
        value(RATES, "P(ever(state.down or 2, 1))")


@settings(max_examples=300, derandomize=True, deadline=None)
@given(mangled(RATES + STATES, ['"', ";", "\0", "#", "-", "1e308", "\n", ",", "é", "²", "inf", "total", "\x0c"]))
def test_mangled_lists_give_a_model_or_a_clear_error(value, text):
    try:
        value(text, "0")
    except ScenarioError as error:
        assert error.file and str(error).endswith((".", "?"))
