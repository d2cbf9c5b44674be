"""`pycause draft`: its spec reads the files as it is, and nobody deviates from it."""

import json
import os

import pytest
import yaml

import pycause
from pycause.drafting import draft
from tests.spec.records.sketches import lines
from tests.spec.traces.recording import Recording, double_booking, jaeger, otlp, told, zipkin


@pytest.fixture
def drafted(tmp_path, monkeypatch):
    """Drafts from some files, and gives the draft's keys and its records."""
    monkeypatch.chdir(tmp_path)

    def run(files):
        for name, text in files.items():
            (tmp_path / name).write_text(text, "utf-8")
        text = draft(list(files), os.curdir).text
        (tmp_path / "draft.yaml").write_text(text, "utf-8")
        spec = pycause.load("draft.yaml")
        assert spec.warnings == spec.records.warnings == ()
        result = pycause.solve(spec)
        assert (result.violated, result.deviations) == (False, ())
        return yaml.safe_load(text), told(spec)

    return run


@pytest.mark.parametrize("form", [otlp, jaeger, zipkin])
def test_traces(drafted, form):
    keys, records = drafted({"t.json": form([s for each in double_booking() for s in each])})
    assert keys["read"] == {
        "POST /seats/{seat}/book": "book(seat)",
        "POST /seats/{seat}/hold": "hold(seat)",
        "ticket.issued": "ticket_issued(seat)",
    }
    assert {name: each["norm"].splitlines() for name, each in keys["threads"].items()} == {
        "booking": [
            "on book(seat): reply(201, 409, 503)",
            "may send(_, hold(seat)): pass",
            "may event(ticket_issued(seat)): pass",
        ],
        "seating": ["on hold(seat): reply(201, 409)"],
    }
    assert len(records) == 33


def test_spans_without_routes_replies_or_other_ends(drafted):
    made = Recording()
    for n, status in enumerate((200, None, 200)):
        request = made.serve("web", f"GET /v1/users/{n}", 10 * n, 10 * n + 9, status)
        made.span("web", "client", "SELECT users", 10 * n + 1, 10 * n + 2, request)
        sent = made.span("web", "producer", "visits publish", 10 * n + 3, 10 * n + 4, request)
        made.span("stats", "consumer", "visits process", 10 * n + 5, 10 * n + 6, sent)
    made.log("stats", 40, "flushed 3 rows")
    keys, _ = drafted({"t.json": otlp(made.spans), "l.json": made.otlp_logs()})
    assert keys["read"] == {
        "GET /v1/users/{user}": "get_users(user)",
        "visits publish": "visits",
        "SELECT users": "select_users",
        "flushed {flushed} rows": "event(flushed_rows(flushed))",
    }
    assert "on get_users(user):\n  maybe: reply(200)\n" in keys["threads"]["web"]["norm"]


@pytest.mark.parametrize(
    "before",
    [
        "2026-03-01 10:00:00,123 INFO [main] ",
        "2026-03-01 10:00:00,123 - app.locks - WARNING - ",
        "Mar  1 10:00:00 box locks[77]: ",
        "I0301 10:00:00.123456      77 locks.go:12] ",
        "<14>1 2026-03-01T10:00:00Z box locks 77 - - ",
        "INFO:app.locks:",
        "",
    ],
)
def test_text(drafted, before):
    said = [f"user {name} signed in" for name in ("ann", "bob", "eve")]
    said += ["lock taken owner=7 ttl=3s", "lock taken owner=8", "lock taken twice"]
    text = "".join(f"{before}{each}\n" for each in said)
    keys, records = drafted({"node-1.log": text, "node-2.log": text})
    assert keys["read"] == {
        "user {user} signed in": "event(user_signed_in(user))",
        "lock taken twice": "event(lock_taken_twice)",
        "lock taken": "event(lock_taken(owner))",
    }
    assert (keys["threads"]["Node"]["members"], len(records)) == ("node-*", 12)


@pytest.mark.parametrize(
    "line",
    [
        'ts=2026-03-01T10:00:0{n}Z level=info node={node} msg="lock taken" owner={n}',
        '{{"time": {n}, "node": "{node}", "level": "info", "msg": "lock taken", "owner": {n}}}',
        "{node}  | lock taken owner={n}",
        "2026-03-01 10:00:0{n} INFO [{node}] lock taken owner={n}",
    ],
)
def test_lines_that_name_their_threads(drafted, line):
    text = "".join(line.format(node=node, n=n) + "\n" for n, node in enumerate("ab"))
    assert drafted({"all.log": text})[1] == ["a event lock_taken(0)", "b event lock_taken(1)"]


PUT = {"type": "put", "key": 1}
SENT = ["a send put(1) b", "b recv put(1) <- a"]


@pytest.mark.parametrize(
    "files",
    [
        {
            "r": lines(
                {"thread": "a", "send": PUT, "to": "b"}, {"thread": "b", "recv": PUT, "from": "a"}
            )
        },
        {"a.log": lines({"send": PUT, "to": "b"}), "b.log": lines({"recv": PUT, "from": "a"})},
        {"r": lines({"src": "a", "dest": "b", "body": PUT})},
        {"r": json.dumps([{"senderId": "a", "receiverId": "b", "payload": {"put": {"key": 1}}}])},
        {"r": lines({"meta": {"sender": "a", "target": "b"}, "op": "put", "data": {"key": 1}})},
        {"r": "10:00:00 INFO " + lines({"from": "a", "to": "b", "message": PUT})},
        {"r": f"a | {lines({'send': PUT, 'to': 'b'})}b | {lines({'recv': PUT, 'from': 'a'})}"},
        {"r.csv": "source,destination,type,key\na,b,put,1\n"},
        {"r": "ts;node;dir;peer;op;key;msg_id\n2;b;RX;a;put;1;7\n1;a;TX;b;put;1;7\n"},
    ],
)
def test_rows(drafted, files):
    keys, records = drafted(files)
    assert (records, keys["messages"], "read" in keys) == (SENT, ["put(key)"], False)


def test_lines_of_two_threads_that_agree_are_a_message(drafted):
    said = ["locked", "saving", "saved"]
    files = {
        f"w{n}.log": "".join(f"10:0{n}:0{2 * i} {word} token={n}\n" for i, word in enumerate(said))
        for n in (1, 2)
    }
    files["disk.log"] = "".join(f"10:0{n}:03 stored client=w{n} token={n}\n" for n in (1, 2))
    keys, records = drafted(files)
    assert keys["read"] == {
        "locked": "event(locked(token))",
        "saving": "send(disk, saving(token))",
        "stored": "recv(client, saving(token)); event(stored(client, token))",
        "saved": "event(saved(token))",
    }
    assert "disk recv saving(2) <- w2" in records
    files["disk.log"] += "10:03:00 stored client=w1 token=9\n"
    assert all(term.startswith("event") for term in drafted(files)[0]["read"].values())


def test_indented_objects_after_a_prefix(drafted):
    row = {"thread": "A", "event": {"type": "up", "n": 1}}
    keys, records = drafted({"a.log": f"10:00:00 INFO {json.dumps(row, indent=1)}\n"})
    assert (keys["layout"], records) == ({"prefix": "*"}, ["A event up(1)"])


def test_names_that_a_spec_cannot_have(drafted):
    body = {"type": "a: #b", "if": 1, "x y": 2, "deep": {"self": [3]}, "list": [{"k": 1}]}
    rows = [{"from": 1, "to": "*x: y", "message": body}]
    rows += [
        {"from": "hash", "to": 2, "message": {"type": name, "n": 1}} for name in ("hash", "read")
    ]
    _, records = drafted({"it's #1.jsonl": lines(*rows)})
    assert records[::2] == [
        "n1 send a_b(1, 2, (3,)) x_y",
        "hash send hash_(1) n2",
        "hash send read(1) n2",
    ]


def test_an_id_that_is_not_the_message_s(drafted):
    text = "node,way,peer,type,id\n" + "a,send,b,put,7\nb,recv,a,put,7\na,send,b,get,7\n"
    assert drafted({"r.csv": text})[0]["messages"] == ["put(id)", "get(id)"]


def test_the_command(cli):
    os.mkdir(cli.folder / "logs")
    cli.write("logs/a.log", "lock taken\n")
    assert "records: [logs/a.log]\n" in cli("draft", "logs/*.log").stdout
    assert cli("draft", "logs/a.log", "-o", "logs/spec.yaml").returncode == 0
    assert cli("check", "logs/spec.yaml", "--strict").returncode == 0
    assert "save this one in" in cli("draft", "logs/a.log", "-o", "other/spec.yaml").stderr


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("empty.log", "hold nothing to draft"),
        ("-", "save them in a file"),
        ("no", "cannot read no"),
    ],
)
def test_refusals(cli, name, message):
    cli.write("empty.log", "")
    done = cli("draft", name)
    assert (done.returncode, message in done.stderr) == (2, True)


@pytest.mark.parametrize(
    "line",
    [
        '{"thread": N, "event": {"type": "x"}}',
        '{"thread": "A", "event": {"type": N}}',
        '{"thread": "A", "send": {"type": "x", "n": N}, "to": N}',
        '{"node": N, "msg": "sent a vote", "peer": N}',
        "node=N msg=sent to=N",
    ],
)
def test_an_integer_too_long_to_print_is_no_internal_error(cli, line):
    cli.write("a.log", (line.replace("N", "9" * 5000) + "\n") * 2)
    done = cli("draft", "a.log", env={"PYCAUSE_DEBUG": "1"})
    assert done.stdout.startswith("# A draft") or "a.log:1:" in done.stderr, done.stderr[:300]
