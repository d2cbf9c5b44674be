"""A spec can neither run code nor hang an audit, and a norm that gets stuck clears nobody."""

import json

import pytest

import pycause
from pycause.interpreter import expressions
from pycause.language.limits import MAX_TERM_DEPTH
from tests.interpreter.running import alone, audit, verdicts, words

NAMES = ["__import__", "exec", "lambda", "locals", "point", "compound", "op0", "b0", "m", "T", "é"]
TEXTS = ["')+1/0+('", '"""', "\n raise SystemExit", "\\", "{0!r}", "%s", "# no comment", "\u2028"]


@pytest.fixture
def sources(monkeypatch):
    """The Python that terms are compiled to."""
    found, compiled = [], expressions._compiled
    monkeypatch.setattr(expressions, "_compiled", lambda text: found.append(text) or compiled(text))
    return found


def reported(name, text):
    """An audit with a name and a text in every place of a norm that takes one."""
    quoted = json.dumps(text)
    norm = f"""\
def {name}_f({name}): return ({name}, {quoted})
on {name}_m({name}) if {name} != {quoted}:
  {name}_s[{quoted}] = tuple({name}_f({name}_x) for {name}_x in ({name},))
  event({name}_e({name}_s[{quoted}]))
may event({name}_p({name})): require {name} == {quoted}, {quoted}
"""
    messages = [f"{name}_{each}(x)" for each in "mep"]
    records = [
        {"thread": "Node", "recv": {"type": f"{name}_m", "x": 1}},
        {"thread": "Node", "event": {"type": f"{name}_e", "x": [[1, text]]}},
        {"thread": "Node", "event": {"type": f"{name}_p", "x": text}},
        {"thread": "Node", "event": {"type": f"{name}_p", "x": 2}},
    ]
    threads = {"Node": {"store": {f"{name}_s": {}}, "norm": norm}}
    spec = {"messages": messages, "threads": threads, "violation": "event(_, _, alarm)"}
    return pycause.solve(pycause.load_dict(spec, records=records), causes=False)


@pytest.mark.parametrize(
    ("name", "text"), [*((each, "plain") for each in NAMES), *(("plain", each) for each in TEXTS)]
)
def test_the_generated_code_is_the_same_whatever_the_names_and_texts(sources, name, text):
    reported("usual", "usual")
    usual = set(sources)
    sources.clear()
    [deviation] = reported(name, text).deviations
    assert (deviation.kind, deviation.records[0].line) == ("check", 4)
    assert set(sources) == usual != set()


def solved(program, store=None):
    threads = {"A": {"program": program, "store": store or {}}}
    log = [f"A.{len(program)}"]
    spec = {"threads": threads, "log": log, "violation": "event(_, _, got(true))"}
    return pycause.solve(pycause.load_dict(spec))


@pytest.mark.parametrize(("name", "text"), [*zip(NAMES, TEXTS, strict=False)])
def test_so_is_the_code_for_the_terms_of_a_log(sources, name, text):
    def code(name, text):
        sources.clear()
        test = f"{name} not in {name}_s and size({name}_s, ({name}, _)) == 0"
        program = [f"{name} = {json.dumps(text)}", f"event(got({test}))"]
        assert solved(program, {f"{name}_s": []}).violated
        return set(sources)

    assert code(name, text) == code("usual", "usual") != set()


@pytest.mark.parametrize("around", ["x and ({})", "not x or ({})", "({}) if x else 0", "({}) == x"])
def test_the_deepest_term_has_one_value_on_a_log_and_in_a_norm(around):
    term = "x"
    for _ in range(MAX_TERM_DEPTH // 2 - 1):
        term = around.format(term)
    assert solved(["x = true", f"event(got({term}))"]).violated
    spec = alone(f"on go(x):\n  event(got({term}))", "go(x), got(x)")
    assert audit(spec, "Node gets go(true); Node marks got(true)").deviations == ()
    assert audit(spec, "Node gets go(true); Node marks got(false)").deviations != ()


@pytest.mark.parametrize(
    ("body", "excess"),
    [
        ("while true: n += 1", "rounds of a loop"),
        ("for _ in range(100): row = row + row", "steps"),
        ("for _ in range(100): n = n * n", "bits"),
        ("for _ in range(100): part = part * part", "fraction"),
        ("for i in range(size): pass", "steps"),
        ("n = sum(len(range(9999)) for _ in range(9999))", "steps"),
    ],
)
def test_too_much_work_on_one_record_is_an_error_with_a_place(body, excess):
    store = '{n: 3, part: 0.3, row: "(1,)"}'
    spec = alone(f"on go(size):\n  {body}", "go(size)", store)
    with pytest.raises(pycause.SpecError, match=f"on one record, the norm of Node .*{excess}"):
        audit(spec, f"Node gets go({10**12})")


def test_the_limit_is_for_each_record_anew():
    spec = alone("on go(n): event(said(len(range(n))))", "go(n), said(n)")
    assert audit(spec, *["Node gets go(400000); Node marks said(400000)"] * 3).deviations == ()


def test_a_value_that_doubles_without_being_copied_is_reported_in_short():
    norm = "on go(x):\n  for _ in range(200): x = (x, x)\n  event(said(x))"
    result = audit(alone(norm, "go(x), said(x)"), "Node gets go(1); Node marks said(1)")
    assert len(result.deviations) == 1
    assert len(words(result)) < 2000


def test_a_handler_may_send_for_ever():
    spec = alone("on go:\n  loop: send(Peer, beat)", "go, beat")
    assert audit(spec, "Node gets go", *["Node sends beat to Peer"] * 3).deviations == ()


SELLER = alone(
    "on buy(item): event(billed(price[item]))",
    "buy(item), billed(amount)",
    "{price: {tea: 3}}",
    "event(_, _, billed(Amount)), Amount > 5",
)


def test_a_stuck_norm_is_reported_with_its_line_and_values_even_without_a_violation():
    result = audit(SELLER, "Node gets buy(cake)")
    [caution] = result.cautions
    assert not result.violated
    assert "stuck at `event(billed(price[item]))` (line 6)" in caution
    assert "item = cake" in caution


def test_a_thread_whose_norm_is_stuck_is_neither_blamed_nor_cleared():
    result = audit(SELLER, "Node gets buy(cake); Node marks billed(7)")
    assert verdicts(result)["Node"] == "unknown"


def test_a_deviation_before_the_norm_got_stuck_is_still_blamed():
    result = audit(SELLER, "Node gets buy(tea); Node marks billed(7); Node gets buy(cake)")
    assert verdicts(result)["Node"] == "blamed"


def test_a_message_named_new_is_no_fresh_value():
    spec = alone("on go(x): send(Peer, new(x))", "go(x), new(x)", violation="sent(_, _, new(2))")
    result = audit(spec, "Node gets go(1); Node sends new(2) to Peer")
    assert verdicts(result)["Node"] == "blamed"
    assert "new(1)" in words(result)
