"""Running programs along a log: values, filled-in steps, and logs that are refused."""

import pytest

from pycause import LogError, load_dict
from pycause.language.values import show
from pycause.runs.log_replay import extend, replay
from pycause.runs.machine import Machine, Stuck

STORE = {"cell": "a", "set": ["a"], "table": {"a": "b"}}


def spec(programs, log, **keys):
    threads = {name: {"program": program, **keys} for name, program in programs.items()}
    return load_dict(
        {
            "constants": ["a", "b"],
            "functions": ["seal(x, r)", "unseal(seal(x, r), r) = x"],
            "threads": threads,
            "log": log,
            "violation": "ran(_, 1)",
        }
    )


def last_result(*program):
    last = sum(not statement.startswith("assert") for statement in program)
    run = replay(spec({"T": list(program)}, [f"T.{last}"], store=STORE))
    return show(run.steps[-1].actions[0].result)


def refusal(programs, log, **keys):
    with pytest.raises(LogError) as caught:
        replay(spec(programs, log, **keys))
    return caught.value


def labels(run):
    return [step.label for step in run.steps]


@pytest.mark.parametrize(
    ("term", "value"),
    [
        ("1 + 2 * 3 - 4", "3"),
        ("-7 / 2", "-4"),
        ("-7 % 2", "1"),
        ("4294967296 * 4294967296", "18446744073709551616"),
        ("1 < 2 < 2", "false"),
        ("2 <= 2 and 3 >= 3 and 4 > 3", "true"),
        ('a == "a"', "true"),
        ('1 != "1"', "true"),
        ("true or 1 / 0 == 1", "true"),
        ("1 / 0 == 1 or true", "true"),
        ("a and false", "false"),
        ("not false", "true"),
        ("at_least(2, true, a, true)", "true"),
        ("at_least(2, false, a, false)", "false"),
        ("at_least(0, a)", "true"),
        ("count(true, false, true)", "2"),
        ("a if 1 < 2 else 1 / 0", "a"),
        ("1 / 0 if false else b", "b"),
        ("dec(sk(a), enc(pk(a), (1, b)))", "(1, b)"),
        ("sdec(a, senc(a, 0))", "0"),
        ("verify(pk(self), sig(sk(T), ()))", "()"),
        ("unseal(seal(5, a), a)", "5"),
    ],
)
def test_terms(term, value):
    assert last_result(f"x = {term}") == value


@pytest.mark.parametrize(
    ("term", "reason"),
    [
        ("1 / 0", "divides by zero"),
        ("hash(1 % 0)", "divides by zero"),
        ("1 / 0 == 1 / 0", "divides by zero"),
        ("1 + a", "a is not an integer"),
        ("true + 1", "true is not an integer"),
        ("a < b", "a is not an integer"),
        ("true and a", "`and` needs true or false and got a"),
        ("false or 1", "`or` needs true or false and got 1"),
        ("not 0", "`not` needs true or false and got 0"),
        ("at_least(2, true, a, false)", "`at_least` needs true or false and got a"),
        ("at_least(a, true)", "the threshold a is not an integer"),
        ("count(true, 1)", "`count` needs true or false and got 1"),
        ("1 if a else 1", "`if` needs true or false and got a"),
        ("1 + a if true else 1 / 0", "a is not an integer"),
        ("dec(sk(a), enc(pk(b), 1))", "`dec` does not apply to sk(a) and enc(pk(b), 1)"),
        ("unseal(seal(5, a), b)", "`unseal` does not apply"),
        ("lookup(table, b)", "`table` has no key b"),
    ],
)
def test_undefined_terms_say_why(term, reason):
    assert reason in refusal({"T": [f"x = {term}"]}, ["T.1"], store=STORE).message


@pytest.mark.parametrize(
    ("program", "value"),
    [
        (["read(cell)"], "a"),
        (["write(cell, 1)", "write(cell, 0)", "read(cell)"], "0"),
        (["contains(set, a)"], "true"),
        (["insert(set, b)", "delete(set, a)", "delete(set, a)", "contains(set, a)"], "false"),
        (["insert(set, b)", "contains(set, b)"], "true"),
        (["put(table, b, 2)", "lookup(table, a)"], "b"),
        (["put(table, a, 2)", "lookup(table, a)"], "2"),
        (["n = new()"], "nonce(T, 1, 0)"),
        (["m, n = new()", "x = n"], "nonce(T, 1, 1)"),
        (["(x, x, hash(y, _)) = (1, 1, hash(2, 3))", "z = (x, y)"], "(1, 2)"),
        (["assert (1, 2) matches (1, y)", "z = y"], "2"),
    ],
)
def test_statements(program, value):
    assert last_result(*program) == value


PAIR = {
    "A": ["x = 1", "r = send(B, x, 2)", "y = 3", "send(y)", "event(done)"],
    "B": ["(p, q) = recv()", "s = p + q", "t = recv()", "assert t == 0", "event(never)"],
}
WHOLE = ["A.2 -> B.1", "A.4 -> B.3"]


def test_local_actions_are_filled_in_and_a_trailing_assert_is_not_evaluated():
    run = replay(spec(PAIR, WHOLE))
    assert labels(run) == ["A.1", "A.2->B.1", "A.3", "B.2", "A.4->B.3"]
    assert [action.bound for action in run.steps[1].actions] == [(0,), (1, 2)]


@pytest.mark.parametrize(
    ("log", "added"), [([], ["A.1"]), (WHOLE[:1], ["A.3", "B.2"]), (WHOLE, ["A.5"])]
)
def test_extend_stops_at_messages_and_failing_asserts(log, added):
    run = replay(spec(PAIR, log))
    assert labels(extend(run)) == labels(run) + added


@pytest.mark.parametrize(
    ("log", "words"),
    [
        (["A.6"], "A has no line 6; did you mean `A.5`"),
        (["A.2"], "needs a partner; write `A.2 -> THREAD.LINE`"),
        (["B.1 -> A.2"], "did you mean `A.2 -> B.1`?"),
        (["A.1 -> B.1"], "from a send to a receive, but A.1 is `x = 1`"),
        (["A.4 -> B.1"], "A.2 `r = send(B, x, 2)` comes before A.4"),
        ([WHOLE[0], WHOLE[0]], "A.2 has already run, in step A.2->B.1"),
        ([WHOLE[0], "A.1"], "A.1 comes before A.2 in its program"),
        ([*WHOLE, "B.4"], "step B.4: B's `assert t == 0` is false (here t = 3)"),
    ],
)
def test_bad_logs(log, words):
    assert words in refusal(PAIR, log).message


def test_two_sends_and_a_send_to_oneself():
    programs = {"A": ["send(1)", "recv()"], "B": ["send(2)"]}
    assert "pairs two sends" in refusal(programs, ["A.1 -> B.1"]).message
    assert "cannot send to itself" in refusal(programs, ["A.1 -> A.2"]).message


@pytest.mark.parametrize(
    ("program", "words"),
    [
        (["x = 1", "x = 2"], "expects 1 and finds 2. `x` was already bound by T.1"),
        (["y = 1", "(x, x) = (1, 2)"], "`x` is bound earlier in this pattern"),
        (["y = 1", "key = 2"], "`key` is in the `knows` of T"),
        (["y = 1", "a = 2"], "`a` is a constant"),
        (["y = 1", "(p, q) = y"], "expects a tuple of 2 and finds 1"),
        (["y = 1", "pk(p) = sk(y)"], "expects pk(_) and finds sk(1)"),
    ],
)
def test_a_failing_pattern_is_explained_at_its_statement(program, words):
    error = refusal({"T": program}, ["T.2"], knows=["key"])
    assert words in error.message
    assert program[1] in error.location.source_line


def test_a_domain_must_hold_the_logged_value():
    error = refusal({"T": ["x = 2"]}, ["T.1"], domains={"x": [0, 1]})
    assert "binds `x` to 2, which its domain lacks" in error.message


def test_runaway_integers_are_refused():
    program = ["x0 = 2"] + [f"x{i + 1} = x{i} * x{i}" for i in range(60)]
    assert "bits, the limit" in refusal({"T": program}, ["T.61"]).message


@pytest.mark.parametrize(("to", "count"), [("7", 1), ("B", 0)])
def test_a_peer_that_is_no_thread_is_warned_of(to, count):
    run = replay(spec({"A": [f"x = {to}", "send(x, 1)"], "B": ["recv()"]}, ["A.2 -> B.1"]))
    assert sum("no thread" in warning for warning in run.warnings) == count


def test_deep_and_wide_values_are_compared_without_recursion():
    program = ["x0 = a"] + [f"x{i + 1} = hash(x{i}, x{i})" for i in range(3000)]
    programs = {"A": [*program, "send(x3000)"], "B": [*program, "x3000 = recv()"]}
    assert len(replay(spec(programs, ["A.3002 -> B.3002"])).steps) == 6003


def test_a_copied_machine_goes_its_own_way():
    program = ["insert(set, b)", "x = recv()", "delete(set, x)", "true = contains(set, b)"]
    machine = Machine(spec({"T": program}, [], store=STORE).threads["T"])
    machine.step()
    twin = machine.copy()
    machine.step("b")
    twin.erase({"x": "a"})
    machine.step()
    twin.step()
    assert twin.step().result == "true"
    with pytest.raises(Stuck):
        machine.step()
    assert (machine.position, twin.position) == (3, 4)
