"""What log stores and shippers hand out, as records and as lines for `read`."""

import json

import pytest

import pycause
from pycause.drafting import draft
from pycause.records.formats.raw import raw_lines
from tests.spec.records.sketches import SPEC, lines, read, recv, told

TOOK = "read: {took: recv(ack(n))}"
TOLD = [f"A recv ack({n})" for n in range(3)]
EPOCH = 1772359200
SAID = {
    "": [json.dumps(recv("A", {"type": "ack", "key": n})) for n in range(3)],
    TOOK: [f"took n={n}" for n in range(3)],
    TOOK + " ": [json.dumps({"msg": "took", "n": n}) for n in range(3)],
}


def stamp(n):
    return f"2026-03-01T10:00:0{n}Z"


DOCUMENTS = {
    "CloudWatch": lambda said: {
        "events": [{"timestamp": (EPOCH + n) * 1000, "message": text} for n, text in said],
        "nextForwardToken": "f/1",
    },
    "Insights": lambda said: {
        "results": [
            [{"field": "@timestamp", "value": stamp(n)}, {"field": "@message", "value": text}]
            for n, text in said
        ],
        "status": "Complete",
    },
    "Elasticsearch": lambda said: {
        "took": 3,
        "hits": {"hits": [{"_source": {"@timestamp": stamp(n), "log": t}} for n, t in said]},
    },
    "Loki": lambda said: {
        "status": "success",
        "data": {
            "resultType": "streams",
            "result": [
                {"stream": {"app": "a"}, "values": [[f"{EPOCH + n}000000000", t] for n, t in said]}
            ],
        },
    },
    "gcloud": lambda said: [
        {"receiveTimestamp": stamp(9), "textPayload": t, "timestamp": stamp(n)} for n, t in said
    ],
}
LINES = {
    "Splunk": lambda n, text: {"preview": False, "result": {"_raw": text, "_time": stamp(n)}},
    "Fluent Bit": lambda n, text: {"date": EPOCH + n, "log": f"\x1b[32m{text}\x1b[0m"},
    "journald": lambda n, text: {
        "__REALTIME_TIMESTAMP": f"{EPOCH + n}000000",
        "MESSAGE": list(f"\x1b[1m{text}".encode()) if n else text,
    },
    "Docker": lambda n, text: {"log": text + "\n", "stream": "stdout", "time": stamp(n)},
    "Serilog": lambda n, text: {"@t": stamp(n), "@m": text},
}


def drafts(file, name):
    spec = pycause.load(file(draft([name], ".").text, "draft.yaml"))
    return len(spec.records.entries), pycause.solve(spec).deviations


@pytest.mark.parametrize("more", SAID)
@pytest.mark.parametrize("indent", [None, 2])
@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("name", DOCUMENTS)
def test_a_document_of_entries(file, name, step, indent, more):
    text = json.dumps(DOCUMENTS[name](list(enumerate(SAID[more]))[::step]), indent=indent)
    records = read(file(text + "\n", "A.json"), more)
    assert (told(records), records.lines, len(records.warnings)) == (TOLD, 3, step < 0)
    numbers = [each.line for each in records.entries][::step]
    if indent:
        assert {text.splitlines()[line - 1].strip() for line in numbers} <= {"{", "["}
        assert numbers == sorted(set(numbers))
    else:
        assert numbers == [1, 2, 3]
    assert drafts(file, "A.json") == (3, ())


def test_pages_one_after_another(file):
    pages = [list(enumerate(SAID[""]))[:2], [(2, SAID[""][2])], []]
    records = read(file(lines(*map(DOCUMENTS["CloudWatch"], pages))))
    assert (told(records), records.warnings) == (TOLD, ())


def test_an_entry_is_quoted_alone(file):
    name = file(lines({"records": [recv("A", n) for n in range(3)]}))
    spec = pycause.load_text(SPEC, records=name)
    assert raw_lines(spec, [(name, 2)]) == {(name, 2): json.dumps(recv("A", 1))}


def test_a_line_with_a_list_of_its_own_is_no_export(file):
    rows = [{"action": "took", "n": n, "items": [{"n": 7}, {"n": 8}]} for n in range(3)]
    assert told(read(file(lines(*rows), "A.log"), TOOK)) == TOLD


@pytest.mark.parametrize("more", SAID)
@pytest.mark.parametrize("name", LINES)
def test_a_line_in_a_shipper_s_field(file, name, more):
    log = file(lines(*(LINES[name](*each) for each in enumerate(SAID[more]))), "A.log")
    records = read(log, more)
    assert (told(records), records.warnings) == (TOLD, ())
    if more:
        assert [each.time for each in records.entries] == [(EPOCH + n) * 10**9 for n in range(3)]
    assert drafts(file, log) == (3, ())


@pytest.mark.parametrize(("tag", "field"), [("logtag", "message"), ("_p", "log")])
def test_a_split_line_that_was_shipped_in_parts(file, tag, field):
    parts = [part for text in SAID[""] for part in (("P", text[:9]), ("F", text[9:]))]
    records = read(file(lines(*({"stream": "stdout", tag: t, field: text} for t, text in parts))))
    assert (told(records), records.warnings) == (TOLD, ())


def test_text_before_a_record_in_a_shipper_s_field(file):
    first, second, third = SAID[""]
    name = file(lines({"log": first}, {"log": f"INFO {second}"}, {"log": third}))
    assert "r.log:2: this line has a part of a record inside it" in read(name).warnings[0]
    name = file(lines(*({"log": f"INFO {text}"} for text in SAID[""])))
    assert told(read(name, "layout: {prefix: '*'}")) == TOLD


@pytest.mark.parametrize(
    ("before", "indent", "between", "numbers"),
    [("", 1, "\n", [1, 5, 9]), ("INFO ", 1, "\n", [1, 5, 9]), ("", None, "", [1, 1, 1])],
)
def test_phrases_take_objects_however_they_are_laid_out(file, before, indent, between, numbers):
    texts = (before + json.dumps({"msg": "took", "n": n}, indent=indent) for n in range(3))
    records = read(file(between.join(texts) + "\n", "A.log"), TOOK)
    assert (told(records), records.warnings) == (TOLD, ())
    assert [each.line for each in records.entries] == numbers


@pytest.mark.parametrize("end", ["", "\n", ",\n", ', "x": [\n'])
def test_phrases_skip_an_object_that_a_crash_tore(file, end):
    first, *others = SAID[TOOK + " "]
    text = f'{first}\n{{"msg": "took", "n": 7{end}' + "\n".join([*others, ""])
    records = read(file(text, "A.log"), TOOK)
    assert told(records) == TOLD
    assert records.warnings[0].startswith("A.log:2: ")


@pytest.mark.parametrize("name", ["A.txt", "A.CSV", "A.csv.1"])
def test_a_table_for_phrases_goes_by_its_header(file, name):
    text = "time,message,n\n" + "".join(f"{stamp(n)},took,{n}\n" for n in range(3))
    assert told(read(file(text, name), TOOK)) == TOLD


def test_a_first_row_with_a_stamp_is_no_header(file):
    text = "".join(f"{stamp(n)},took n={n}\n" for n in range(3))
    assert told(read(file(text, "A.csv"), TOOK)) == TOLD


@pytest.mark.parametrize(
    "notice", ["last message repeated 2 times", "journald[3]: Suppressed 12 messages from a.unit"]
)
@pytest.mark.parametrize("more", SAID)
def test_lines_that_the_logger_left_out_get_a_warning(file, notice, more):
    [warning] = read(file("\n".join([*SAID[more], notice, ""]), "A.log"), more).warnings
    assert warning.startswith("A.log:4: the logger left out lines here")
