"""Searching programs with blocks, and buffered networks."""

import json
from dataclasses import replace

import pytest
import yaml

import pycause
from benchmarks.searches import SEARCHES
from pycause.property.loading import read_rules
from pycause.search.queries import Violability
from pycause.search.visibility import Visibility
from tests.conftest import ROOT

NETWORKS = pytest.mark.parametrize("buffered", [False, True])


def source_of(violation, buffered=False, rules="", **programs):
    """`;` starts a new line of a program."""
    store = {"n": 0, "bag": []}
    threads = {
        name: {"program": text.replace(";", "\n") + "\n", "store": store, "norm": "same"}
        for name, text in programs.items()
    }
    source = {"constants": ["a", "b"], "threads": threads, "violation": violation, "rules": rules}
    return source | ({"network": "buffered"} if buffered else {})


def necessity(source, **options):
    """A failing log must replay and violate."""
    answer = pycause.norms(pycause.load_dict(source), **options)
    if answer.necessity == "fails":
        assert pycause.solve(pycause.load_dict(source | {"log": list(answer.log)})).violated
    return answer.necessity


def counter(violation, buffered):
    server = "loop:;  recv();  write(n, n + 1);  event(total(n))"
    client = "send(S, a)" if buffered else "loop:;  send(S, a)"
    return source_of(violation, buffered, S=server, C=client)


@NETWORKS
def test_the_bound_counts_rounds(buffered):
    source = counter("event(_, _, total(5))", buffered)
    answers = [necessity(source, bound=bound) for bound in (0, 4, 5, None)]
    assert answers == ["unknown", "unknown", "fails", "fails"]


@NETWORKS
def test_a_cut_search_settles_nothing(cli, buffered):
    cli.write("s.yaml", yaml.dump(counter("event(_, _, total(5))", buffered)))
    flags = ("--bound", "3", "--format", "json")
    done = cli("norms", "s.yaml", *flags)
    answer = json.loads(done.stdout)
    assert (done.returncode, answer["necessity"]) == (3, "unknown")
    assert "within 3 rounds" in answer["notes"][0]
    done = cli("solve", "s.yaml", *flags)
    answer = json.loads(done.stdout)
    assert (done.returncode, answer["violated"], answer["complete"]) == (3, None, False)
    assert "within 3 rounds" in answer["notes"][0]


@pytest.mark.parametrize("command", ["export", "check", "check --format records"])
def test_a_run_that_is_empty_for_the_bound_is_no_success(cli, command):
    cli.write("s.yaml", yaml.dump(counter("event(_, _, total(5))", False)))
    done = cli(*command.split(), "s.yaml", "--bound", "3")
    assert done.returncode == 3
    assert "the run is empty" in done.stderr
    assert cli(*command.split(), "s.yaml").returncode == 0


def test_questions_and_check_heed_the_bound():
    spec = replace(pycause.load_dict(counter("event(_, _, total(5))", False)), bound=3)
    assert pycause.why(spec, "S").stopped
    assert "within 3 rounds" in pycause.check(spec).notes[0]
    with pytest.raises(pycause.UsageError, match="whole number of rounds"):
        pycause.norms(spec, bound=-1)


@NETWORKS
@pytest.mark.parametrize(("limit", "value"), [("DEFAULT_BOUND", 6), ("DEFAULT_STATES", 1)])
def test_the_default_limits_show(monkeypatch, buffered, limit, value):
    monkeypatch.setattr(f"pycause.search.strategy.{limit}", value)
    source = counter("event(_, _, total(20))", buffered)
    assert (necessity(source), necessity(source, bound=20)) == ("unknown", "fails")


ALTERNATE = "loop:;  event(enter(a));  event(leave(a))"
ECHO = "loop:;  x = recv();  event(got(x))"
CASES = {
    "a loop that the property cannot count": (
        "holds",
        source_of("event(_, _, got(b))", A="loop:;  send(B, a)", B=ECHO),
    ),
    "a running total that stays small": (
        "holds",
        source_of(
            '#sum { 1, L : event("A", L, enter(_)); -1, L : event("A", L, leave(_)) } > 1',
            A=ALTERNATE,
        ),
    ),
    "a count that is reached late": (
        "fails",
        source_of('#count { L : event("A", L, enter(_)) } = 7', A=ALTERNATE),
    ),
    "a line that is reached late": ("fails", source_of('event("A", 12, leave(_))', A=ALTERNATE)),
    "lines of two threads are compared": (
        "fails",
        source_of(
            'event("A", K, up), event("B", L, up), K > L + 2',
            A="while n == 0:;  x = recv();  write(n, x);event(up)",
            B="event(up)",
            C="loop:;  send(A, 0)",
            D="send(A, 1)",
        ),
    ),
    "each round has its own nonce": (
        "fails",
        source_of(
            "event(_, _, got(X)), event(_, _, got(Y)), X != Y",
            A="loop:;  x = new();  send(B, x)",
            B=ECHO,
        ),
    ),
    "a cycle must not keep the others waiting": (
        "fails",
        source_of(
            "event(_, _, got(a)), event(_, _, done)",
            A="loop:;  send(B, a)",
            B="loop:;  a = recv();  event(got(a))",
            C="send(D, b)",
            D="b = recv();event(done)",
        ),
    ),
    "a loop without an action": (
        "holds",
        source_of("event(_, _, done)", A="while n == 0:;  pass;event(done)"),
    ),
    "an inner loop that is entered again": (
        "fails",
        source_of(
            'stored("A", n, 2)',
            A="loop:;  while n == 5:;    pass;  if n < 2:;    write(n, n + 1)",
        ),
    ),
    "a send reads the store": (
        "fails",
        source_of('received("B", _, 1)', A="write(n, 1);send(B, n)", B="recv()"),
    ),
    "a message is received twice": (
        "fails",
        source_of('ran("B", 2)', True, A="send(B, a)", B="recv();recv()"),
    ),
    "a message is overtaken": (
        "fails",
        source_of('ran("B", 2)', True, A="send(B, a);send(B, b)", B="b = recv();a = recv()"),
    ),
    "a message reaches only its addressee": (
        "holds",
        source_of('ran("C", 1)', True, A="to = B;send(to, a)", B="recv()", C="recv()"),
    ),
    "a sender is matched": (
        "holds",
        source_of('ran("C", 1)', True, A="send(C, a)", B="send(A, a)", C="recv(B)"),
    ),
    "a send is received before its thread goes on": (
        "fails",
        source_of(
            "event(_, _, got(a)), not event(_, _, logged)",
            True,
            A="x = recv();if x == 1:;  event(logged);  send(B, a);"
            "else:;  send(B, a);  event(logged)",
            B=ECHO,
            C="send(A, 1);send(A, 2)",
        ),
    ),
    "a message is sent for ever": (
        "holds",
        source_of("event(_, _, got(b))", True, A="loop:;  send(B, a)", B=ECHO),
    ),
    "only which of two equal messages was received differs": (
        "fails",
        source_of(
            'event("A", K, up), event("B", L, got(_)), before("A", K, "B", L)',
            True,
            A="send(B, a);event(up);send(B, a)",
            B="x = recv();event(got(x))",
        ),
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_case(name, monkeypatch):
    """The states alone settle these."""
    monkeypatch.setattr("pycause.search.value_flow.MOST_STATES", 0)
    expected, source = CASES[name]
    assert necessity(source) == expected


@pytest.mark.parametrize(
    ("violation", "rules", "use"),
    [
        ("event(_, _, up), not event(_, _, down)", "", "none"),
        ("seen(_, _)", "seen(T, L) :- event(T, L, up).", "none"),
        ("event(T, K, up), event(T, L, down), K < L", "", "order"),
        ("event(T, K, up), event(U, L, down), before(T, K, U, L)", "", "order"),
        ("seen(T, K), seen(T, L), K != L", "seen(T, L) :- event(T, L, up).", "order"),
        ("#count { T, L : event(T, L, up) } > 1", "", "order"),
        ("#count { L : event(_, L, up) } > 1", "", "numbers"),
        ("thread(T), #sum { L : event(T, L, up) } > 1", "", "numbers"),
        ("event(T, K, up), event(U, L, down), K < L, T != U", "", "numbers"),
        ("event(T, K, up), event(T, K + 1, down)", "", "numbers"),
        ("event(_, 3, up)", "", "numbers"),
        ("sent(_, _, a)", "sent(T, L, a) :- event(T, L, up), L > 3.", "numbers"),
        ("seen(K), seen(L), K != L", "seen(L) :- event(_, L, up).", "numbers"),
        ("event(_, _, got(nonce(_, 2, _)))", "", "numbers"),
    ],
)
def test_what_rules_make_of_lines(violation, rules, use):
    source = source_of(violation, rules=rules, A="event(up);event(down);event(got(1))")
    visibility = Visibility(read_rules(pycause.load_dict(source)))
    is_numbered = visibility.is_numbered(("event", ("A", 3, "up")))
    assert use == ("numbers" if not visibility.is_relative else "order" if is_numbered else "none")


@pytest.mark.parametrize(
    "limit", [None, "value_flow.MOST_STATES", "value_flow.MOST_VALUES", "reachability.MOST_ACTIONS"]
)
def test_the_flow_of_values_settles_a_loop_without_end(limit, monkeypatch):
    if limit:
        monkeypatch.setattr(f"pycause.search.{limit}", 0)
    server = "loop:;  x = recv();  write(n, n + 1);  send(C, n);  event(got(x))"
    violation = "event(_, _, got(X)), event(_, _, got(Y)), X != Y"
    source = source_of(violation, True, S=server, C="send(S, a)")
    assert necessity(source, bound=3) == ("unknown" if limit else "holds")


@pytest.mark.parametrize("name", ["lock-server", "lost-update", "double-vote"])
def test_bundled_specs(name):
    spec = pycause.load(ROOT / "specs" / f"{name}.yaml")
    assert pycause.norms(spec) == pycause.Necessity("holds")
    assert pycause.solve(replace(spec, log=None)).violated


@pytest.mark.parametrize("name", SEARCHES)
def test_the_benchmarks_answers(name):
    search = SEARCHES[name](2)
    spec = pycause.load_dict(search.spec)
    answer = pycause.norms(spec) if search.necessity else pycause.solve(spec)
    assert search.mistakes(json.loads(pycause.report(answer, "json"))) == []


def test_violability():
    spec = pycause.load(ROOT / "specs" / "lock-server.yaml")
    search = Violability(spec)
    assert [search.can_violate(each) for each in ([], ["Server"], ["Carol"])] == [
        True,
        False,
        False,
    ]
    assert Violability(spec, most_states=1).can_violate([]) is None
    search = Violability(spec, most_states=2_000)
    assert None in [search.can_violate([]) for _ in range(50)]


def test_what_is_safe_for_a_norm_need_not_be_for_the_program():
    thread = {"store": {"bag": ["a"]}, "program": "delete(bag, a)", "norm": "none"}
    source = {"constants": ["a"], "threads": {"A": thread}, "violation": "not contains(_, bag, a)"}
    search = Violability(pycause.load_dict(source))
    assert (search.can_violate(["A"]), search.can_violate([])) == (False, True)


def test_violability_does_not_raise():
    source = source_of(
        "event(_, _, done)", A="write(n, 3);while n > 0:;  write(n, n * n);event(done)"
    )
    assert Violability(pycause.load_dict(source)).can_violate([]) is None
