"""The grammar of PRISM's models and properties, and the messages for text that breaks it."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from lark import Lark, Token, UnexpectedToken
from lark.exceptions import VisitError

from simperf.model.characters import plain_remedy
from simperf.model.errors import quote
from simperf.model.expressions.parsers import lalr
from simperf.model.readers.prism.building import Builder
from simperf.model.readers.prism.syntax import Spot, Statement

GRAMMAR = r"""
?start: _MODEL model | _STATEMENT definition | _STATEMENT test
      | STRAY  // never comes first, but a terminal that no rule uses is dropped

model: (MODEL_TYPE | definition | "global" variable | module | renamed | rewards | initial | system)*
?definition: ("const" [type] | OLD_TYPE) NAME ["=" test] ";" -> constant
           | "formula" NAME "=" test ";" -> formula
           | "label" TEXT "=" test ";" -> label
!?type: "int" | "double" | "bool" | OLD_TYPE
variable: NAME ":" (range | type) ["init" test] ";"
range: "[" test ".." test "]"
module: "module" NAME variable* command* "endmodule"
renamed: "module" NAME "=" NAME "[" NAME "=" NAME ("," NAME "=" NAME)* "]" "endmodule"
command: action test "->" (test | changes | rated (PLUS rated)*) ";"
action: OPEN [NAME] "]"
rated: test ":" (changes | word)
changes: "(" PRIMED "=" test ")" ("&" "(" PRIMED "=" test ")")*
rewards: REWARDS [TEXT] reward* "endrewards"
reward: [action] test ":" test ";"
initial: "init" test "endinit"
system: "system" composition "endsystem"

?composition: part | part ("||" part)+ -> together | part ("|||" part)+ -> apart
            | part "|" "[" words "]" "|" part -> meeting
?part: word | "(" composition ")" | part "/" "{" words "}" -> hiding
     | part "{" word "<" MINUS word ("," word "<" MINUS word)* "}" -> relabelling
words: word ("," word)*

?path: prefixed | prefixed INFIX [window] prefixed -> infix
?prefixed: test | PREFIX [window] prefixed -> prefix
!window: ("<" | "<=" | ">" | ">=" | "=") sum | "[" test "," test "]"

?test: implication | implication "?" test ":" test -> choice
?implication: equivalence ("=>" equivalence)*
?equivalence: disjunction | equivalence IFF disjunction -> binary
?disjunction: conjunction ("|" conjunction)*
?conjunction: negation ("&" negation)*
?negation: equality | "!" negation -> denial
!?equality: relation | equality ("=" | "!=") relation -> binary
!?relation: sum | relation ("<" | "<=" | ">" | ">=") sum -> binary
?sum: product ((PLUS | MINUS) product)*
!?product: signed | product ("*" | "/") signed -> binary
?signed: negative | atom | atom "^" (atom | negative) -> power
?negative: MINUS negative -> minus | MINUS atom -> minus
?atom: NUMBER -> number | word | LABEL -> mention | "(" path ")"
     | FUNCTION "(" test ("," test)* ")" -> call
     | "func" "(" NAME ("," test)+ ")" -> call
     | "filter" "(" NAME "," test ["," test] ")" -> filter
     | OPERATOR ["{" test "}"] [NAME] "=" "?" "[" path ["{" test "}" ("{" NAME "}")*] "]" -> operator
word: NAME

MODEL_TYPE.2: /(ctmc|stochastic)\b/
OLD_TYPE.2: /(rate|prob)(?=[ \t]+\w+\s*[=;])/
FUNCTION.2: /(min|max|floor|ceil|round|pow|mod|log)(?=\s*\()/
PRIMED.2: /[A-Za-z_][A-Za-z0-9_]*+'/
NAME: /[A-Za-z_][A-Za-z0-9_]*/
NUMBER: /([0-9]+(\.(?!\.)[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?/
TEXT: /"[^"\n]*"/
REWARDS: "rewards"
IFF: "<=>"
PLUS: "+"
MINUS: "-"
OPEN: "["
COMMENT.2: /\/\/[^\n]*/
STRAY.-1: /\S/
%declare _MODEL _STATEMENT LABEL OPERATOR PREFIX INFIX
%ignore /\s+/
%ignore COMMENT
"""

OTHER_MODELS = {
    **dict.fromkeys(("dtmc", "probabilistic"), "a DTMC"),
    **dict.fromkeys(("mdp", "nondeterministic"), "an MDP"),
    **{word: f"a {word.upper()}" for word in ("pta", "pomdp", "popta", "ctmdp", "csg", "tsg", "tptg")},
    **{word: f"an {word.upper()}" for word in ("smg", "lts", "idtmc", "imdp")},
    "ma": "a Markov automaton",
}
HINTS = {
    "^": "Say by brackets which operation comes first",
    "||": "Write '|'",
    "&": "Write one '&' between conditions, and each assignment in brackets, as in (x'=1) & (y'=0)",
    "=": "Write one '=' to compare, and an assignment as (x'=x+1)",
    "%": "Write mod(i, n)",
    "#": "Start a comment with //",
    ",": "Write decimals with a point",
}


@cache
def _parser() -> Lark:
    return lalr("prism", GRAMMAR)


def tokens_of(text: str) -> list[Token]:
    return list(_parser().lex(text))


def parse(tokens: Sequence[Token], spot: Spot, start: str = "_STATEMENT") -> Any:
    parser = _parser().parse_interactive()
    parser.feed_token(Token(start, ""))
    index = 0
    try:
        for token in tokens:
            parser.feed_token(token)
            index += 1
        tree = parser.feed_token(Token("$END", ""))
    except UnexpectedToken:
        line = tokens[min(index, len(tokens) - 1)].line
        raise spot.at(line).fault(_complaint(tokens, index)) from None
    try:
        return Builder(spot).transform(tree)
    except VisitError as error:
        raise error.orig_exc from None


def _complaint(tokens: Sequence[Token], index: int) -> str:
    if index == len(tokens):
        return "the text ends too early. Close its brackets, and end what it has begun."
    found, before = tokens[index], tokens[max(index - 1, 0) : index]
    hint = HINTS.get(found, "Check the bracket, operator or ';' before it")
    if not (near := "".join(tokens[index : index + 2])).isascii():  # a curly prime stops the parser at its name
        hint = plain_remedy(near) or "Use plain letters outside comments, and save the file as UTF-8"
    if found == "(" and before and before[0].type == "NAME" and before[0].line == found.line:
        hint = "The functions are min, max, floor, ceil, round, pow, mod and log"
    return f"unexpected {quote(str(found))}{''.join(f' after {quote(str(token))}' for token in before)}. {hint}."


def parse_model(text: str, file: str) -> list[Statement]:
    tokens, spot = tokens_of(text), Spot(file, 1)
    if not any(token.type == "MODEL_TYPE" for token in tokens):
        for token in tokens:
            if token in OTHER_MODELS:
                problem = f"this is {OTHER_MODELS[token]} (`{token}`), which is not supported. Give a `ctmc` model."
                raise spot.at(token.line).fault(problem)
        for token in (token for token in tokens if token.lower() in ("ctmc", "stochastic")):
            raise spot.at(token.line).fault(f"PRISM's keywords are in lower case. Write `{token.lower()}`.")
        raise spot.fault("the model does not give its type, so PRISM takes it for an MDP. Start a CTMC with `ctmc`.")
    statements: list[Statement] = parse(tokens, spot, "_MODEL")
    return statements
