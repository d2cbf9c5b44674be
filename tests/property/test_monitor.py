"""What the monitor says of numbers, stores, knowledge, misconduct and long traces."""

import random
from itertools import combinations, product

import pytest

from pycause.errors import RuleError
from pycause.language.values import compound
from pycause.property import cuts, monitor
from pycause.property.history import GONE
from pycause.solver import propositional
from pycause.solver.subsets import Unexplored
from pycause.spec.model import Record
from tests.property.traces import event, monitor_of, trace_of


def found_on(violation, steps, threads=None, **keys):
    found, _ = monitor_of(violation, threads, **keys).violations(trace_of(steps), 20)
    return found


def paid(*amounts):
    return [event("a", "paid", each) for each in amounts]


@pytest.mark.parametrize(
    ("test", "amounts", "holds"),
    [
        ("A > 500", ["12.5"], False),
        ("A < 0", ["-12.5"], True),
        ("A = -12.50", ["-12.5"], True),
        ('A = "12.5"', ["12.5"], True),
        ("A = 12.0", [12], True),
        ("A + 0.2 = 0.3", ["0.1"], True),
        ("2 * A = 25", ["12.5"], True),
        ("A / 2 = 6.25", ["12.5"], True),
        ("A / 2 = -6", [-13], True),
        ("A \\ 2 = 0.5", ["12.5"], True),
        ("A ** 2 = |0 - 0.25|", ["0.5"], True),
        ("A = 1..20", ["12.5"], False),
        ("(A, x) < (13, a)", ["12.5"], True),
        ("A * A > 2**80", [2**40 + 1], True),
        ("#sum { X : event(_, _, paid(X)) } = 0.3", ["0.1", "0.2"], True),
        ("#sum { X : event(_, _, paid(X)) } > 0.3", ["0.1", "0.2"], False),
        ("#max { X : event(_, _, paid(X)) } = 100", [100, "99.5"], True),
        ("#min { X : event(_, _, paid(X)) } < 99.6", [100, "99.5"], True),
        ("#sum { X : event(_, _, paid(X)) } > 5000000000", [3 * 10**9, 2 * 10**9], False),
        ("#sum { X : event(_, _, paid(X)) } > 5000000000", [3 * 10**9, 2 * 10**9 + 1], True),
    ],
)
def test_numbers_are_exact(test, amounts, holds):
    assert bool(found_on(f"event(_, _, paid(A)), {test}", paid(*amounts))) == holds


@pytest.mark.parametrize("test", ["S = Z + 1, Z > 5", "S = -Z, Z < -6", "5 < Z < S"])
def test_a_sum_may_give_another_variable_its_value(test):
    violation = f"S = #sum {{ X : event(_, _, paid(X)) }}, {test}"
    assert not found_on(violation, paid(2, 4))
    assert found_on(violation, paid(3, 4))


def test_weights_of_any_size_add_up():
    rng = random.Random(1)
    for _ in range(30):
        weights = [rng.randint(-(2**40), 2**40) * rng.choice([1, 2**30]) for _ in range(5)]
        bound = sum(rng.sample(weights, 3)) + rng.randint(0, 1)
        program = propositional.Propositional()
        atoms = [program.atom() for _ in weights]
        program.forbid(-program.at_least(bound, zip(atoms, weights, strict=True)))
        program.forbid(program.at_least(bound + 1, zip(atoms, weights, strict=True)))
        ways = (
            each
            for each in product([0, 1], repeat=5)
            if sum(map(int.__mul__, each, weights)) == bound
        )
        first = next(ways, None)
        assert program.first_model(atoms) == (
            first and [a for a, on in zip(atoms, first, strict=True) if on]
        )


def test_more_choices_than_clingo_has_levels(monkeypatch):
    monkeypatch.setattr(propositional, "_LEVELS", 2)
    steps = [event(f"t{at}", "voted") for at in range(7)]
    assert [each.last for each in found_on("3 { event(T, _, voted) }", steps)] == [
        (0, 1, 2),
        (3, 4, 5),
    ]


@pytest.mark.parametrize(
    ("violation", "note"),
    [
        ("event(_, _, paid(A)), A < 0", '"-12 EUR" (log:3) is ordered against a number'),
        ("event(_, _, paid(A)), A + 1 = 7", '"-12 EUR" (log:3) is used in arithmetic'),
        ("#sum { A : event(_, _, paid(A)) } < 0", '"-12 EUR" (log:3) is left out of a sum'),
        ("event(_, _, paid(A)), 10 / A = 3", "this divides by zero (log:2)"),
        ("event(_, _, paid(A)), event(_, _, due(A))", "`event(_, _, due(A))` never held."),
        ("event(_, _, paid(A)), A = 7", "`A = 7` never held together with `event(_, _, paid(A))`."),
    ],
)
def test_notes(violation, note):
    checker = monitor_of(violation)
    assert checker.violations(trace_of(paid(5, 0, "-12 EUR")), 20) == ([], False)
    assert any(note in each for each in checker.notes), checker.notes


def test_a_violation_has_its_facts_and_values():
    steps = [event("a", "took", 5), *paid(5), event("a", "took", 7), event("b", "idle"), *paid(9)]
    total = "S = #sum { A : event(_, _, paid(A)); -A : event(_, _, took(A)) }"
    [found] = found_on({"{S} too much": "over(S), S > 0"}, steps, rules=f"over(S) :- {total}.")
    assert found[:3] == ((4,), (2, 4), "2 too much")
    assert found.needs_absence
    [found] = found_on('event(T, _, paid(A)), A > 5, T != "A"', steps)
    assert found.text == 'event(a, _, paid(9)), 9 > 5, a != "A"'
    assert found.evidence.bindings == (("T", "a"), ("A", "9"))


@pytest.mark.parametrize(
    ("test", "needs_absence"),
    [
        ("not event(_, _, due(A))", True),
        ("not allowed(A)", False),
        ("event(_, _, paid(X)) : allowed(X)", False),
        ("#count { X : event(_, _, paid(X)) } >= 2", False),
        ("#count { X : event(_, _, paid(X)) } < 2", True),
        ("A = #max { X : event(_, _, paid(X)) }", True),
    ],
)
def test_whether_a_missing_record_could_undo_it(test, needs_absence):
    found = found_on(f"event(_, _, paid(A)), A = 2, {test}", paid(2, 1), rules="allowed(1).")
    assert found[0].needs_absence == needs_absence


@pytest.mark.parametrize(
    ("violation", "reads_private"),
    [
        ("event(T, L, x), event(T, M, y), L < M", False),
        ("event(T, L, x), event(U, M, x), (T, L) < (U, M), before(T, L, U, M)", False),
        ("overlap(_, _, db)", False),
        ("knows(a, pin)", False),
        ("event(_, 3, x)", True),
        ("event(T, L, x), event(T, L + 1, y)", True),
        ("at(L), L > 4", True),
        ("event(_, L, x), event(_, _, y(L))", True),
        ("#sum { L : event(_, L, x) } > 3", True),
        ("event(T, L, x), before(b, _, T, L)", True),
        ("ran(a, _)", True),
        ("value(_, _, 1)", True),
        ("stored(_, _, 1)", True),
    ],
)
def test_whether_rules_read_what_is_private(violation, reads_private):
    assert monitor_of(violation, rules="at(L) :- event(_, L, x).").reads_private == reads_private


STORES = {"a": {"store": {"cash": 1, "seen": [1], "owed": {"x": 1}}}}
UPDATES = [
    Record("a", kind, value, store, None)
    for kind, value, store in [
        ("write", -1, "cash"),
        ("write", 2, "cash"),
        ("insert", 2, "seen"),
        ("delete", 1, "seen"),
        ("put", compound("", ("x", 2)), "owed"),
        ("clear", "true", "seen"),
    ]
]


@pytest.mark.parametrize(
    ("violation", "last"),
    [
        ("stored(a, cash, C), C < 0", [(0,)]),
        ("stored(a, cash, 1)", [()]),
        ("stored(a, cash, 1), contains(a, seen, 2)", []),
        ("not contains(a, seen, 1)", [(3,), (5,)]),
        ("entry(a, owed, x, N), contains(a, seen, N), stored(a, cash, N), N > 1", [(4,)]),
        ("not contains(a, seen, _)", [(5,)]),
    ],
)
def test_a_store_is_as_the_cut_leaves_it(violation, last):
    assert [each.last for each in found_on(violation, UPDATES, STORES)] == last


def test_knowledge_comes_from_receives_and_fresh_values():
    threads = {"a": {"norm": "key = new()\nevent(made(key))"}, "b": {"knows": ["pin"]}}
    sealed = compound("senc", ("k1", "pin"))
    steps = [Record("a", "local", "true", None, None), Record("a", "recv", sealed, None, "log")]
    checker = monitor_of("knows(a, pin)", threads)
    assert checker.reads_private
    [found], _ = checker.violations(trace_of(steps, bindings={0: (("key", "k1"),)}), 20)
    assert (found.last, found.facts) == ((1,), (0, 1))
    assert checker.violations(trace_of(steps, bindings={0: (("other", "k1"),)}), 20) == ([], False)


def test_a_recursion_may_end_by_a_negation():
    rules = "n(0) :- event(_, _, go). n(X + 1) :- n(X), not event(_, _, stop(X))."
    steps = [event("a", "stop", 50), event("a", "go")]
    assert [bool(found_on(f"n({n})", steps, rules=rules)) for n in (50, 51)] == [True, False]


def test_misconduct_is_judged_on_the_whole_trace():
    rules = {
        "twice": "event(T, L, paid(A)), event(T, M, paid(A)), M < L",
        "unbooked": "event(T, L, paid(A)), not event(_, _, booked(A))",
    }
    checker = monitor_of("event(_, _, x)", misconduct=rules)
    trace = trace_of([*paid(1, 2, 1), event("b", "booked", 1)])
    assert list(checker.misconduct(trace).items()) == [
        ((1, "unbooked"), True),
        ((2, "twice"), True),
    ]
    with pytest.raises(RuleError, match="T = a and L = 9, which is no action"):
        monitor_of("event(_, _, x)", misconduct={"odd": "T = a, L = 9"}).misconduct(trace)


def test_a_place_outlasts_its_record():
    steps = {
        7: event("a", "paid", 1),
        3: Record("a", GONE, 0, None, None),
        9: event("a", "paid", 2),
    }
    trace = trace_of([])._replace(steps=steps, order=[7, 3, 9])
    asked = [([3], []), ([3], [7, 100]), ([9], [7]), ([], [])]
    assert monitor_of("event(_, _, paid(_))").survives(trace, asked) == [True, False, True, False]


def test_too_many_instances_are_never_a_clean_bill(monkeypatch):
    monkeypatch.setattr(monitor, "_MOST_INSTANCES", 10)
    monkeypatch.setattr(monitor, "_usual", lambda _: 10)
    checker = monitor_of("event(_, _, paid(A)), event(_, _, paid(B)), A * B = 1000")
    trace = trace_of(paid(*range(9)))
    assert checker.survives(trace, [([8], [])]) == [None]
    assert "too hard to decide" in checker.notes[0]
    with pytest.raises(RuleError, match="more than 10 instances"):
        checker.violations(trace, 20)


def visits(count, threads):
    """Each enters once the one before it has left, but the last."""
    steps, after = [], {}
    for at in range(count):
        if at:
            after[len(steps)] = (len(steps) - 1 - (at == count - 1),)
        name = f"t{at % threads}"
        steps += [event(name, "enter", "db"), event(name, "took", at), event(name, "leave", "db")]
    return trace_of(steps, after=after)


@pytest.mark.parametrize(
    ("violation", "threads"),
    [
        ("overlap(_, _, db)", 3),
        ("overlap(_, _, db)", 600),
        ("#count { T : event(T, _, enter(db)), not event(T, _, leave(db)) } > 1", 600),
        ("#sum { 1, T, L : event(T, L, enter(db)); -1, T, L : event(T, L, leave(db)) } > 1", 7),
        (
            "event(T, L, leave(_)), event(U, M, enter(_)),"
            " not before(T, L, U, M), not before(U, M, T, L)",
            600,
        ),
    ],
)
def test_clingo_is_asked_only_about_the_place_of_the_fault(violation, threads, monkeypatch):
    sizes, solve = [], propositional.Propositional.first_model
    monkeypatch.setattr(monitor, "_MOST_INSTANCES", 0)
    monkeypatch.setattr(
        cuts.Propositional,
        "first_model",
        lambda self, choices, most: sizes.append(len(choices)) or solve(self, choices, most),
    )
    [found], _ = monitor_of(violation).violations(visits(600, threads), 20)
    assert 3 * 599 in found.last
    assert len(sizes) < 10
    assert max(sizes) < 10


def test_the_first_of_very_many_violations_are_found():
    steps = paid(*[0] * 700, *range(1, 900))
    violation = "event(_, _, paid(A)), event(_, _, paid(B)), A != B"
    found, more = monitor_of(violation).violations(trace_of(steps), 3)
    assert ([each.last for each in found], more) == ([(700,), (701,), (702,)], True)


def test_unexplored_sets():
    rng = random.Random(1)
    for size in range(6):
        sets = Unexplored(size)
        left = {frozenset(each) for n in range(size + 1) for each in combinations(range(size), n)}
        while (found := sets.maximal()) is not None:
            assert found in left
            assert not any(found < each for each in left)
            if rng.random() < 0.5:
                sets.block_down(found)
                left = {each for each in left if not each <= found}
            else:
                sets.block_up(part := {each for each in found if rng.random() < 0.9})
                left = {each for each in left if not each >= part}
        assert not left
