"""The search gives the naive search's answer: on random specs, and on a trap for each reduction."""

import pytest

import pycause
from tests.search.compare import compare, on_deviations, on_loops, on_protocol, on_story
from tests.search.naive import Naive

STORE = {"cell": "0"}
FLICKER = ["write(cell, 1)", "write(cell, 0)"]
SEND_TWO, TAKE_TWO = ["send(1)"] * 2, ["recv()"] * 2

# Each has a violating run that one careless reduction would lose.
TRAPS = {
    "a cut ends among local actions that a later sync hides": (
        {"A": [*FLICKER, "send(1)"], "B": ["recv()"]},
        'stored("A", cell, 1)',
    ),
    "a sync that can happen must not": (
        {"A": ["send(1)"], "B": ["recv()"], "C": ["send(2)"], "D": ["2 = recv()"]},
        'ran("D", 1), not ran("B", 1)',
    ),
    "two runs end alike but differ on the way": (
        {
            "A": ["send(2)"],
            "B": ["send(1)"],
            "C": ["x = recv()", "write(cell, x)", "write(cell, 0)", "recv()", "write(cell, 0)"],
        },
        'stored("C", cell, X), X + 1 = 2',
    ),
    "the partner that matters comes later": (
        {
            "A": ["send(0)"],
            "B": ["x = recv()", "event(got(x))"],
            "C": ["send((1, 1))", "send(2)"],
            "D": ["(1, 1) = recv()"],
        },
        'event("B", _, got(2)), ran("D", 1)',
    ),
    "only the order differs": (
        {
            "A": ["event(up)", "send(1)"],
            "B": ["send(1)"],
            "C": ["recv()", "event(down)", "recv()"],
        },
        'event("A", K, up), event("C", L, down), ran("C", 3), not before("A", K, "C", L)',
    ),
    "only which actions are simultaneous differs": (
        {"A": ["recv()"], "B": ["recv()"], "C": ["send(1)"], "D": ["send(1)"]},
        'ran("C", 1), ran("B", 1), not ran("D", 1)',
    ),
    "only the partner differs": (
        {"A": ["send(1)"], "B": ["send(1)"], "C": ["recv()", "recv()"]},
        'sync(T, _, "C", L), (T, L) = ("B", 1)',
    ),
    "only a store that is read later differs": (
        {
            "A": ["send(0)"],
            "B": ["send(1)"],
            "C": ["x = recv()", "write(cell, x)", "recv()", "send(2)", "1 = read(cell)"],
            "D": ["2 = recv()", "send(3)"],
        },
        'ran("C", 5)',
    ),
    "the property tells two alike threads apart": (
        {"A": SEND_TWO, "B": TAKE_TWO, "C": TAKE_TWO},
        'ran("C", 2)',
    ),
    "alike threads make different nonces": (
        {
            "A": [*TAKE_TWO, "n = new()", "send(n)"],
            "B": [*TAKE_TWO, "n = new()", "send(n)"],
            "C": [*SEND_TWO, "x = recv()", "event(got(x))"],
        },
        'event("C", _, got(nonce("B", _, _)))',
    ),
}


def source_of(programs, violation):
    threads = {n: {"program": text, "store": STORE, "norm": "same"} for n, text in programs.items()}
    return {"threads": threads, "violation": violation}


@pytest.mark.parametrize("name", TRAPS)
@pytest.mark.parametrize("order", [1, -1])
def test_trap(name, order):
    programs, violation = TRAPS[name]
    source = source_of(dict(list(programs.items())[::order]), violation)
    assert compare(source, Naive(source)) == "fails"


def test_a_peer_tells_two_alike_threads_apart():
    relay = [*TAKE_TWO, "send((1, 1))"]
    programs = {"A": SEND_TWO, "B": relay, "C": relay, "D": ["(y, y) = recv(C)"]}
    source = source_of(programs, 'ran("D", 1)')
    assert compare(source, Naive(source, intended=True), intended=True) == "fails"


@pytest.mark.parametrize(
    ("kind", "seeds"), [(on_protocol, 30), (on_story, 30), (on_loops, 40), (on_deviations, 8)]
)
def test_random_specs(kind, seeds):
    outcomes = [outcome for seed in range(seeds) for outcome in kind(seed)]
    assert min(outcomes.count("fails"), outcomes.count("holds")) >= 3


@pytest.mark.parametrize(
    ("violation", "violated"),
    [
        ('knows("Spy", nonce("A", 1, 0)), event("B", _, got(nonce("A", 1, 0)))', True),
        ('knows("Spy", nonce("A", 1, 1)), knows("B", nonce("A", 1, 1))', False),
        ('event("B", _, got(M)), not knows("Spy", M)', True),
        ('ran("Spy", 3), not knows("Spy", nonce("A", 1, 0))', False),
        ('knows("Spy", M), knows("B", M), M = senc(_, _)', False),  # Only one receives it.
        ('knows("Spy", M), M = senc(_, _), ran("B", 1)', True),
    ],
)
@pytest.mark.parametrize("work", [0, 10**9])
def test_knows(violation, violated, work, monkeypatch):
    """The reference has no `knows/2`, so each whole run of the naive search is solved."""
    monkeypatch.setattr("pycause.search.synchronous.WORK_BEFORE_REACHABILITY", work)
    programs = {
        "A": ["m, k = new()", "send(senc(k, m))", "send(k)"],
        "B": ["x = recv()", "event(got(x))"],
        "Spy": ["c = recv()", "k = recv()", "send(sdec(k, c))"],
    }
    source = source_of(programs, violation)
    specs = [pycause.load_dict({**source, "log": log}) for log in Naive(source).maximal]
    assert any(pycause.solve(spec).violated for spec in specs) == violated
    assert pycause.norms(specs[0]).necessity == ("fails" if violated else "holds")


class Sizes(pycause.Watcher):
    def __init__(self):
        self.of = {}

    def size(self, name, count):
        self.of[name] = count


def states_to_prove(programs, violation):
    sizes, spec = Sizes(), pycause.load_dict(source_of(programs, violation))
    assert pycause.norms(spec, watcher=sizes).necessity == "holds"
    return sizes.of["states"]


def test_symmetric_threads_are_not_told_apart():
    teller = [f"v{i} = recv()" for i in range(30)]
    teller.append(f"event(total({' + '.join(f'v{i}' for i in range(30))}))")
    programs = {**{f"V{i}": ["send(1)"] for i in range(30)}, "Teller": teller}
    assert states_to_prove(programs, "event(_, _, total(N)), N != 30") == 31


def test_independent_sessions_are_not_interleaved():
    programs = {}
    for i in range(12):
        programs[f"C{i}"] = [f"event(running({i}))", f"send(hash({i}))"]
        programs[f"S{i}"] = [f"hash({i}) = recv()", f"event(commit({i}))"]
    violation = "event(_, _, commit(N)), not event(_, _, running(N))"
    assert states_to_prove(programs, violation) < 2**12


def test_rules_that_would_not_end_over_all_runs_at_once(monkeypatch):
    monkeypatch.setattr("pycause.search.synchronous.WORK_BEFORE_REACHABILITY", 0)
    programs = {"A": ["send((1, 2))"], "B": ["send((2, 1))"], "C": ["(x, y) = recv()"]}
    source = source_of(programs, "far(_, 2)")
    source["rules"] = "far(1, 0). far(Y, N + 1) :- far(X, N), received(_, _, (X, Y))."
    assert pycause.norms(pycause.load_dict(source), timeout=60).necessity == "holds"
