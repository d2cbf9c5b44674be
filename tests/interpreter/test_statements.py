"""Handlers, functions, loops and assignments do what they seem to."""

import pytest

from tests.interpreter.running import alone, audit, kinds, verdicts, words

STORE = "{total: 1, seen: [], table: {}}"


def is_kept(norm, *records, messages="go(x), said(x)"):
    result = audit(alone(norm, messages, STORE), *records)
    return (result.deviations, result.cautions) == ((), ())


@pytest.mark.parametrize(
    ("norm", "given", "said"),
    [
        (
            """
            on go(0): event(said("zero"))
            on go(n) if n > 5: event(said("large"))
            on go(n) if n > 1: event(said(n))
            """,
            [9, 1, 0, 2],
            ["large", "zero", 2],
        ),
        (
            """
            on go(n):
              total += n
              total *= 10
              total -= 1
              total /= 2
              total %= 100
              event(said(total))
            """,
            [1, 20],
            [9, 44],
        ),
        (
            """
            def next():
              total += 1
              event(said(-total))
              return total
            on go(n):
              if n > 0 and next() > 0: event(said(total + 10 * next() + 100 * total))
            """,
            [0, 1],
            [-2, -3, 332],
        ),
        (
            """
            def more(x):
              x += 1
              return x
            on go(row):
              x = 10
              y, z = more(x), sum(x for x in row)
              y, z = z, y
              event(said((x, y, z)))
            """,
            [(1, 2)],
            [(10, 3, 11)],
        ),
        (
            """
            on go(pairs):
              for (key, n) in pairs:
                if n == 0: continue
                if n < 0: break
                table[key] = get(table, key, 0) + n
              for key in table: event(said((key, table[key])))
            """,
            [((7, 1), (5, 0), (3, 2), (7, 4), (1, -1), (2, 2))],
            [(7, 5), (3, 2)],
        ),
        (
            """
            on go(n):
              for i in range(n, 0, -2): insert(seen, i)
              for i in seen:
                delete(seen, i)
                event(said(i))
            """,
            [3, 0],
            [3, 1],
        ),
        (
            """
            on go(n):
              insert(seen, n)
              if len(seen) == 2: clear(seen)
              event(said(len(seen)))
            """,
            [1, 1, 2, 1],
            [1, 1, 0, 1],
        ),
        (
            """
            go(pairs) = recv()
            for (a, b) in pairs: event(said(a + b))
            """,
            [((1, 2), (3, 4))],
            [3, 7],
        ),
    ],
    ids=["first", "cell", "order", "locals", "table", "set", "clear", "program"],
)
def test_a_norm_says_just_this(norm, given, said):
    inputs = [f"Node gets go({each})" for each in given]
    marks = [f"Node marks said({each})" for each in said]
    assert is_kept(norm, *inputs, *marks)
    assert not is_kept(norm, *inputs, *marks, marks[-1])


def test_a_handler_for_one_sender_ignores_the_others():
    norm = "on go(n) from Peer: event(said(n))"
    assert is_kept(norm, "Node gets go(1) from Peer; Node marks said(1)")
    assert not is_kept(norm, "Node gets go(1); Node marks said(1)")


def test_words_that_a_spec_declares_keep_their_meaning():
    norm = """
        loop:
          call(now) = recv()
          on = now + 1
          maybe = on + 1
          require = min(maybe)
          send(Peer, reply(require))
    """
    records = "Node gets call(1); Node sends reply(min(3)) to Peer"
    assert is_kept(norm, records, messages="call(x), reply(x), min(x)")


PAYER = alone(
    """
    on order(amount): insert(orders, amount)
    may event(paid(amount)):
      require amount in orders, "pays only orders"
      require spent + amount <= 500, "keeps to its budget"
      spent += amount
    """,
    "order(amount), paid(amount)",
    "{orders: [], spent: 0}",
    "event(_, _, paid(Amount)), Amount > 400",
)


def test_a_permitted_action_is_never_expected():
    assert (
        audit(PAYER, "Node gets order(1); Node gets order(2); Node marks paid(2)").deviations == ()
    )


def test_a_failed_requirement_is_reported_with_its_reason_line_and_values():
    orders = "Node gets order(60); Node gets order(450)"
    result = audit(PAYER, orders, "Node marks paid(60); Node marks paid(450)")
    [deviation] = result.deviations
    assert (deviation.kind, deviation.norm_line, deviation.blamed) == ("check", 9, True)
    assert dict(deviation.seen) == {"spent": "60", "amount": "450"}
    assert '"keeps to its budget"' in words(result)
    assert "spent = 60, amount = 450" in words(result)


def test_the_store_follows_an_action_that_was_not_allowed():
    result = audit(PAYER, "Node marks paid(300); Node gets order(201); Node marks paid(201)")
    assert [each.norm_line for each in result.deviations] == [8, 9]


def test_one_block_that_permits_an_action_is_enough():
    norm = "may event(said(n)): require n < 10\nmay event(said(n)): require n > 100"
    assert is_kept(norm, "Node marks said(1); Node marks said(101)")
    assert not is_kept(norm, "Node marks said(50)")


def test_a_permitted_action_vanishes_with_what_allowed_it():
    spec = """\
messages: [ask(n), grant(n), used(n)]
threads:
  Boss:
    norm: "on ask(n) if n < 10: send(Clerk, grant(n))"
  Clerk:
    store: {granted: []}
    norm: |
      on grant(n): insert(granted, n)
      may event(used(n)): require n in granted
violation: event(_, _, used(N)), N >= 10
"""
    granted = "Boss gets ask(50); Boss sends grant(50) to Clerk; Clerk gets grant(50) from Boss"
    result = audit(spec, granted, "Clerk marks used(50)")
    assert verdicts(result) == {"Boss": "blamed", "Clerk": "compliant"}


def test_a_slip_in_a_function_is_one_deviation():
    norm = """
        def has(n):
          if n > stock: return false
          return true
        on take(n) if has(n):
          stock -= n
          event(left(stock))
    """
    spec = alone(norm, "take(n), left(n)", "{stock: 5}")
    overdrawn = "Node gets take(7); Node marks left(-2)"
    result = audit(spec, overdrawn, "Node gets take(-3); Node marks left(1)")
    assert kinds(result) == [("Node", "check")]
