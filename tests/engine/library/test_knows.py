"""knows/2, one feature at a time."""

from dataclasses import replace

import pytest
import yaml

import pycause
from pycause.rules import saturation
from tests.engine.library.answers import ROOT, causes, sets, solve

FUNCTIONS = [
    "seal(m, r)",
    "unseal(seal(m, r), r) = m",
    "private k(a)",
    "private rekey(a, b)",
    "reencrypt(rekey(a, b), enc(pk(a), m)) = enc(pk(b), m)",
    "private licence(a)",
    "private stamp(m)",
    "notarise(licence(a), m) = stamp(m)",
    "private box(m)",
    "private crate(m)",
    "repack(box(m)) = crate((m, m, m, m))",
    "unpack(crate(m)) = m",
    "private counter(n)",
    "tick(counter(n)) = counter(hash(n))",
    "private sealed(label, m)",
    "relabel(new, sealed(old, m)) = sealed(new, m)",
    "release(sealed(hash(hello, 7), m)) = m",
    "private cipher(key, m)",
    "add(cipher(key, a), cipher(key, b)) = cipher(key, (a, b))",
]


def told(messages, violation, **keys):
    """Ann, who knows s and t, sends Eve these messages."""
    return {
        "constants": ["hello"],
        "functions": FUNCTIONS,
        "threads": {
            "Ann": {"knows": ["s", "t"], "program": [f"send(Eve, {each})" for each in messages]},
            "Eve": {"program": ["recv()"] * len(messages), "store": {"drawer": "stowed"}},
        },
        "log": [f"Ann.{line} -> Eve.{line}" for line in range(1, len(messages) + 1)],
        "violation": violation,
        **keys,
    }


@pytest.mark.parametrize(
    ("messages", "term", "needed"),
    [
        (["hello"], '(hello, true, "Ann", -5, (), pk("Ann"), sk("Eve"))', []),
        (["hello"], 'sk("Ann")', None),
        (["hello"], "stowed", None),
        (["s"], "k(s)", None),
        (["s", "t"], "seal(s, hello)", [1]),
        (["hash(s)"], "s", None),
        (["senc(t, s)", "hello", "t"], "s", [1, 3]),
        (["senc(hash(t, Ann), s)", "t"], "s", [1, 2]),
        (["senc(k(Ann), s)"], "s", None),
        (["senc(k(Ann), s)", "k(Ann)"], "s", [1, 2]),
        (["senc(t, s)", "senc(s, t)"], "s", None),
        (["enc(pk(Ann), s)", "enc(pk(Eve), (1, sk(Ann)))"], "s", [1, 2]),
        (["sig(sk(Ann), s)"], "s", [1]),
        (["sig(sk(t), s)"], "s", None),
        (["sig(sk(t), s)", "pk(t)"], "s", [1, 2]),
        (["sig(sk(Ann), s)"], 'sig(sk("Ann"), hello)', None),
        (["seal(s, t)"], "s", None),
        (["seal(s, 12345678901234567890)"], "s", [1]),
        (["enc(pk(Ann), s)", "rekey(Ann, Eve)"], "s", [1, 2]),
        (["pk(s)", "rekey(s, t)", "rekey(t, k(s))"], "enc(pk(k(s)), 1)", [1, 2, 3]),
        (["licence(Ann)", "s"], "stamp(s)", [1, 2]),
        (["licence(Ann)"], "stamp(s)", None),
        (["box(s)"], "s", [1]),
        (["counter(s)"], "counter(hash(hash(hash(s))))", [1]),
        (["counter(s)"], "s", None),
        (["sealed(t, s)", "hash(hello, 7)"], "s", [1]),
        (["sealed(t, s)"], "t", None),
        (["cipher(t, s)", "cipher(t, 1)"], "cipher(t, ((s, 1), (1, 1)))", [1, 2]),
        (["cipher(t, s)", "cipher(s, 1)"], "cipher(t, (s, 1))", None),
    ],
)
def test_what_it_takes_to_know(messages, term, needed):
    result = solve(told(messages, f'knows("Eve", {term})'))
    expected = [] if needed is None else [", ".join(f"Ann.{n} -> Eve.{n}" for n in needed)]
    assert causes(result) == sets(*expected)


@pytest.mark.parametrize(
    ("violation", "holds"),
    [
        ('knows("Eve", X), initially("Ann", X)', True),
        ('knows("Eve", hash(X)), X = t', False),
        ('knows("Eve", senc(_, X)), X != s', True),
        ('knows("Eve", X), X != s, not knows("Ann", X), X != sk("Eve")', False),
        ('knows(T, s), T != "Ann"', True),
        ('knows(T, t), T != "Ann"', False),
        ('initially("Ann", X), knows(T, hash(X, X)), T != "Ann"', True),
        ('knows("Nobody", hello)', False),
        ("#count { T : knows(T, s) } = 2", True),
        ('knows("Eve", X) : initially("Ann", X)', False),
        ('knows("Eve", X), knows("Eve", hash(X))', False),
        ('knows("Eve", hash(X)), knows("Eve", X)', False),
        ('knows("Eve", hash(s, N)), N = 1..3', True),
        ('knows("Eve", hash(s, 1..3))', True),
        ('0 < N < 3, knows("Eve", hash(s, N))', True),
        ('knows("Eve", hash(s, N)), N = #max { L : ran(_, L) }, N > 1', True),
        ('knows("Eve", hash(s, N)), ran(_, N + 1)', True),
        ('knows("Eve", hash(X, Y)), (X, 1) = (s, Y)', True),
        ('knows(T, hash(s, T)), T != "Ann"', True),
        ('ran(_, 1), #count { N : knows("Eve", hash(s, N)), N = 1..3 } = 3', True),
    ],
)
def test_open_arguments(violation, holds):
    assert solve(told(["s", "senc(t, t)"], violation)).violated is holds


def test_a_rule_may_recurse_through_knows():
    rules = 'next(s, t). next(t, u). got(s). got(Y) :- got(X), next(X, Y), knows("Eve", X).'
    result = solve(told(["s", "hello", "t"], "got(u)", rules=rules))
    assert causes(result) == sets("Ann.1 -> Eve.1, Ann.3 -> Eve.3")


def relayed(message):
    """Ann tells Ben something, and he passes it to Eve."""
    return {
        "constants": ["hello"],
        "threads": {
            "Ann": {"knows": ["s"], "program": f"send(Ben, {message})"},
            "Ben": {"program": "m = recv()\nsend(Eve, m)"},
            "Eve": {"program": "recv()"},
        },
        "log": ["Ann.1 -> Ben.1", "Ben.2 -> Eve.1"],
        "violation": 'ran("Eve", 1), not knows("Eve", s)',
    }


@pytest.mark.parametrize("message", ["hello", "enc(pk(Ben), s)"])
def test_a_dummy_might_be_what_must_stay_unknown(message):
    assert causes(solve(relayed(message))) == sets("Ann.1 -> Ben.1, Ben.2 -> Eve.1")


def test_what_is_known_does_not_stay_unknown():
    assert solve(relayed("(1, s)")).violated is False


def test_a_thread_knows_its_nonce_only_if_it_made_it():
    source = {
        "threads": {"A": {"program": "m, n = new()\nevent(made(n))"}},
        "log": ["A.2"],
        "violation": 'event(_, _, made(N)), knows("A", N)',
    }
    assert causes(solve(source)) == sets("A.1, A.2")


def test_a_specs_own_knows_takes_over():
    own = 'knows(T, M) :- received(T, _, hash(M)). knows("Nobody", anything).'
    assert not solve(told(["s"], 'knows("Eve", s)', rules=own)).violated
    assert solve(told(["hash(s)"], 'knows("Eve", s)', rules=own)).violated
    # The second body brings in the library.
    bodies = ['knows(T, M), T != "Eve"', "leaked(_, _, _)"]
    assert solve(told(["s"], bodies, rules=own)).evidence[0].bindings == (
        ("T", "Nobody"),
        ("M", "anything"),
    )


def test_another_arity_or_a_private_name_leaves_the_library_alone():
    rules = 'knows(s). _has("Eve", t). _public(t).'
    assert solve(told(["s"], 'knows(X), knows("Eve", X)', rules=rules)).violated
    assert not solve(told(["s"], 'knows("Eve", t)', rules=rules)).violated
    with pytest.raises(pycause.RuleError, match="nothing defines `_has/2`"):
        solve(told(["s"], '_has("Eve", s)'))


def test_needham_schroeder_has_the_same_causes_with_the_library():
    source = yaml.safe_load((ROOT / "specs" / "needham-schroeder.yaml").read_text("utf-8"))
    own = solve(source)
    del source["rules"]
    source["violation"] = 'event("Bob", _, shared_secret("Alice", N)), knows("Eve", N)'
    library = solve(source)
    assert len(causes(own)) == 1
    assert causes(library) == causes(own)
    assert (library.lamport_causes, library.threads) == (own.lamport_causes, own.threads)


@pytest.mark.parametrize("term", ["(X, s)", "hash(X, s)", "senc(s, X)"])
def test_no_dummy_makes_a_secret_part_known(term):
    threads = {"A": {"program": ["x = recv()", "event(e(x))"]}, "B": {"program": "send(1)"}}
    violation = f'event(_, _, e(X)), not knows("B", {term})'
    source = {"threads": threads, "log": ["B.1 -> A.1", "A.2"], "violation": violation}
    result = pycause.solve(pycause.load_dict(source), timeout=120)
    assert (result.exact, [cause.steps for cause in result.actual_causes]) == (True, [("A.2",)])


def test_anyone_can_take_a_message_apart():
    source = told(["box(s)", "offer(t, 1)"], 'knows("Eve", (s, t))')
    source["messages"] = ["offer(what, price)"]
    source["functions"] = ["private box(m)", "private tag(m)", "list(box(m)) = offer(hash(m), m)"]
    assert causes(solve(source)) == sets("Ann.1 -> Eve.1, Ann.2 -> Eve.2")


ENDLESS = [
    "private counter(n, m)",
    "private prize(n)",
    "tick(counter(n, m)) = counter(hash(n), m)",
    "cash(counter(n, n)) = prize(hello)",
]


def counting_to(ticks, violation='knows("Eve", prize(hello))'):
    source = told([f"counter(s, {'hash(' * ticks}s{')' * ticks})"], violation, functions=ENDLESS)
    for thread in source["threads"].values():
        thread["norm"] = "same"
    return pycause.load_dict(source)


def test_what_is_found_among_endless_chains_is_sufficient_but_settles_no_verdict():
    result = pycause.solve(counting_to(3))
    assert (result.exact, result.cause_count) == (False, None)
    assert [each.steps for each in result.actual_causes] == [("Ann.1->Eve.1",)]
    assert {each.verdict for each in result.threads.values()} == {"unknown"}
    assert pycause.norms(counting_to(3)).necessity == "fails"


def test_a_derivation_that_may_be_missed_is_not_denied():
    result, answer = pycause.solve(counting_to(20)), pycause.norms(counting_to(20))
    assert (result.violated, result.exact, answer.necessity) == (False, False, "unknown")
    assert "chaining `cash`, `tick`" in result.notes[0]
    assert answer.notes == result.notes[:1]
    searched = pycause.solve(replace(counting_to(20), log=None))
    assert not searched.exact
    assert result.notes[0] in searched.notes


def test_a_violation_that_rests_on_a_missed_derivation_has_no_cause():
    spec = counting_to(20, 'ran("Eve", 1), not knows("Eve", prize(hello))')
    result = pycause.solve(spec)
    assert (result.exact, result.actual_causes) == (False, ())
    assert pycause.norms(spec).necessity == "unknown"


def test_endless_chains_do_not_touch_other_properties():
    assert pycause.solve(counting_to(1, "unauthorised(_, _)")).exact


@pytest.mark.parametrize("bound", ["_LONGEST", "_MOST_COMPOSED", "_MOST_SYMBOLS"])
def test_each_bound_on_chains_reaches_the_result(bound, monkeypatch):
    monkeypatch.setattr(saturation, bound, 1 if bound == "_LONGEST" else -99)
    saturation.saturated.cache_clear()
    result = solve(told(["sealed(t, s)"], 'knows("Eve", s)'))
    saturation.saturated.cache_clear()
    assert (result.violated, result.exact) == (False, False)
