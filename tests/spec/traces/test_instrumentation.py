"""The spans that real libraries add around one request or call."""

import pytest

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
