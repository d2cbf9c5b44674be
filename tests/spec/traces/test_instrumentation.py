"""The spans that real libraries add around one request or call."""

import json

import pytest

import pycause
from pycause.drafting import draft
from tests.spec.traces.recording import Recording, load, otlp, told
from tests.spec.traces.test_spans import DEBIT, FIELDS, PAY, SPEC, WHOLE, payment

PAID = [("cart.paid", 10, {"total": 12.5})]


@pytest.fixture
def read(file):
    return lambda spans, spec=SPEC: load(file(otlp(spans)), spec)


@pytest.mark.parametrize("name", ["POST /carts/{cart}/pay http send", PAY])
def test_an_internal_span_that_is_named_after_its_request_is_no_event(file, read, name):
    made = Recording()
    made.span("front/f1", "internal", name, 1, 2, made.serve("front/f1", PAY, 0, 12, 200))
    assert told(read(made.spans)) == [WHOLE[0], WHOLE[-1]]
    assert "http" not in draft([file(otlp(made.spans))], ".").text


@pytest.mark.parametrize("known", ["inner", "outer"])
@pytest.mark.parametrize("inner", [DEBIT, "POST /rpc"])
def test_a_call_through_two_libraries_is_one_call(read, known, inner):
    made = Recording()
    request = made.serve("front/f1", PAY, 0, 12, 200, events=PAID)
    spans = {"outer": made.call("front/f1", DEBIT, 1, 9, 201, request, fields=FIELDS)}
    spans["inner"] = made.call("front/f1", inner, 2, 8, 201, spans["outer"])
    made.serve("bank/b1", DEBIT, 3, 7, 201, spans[known], fields=FIELDS)
    assert told(read(made.spans)) == WHOLE


def test_each_try_of_the_inner_library_is_a_call(read):
    made = Recording()
    outer = made.call("front/f1", DEBIT, 1, 9, 201, fields=FIELDS)
    made.call("front/f1", DEBIT, 2, 3, None, outer)
    made.call("front/f1", DEBIT, 4, 5, 201, outer)
    sent = "f1 send debit(ann, t1)"
    assert told(read(made.spans)) == [sent, "f1 recv timeout", sent, "f1 recv 201"]


def test_an_event_in_the_same_tick_as_a_whole_call_follows_it_with_a_warning(read):
    made = Recording()
    request = made.serve("front/f1", PAY, 10, 10, 200, events=PAID)
    call = made.call("front/f1", DEBIT, 10, 10, 201, request, fields=FIELDS)
    made.serve("bank/b1", DEBIT, 10, 10, 201, call)
    spec = read(made.spans)
    assert told(spec) == WHOLE
    assert "is taken to come after it (1 time)" in spec.records.warnings[0]


def test_attributes_that_no_term_reads_are_still_offered(read):
    [warning] = read(payment(), SPEC.replace("debit(account,", "debit(acount,")).records.warnings
    assert warning.endswith("did you mean `account`?")


def test_spans_are_counted_as_spans(read):
    assert read(payment()).records.amount() == "4 spans"


@pytest.mark.parametrize(
    "hops",
    [
        [("envoy", "server"), ("envoy", "internal"), ("envoy", "client")],
        [("nginx", "server")],
        [("sidecar-a", "client"), ("sidecar-b", "server")],
        [("front/f1", "internal")],
    ],
)
def test_a_call_reaches_its_server_through_proxies_that_the_spec_does_not_name(read, hops):
    made = Recording()
    above = made.call(
        "front/f1", DEBIT, 1, 9, 201, made.serve("front/f1", PAY, 0, 12, 200, events=PAID)
    )
    for writer, kind in hops:
        name = "route" if kind == "internal" else DEBIT
        above = made.span(writer, kind, name, 2, 8, above, {"http.status_code": 201})
    made.serve("bank/b1", DEBIT, 3, 7, 201, above, fields=FIELDS)
    spec = read(made.spans)
    assert told(spec) == WHOLE
    proxies = {writer for writer, kind in hops if kind != "internal"}
    assert ["taken for a proxy" in each for each in spec.records.warnings] == [True] * len(proxies)


def test_a_proxy_may_reach_no_server_or_try_several(read):
    made = Recording()
    for start, tries in ((0, [(None, None)]), (20, [("bank/b2", 503), ("bank/b1", 201)])):
        status = tries[-1][1] or 503
        call = made.call("front/f1", DEBIT, start, start + 19, status, fields=FIELDS)
        proxy = made.serve("envoy", DEBIT, start + 1, start + 18, status, call)
        for at, (server, answer) in zip((start + 2, start + 9), tries, strict=False):
            onward = made.call("envoy", DEBIT, at, at + 5, answer, proxy)
            if server:
                made.serve(server, DEBIT, at + 1, at + 4, answer, onward)
    assert told(read(made.spans)) == [
        *("f1 send debit(ann, t1)", "f1 recv 503", WHOLE[1]),
        *("b2 recv debit(ann, t1)", "b2 send 503 outside", *WHOLE[2:5]),
    ]


def test_what_an_unnamed_service_does_by_itself_is_not_its_caller_s(read):
    made = Recording()
    call = made.call("front/f1", "GET /news", 1, 9, 200)
    request = made.serve("news", "GET /news", 2, 8, 200, call)
    made.serve("bank/b1", DEBIT, 4, 6, 201, made.call("news", DEBIT, 3, 7, 201, request))
    assert {each.thread for each in read(made.spans).records.entries} == {"news", "b1"}


@pytest.mark.parametrize(("threads", "outer"), [("front: {}, gate: {}", DEBIT), ("front: {}", PAY)])
def test_a_service_that_is_named_or_asks_for_something_else_is_no_proxy(read, threads, outer):
    made = Recording()
    request = made.serve("gate", outer, 2, 8, 201, made.call("front/f1", outer, 1, 9, 201))
    made.serve("bank/b1", DEBIT, 4, 6, 201, made.call("gate", DEBIT, 3, 7, 201, request))
    records = read(made.spans, SPEC.replace("front: {}", threads)).records
    assert [each.thread for each in records.entries[:4]] == ["f1", "gate", "gate", "b1"]


@pytest.mark.parametrize(
    ("threads", "more", "is_proxy"),
    [
        ("front: {}", "# All calls pass (gate, or another proxy).", True),
        ("front: {}", "description: Calls from gate, the proxy", True),
        ('front: {norm: "on pay(c): pass  # call(gate, c)"}', "", True),
        ("front: {}", "rules: 'gate(1). % (gate)'", True),
        ('front: {norm: "on pay(c): x = call(gate, debit(c, c))"}', "", False),
        ('front: {norm: "on pay(c) from p if p == gate: pass"}', "", False),
        ("front: {}", "rules: 'edge(T) :- thread(T), T = gate.'", False),
        ("front: {}", """rules: 'edge("gate").'""", False),
    ],
)
def test_only_a_norm_or_a_rule_names_a_service_that_is_not_listed(read, threads, more, is_proxy):
    made = Recording()
    request = made.serve("gate", DEBIT, 2, 8, 201, made.call("front/f1", DEBIT, 1, 9, 201))
    made.serve("bank/b1", DEBIT, 4, 6, 201, made.call("gate", DEBIT, 3, 7, 201, request))
    records = read(made.spans, SPEC.replace("front: {}", threads) + more).records
    assert all(each.thread != "gate" for each in records.entries) == is_proxy


RETRIES = """\
read:
  POST /pay: pay(account)
  POST /debit: debit(account, key)
threads:
  front:
    norm: |
      on pay(account):
        key = new()
        for _ in range(0, 2):
          if call(bank, debit(account, key)) == 201: reply(200)
        reply(502)
"""


def test_a_caller_does_not_deviate_for_a_field_that_only_a_missing_server_span_had(read):
    made = Recording()
    for n, served in enumerate([(False, True), (True, False), (False, False), (False, False)]):
        start, fields = 20 * n, {"account": f"a{n}", "key": f"k{n}"}
        request = made.serve(
            "front", "POST /pay", start, start + 19, 200, None, fields={"account": f"a{n}"}
        )
        for at, status, is_served in zip((start + 1, start + 9), (503, 201), served, strict=True):
            call = made.call("front", DEBIT, at, at + 5, status, request)
            if is_served:
                made.serve("bank", DEBIT, at + 1, at + 4, status, call, fields=fields)
    spec = read(made.spans, RETRIES)
    assert pycause.solve(spec).deviations == ()
    assert "has no server span to give its `key`" in spec.records.warnings[1]


def test_an_internal_span_has_its_request_s_fields(read):
    made = Recording()
    request = made.serve("front/f1", PAY, 0, 12, 200)
    made.span("front/f1", "internal", "cart.paid", 1, 2, request, {"total": 12.5})
    assert told(read(made.spans)) == [WHOLE[0], *WHOLE[-2:]]


def test_spans_that_are_plainly_missing_get_a_warning_unless_the_spec_has_gaps(read):
    request, work, _, served = payment()
    [warning] = read([request, work, served]).records.warnings
    assert "say `gaps: anywhere`" in warning
    assert read([request, work, served], SPEC + "gaps: anywhere").records.warnings == ()


@pytest.mark.parametrize("rest", ["/preview", "-status"])
def test_a_phrase_that_takes_a_longer_path_gets_a_warning(read, rest):
    made = Recording()
    made.serve("front/f1", PAY + rest, 20, 21, 200)
    assert "also takes this longer path" in read(made.spans).records.warnings[0]


@pytest.mark.parametrize("before", ["", "INFO: ", "collector-1  | "])
def test_each_resource_on_a_line_of_a_log(file, before):
    resources = json.loads(otlp(payment()))["resourceSpans"]
    name = file("starting\n" + "".join(f"{before}{json.dumps(each)}\n" for each in resources))
    spec = load(name, SPEC)
    assert (told(spec), spec.records.warnings) == (WHOLE, ())


def test_log_records_are_sorted_and_belong_to_the_request_of_their_span(file):
    made = Recording()
    requests = [made.serve("front/f1", f"POST /carts/{n}/pay", n, 9, 200) for n in (1, 2)]
    for n in (2, 1):
        made.log("front/f1", 3 + n, "cart.paid", {"cart": n, "total": 5})
    logs = json.loads(made.otlp_logs())
    written = logs["resourceLogs"][0]["scopeLogs"][0]["logRecords"]
    for record, span in zip(written, reversed(requests), strict=True):
        record |= {
            "traceId": f"{span.context.trace_id:032x}",
            "spanId": f"{span.context.span_id:016x}",
        }
    entries = load([file(otlp(made.spans)), file(json.dumps(logs), "l.json")], SPEC).records.entries
    assert [each.kind for each in entries[:4]] == ["recv", "recv", "event", "event"]
    assert [each.request for each in entries[2:4]] == [each.request for each in entries[:2]]
