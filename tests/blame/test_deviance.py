"""Deviance and harmlessness, against the definition tried in every way."""

import random
from itertools import combinations

import pytest

from pycause import load_dict
from pycause.blame.deviance import deviant, harmless


def thread(program, norm):
    own = {
        "program": program,
        "knows": ["uid", {"mem": "hash(uid, 1)"}, {"low": "-1"}],
        "store": {"s": [], "t": []},
    }
    if norm is not None:
        own["norm"] = norm
    return load_dict({"threads": {"T": own}, "log": [], "violation": "ran(_, 1)"}).threads["T"]


@pytest.mark.parametrize(
    ("program", "norm", "expected"),
    [
        ("x = recv()", None, None),
        ("x = recv()", "same", False),
        ("x = recv()", "none", True),
        ("1: x = recv(A)  # hello\n2: send(A, x)", "5: y = recv(B)\n9: send(y)", False),
        ("x = recv()\ny = recv()\nsend(x)", "y = recv()\nx = recv()\nsend(y)", False),
        ("x = recv()\ny = recv()\nsend(x)", "x = recv()\ny = recv()\nsend(y)", True),
        ("recv()\n_ = recv()", "x = recv()\ny = recv()", False),
        ("(_, x) = recv()\nsend(x)", "(u, v) = recv()\nsend(v)", False),
        ("(_, x) = recv()\nsend(x)", "(v, _) = recv()\nsend(v)", True),
        ("(x, x) = recv()", "(x, y) = recv()", True),
        ("(x, y) = recv()", "recv()", True),
        ("send(self)", "send(T)", False),
        ("send((mem, low))", "send((hash(uid, 1), -1))", False),
        ("mem = recv()", "hash(uid, 1) = recv()", False),
        ("send(1 + 1)", "send(2)", True),
        ("send(1)", 'send("1")', True),
        ("insert(s, 1)", "insert(t, 1)", True),
        ("x = recv()\nassert x", "x = recv()\nassert x matches _", True),
        ("x = recv()", "x = recv()\nassert x", True),
    ],
)
def test_deviant(program, norm, expected):
    assert deviant(thread(program, norm), {"A", "B"}) is expected


@pytest.mark.parametrize(
    ("program", "norm", "lines", "expected"),
    [
        ("send(1)", "none", {1}, False),
        ("send(1)\nsend(2)", "send(2)\nsend(3)", {2}, True),
        ("send(1)\nsend(2)", "send(3)\nsend(2)", {2}, False),
        ("x = recv()\ninsert(s, x)", "x = recv()\nassert x\ninsert(s, x)", {1, 2}, False),
        ("x = recv()\ninsert(s, x)", "x = recv()\nassert x\ninsert(s, x)", {1}, True),
        ("x = recv()\nassert x\ninsert(s, x)", "x = recv()\ninsert(s, x)", {1, 2}, True),
        ("x = recv()\ny = recv()\nsend(y)", "z = recv()\nsend(z)", {2, 3}, True),
        ("x = recv()\ny = recv()\nsend(y)", "z = recv()\nsend(z)", {1, 3}, False),
        ("x = recv()\nsend((x, x))", "u = recv()\nv = recv()\nsend((u, v))", {2}, False),
        ("x = recv()\n(x, 1) = recv()", "(x, 1) = recv()", {2}, False),  # It compares, not binds.
    ],
)
def test_harmless(program, norm, lines, expected):
    assert harmless(thread(program, norm), {"A", "B"}, frozenset(lines)) is expected


# A random statement is a template, and the earlier statements whose variables it uses.
TEMPLATES = ["{v} = recv()"] * 3 + ["{v} = hash({})", "send({})", "send(({}, {}))", "assert {}"]


def random_program(rng, length):
    program = [("{v} = recv()", ())]
    while len(program) < length:
        binders = [at for at, (template, _) in enumerate(program) if "{v}" in template]
        template = rng.choice(TEMPLATES)
        program.append((template, tuple(rng.choices(binders[-3:], k=template.count("{}")))))
    return program


def thinned(rng, program):
    """The program without some statements, and now and then with a use misdirected."""
    kept, moved = [], {}
    for at, (template, uses) in enumerate(program):
        if all(use in moved for use in uses) and (at == 0 or rng.random() < 0.8):
            moved[at] = len(kept)
            kept.append((template, tuple(moved[u] if rng.random() < 0.9 else 0 for u in uses)))
    return kept


def written(program, prefix):
    return [
        ("" if template.startswith("assert") else f"{at + 1}: ")
        + template.format(*(f"{prefix}{use}" for use in uses), v=f"{prefix}{at}")
        for at, (template, uses) in enumerate(program)
    ]


def layings(program, norm):
    for length in range(len(norm) + 1):
        for places in combinations(range(len(program)), length):
            if all(
                program[place] == (template, tuple(places[use] for use in uses))
                for place, (template, uses) in zip(places, norm, strict=False)
            ):
                yield {place + 1 for place in places}


@pytest.mark.parametrize("seed", range(10))
def test_harmless_agrees_with_trying_every_laying(seed):
    rng = random.Random(seed)
    answers = set()
    for _ in range(30):
        program = random_program(rng, rng.randint(3, 11))
        norm = thinned(rng, program) if rng.random() < 0.7 else random_program(rng, 5)
        subject = thread(written(program, "x"), written(norm, "y"))
        covers = list(layings(program, norm))
        actions = [statement.line for statement in subject.program if statement.line]
        for size in (1, 2, 3, 5):
            for lines in map(frozenset, combinations(actions, size)):
                expected = any(lines <= cover for cover in covers)
                assert harmless(subject, {"A", "B"}, lines) == expected, (program, norm, lines)
                answers.add(expected)
    assert answers == {True, False}


def test_long_repetitive_programs_need_no_exponential_search():
    count = 1500
    receives = [f"x{i} = recv()" for i in range(2 * count)]
    sends = [f"send(x{i})" for i in range(2 * count)]
    norm = receives[:count] + sends[:count]
    last = 4 * count
    assert harmless(thread(receives + sends, norm), {"A", "B"}, frozenset({last}))
    backwards = thread(receives + sends[::-1], norm)
    assert harmless(backwards, {"A", "B"}, frozenset({last}))  # The norm's first send lies on it.
    assert not harmless(backwards, {"A", "B"}, frozenset({last - 1, last}))
