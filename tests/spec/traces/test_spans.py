"""Spans as records."""

import json
import random

import pytest

import pycause
from tests.spec.traces import recording
from tests.spec.traces.recording import Recording, at, load, otlp, told

SPEC = """\
read:
  POST /carts/{cart}/pay: pay(cart)
  POST /debit: debit(account, x_token)
  cart.paid: paid(cart, total)
threads: {front: {}}
"""
PAY, DEBIT = "POST /carts/7/pay", "POST /debit"
FIELDS = {"bank.account": "ann", "http.request.header.x-token": ["t1"]}
WHOLE = [
    "f1 recv pay(7)",
    "f1 send debit(ann, t1) b1",
    "b1 recv debit(ann, t1) <- f1",
    "b1 send 201 f1",
    "f1 recv 201 <- b1",
    'f1 event paid(7, "12.5")',
    "f1 send 200 outside",
]
FORMATS = ["otlp", "protobuf_json", "snake_case", "console", "zipkin", "jaeger"]


def payment(heard=201, answer=201, served=(3, 8), fields=FIELDS):
    made = Recording()
    request = made.serve("front/f1", PAY, 0, 12, 200, events=[("cart.paid", 10, {"total": 12.5})])
    work = made.span("front/f1", "internal", "work", 1, 11, request)
    call = made.call("front/f1", DEBIT, 2, 9, heard, work, fields=FIELDS)
    made.serve("bank/b1", DEBIT, *served, answer, call, fields=fields)
    return made.spans


@pytest.fixture
def read(file):
    return lambda spans, spec=SPEC: load(file(otlp(spans)), spec)


@pytest.mark.parametrize("form", FORMATS)
def test_every_format_gives_the_same_records(file, read, form):
    spec = load(file(getattr(recording, form)(payment()), "other.json"), SPEC)
    assert told(spec) == WHOLE
    plain = [each._replace(file="", line=0) for each in read(payment()).records.entries]
    assert [each._replace(file="", line=0) for each in spec.records.entries] == plain
    assert spec.groups == {"front": ("f1",), "bank": ("b1",)}
    assert (spec.records.lines, spec.records.skipped) == (4, (("no phrase of `read`", 1),))
    assert [count for _, count in spec.records.phrases] == [1, 2, 1]
    assert spec.records.warnings == spec.records.notes == ()


def test_times_requests_and_spans(read):
    request, _, call, served = (
        (f"{span.context.trace_id:032x}", f"{span.context.span_id:016x}") for span in payment()
    )
    entries = read(payment()).records.entries
    assert [each.time for each in entries] == [at(time) for time in (0, 2, 3, 8, 9, 10, 12)]
    assert [each.span for each in entries] == [request, call, served, served, call, *[request] * 2]
    assert [each.request for each in entries] == [*[request] * 2, *[served] * 2, *[request] * 3]


def test_the_order_of_spans_and_files_has_no_say_and_repeats_are_read_once(file):
    spans = [*payment(), *payment()]
    for seed in range(5):
        random.Random(seed).shuffle(spans)
        spec = load([file(otlp(spans[:3]), "a"), file("".join(otlp([s]) for s in spans[3:]))], SPEC)
        assert told(spec) == WHOLE
        assert ("a span that was already read", 4) in spec.records.skipped


def test_a_span_in_a_laid_out_file_has_its_own_line(file):
    text = recording.jaeger(payment())
    for each in load(file(text), SPEC).records.entries:
        assert text.splitlines()[each.line - 1] == f'     "spanID": "{each.span[1].lstrip("0")}",'


def test_a_call_without_a_status_times_out_and_the_reply_is_lost(read):
    assert told(read(payment(heard=None)))[3:5] == ["b1 send 201 f1", "f1 recv timeout"]


def test_a_proxy_may_answer_for_the_server_but_another_code_is_disputed(read):
    assert told(read(payment(heard=504)))[4] == "f1 recv 504"
    assert told(read(payment(heard=402)))[4] == "f1 recv 402 b1"


def test_a_field_that_one_end_lacks_comes_from_the_other_and_one_that_differs_is_disputed(read):
    assert told(read(payment(fields={}))) == WHOLE
    assert told(read(payment(fields={"account": "eve"})))[2] == "b1 recv debit(eve, t1) f1"


def test_missing_spans(read):
    request, work, call, served = payment()
    assert told(read([request, work, call]))[1:3] == ["f1 send debit(ann, t1)", "f1 recv 201"]
    assert told(read([request, served]))[1:3] == ["b1 recv debit(ann, t1)", "b1 send 201 outside"]
    assert told(read([work, call, served])) == WHOLE[1:5]


def test_calls_whose_parent_is_missing_share_a_request_and_a_root_has_its_own(read):
    made = Recording()
    lost = made.serve("front", PAY, 0, 9, 200)
    for start, parent in ((1, lost), (3, lost), (5, None), (7, None)):
        made.call("front", DEBIT, start, start + 1, 200, parent, fields=FIELDS)
    requests = [each.request for each in read(made.spans[1:]).records.entries]
    assert list(map(requests.index, requests)) == [0, 0, 0, 0, 4, 4, 6, 6]


def test_messages_win_over_stamps(read):
    spec = read(payment(served=(-28, -20)))
    assert told(spec) == WHOLE
    assert "the clocks disagree by up to 30 ms" in spec.records.notes[0]
    [warning] = read(payment(served=(3, 59)), SPEC + "clock: {skew: 20ms}").records.warnings
    assert "by up to 50 ms" in warning
    assert "a skew of only 20 ms" in warning


def test_a_server_span_may_end_after_the_next_request_began(read):
    made = Recording()
    request = made.serve("front", PAY, 0, 20, 200)
    for start, end, status in ((1, 9, 503), (5, 8, 201)):
        call = made.call("front", DEBIT, start, start + 3, status, request, fields=FIELDS)
        made.serve("bank", DEBIT, start + 1, end, status, call)
    spec = read(made.spans)
    assert [each for each in told(spec) if each.startswith("bank")] == [
        "bank recv debit(ann, t1) <- front",
        "bank send 503 front",
        "bank recv debit(ann, t1) <- front",
        "bank send 201 front",
    ]
    assert "1 record had to come before an earlier stamp" in spec.records.notes[1]


@pytest.mark.parametrize("seed", range(25))
def test_any_stamps_give_an_order_that_keeps_each_request_and_message(read, seed):
    made, rng = Recording(), random.Random(seed)

    def serve(parent, depth):
        writer, start = f"front/f{rng.randrange(3)}", rng.randrange(30)
        request = made.serve(writer, PAY, start, start + 3 * depth + rng.randrange(9), 200, parent)
        for step in range(rng.randrange(depth + 1)):
            serve(made.call(writer, PAY, start + step, start + step + 1, 200, request), depth - 1)

    for _ in range(4):
        serve(None, 3)
    entries = read(made.spans).records.entries
    assert len(entries) == 2 * len(made.spans)
    assert all(each.send < index for index, each in enumerate(entries) if each.send is not None)
    assert sum(each.kind == "recv" and each.send is None for each in entries) == 4
    for request in {each.request for each in entries}:
        own = [each for each in entries if each.request == request]
        assert [each.kind for each in own] == ["recv", "send"] * (len(own) // 2)
        assert own[0].span == own[-1].span == request


def test_equal_stamps_go_by_the_nesting(read):
    made = Recording()
    request = made.serve("front/f1", PAY, 0, 1, 200, events=[("cart.paid", 1, {"total": 12.5})])
    call = made.call("front/f1", DEBIT, 0, 1, 201, request, fields=FIELDS)
    made.serve("bank/b1", DEBIT, 0, 0, 201, call)
    assert told(read(made.spans)) == WHOLE


def test_the_old_names_of_http(read):
    made = Recording()
    old = {"http.method": "POST", "http.status_code": 201, "http.request.header.x_token": ["t1"]}
    url = {"http.url": "https://bank:8443/debit?account=ann#top"}
    call = made.span("front/f1", "client", "HTTP POST", 2, 9, None, old | url)
    made.span(
        "bank/b1", "server", "/debit", 3, 8, call, old | {"http.target": "/debit?account=ann"}
    )
    assert told(read(made.spans)) == WHOLE[1:5]


@pytest.mark.parametrize(
    "fields",
    [
        {"rpc.system": "grpc", "rpc.grpc.status_code": 5},
        {"rpc.system.name": "grpc", "rpc.response.status_code": "NOT_FOUND"},
        {"rpc.system": "grpc", "rpc.grpc.status_code": 5, "http.status_code": 200},
    ],
)
def test_grpc(read, fields):
    made = Recording()
    call = made.span("front", "client", "/shop.Bank/Find", 0, 9, None, fields | {"user": "ann"})
    made.span("bank", "server", "shop.Bank/Find", 1, 8, call, fields)
    assert told(read(made.spans, "read: {Bank/Find: find(user)}\nthreads: {front: {}}")) == [
        "front send find(ann) bank",
        "bank recv find(ann) <- front",
        "bank send 5 front",
        "front recv 5 <- bank",
    ]


def test_two_libraries_may_each_make_a_span_of_one_request(read):
    made = Recording()
    outer = made.serve("front", PAY, 0, 9, 200)
    made.serve("front", PAY, 1, 8, 200, outer, events=[("cart.paid", 2, {"total": 3})])
    spec = read(made.spans)
    assert told(spec) == ["front recv pay(7)", "front event paid(7, 3)", "front send 200 outside"]
    assert len({each.request for each in spec.records.entries}) == 1


QUEUE = "read: {orders publish: order(n), create orders: order(n), stored: stored}\n"
QUEUE += "threads: {front: {}}"


@pytest.mark.parametrize("form", ["otlp", "console", "jaeger"])
def test_messages_by_parent_and_by_link(file, form):
    made = Recording()
    first, second, _ = (
        made.span("front", "producer", "orders publish", n, n + 1, None, {"n": n})
        for n in (1, 2, 3)
    )
    made.span("mail", "consumer", "orders process", 5, 6, first)
    batch = made.span("store", "consumer", "orders process", 7, 9, links=[first, second])
    made.span("store", "internal", "stored", 8, 9, batch)
    spec = load(file(getattr(recording, form)(made.spans)), QUEUE)
    assert told(spec) == [
        "front send order(1) mail",
        "front send order(1) store",
        "front send order(2) store",
        "front send order(3)",
        "mail recv order(1) <- front",
        "store recv order(1) <- front",
        "store recv order(2) <- front",
        "store event stored",
    ]
    assert len({each.request for each in spec.records.entries[-3:]}) == 1


def test_a_message_with_four_spans_is_sent_and_received_once(read):
    def span(writer, kind, operation, start, **more):
        fields = {"messaging.operation.type": operation, "n": 1}
        return made.span(writer, kind, f"{operation} orders", start, 9, fields=fields, **more)

    made = Recording()
    created = span("front", "producer", "create", 1)
    span("front", "client", "send", 2, links=[created])
    span("store", "client", "receive", 0, links=[created])
    span("store", "consumer", "process", 9, links=[created])
    spec = read(made.spans, "read: {orders: order(n)}\nthreads: {front: {}}")
    assert told(spec) == ["front send order(1) store", "store recv order(1) <- front"]


def test_zipkin_may_share_a_span_and_send_it_in_parts(file):
    def span(kind, service, **more):
        ends = {"localEndpoint": {"serviceName": service}, **({"kind": kind} if kind else {})}
        return {"traceId": "a1", "id": "b2", **ends, **more}

    tags = {"http.method": "POST", "http.path": "/carts/7/pay", "http.status_code": "200"}
    spans = [
        span("CLIENT", "front", timestamp=10, duration=9, tags=tags),
        span("SERVER", "till", timestamp=11, duration=5, tags=tags, shared=True),
        span("SERVER", "till", annotations=[{"timestamp": 12, "value": 'cart.paid|{"total":3}|0'}]),
    ]
    assert told(load(file(json.dumps([spans])), SPEC)) == [
        "front send pay(7) till",
        "till recv pay(7) <- front",
        "till event paid(7, 3)",
        "till send 200 front",
        "front recv 200 <- till",
    ]


@pytest.mark.parametrize(
    ("writers", "threads", "groups"),
    [
        (["front"], ["front"], {}),
        (["front/front"], ["front"], {}),
        (["front/w10", "front/w9"], ["w9", "w10"], {"front": ("w9", "w10")}),
        (["front", "front/a"], ["a", "front@unknown"], {"front": ("a", "front@unknown")}),
        (["front/1", "b/1"], ["front@1", "b@1"], {"front": ("front@1",), "b": ("b@1",)}),
        (["front/b", "b"], ["front@b", "b"], {"front": ("front@b",)}),
        ([{"service.name": "front", "host.name": "h"}], ["front@h"], {"front": ("front@h",)}),
        (["outside"], ["front", "outside_"], {}),
    ],
)
def test_threads_and_groups(read, writers, threads, groups):
    made = Recording()
    for writer in writers:
        made.serve(writer, PAY, 0, 1, 200)
    spec = read(made.spans)
    assert (list(spec.threads), spec.groups) == (threads, groups)


def test_a_norm_is_its_service_s_and_may_name_a_service_that_is_not_declared(read):
    norm = "{norm: 'on pay(cart): reply(call(bank, debit(cart, cart)))'}"
    spec = read(payment(), SPEC.replace("{}", norm))
    assert spec.threads["f1"].handlers is not None
    assert spec.threads["b1"].norm is None


def test_layout_renames_services_and_instances(read):
    spec = read(payment(), SPEC.replace("front", "Web") + "layout: {names: {front: Web, b1: B}}")
    assert spec.groups == {"Web": ("f1",), "bank": ("B",)}


def test_batches_may_be_given_as_dicts():
    assert told(load([json.loads(otlp(payment()))], SPEC)) == WHOLE


def test_spans_without_read_are_not_passed_over_in_silence(read):
    with pytest.raises(pycause.SpecError, match="none of 4 spans was read, since the spec has no"):
        read(payment(), "threads: {front: {}}")


def test_log_records_are_lines(file):
    made = Recording()
    made.log("front/f1", 2, "asking bank for cart=7")
    made.log("bank/b1", 3, {"text": "debited", "cart": 7}, {"peer.name": "f1"})
    made.log("bank/b1", 4, "idle")
    read = "read: {asking: 'send(bank, ask(cart))', debited: 'recv(name, ask(cart))'}\n"
    spec = load(file(made.otlp_logs()), read + "threads: {front: {}}")
    assert told(spec) == ["f1 send ask(7) b1", "b1 recv ask(7) <- f1"]
    assert [each.time for each in spec.records.entries] == [at(2), at(3)]
    assert (spec.records.lines, spec.records.skipped) == (3, (("no phrase of `read`", 1),))


def test_log_records_under_a_layout(file):
    made = Recording()
    made.log("A", 2, "out", {"way": "send", "peer": "B", "type": "put", "key": 1})
    made.log("B", 3, "in", {"way": "recv", "peer": "A", "type": "put", "key": 1})
    head = "layout: {kind: way, to: peer, from: peer}\nmessages: [put(key)]\nthreads: {A: {}}"
    assert told(load(file(made.otlp_logs()), head)) == ["A send put(1) B", "B recv put(1) <- A"]


def test_a_last_batch_that_is_cut_short(file):
    spec = load(file(otlp(payment()) + otlp(payment())[:300]), SPEC)
    assert told(spec) == WHOLE
    assert spec.records.warnings == ("r.log:2: the last line is cut short, so it is left out",)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"spanId"', '"span"', "r.log:1:1: this trace cannot be read: 'spanId' is missing"),
        ('"spans":[', '"spans":[7,', "r.log:1:1: this trace cannot be read: a part of it has the"),
        (f'"{at(0)}"', '"soon"', "r.log:1:1: this trace cannot be read: 'soon' is no time"),
        ('"kind":2', '"kind" 2', "this is not JSON: expecting ':' delimiter"),
    ],
)
def test_broken_traces(file, old, new, message):
    with pytest.raises(pycause.SpecError) as caught:
        load(file(otlp(payment()).replace(old, new)), SPEC)
    assert message in str(caught.value)


def test_a_phrase_for_a_span_maps_to_one_term(read):
    with pytest.raises(pycause.SpecError, match=r"<text>:2:3: .* takes a span, at r.log:1 \(span"):
        read(payment(), SPEC.replace("pay(cart)", "recv(pay(cart))"))


@pytest.mark.parametrize(
    ("before", "warnings"),
    [
        ('Listening\n[INFO] up\n{"level": "info"}\n', ()),
        (
            '{"resourceSpans":[{"resou\n',
            ("r.log:1: this line is cut short, so it is left out",),
        ),
        ('{"resourceSpans":[{"resou', ("r.log:1: this line is cut short, so it is left out",)),
    ],
)
def test_other_lines_in_a_file_of_traces(file, before, warnings):
    spec = load(file(before + otlp(payment()) + "done\n"), SPEC)
    assert (told(spec), spec.records.warnings) == (WHOLE, warnings)
