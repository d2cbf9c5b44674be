"""A thread is on its norm if any of its choices explain its records, however late they show."""

import pytest

from tests.interpreter.running import alone, audit, kinds, verdicts, words

LEADER = alone(
    """
    on put:
      maybe: leads = false
      if leads: taken += 1
    on ask: event(holds(taken))
    """,
    "put, ask, holds(n)",
    "{leads: true, taken: 0}",
)
CACHE = alone(
    """
    on put(key):
      maybe: insert(held, key)
    on get(key):
      if key in held: event(hit(key))
      else: event(miss(key))
    on list: event(holds(tuple(key for key in held)))
    """,
    "put(key), get(key), list, hit(key), miss(key), holds(keys)",
    "{held: []}",
    "event(_, L, miss(Key)), event(_, M, hit(Key)), L < M",
)


def puts(count):
    return [f"Node gets put({key})" for key in range(count)]


@pytest.mark.parametrize(("taken", "is_lawful"), [(0, True), (23, True), (40, True), (41, False)])
def test_a_silent_choice_shows_many_records_later(taken, is_lawful):
    result = audit(LEADER, *["Node gets put"] * 40, f"Node gets ask; Node marks holds({taken})")
    assert kinds(result) == ([] if is_lawful else [("Node", "value")])


def test_equal_states_are_merged_so_that_many_choices_stay_exact():
    norm = "on tick:\n  maybe: lit = not lit\non ask: event(holds(lit))"
    spec = alone(norm, "tick, ask, holds(x)", "{lit: false}", "event(_, _, holds(7))")
    result = audit(spec, *["Node gets tick"] * 200, "Node gets ask; Node marks holds(7)")
    assert (verdicts(result)["Node"], result.cautions) == ("blamed", ())


def test_the_choices_that_explain_the_longest_beginning_are_taken():
    missed, hit = "Node gets get(0); Node marks miss(0)", "Node gets get(0); Node marks hit(0)"
    result = audit(CACHE, *puts(1), missed, hit, hit)
    assert [each.text for each in result.deviations] == ["marked hit(0)"] * 2  # Not the one miss.
    assert verdicts(result)["Node"] == "blamed"


def test_where_there_are_too_many_choices_the_thread_is_unknown_and_the_report_says_why():
    wrong = "Node gets get(3); Node marks miss(3); Node gets get(3); Node marks hit(3)"
    result = audit(CACHE, *puts(12), wrong)
    assert verdicts(result)["Node"] == "unknown"
    assert "too many choices" in words(result)


def test_a_lawful_choice_beyond_the_bound_is_never_a_certain_deviation():
    listed = "Node gets list; Node marks holds((0, 2, 3, 5, 6, 8, 9, 11, 13))"
    assert all(each.doubt for each in audit(CACHE, *puts(14), listed).deviations)


def test_each_pass_of_a_loop_has_its_own_choice():
    norm = "on batch(jobs):\n  for job in jobs:\n    maybe: event(done(job))"
    done = [f"Node marks done({job})" for job in (2, 3, 7, 11, 19)]
    spec = alone(norm, "batch(jobs), done(job)")
    assert audit(spec, f"Node gets batch({tuple(range(20))})", *done).deviations == ()


def test_a_program_may_retry_as_often_as_it_likes():
    norm = "go = recv()\nloop:\n  send(Peer, knock)\n  maybe: break\nevent(left)"
    knocks = ["Node sends knock to Peer"] * 5
    result = audit(alone(norm, "go, knock, left"), "Node gets go", *knocks, "Node marks left")
    assert result.deviations == ()


def test_a_lost_message_that_would_have_permitted_an_action_is_named():
    norm = """
        on vote: voted = true
        may event(alarm): require voted
    """
    spec = alone(norm, "vote", "{voted: false}")
    result = audit(spec, "Peer sends vote to Node; Node marks alarm")
    assert verdicts(result)["Node"] == "blamed"
    assert "Node would have been within its norm on" in words(result)
    assert "would have been within" not in words(audit(spec, "Node marks alarm"))
