"""`read`, and members by pattern."""

import json

import pytest

import pycause
from pycause.language.values import show
from tests.spec.traces.recording import at, load, told

THREADS = "threads: {A: {}, B: {}}\n"


@pytest.fixture
def read(file):
    def read(text, phrases, more="", name="A.log"):
        return load(file(text + "\n", name), f"read: {json.dumps(phrases)}\n{THREADS}{more}")

    return read


@pytest.mark.parametrize(
    ("line", "phrase", "term", "value"),
    [
        ("INFO took lock=db n=3", "took", "took(lock, n)", "took(db, 3)"),
        ("took (lock=db, n=-3).", "took", "took(lock, n)", "took(db, -3)"),
        ("took lock=db,n=12.50", "took", "took(lock, n)", 'took(db, "12.5")'),
        ('msg="took lock=db" n="a \\"b\\""', "took", "took(lock, n)", 'took(db, "a \\"b\\"")'),
        ("took db.lock=x n=00a", "took", "took(lock, n)", 'took(x, "00a")'),
        ("ann  took db.", "{who} took {lock}", "took(who, lock)", "took(ann, db)"),
        ('took "the db" for 30ms', "took {lock} for {n}ms", "took(lock, n)", 'took("the db", 30)'),
        ("took [the db] n=1", "took [{n}]", "took(n)", 'took("the db")'),
        ("took {db}", "took {{{lock}}}", "took(lock)", "took(db)"),
        ("GET /a/7?x=1", "/a/{n}", "took(n, x)", "took(7, 1)"),
        ("GET /a/7/ HTTP", "/a/{n}/", "took(n)", "took(7)"),
        ("\x1b[32mTOOK\x1b[0m db", r"/took (?P<lock>\w+)$/i", "took(lock)", "took(db)"),
        ("took db", r"/took (?<lock>\w+)/", "took((lock, 1), 'a b')", 'took((db, 1), "a b")'),
        ('{"msg": "took \\u0064b"}', "/^took (?P<lock>.+)$/", "took(lock)", "took(db)"),
        ('{"msg": "took db", "x": {"n": [1, 2]}}', "took {k}", "took(k, n)", "took(db, (1, 2))"),
        ('12:00:00 took {"order": {"id": 7}}', "took", "took(order.id)", "took(7)"),
        ("took lock=db", "took", "took(B, true)", "took(B, true)"),
        ("took order=Order(n=7, id=1) id=2", "took", "took(n, id)", "took(7, 2)"),
        ("took ids=[1, 2],who=O'Neil", "took", "took(ids, who)", 'took("[1, 2]", "O\'Neil")'),
        ("took a=Decimal('1.50') b=np.int64(7)", "took", "took(a, b)", 'took("1.5", 7)'),
        ("took|a=1|ok <b=2> c=3!", "took", "took(a, b, c)", "took(1, 2, 3)"),
        ("[a=] took a=    12 b= c=3", "took", "took(a, b, c)", 'took(12, "", 3)'),
        ("took code=200 153ms n=1 2026-03-01", "took", "took(code, n)", "took(200, 1)"),
        ('{"trace": "t"} took {"n": 1}', "took", "took(trace, n)", "took(t, 1)"),
    ],
)
def test_fields(read, line, phrase, term, value):
    records = read(line, {phrase: f"event({term})"}).records
    assert ([show(each.value) for each in records.entries], records.warnings) == ([value], ())


@pytest.mark.parametrize(("start", "phrase"), [("took n=", "took"), ("took ", "took {n}")])
@pytest.mark.parametrize(
    ("written", "holds", "value", "warning"),
    [
        ("12 000", "integer", "12000", None),
        ("1\u202f234\u202f567,50", "number", '"1234567.5"', None),
        ("12 000", None, '"12 000"', "is an atom and no integer"),
        ("12 500", "integer", "12500", "`12 500`, which is read as one number"),
        ("12 500", None, "12", "`12 500`, which is read as 12"),
    ],
)
def test_a_space_in_a_number(read, start, phrase, written, holds, value, warning):
    layout = f"layout: {{holds: {{n: {holds}}}}}" if holds else ""
    records = read(f"{start}{written} in all", {phrase: "event(took(n))"}, layout).records
    assert show(records.entries[0].value) == f"took({value})"
    assert [warning in each for each in records.warnings] == [True] * bool(warning)


def test_a_line_with_several_words_for_a_field_is_not_skipped_in_silence(read):
    spec = read("paid 5 to ann\npaid 12 000 to bob", {"paid {n} to": "event(paid(n))"})
    [warning] = spec.records.warnings
    assert warning.endswith(
        "1 line with several words where it has a field; the first is at A.log:2"
    )


def test_the_first_phrase_counts_and_is_made_of_whole_words(read):
    phrases = {"locked twice": "twice", "locked": "locked", "noise": None}
    spec = read("unlocked\nlocked twice\n\nlocked\nnoise\nlocked", phrases)
    assert [(each.value, each.line) for each in spec.records.entries] == [
        ("twice", 2),
        ("locked", 4),
        ("locked", 6),
    ]
    assert spec.records.phrases == (("locked twice", 1), ("locked", 2), ("noise", 1))
    assert (spec.records.lines, sum(count for _, count in spec.records.skipped)) == (5, 2)


LEASE = """\
read:
  asking: send(Lock, ask(owner))
  got it: recv(Lock, grant(token))
  saving: send(store, save(token))
  saved: recv(client, save(token)); event(saved(token))
  woke: recv(alarm)
threads:
  Lock: {}
  Worker:
    members: w-*
    norm: |
      on alarm: send(Lock, ask(self))
      on grant(token): send(store, save(token))
  store: {}
"""


def test_messages_in_lines_are_paired_and_need_no_declaration(file):
    files = [
        file("2026-03-01 10:00:00,004 saved client=w-9 token=1\n", "store.log"),
        file("2026-03-01 10:00:00,000 woke\n", "w-10.log"),
        file("2026-03-01 10:00:00,003 saving token=1\n", "w-9.log"),
        file("2026-03-01 10:00:00,001 asking owner=k\n10:00:00,002 got it token=1\n", "w-9.log.1"),
        file("nothing to say\n", "w-11.log"),
    ]
    spec = load(files, LEASE)
    assert told(spec) == [
        "w-10 recv alarm",
        "w-9 send ask(k) Lock",
        "Lock send grant(1) w-9",
        "w-9 recv grant(1) <- Lock",
        "w-9 send save(1) store",
        "store recv save(1) <- w-9",
        "store event saved(1)",
    ]
    assert [each.time for each in spec.records.entries] == list(map(at, (0, 1, 2, 2, 3, 4, 4)))
    assert list(spec.threads) == ["Lock", "w-9", "w-10", "w-11", "store"]
    assert spec.groups == {"Worker": ("w-9", "w-10", "w-11")}


@pytest.mark.parametrize(
    ("line", "phrase", "layout"),
    [
        ("[B] up", "[{thread}] up", "{}"),
        ("up node=B", "up", "{thread: node}"),
        ('{"at": {"node": "B"}, "msg": "up"}', "up", "{thread: at.node}"),
        ("B | up", "up", "{prefix: '{thread} | *'}"),
        ("x,node\nup,B", "up", "{thread: node, separator: ','}"),
    ],
)
def test_a_line_may_name_its_thread(read, line, phrase, layout):
    assert told(read(line, {phrase: "up"}, f"layout: {layout}", "all.log")) == ["B event up"]


def test_layout_names_the_time_the_request_and_what_a_field_holds(read):
    layout = "layout: {time: at, request: rid, holds: {n: text}}"
    spec = read(
        "12:00:00 up n=1.10 at=9 rid=4\n12:00:01 up n=2 at=8 rid=5", {"up": "up(n)"}, layout
    )
    assert [(each.value.arguments, each.time, each.request) for each in spec.records.entries] == [
        (("2",), 8 * 10**9, 5),
        (("1.10",), 9 * 10**9, 4),
    ]


def test_native_records_may_stand_beside_lines(read):
    text = 'told\n{"thread": "B", "recv": {"type": "hello", "n": 1}, "from": "A"}'
    spec = read(text.replace("told", "told n=1"), {"told": "send(B, hello(n))"})
    assert told(spec) == ["A send hello(1) B", "B recv hello(1) <- A"]


def test_a_thread_whose_lines_are_all_skipped_has_no_records(file):
    files = [file("got\n", "A.log"), file("starting\n", "B.log")]
    spec = load(files, "read: {got: 'recv(B, x)'}\n" + THREADS)
    assert told(spec) == ["B send x A", "A recv x <- B"]


def test_a_field_that_is_a_whole_message_is_no_constant(read):
    spec = read("got status=200\nbusy", {"got": "recv(status)", "busy": "recv(busy)"})
    assert (told(spec), spec.constants) == (["A recv 200", "A recv busy"], ("busy",))


@pytest.mark.parametrize(
    ("phrases", "warning"),
    [
        (
            {"lock aquired": "x", "warm": "y"},
            "took no line; the nearest that no phrase took is at A.log:2: lock",
        ),
        ({"lock": "x", "lock acquired": "y"}, "took no line; `lock` comes first and takes its"),
        ({"lock": "x(onwer)"}, "no line has a field `onwer`, and it is not under `constants`, so"),
        ({"/./": "x(owner)"}, "`owner` is missing from 2 lines, where it is read as an atom; the"),
    ],
)
def test_warnings(read, phrases, warning):
    spec = read("starting up\nlock acquired owner=k\ncache warm", phrases)
    assert warning in spec.records.warnings[0]


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("/a(b/: x", "<text>:2:5: this is no regular expression: missing ), unterminated"),
        ("/a{9999999999999999999}/: x", "<text>:2:3: this regular expression is too large"),
        ("'{a}{b}': x", "<text>:2:3: two fields of a phrase need some text between them"),
        ("'{a} {a}': x", "<text>:2:3: this phrase captures `a` twice"),
        ("up: send(x)", "<text>:2:7: a record is `send(to, message)`"),
        ("up: f(x", "<text>:2:10: expected `,` or `)`, found the end"),
        ("up: f(x) g(x)", "<text>:2:12: expected `;` between two records, found `g`"),
        ("up: f(x); f(x, x)", "<text>:2:13: `f` has arity 1 elsewhere, not 2"),
        ("up: dec(x, x)", "<text>:2:7: `dec` is a destructor"),
        ("up: send(to, x)", "A.log:1:7: unknown thread `C`"),
    ],
)
def test_errors(file, entry, message):
    with pytest.raises(pycause.SpecError) as caught:
        load(file("up to=C\n", "A.log"), f"read:\n  {entry}\n{THREADS}")
    assert message in str(caught.value)


GROUP = "threads: {Boss: {}, Crew: {members: [first, 'w*']}}"


def test_a_message_to_a_group_reaches_the_members_that_are_found_later():
    rows = [{"from": "Boss", "to": "Crew", "message": 1}, {"thread": "w2", "event": "x"}]
    assert sorted(told(load(rows, GROUP))) == [
        "Boss send 1 first",
        "Boss send 1 w2",
        "first recv 1 <- Boss",
        "w2 event x",
        "w2 recv 1 <- Boss",
    ]


def test_a_member_s_own_entry_overrides_its_pattern_s():
    threads = "threads: {Crew: {members: w*, store: {n: 1}}, w2: {store: {n: 2}}}"
    spec = load([{"thread": "w1", "event": "x"}], threads)
    assert {name: each.cells["n"] for name, each in spec.threads.items()} == {"w1": 1, "w2": 2}


def test_layout_may_give_a_thread_a_name_that_fits_a_pattern():
    rows, threads = [{"thread": "x", "event": "up"}], "threads: {Crew: {members: w*}}\n"
    assert told(load(rows, threads + "layout: {names: {x: w1}}")) == ["w1 event up"]
    with pytest.raises(pycause.SpecError, match="2:28: `layout: names` has `v2`, which is no thr"):
        load(rows, threads + "layout: {names: {x: w1, y: v2}}")


def test_a_pattern_that_nothing_fits():
    with pytest.raises(
        pycause.SpecError, match=r"no thread in the records fits `w\*`; there are A"
    ):
        load([{"thread": "A", "event": "x"}], "threads: {A: {}, Crew: {members: w*}}")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("threads: {Crew: {members: w*, program: ''}}", "a pattern finds its members in `records`"),
        ("threads: {A: {program: ''}}\ngaps: start", "`gaps` needs `records`"),
    ],
)
def test_without_records(text, message):
    with pytest.raises(pycause.SpecError, match=message):
        pycause.load_text(text)


@pytest.mark.parametrize(
    ("more", "value"),
    [
        ("", "voted(true, false)"),
        ("layout: {holds: {ok: text}}", "voted(True, false)"),
        ('constants: ["True"]', "voted(True, false)"),
    ],
)
def test_a_line_may_spell_booleans_as_a_table_may(read, more, value):
    spec = read("voted ok=True late=FALSE", {"voted": "event(voted(ok, late))"}, more)
    assert told(spec) == [f"A event {value}"]


@pytest.mark.parametrize(
    ("text", "name"), [('{"msg": "voted", "who": null}', "A.log"), ("what,who\nvoted,", "A.csv")]
)
def test_a_field_that_a_line_has_as_null_is_null(read, text, name):
    spec = read(text, {"voted": "event(voted(who))"}, name=name)
    assert (told(spec), spec.records.warnings) == (["A event voted(null)"], ())


@pytest.mark.parametrize(
    ("line", "field", "warnings"),
    [
        ("order.id=7 user.id=3", "id", ["`id` is read as `user.id`, but may mean `order.id`"]),
        ("order.id=7 user.id=3", "order.id", []),
        ("order.id=7 user.id=3 id=1", "id", []),
        ("order.id=7 cart.order.id=7", "id", []),
    ],
)
def test_a_name_that_ends_several_fields_gets_a_warning(read, line, field, warnings):
    found = read(f"paid {line}", {"paid": f"event(paid({field}))"}).records.warnings
    assert [each.partition(": ")[2].partition(";")[0] for each in found] == warnings


def test_a_list_of_messages_in_text_may_be_empty(read):
    more = "messages: [entry(term)]\nlayout: {holds: {entries: entry}}"
    text = 'got entries=[{"term":1}]\ngot entries=[]'
    spec = read(text, {"got": "event(append(entries))"}, more)
    assert told(spec) == ["A event append((entry(1),))", "A event append(())"]


@pytest.mark.parametrize(
    ("phrase", "line", "amount"),
    [
        ("paid {n}.", "paid 12.75.", '"12.75"'),
        ("paid {n}.", "paid 12. 75 left", "12"),
        ("paid {n},", "paid 1,250, in cash", '"1,250"'),
    ],
)
def test_a_last_stop_or_comma_does_not_cut_a_number(read, phrase, line, amount):
    assert told(read(line, {phrase: "event(paid(n))"})) == [f"A event paid({amount})"]
