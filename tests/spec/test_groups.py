"""Groups, messages, the network, and what `records` and `misconduct` ask of the rest of a spec."""

import pytest

from pycause.language.syntax import Constructor
from pycause.spec.reading import read_text
from tests.spec.sketches import assert_refused, assert_warned, sketch

ONE = "threads: {A: {program: ''}}\n"
NARRATED = "records: [{A: started}]\n"


def test_a_member_overrides_single_keys_and_keeps_its_place():
    spec = read_text(
        """
        threads:
          Judge: {members: 3, knows: [k], program: event(a), norm: event(a)}
          Clerks: {members: [Ann, Bob], program: send(self)}
          Judge2: {program: event(b)}
          Bribed: {members: [Judge3, Bob], norm: none}
        """
    )
    assert spec.groups == {
        "Judge": ("Judge1", "Judge2", "Judge3"),
        "Clerks": ("Ann", "Bob"),
        "Bribed": ("Judge3", "Bob"),
    }
    assert [
        (t.name, sketch(t.program), t.norm and sketch(t.norm)) for t in spec.threads.values()
    ] == [
        ("Judge1", "event a", "event a"),
        ("Judge2", "event b", "event a"),
        ("Judge3", "event a", ()),
        ("Ann", "send Ann", None),
        ("Bob", "send Bob", ()),
    ]
    assert spec.threads["Judge2"].knows == {"k": "k"}


def test_members_share_a_program_without_self():
    threads = read_text("threads: {V: {members: 2, store: {me: self}, program: send(me)}}").threads
    assert threads["V1"].program is threads["V2"].program
    assert [thread.cells["me"] for thread in threads.values()] == ["V1", "V2"]


def test_an_inherited_same_is_a_warning():
    group = "threads:\n  V: {members: 2, program: event(a), norm: same}\n"
    assert_warned(group + "  §V1: {program: event(b)}", "cannot be deviant")
    assert read_text(group + "  V1: {program: event(b), norm: same}").warnings == ()


def test_messages():
    spec = read_text(
        ONE + "messages: [vote(round, from), stop, ping()]\nfunctions: [first(vote(a, _)) = a]"
    )
    assert spec.messages == {"vote": ("round", "from"), "stop": (), "ping": ()}
    assert spec.constructors["vote"] == Constructor("vote", 2)
    assert spec.constants == ("stop", "ping")


def test_a_message_may_be_named_like_an_action():
    spec = read_text(
        "messages: [read(key)]\nthreads:\n A:\n  store: {c: 0}\n  program:\n"
        "  - read(k) = recv()\n  - x = read(c)\n  - send(read(x))"
    )
    assert sketch(spec.threads["A"].program) == "recv read(?k); read c ?x; send read($x)"


def test_records_make_the_network_buffered_and_leave_only_norms():
    spec = read_text(NARRATED + "threads: {A: {norm: x = recv(), domains: {x: [1]}}, B: }")
    assert (spec.buffered, spec.log, spec.threads["B"].norm) == (True, None, None)
    assert (spec.threads["A"].program, spec.threads["A"].domains) == ((), {"x": (1,)})


def test_misconduct():
    spec = read_text(ONE + "misconduct:\n  double vote: sent(T, L, a)\n  noise: [p(T, L), q(T, L)]")
    assert [(name, body.text) for name, body in spec.property.misconduct] == [
        ("double vote", "sent(T, L, a)"),
        ("noise", "p(T, L)"),
        ("noise", "q(T, L)"),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("threads: {V: {members: §0}}", "at least one member"),
        ("threads: {V: {members: §many}}", "a number of members"),
        ("threads: {V: {members: §-1}}", "a number of members"),
        ("threads: {V: {members: [A, §A]}}", "listed twice"),
        ("threads: {V: {members: [§self]}}", "reserved"),
        ("threads: {V: {members: [§V]}}", "cannot be a member"),
        ("threads: {V1: {norm: none}, §V: {members: 2, norm: same}}", "after its group"),
        ("constants: [V]\nthreads: {§V: {members: 2}}", "cannot name a group"),
        ("threads: {§V: {members: 2}}", "`V1` has no `program`"),
        (ONE + "messages: [m(a), §m(b)]", "declared twice"),
        (ONE + "messages: [m(a, §a)]", "named twice"),
        (ONE + "messages: [§enc(a)]", "reserved"),
        (ONE + "messages: [m(a)]\nfunctions: [§m(a)]", "declared twice"),
        (ONE + "network: §lossy", "`buffered` or `synchronous`"),
        (ONE + "misconduct: {§a: }", "needs a rule body"),
        (ONE + "misconduct:\n  a: sent(T, L, _), §#count {", "start of a comment"),
        (NARRATED + "threads: {A: {program: §recv()}}", "has no `program`"),
        (NARRATED + "threads: {A: {norm: §same}}", "write it out"),
        (NARRATED + "threads: {A: }\n§log: []", "not both"),
        (NARRATED + "threads: {A: }\nnetwork: §synchronous", "is buffered"),
        ("threads: {A: {program: 'if 1 matches x: stop', domains: {§x: [1]}}}", "by a test"),
    ],
)
def test_refusals(text, message):
    assert_refused(text, message)
