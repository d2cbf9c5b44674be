"""A group with a pattern reads as one whose members are listed."""

import pytest

import pycause
from tests.spec.records.sketches import lines, recv, send, told

SPEC = """\
messages: [ping]
threads:
  Boss: {{}}
  Worker: {{members: {members}}}
violation: 1 = 0
"""


@pytest.mark.parametrize("members", ["[A, B]", "[A, B, w-*]"])
def test_a_send_to_a_group_reaches_its_listed_members_if_no_thread_fits_its_pattern(members):
    rows = [send("Boss", "ping", "Worker"), recv("A", "ping", "Boss")]
    records = pycause.load_text(SPEC.format(members=members), records=rows).records
    assert told(records) == ["Boss send ping A", "Boss send ping B", "A recv ping Boss 0"]
    assert not records.warnings


@pytest.mark.parametrize("members", ["[w-1, w-2]", "w-*"])
def test_a_narrated_input_to_a_group_reaches_each_member(members):
    narration = "records:\n  - w-1: up\n  - -> Worker: ping\n  - w-2: up\n"
    records = pycause.load_text(SPEC.format(members=members) + narration).records
    assert told(records) == ["w-1 event up", "w-1 recv ping", "w-2 recv ping", "w-2 event up"]


@pytest.mark.parametrize("members", ["[w-1]", "w-*"])
@pytest.mark.parametrize(
    ("more", "is_read"),
    [
        ('norm: "on timeout: pass"', True),
        ('norm: "on ping: x = call(Boss, ping)"', True),
        ('norm: "on ping: pass  # timeout"', False),
        ('store: {timeout: 5}, norm: "on ping: timeout = 6"', False),
    ],
)
def test_a_timeout_needs_no_declaration_where_a_norm_waits_for_it(members, more, is_read):
    rows = [recv("w-1", "ping"), recv("w-1", {"type": "timeout"})]
    records = pycause.load_text(SPEC.format(members=f"{members}, {more}"), records=rows).records
    assert ("w-1 recv timeout" in told(records)) == is_read


def test_no_pattern_makes_a_thread_of_the_outside(file):
    name = file(lines(recv("w", "ping", "outside"), send("w", {"type": "ping"}, "outside")))
    spec = pycause.load_text(SPEC.format(members='"*"'), records=name)
    assert told(spec.records) == ["w recv ping", "w send ping outside"]
    assert spec.groups == {"Worker": ("w", "Boss")}


@pytest.mark.parametrize("members", ["[client]", "c*"])
@pytest.mark.parametrize(("field", "warnings"), [("client", 1), ('"client"', 0), ("who", 0)])
def test_a_field_that_is_named_like_a_thread_gets_a_warning(members, field, warnings):
    spec = SPEC.format(members=f"{members}, norm: 'on order({field}): pass'")
    spec = pycause.load_text(spec.replace("ping", "order(client)"), records=[recv("client", "hi")])
    assert ["compares the field" in each for each in spec.warnings] == [True] * warnings


@pytest.mark.parametrize(
    ("thread", "to", "layout", "warning"),
    [
        ("w1", "w1:8080", "{}", "`w1:8080` has no records, and is taken for another thread than"),
        ("w1", "w1,w2", "{}", "`w1,w2` has no records"),
        ("w1", "w10", "{}", None),
        (1, 2, "{}", "the thread `1` is not equal to that number"),
        (1, 2, "{holds: {who: thread}}", None),
    ],
)
def test_odd_names_that_fit_a_pattern_get_a_warning(thread, to, layout, warning):
    spec = SPEC.format(members='"*"').replace("ping", "ping(who)") + f"layout: {layout}"
    rows = [send(thread, {"type": "ping", "who": thread}, to)]
    found = pycause.load_text(spec, records=rows).records.warnings
    assert [each.startswith(warning) for each in found] == [True] * bool(warning)


@pytest.mark.parametrize(("peer", "warnings"), [("w1", 1), ('"w1"', 0), ("w2", 0), ("who", 0)])
def test_a_peer_that_is_named_like_an_absent_member_gets_a_warning(peer, warnings):
    spec = SPEC.format(members=f"w*, norm: 'on ping from {peer}: pass'")
    found = pycause.load_text(spec, records=[recv("w2", "ping")]).warnings
    assert ["`w1` is no thread, so it fits any" in each for each in found] == [True] * warnings


@pytest.mark.parametrize(
    ("test", "warnings"),
    [("who == Worker", 1), ("Worker != self", 1), ("who in Worker", 0), ("(who,) == Worker", 0)],
)
def test_a_thread_that_is_compared_with_a_group_gets_a_warning(test, warnings):
    spec = SPEC.format(members=f"w*, norm: 'on ping from who if {test}: pass'")
    found = pycause.load_text(spec, records=[recv("w2", "ping")]).warnings
    assert ["which no thread equals" in each for each in found] == [True] * warnings


@pytest.mark.parametrize(
    ("first", "last", "warnings"), [("db-p*", "db-*", 1), ("db-*", "db-p*", 0)]
)
def test_a_group_whose_norm_a_wider_one_overrides_gets_a_warning(first, last, warnings):
    norm = "norm: 'on ping: pass'"
    spec = SPEC.format(members=f"{first}, {norm}}}\n  Other: {{members: {last}, {norm}")
    found = pycause.load_text(spec, records=[send("db-p1", "ping", "db-2")]).warnings
    assert ["the norm of `Worker` is not used" in each for each in found] == [True] * warnings


@pytest.mark.parametrize("members", ["[w1, w2]", "w*"])
def test_a_group_may_take_a_narrated_message_that_was_meant_for_another(members):
    narration = "records:\n  - w1 -> w2: ping\n  - Boss -> Worker(Boss): ping\n"
    records = pycause.load_text(SPEC.format(members=members) + narration).records
    assert sorted(told(records))[:2] == ["Boss send ping Boss"] * 2
    takes = [each for each in records.entries if each.peer == "Boss" and each.kind == "recv"]
    assert [each.thread for each in takes] == ["w1", "w2"]
    assert len({each.send for each in takes}) == 2


@pytest.mark.parametrize("members", ["[w]", '"*"'])
def test_no_name_stands_for_the_outside(members):
    spec = SPEC.format(members=members) + "layout: {names: {client: outside}}"
    with pytest.raises(pycause.SpecError, match="`outside` is no thread"):
        pycause.load_text(spec, records=[recv("w", "ping", "client")])


@pytest.mark.parametrize(("second", "warnings"), [("n2/app.log", 1), ("n2/db.log", 0)])
def test_files_of_one_name_do_not_become_one_member_in_silence(tmp_path, second, warnings):
    for name in ("n1/app.log", second):
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).write_text("started\n")
    text = f"records: [n1/app.log, {second}]\nread: {{started: event(up)}}\n"
    spec = pycause.load_text(text + "threads: {Node: {members: '*'}}", folder=tmp_path)
    found = [each for each in spec.records.warnings if "both taken for the thread `app`" in each]
    assert len(found) == warnings
