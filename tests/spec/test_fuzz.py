"""Any text gives a result or a pycause error. FUZZ_EXAMPLES=20000 makes a long, unseeded run."""

import ast
import os
from contextlib import suppress
from pathlib import Path

import yaml
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from pycause.document.decoding import decode
from pycause.errors import LogError, SpecError
from pycause.language.source import Excerpt, Source
from pycause.language.syntax import Literal, Variable
from pycause.spec.reading import read_text
from pycause.spec.reading.labels import scan_labels
from pycause.spec.reading.logs import read_log_file
from tests.spec.sketches import statement, with_blocks, with_program

LONG_RUN = int(os.environ.get("FUZZ_EXAMPLES", 0))
fuzz = settings(
    max_examples=LONG_RUN or 150,
    derandomize=not LONG_RUN,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)

SPECS = sorted(Path(__file__).parents[2].glob("specs/*.yaml"))
CASES = [path.read_text("utf-8") for path in SPECS]
WORDS = 'a b x _ self 0 7 ( ( ) ) , , = == < + - * not and if else assert matches new ; : # " “ \\'
WORDS += " in [ ] G //"
CALLS = "send( recv( event( read( put( hash( dec( count( size( cell table"
MARKS = [
    *"[]{}()<>,:#&*!|'\"\\-?%“”’⟨⟩→\n\t ",
    ": ",
    "- ",
    "\n  ",
    "&a ",
    "*a",
    "<<: ",
    "A.1",
    "->",
]


def soup(pieces, glue=""):
    return st.lists(st.sampled_from(pieces) | st.text(max_size=2), max_size=14).map(glue.join)


def survives(read, *arguments):
    try:
        read(*arguments)
    except SpecError as error:
        assert 0 <= error.location.offset <= len(error.location.source.text)
        assert error.message


@fuzz
@given(st.binary() | soup(MARKS))
def test_any_file(data):
    survives(read_text, data)


@fuzz
@given(
    st.sampled_from(CASES),
    st.lists(
        st.tuples(st.integers(0, 9999), st.integers(0, 9), soup(MARKS)), min_size=1, max_size=2
    ),
)
def test_damaged_specs(text, edits):
    for place, removed, inserted in edits:
        place %= len(text)
        text = text[:place] + inserted[:4] + text[place + removed :]
    survives(read_text, text)


@fuzz
@given(
    soup(f"{WORDS} {CALLS}".split(), " "), st.sampled_from(["", "x = ", "assert ", *CALLS.split()])
)
def test_any_line(line, start):
    line = start + line
    survives(read_text, with_program(line))
    survives(read_text, with_blocks(f"loop:\n  {line}", "buffered"))
    for data in (
        {"functions": [line]},
        {"messages": [line]},
        {"threads": {"A": {"program": "", "knows": {"k": line}}}},
    ):
        survives(read_text, yaml.dump({"threads": {"A": {"program": ""}}, **data}))


@fuzz
@given(soup([*MARKS, "A", "A.1", "A.2", "B.1", "B", "A -> B", "A: ", "1", "log: "]))
def test_any_log(text):
    threads = read_text("threads: {A: {program: [recv, recv]}, B: {program: send()}}").threads
    survives(lambda: read_log_file(decode(text, "log"), threads))
    survives(lambda: read_log_file(decode(text, "log"), threads, buffered=True))
    with suppress(LogError):
        for label in scan_labels(Excerpt(text, Source("", text))):
            assert len(label.ends) in (1, 2)


@fuzz
@given(
    st.text("ab é𝒳\n\t'\"\\#:,()[]{}-", min_size=1, max_size=40).filter(str.strip),
    st.sampled_from([None, "'", '"', "|", ">"]),
    st.booleans(),
    st.booleans(),
)
def test_every_character_of_a_rule_is_found_in_the_file(text, style, flow, unicode):
    data = {"threads": {"A": {"program": ""}}, "rules": [text]}
    file = yaml.dump(
        data, default_style=style, default_flow_style=flow, allow_unicode=unicode, width=12
    )
    (rule,) = read_text(file).property.rules
    text = yaml.safe_load(file)["rules"][0]  # PyYAML does not always write what it was given.
    assert rule.text == text
    places = [rule.locate(i).offset for i, character in enumerate(text) if not character.isspace()]
    assert places == sorted(set(places))
    for place, character in zip(places, "".join(text.split()), strict=True):
        assert file[place] in (character, "\\")


def bracketed(term):
    """Our term as Python source with every bracket written."""
    if isinstance(term, Literal):
        return f"({term.value})"
    if isinstance(term, Variable):
        return term.name
    parts = list(map(bracketed, term.arguments))
    if term.operator == "if":
        return f"({parts[1]} if {parts[0]} else {parts[2]})"
    operator = {"neg": "-", "/": "//"}.get(term.operator, term.operator)
    return f"({operator} {parts[0]})" if len(parts) == 1 else f"({f' {operator} '.join(parts)})"


def outcome(source):
    try:
        return eval(source, {"a": 7, "b": -3, "c": 0})
    except ZeroDivisionError:
        return None


OPERATORS = ["+", "-", "*", "/", "%", "==", "!=", "<", ">=", "and", "or", "if b else", "if c else"]
expressions = st.recursive(
    st.sampled_from(["a", "b", "c", "1", "2"]),
    lambda inner: (
        st.tuples(inner, st.sampled_from(OPERATORS), inner).map(" ".join)
        | st.tuples(st.sampled_from(["- {}", "not {}", "({})"]), inner).map(
            lambda p: p[0].format(p[1])
        )
    ),
    max_leaves=8,
)


@fuzz
@given(expressions)
def test_precedence_is_pythons(text):
    source = text.replace("/", "//")
    try:
        ast.parse(source)
        expected = outcome(source)
    except SyntaxError:
        expected = "refused"
    try:
        found = outcome(bracketed(statement(text).operands[0]))
    except SpecError:
        found = "refused"
    assert found == expected
