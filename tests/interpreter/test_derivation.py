"""Derivability on concrete values."""

from random import Random

import pytest

from pycause.interpreter.derivation import Knowledge, known_secrets
from pycause.language.values import compound
from pycause.spec.reading import read_dict
from tests.reference.derivation import derivable

FUNCTIONS = [
    "private rekey(a, b)",
    "reencrypt(rekey(a, b), enc(pk(a), m)) = enc(pk(b), m)",
    "sealed(to, m)",
    "relabel(to, sealed(old, m)) = sealed(to, m)",
    "release(sealed(everyone, m)) = m",
    "share(x)",
    "private shared(x, y)",
    "agree(x, share(y)) = shared(x, y)",
]


def spec_with(knows, functions=()):
    threads = {"Eve": {"program": ""}, "Bob": {"program": "", "knows": knows}}
    return read_dict(
        {
            "constants": ["everyone"],
            "messages": ["note(text)"],
            "functions": list(functions),
            "threads": threads,
        }
    )


@pytest.mark.parametrize(
    ("learnt", "asked", "expected"),
    [
        ([], "(note(hello), 7, hash(Bob), ())", True),
        ([], "sig(sk(Eve), hello)", True),
        ([], "sig(sk(Bob), hello)", False),
        (["note((1, s1))"], "s1", True),
        (["hash(s1)"], "s1", False),
        (["hash(s1)"], "hash(hash(s1))", True),
        (["enc(pk(Bob), s1)"], "s1", False),
        (["senc(hash(s2, 1), s1)", "enc(pk(Eve), s2)"], "s1", True),
        (["enc(pk(Bob), s1)", "rekey(Bob, Ann)"], "s1", False),
        (["enc(pk(Bob), s1)", "rekey(Ann, Eve)", "rekey(Bob, Ann)"], "s1", True),
        (["sealed(Bob, s1)"], "s1", True),
        (["share(s1)"], "shared(5, s1)", True),
        (["share(s1)", "share(s2)"], "shared(s2, s1)", False),
        (["senc(shared(s2, s1), s3)", "share(s1)", "s2"], "s3", True),
    ],
)
def test_a_derivation(learnt, asked, expected):
    spec = spec_with({f"v{n}": text for n, text in enumerate([asked, *learnt])}, FUNCTIONS)
    goal, *values = spec.threads["Bob"].knows.values()
    knowledge = Knowledge(spec, "Eve", {"s1", "s2", "s3"}.__contains__)
    for value in values:
        knowledge.can_derive(goal)
        knowledge.learn(value)
    assert knowledge.can_derive(goal) is expected


def random_term(random, depth):
    if not depth or random.random() < 0.25:
        return random.choice(["s1", "s2", "s3", "Eve", "Bob", 1])
    inner, other = random_term(random, depth - 1), random_term(random, depth - 1)
    owner = random.choice(["Eve", "Bob", "s1"])
    return random.choice(
        [
            ("", inner, other),
            ("note", inner),
            ("hash", inner),
            ("senc", other, inner),
            ("enc", ("pk", owner), inner),
            ("sig", ("sk", random.choice(["Eve", "Bob"])), inner),
            ("sk", owner),
        ]
    )


def as_value(term):
    return compound(term[0], tuple(map(as_value, term[1:]))) if isinstance(term, tuple) else term


def test_it_agrees_with_the_reference_after_each_message():
    spec, secrets, random = spec_with([]), {"s1", "s2", "s3"}, Random(1)
    answers = set()
    for _ in range(150):
        knowledge, held = Knowledge(spec, "Eve", secrets.__contains__), []
        for _ in range(6):
            held.append(random_term(random, 3))
            knowledge.learn(as_value(held[-1]))
            for goal in ("s1", "s2", random_term(random, 2)):
                answers.add(expected := derivable(goal, "Eve", held, secrets))
                assert knowledge.can_derive(as_value(goal)) == expected, (goal, held)
    assert answers == {True, False}


def test_the_last_key_opens_a_long_chain():
    knowledge = Knowledge(spec_with([]), "Eve", lambda _: True)
    for n in range(5000):
        knowledge.learn(compound("senc", (f"k{n + 1}", f"k{n}")))
        assert not knowledge.can_derive("k0")
    knowledge.learn("k5000")
    assert knowledge.can_derive("k0")


def test_endless_chains_of_destructors_are_owned_up_to():
    endless = [
        "private counter(n, m)",
        "tick(counter(n, m)) = counter(hash(n), m)",
        "cash(counter(n, n)) = sk(Bob)",
    ]
    assert not Knowledge(spec_with([], endless), "Eve", bool).is_exact
    assert Knowledge(spec_with([], FUNCTIONS), "Eve", bool).is_exact


def test_secrets_are_the_atoms_that_threads_know():
    knows = ["pin", {"a": "hash(pw, everyone, Eve)", "b": "sk(Ann)", "c": "12.5", "d": "7"}]
    spec = spec_with(knows)
    assert known_secrets(spec) == {"pin", "pw"}
    bob = Knowledge(spec, "Bob", known_secrets(spec).__contains__)
    assert (bob.can_derive("pin"), bob.can_derive("pw")) == (True, False)
