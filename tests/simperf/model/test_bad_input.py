"""Each message names the file, the line, the place and the remedy."""

import re
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simperf import ScenarioError
from tests.building import SCENARIOS, scenario_of

CPU = """[components.cpu]
states = ['up', 'down']
transitions = [{ from = 'up', to = 'down', rate = 1, name = 'fault' }]
"""


def complaint(text):
    with pytest.raises(ScenarioError) as caught:
        scenario_of(text)
    return str(caught.value).partition("scenario.toml")[2]


def chain(table, first, step, length):
    """Definitions a0, a1 and so on, where @ stands for the one before."""
    steps = (f"a{n + 1} = '{step.replace('@', f'a{n}')}'\n" for n in range(length))
    return f"{CPU}[{table}]\na0 = '{first}'\n{''.join(steps)}"


def short(value):
    return str(value)[:30]


@pytest.mark.parametrize(
    ("formula", "words"),
    {
        "P(at(cpu.upp, 1))": "Did you mean 'cpu.up'?",
        "P(at(down, 1))": "Did you mean 'cpu.down'?",
        "P(at(cpu, 1))": "such as cpu.up",
        "P(allways(cpu.up, 1))": "Did you mean 'always'?",
        "frequency(falt)": "Did you mean 'fault'?",
        "E(fault)": "firings(fault, t)",
        "1/m": "move its formula to [define]",
        "P(at(cpu.up, 1), givn=1)": "Did you mean 'given'?",
        "P(at(cpu.up, 2*hours))": 'time_unit = "hour"',
        "P(at(cpu.up, 2 hour))": "Write '*' to multiply",
        "P(at(self.up, 1))": "only inside a transition",
        "1 if true else cpu.upp": "Did you mean 'cpu.up'?",
        "P(cpu.up)": "Put it in a path function",
        "cpu.up": "Put it in P(at(x, t)) or long_run(x)",
        "at(cpu.up, 1)": "Put it in P(...) or E(...)",
        "long_run(at(cpu.up, 1))": "an expression of the state is needed",
        "E(P(at(cpu.up, 1)))": "Combine them outside",
        "P(at(1, cpu.up))": "parameters only",
        "P(at(cpu.up))": "Write at(x, t)",
        "P(at(cpu.up = 1, 1))": "'==' to compare",
        "P(at(cpu.up, 1) | ever(cpu.up, 1))": "given=",
        "P(at(cpu.up, -1))": "not negative",
        "P(at(cpu.up, inf))": "use long_run",
        "E(average(cpu.up, inf))": "use long_run",
        "E(integral(cpu.up, 2, 1))": "Swap its ends",
        "quantile(time_until(cpu.down), 95)": "at most 1",
        "P(at(cpu.up, 1), start=steady)": "start=stationary",
        "P(at(cpu.up, 1)": "Close its brackets",
        "0/0": "not a number",
        "1e999": "out of range",
        "": "empty",
        "[1]": "a list stands where a number is needed",
        "(" * 50_000 + "1" + ")" * 50_000: "more than 150 levels",
        "-" * 1000 + "1": "more than 150 levels",
        "2**" * 1000 + "1": "more than 150 levels",
        "1+" * 500_000 + "1": "longer than 200,000 characters",
        "0 < (" * 60 + "1" + ") < 1" * 60: "more than 200,000 terms",
    }.items(),
    ids=short,
)
def test_a_bad_measure(formula, words):
    message = complaint(f"{CPU}[measures]\nm = '{formula}'")
    assert message.startswith(", line 5: measures.m: ") and words in message and len(message) < 300


@pytest.mark.parametrize(
    ("keys", "place", "words"),
    [
        ("to = 'down', rat = 1", ".rat", "Did you mean 'rate'?"),
        ("to = 'dwon'", ".to", "Did you mean 'down'?"),
        ("to = 'down', rate = -1", ".rate", "not negative"),
        ("to = 'down', rate = nan", ".rate", "not a number"),
        ("to = 'down', rate = '9**9**9**9'", ".rate", "must be finite"),
        ("to = 'down', rate = 1e-999", ".rate", "out of range"),
        ("to = 'down', rate = '1 +'", ".rate", "ends too early"),
        ("to = 'down', rate = [1]", ".rate", "Give a number"),
        ("to = 'down', delay = 5", ".delay", "fixed(value=2)"),
        ("to = 'down', delay = '5'", ".delay", "fixed(value=2)"),
        ("to = 'down', when = 'self.upp'", ".when", "Did you mean 'self.up'?"),
        ("to = 'down', when = 'at(cpu.up, 1)'", ".when", "an expression of the state is needed"),
        ("to = 'down', priority = 0.5", ".priority", "whole number"),
        ("to = 'down', rate = 1, keep_age = 'yes'", ".keep_age", "true or false"),
        ("to = 'down', set = { x = 1 }", ".set", "unknown variable 'x'"),
        ("to = 'down', rate = 1, delay = 'fixed(value=1)'", "", "Keep one"),
        ("to = 'down', rate = 1, speed = 2", "", "Multiply them"),
        ("to = 'down', rate = 1, weight = 2", "", "Remove it"),
        ("to = 'down', speed = 2", "", "Add a `delay`"),
        ("rate = 1", "", "either `to` or `branches`"),
        ("branches = [{ to = 'up', p = 0.5 }, { to = 'down', p = 0.4 }]", ".branches", "add up to 0.9"),
        ("branches = [{ to = 'up', p = 1.2 }, { to = 'down' }]", ".branches", "holds 1.2"),
        ("branches = [{ to = 'up' }, { to = 'down', p = 1 }]", ".branches[1]", "only the last"),
        ("branches = [{ to = 'up', prob = 1 }]", ".branches[1].prob", "Choose from: to, p, set"),
    ],
)
def test_a_bad_transition(keys, place, words):
    message = complaint(f"[components.cpu]\nstates = ['up', 'down']\ntransitions = [\n{{ from = 'up', {keys} }}]")
    assert message.startswith(f", line 4: components.cpu.transitions[1]{place}: ") and words in message


@pytest.mark.parametrize(
    ("text", "start", "words"),
    [
        ("format = 2", "1: format", "reads format 1"),
        ("titel = 'x'", "1: titel", "Did you mean 'title'?"),
        ("title = 0x" + "f" * 5000, "1: title", "Give text"),
        ("time_unit = 'hours'", "1: time_unit", "Did you mean 'hour'?"),
        ("[components.a]\ncount = 1", "1: components.a", "'states' is missing"),
        ("[components.a]\nstates = ['x', 'x']", "2: components.a.states", "each state once"),
        ("[components.a]\nstates = 'x, y'", "2: components.a.states", "Give a list"),
        ("[components.a-b]\nstates = ['x']", "1: components.a-b", "Use letters"),
        (CPU + "count = 1e12", "4: components.cpu.count", "from 0 to 1,000,000"),
        (CPU + "count = 1.5", "4: components.cpu.count", "whole number"),
        (CPU + "initial = { up = 0.5 }", "4: components.cpu.initial", "add up to 0.5"),
        (CPU + "stop_when = 'cpu.down'", "4: components.cpu.stop_when", "Move it above"),
        (CPU + "[define]\nstop_when = 'cpu.down'", "5: define.stop_when", "Move it above"),
        (CPU + "[define]\nunused = 'cpu.dwn'", "5: define.unused", "Did you mean 'cpu.down'?"),
        (CPU + "[define]\na = 1\n[parameters]\na = 2", "5: define.a", "also in [parameters]"),
        (CPU + "[parameters]\na = 'b'\nb = 'a'", "5: parameters.a", "a -> b -> a"),
        (CPU + "[parameters]\na = 'cpu.up'", "5: parameters.a", "[define]"),
        (CPU + "[parameters]\na = 2020-01-01", "5: parameters.a", "Give a number"),
        (CPU + "[parameters]\na = 1e999", "5: parameters.a", "out of range"),
        (CPU + "[parameters]\na = 0x" + "f" * 5000, "5: parameters.a", "out of range"),
        (CPU + "[parameters]\na = 1,5", "5", "decimals as 0.5"),
        (CPU + "[parameters]\nλ = 1", "5", '"λ" = 0.1'),
        (CPU + "[parameters]\na = 1\na = 2", "6", "Give each key once"),
        (CPU + "[parameters]\na = \u201c1\u201d", "5", "in place of the left double quotation mark"),
        (CPU + "[parameters]\na = " + "[" * 5000 + "]" * 5000, "5", "nests too deeply"),
        (CPU + "[parameters]\na = " + "9" * 5000, "5", "too many digits"),
        (CPU + "[variables]\nx = 3", "5: variables.x", "{ initial = 2"),
        (CPU + "[variables]\nx = '3'", "5: variables.x.initial", "from 0 to 1"),
        (CPU + "[variables]\nx = { initial = 5, min = 0, max = 3 }", "5: variables.x.initial", "from 0 to 3"),
        (CPU + "[phases]\nname = 'a'", "4: phases", "[[double brackets]]"),
        (CPU + "[[phases]]\nname = 'a'\nduration = 0", "6: phases[1].duration", "positive"),
        (CPU + "[[phases]]\nname = 'a'\nduration = 1\n" * 2, "8: phases[2].name", "Rename one"),
        (CPU + "[[levels]]\nname = 'a'\n[[levels]]\nname = 'b'", "4: levels[1]", "only the last level"),
        (CPU + "[[levels]]\nname = 'a'\nwhen = 'cpu.up'", "6: levels[1].when", "path function"),
        (CPU + "[measures.m]\nvalue = 1\nover.t = 'linspace(0, 1, 1e9)'", "6: measures.m.over.t", "to 10,000"),
        (CPU + "[measures.m]\nvalue = 1\nclaim = 'cpu.up'", "6: measures.m.claim", "parameters only"),
        (
            CPU
            + "count = 'n'\n[parameters]\nn = 'd'\np = 1\n[define]\nd = '2*p'\n[measures.m]\nvalue = 1\nover.p = [1]",
            "12: measures.m.over.p",
            "--over p=VALUE",
        ),
        (chain("define", "cpu.up", "@ + @", 60), "22: define.a17", "more than 200,000 terms"),
        (chain("define", "cpu.up", "@ + 1", 999), "156: define.a151", "more than 150 levels"),
        (chain("parameters", "1", "[@, @]", 60), "9: parameters.a4", "more than 3 levels"),
        (chain("parameters", "1", f"[{'@, ' * 500}]", 3), "7: parameters.a2", "more than 200,000 entries"),
        (
            chain("parameters", "fixed(value=1)", "mixture(p=[0.5, 0.5], of=[@, @])", 60),
            "16: parameters.a11",
            "more than 2,000 stages",
        ),
    ],
    ids=lambda value: short(value.removeprefix(CPU)),
)
def test_a_bad_file(text, start, words):
    message = complaint(text)
    assert message.startswith(f", line {start}: ") and words in message


def test_a_long_chain_of_definitions_needs_no_recursion():
    assert scenario_of(chain("define", "0", "@ + 1", 2000) + "[parameters]\np = 'a2000'").parameters == {"p": 2000}


PIECES = """( ) [ ] , = == + - * / ** < and not if else 0 1 -1 0.5 1e308 1e-308 inf 0/0 cpu.up self.up fault 'x' []
P( E( at( min( firings( linspace( mixture( exponential(rate=1) each= given= rate= p="""
SOUND = [
    "P ( until ( cpu.up , cpu.down , 1 , 2 ) , given= at ( cpu.up , 1 ) ) / frequency ( fault , each= 2 )",
    "quantile ( firings_until ( fault , cpu.down , a= 1 ) , 0.5 , start= quasi_stationary ( cpu.up ) )",
    "mixture ( p= [ 0.5 , 0.5 ] , of= [ cox_fit ( mean= 1 , variance= 2 ) , lognormal ( mean= 1 , variance= 2 ) ] )",
    "phase_type ( initial= [ 1 , 0 ] , generator= [ [ -1 , 1 ] , [ 0 , -1 ] ] )",
    "coxian ( rates= logspace ( 0 , 1 , 2 ) , p= [ 0.5 ] ) if 1 else hyperexponential ( mean= 1 , variance= 2 )",
]
VALUES = "0 -1 1.5 1e308 nan inf true '' 'up' 'n' '1/0' [] [[]] ['up'] {} {a=1} [{}] 2020-01-01 'fixed(value=0)'"


def edits(pieces):
    return st.lists(st.tuples(st.integers(0, 999), st.sampled_from(["", *pieces.split()])), min_size=1, max_size=2)


@settings(max_examples=400)
@given(st.sampled_from(SOUND), edits(PIECES))
def test_a_mangled_expression_raises_nothing_but_a_scenario_error(formula, changes):
    words = formula.split()
    for position, piece in changes:
        words[position % len(words)] = piece
    with suppress(ScenarioError):
        scenario_of(f'{CPU}[define]\nd = "{" ".join(words)}"', m="d")


@settings(max_examples=200)
@given(st.sampled_from(sorted(SCENARIOS.glob("*.toml"))), edits(VALUES))
def test_a_mangled_file_loads_or_is_blamed(path, changes):
    text = path.read_text(encoding="utf-8")
    for position, piece in changes:
        values = list(re.finditer(r'(?<== )(?:"[^"\n]*"|[\w.+-]+|\[[^\[\]\n]*\])', text))
        value = values[position % len(values)]
        text = text[: value.start()] + piece + text[value.end() :]
    try:
        scenario_of(text)
    except ScenarioError as error:
        assert error.file.endswith("scenario.toml") and error.line
