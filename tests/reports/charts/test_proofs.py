"""What a reader needs to follow and to check an accusation."""

import html
import json
import re

import pytest

import pycause
from pycause.reports.charts.chart_model import ChartSize, Fold
from pycause.reports.charts.story_chart import StoryChart
from pycause.reports.page.span_text import raw_spans
from pycause.reports.summaries.audit_index import Audit, Clock
from pycause.results.result import RecordPlace
from tests.reports.charts.results import ROOT, bundled, door, result, visit_of


def audit(threads, violation, records, **keys):
    spec = {"threads": threads, "violation": violation, "records": records} | keys
    return pycause.solve(pycause.load_text(json.dumps(spec)), causes=False)


def part(found, start, end="</section>"):
    """Of its page, as a reader sees it."""
    markup = pycause.report(found, "html").split(start)[1].split(end)[0]
    return " ".join(
        html.unescape(re.sub(r"</?(?:code|mark|a)\b[^>]*>|(<[^>]*>)", space, markup)).split()
    )


def space(tag):
    return " " * bool(tag[1])


def late():
    threads = {"Db": {"norm": "x = recv()\nevent(flushed)\nsend(User, ack)"}}
    threads["User"] = {"norm": "ack = recv()\nevent(safe)"}
    records = ["-> Db: save", "Db -> User: ack", "User: safe", "Db: flushed"]
    rule = 'event(_, _, safe), not event("Db", _, flushed)'
    return audit(threads, rule, records, messages=["save", "ack", "safe", "flushed"])


def test_without_a_sentence_or_a_name_the_last_record_is_the_headline():
    assert part(late(), "<h1>", "</h1>") == "User marked safe"


def test_a_late_action_has_a_proof_and_the_repair_marks_its_move():
    found = late()
    proof = part(found, '<section id="proof">')
    assert "Db sent ack to User entry 2 Db marked flushed entry 4" in proof
    assert "event(flushed)" in proof
    assert "  - Db sent `ack` to User (`entry 2`)" in pycause.report(found, "markdown")
    moved = [
        row.text for row in StoryChart(Audit(found), 0, True).chart.rows if row.role == "changes"
    ]
    assert moved == ["event(flushed)"]


def test_a_disputed_receive_is_shown_beside_what_was_sent():
    threads = {"A": {"norm": "send(B, 1)"}, "B": {"norm": "x = recv()\nevent(got(x))"}}
    records = [
        {"thread": "A", "send": 1, "to": "B"},
        {"thread": "B", "recv": 2, "from": "A"},
        {"thread": "B", "event": {"type": "got", "x": 2}},
    ]
    spec = {"threads": threads, "violation": "event(_, _, got(2))", "messages": ["got(x)"]}
    found = pycause.solve(pycause.load_dict(spec, records=records))
    assert "A sent 1 to B <records>:1 B received 2 from A" in part(found, '<section id="proof">')
    assert "A replay with A and B following their norms" in part(found, "<header>", "</header>")


def test_a_story_does_not_blame_a_thread_for_another_violation():
    charts = [StoryChart(Audit(result("two-intruders")), at).chart for at in (0, 1)]
    assert [{lane.thread: lane.label for lane in each.lanes} for each in charts] == [
        {"Gateway": "blamed", "Door": "blamed elsewhere"},
        {"Gateway": "blamed elsewhere", "Door": "blamed"},
    ]


def test_a_repair_draws_unchanged_records_as_the_story_does():
    story, repair = (
        StoryChart(Audit(result("two-leaders")), 0, e).chart.rows for e in (False, True)
    )
    assert [(row.kind, row.text) for row in story[:-2]] == [(r.kind, r.text) for r in repair[:-2]]


@pytest.mark.parametrize("rows", range(3, 16))
def test_a_single_row_is_never_folded(rows):
    chart = StoryChart(Audit(result("two-leaders")), 0, size=ChartSize(steps=rows)).chart
    assert [row for row in chart.rows if isinstance(row, Fold) and len(row.steps) == 1] == []


def test_markdown_says_what_would_have_been_and_tells_the_same_blame_once():
    report = pycause.report(door(*visit_of("eve", "swallowed")), "markdown")
    assert (
        "Had Gateway kept to its norm, this violation would not have happened.\n\n"
        "- Gateway would have sent `revoke(eve)` to Door\n"
        "- Door would not have marked `opened(eve)` (`<records>:4`)\n"
    ) in report
    twice = door(*visit_of("eve", "swallowed"), *visit_of("eve", "swallowed")[1:])
    report = pycause.report(twice, "markdown")
    assert report.count("**Blamed") == 1 and "the same reasons as in violation 1" in report


def test_values_that_only_the_story_has_stay_off_the_first_screen():
    norm = "on x:\n  if total + x <= 100:\n    total += x\n    event(spent(total))"
    records = ["-> Card: 7", "Card: spent(7)", "-> Card: 500", "Card: spent(507)"]
    found = audit(
        {"Card": {"store": {"total": 0}, "norm": norm}},
        "event(_, _, spent(X)), X > 100",
        records,
        messages=["spent(total)"],
    )
    assert [each.value for each in found.violations[0].told] == ["500", "spent(500)"]
    first = part(found, "<header>", "</header>")
    assert "Card would not have marked spent(507)" in first and "spent(500)" not in first
    assert "some values differ from those recorded" in part(found, '<section id="story">')


@pytest.mark.parametrize("format", ["html", "markdown"])
def test_a_report_of_no_violation_says_what_was_looked_for(format):
    report = pycause.report(result("healthy"), format)
    assert "{U} got in after being revoked: received(" in report
    assert "No deviation from a norm was found." in report


def test_times_are_shown_as_times_with_the_record_that_set_them():
    norm = "asked = now\nsend(Lock, 1)\nx = recv()\nif now - asked < 3s:\n  event(wrote)"
    records = [
        {"thread": "W", "send": 1, "to": "Lock", "time": "2025-03-01T12:00:01.5Z"},
        {"thread": "W", "recv": 2, "time": "2025-03-01T12:00:02Z"},
        {"thread": "W", "event": "wrote", "time": "2025-03-01T12:00:09Z"},
    ]
    threads = {"W": {"norm": norm}, "Lock": {}}
    spec = {"threads": threads, "violation": "event(_, _, wrote)", "messages": ["wrote"]}
    report = pycause.report(pycause.solve(pycause.load_dict(spec, records=records)), "markdown")
    assert "was false: `now = 12:00:09.000`, `asked = 12:00:01.500`." in report
    assert "  - W sent `1` to Lock (`<records>:1`, 12:00:01.500)" in report
    assert "Times are in UTC, on 2025-03-01." in report


@pytest.mark.parametrize(
    ("times", "last"),
    [([0, 2_500_000_000], "2.500 s"), ([10**18, 2 * 10**18], "2033-05-18 03:33:20.000")],
)
def test_a_time_has_its_day_if_that_varies_and_none_if_it_is_no_date(times, last):
    assert Clock([None, *times]).time(times[-1]) == last


def test_the_proof_on_spans_has_the_whole_request_and_quotes_the_span():
    found = bundled("double-booking")
    proof = part(found, '<section id="proof">')
    assert re.findall(r"booking-2 (received \w+|sent \w+)", proof) == [
        "received book",
        "sent hold",
        "received timeout",
    ]
    quoted = proof.split("The span as it was logged ")[1].split(" Its norm")[0]
    assert quoted in (ROOT / "specs" / "double-booking.jsonl").read_text()
    assert json.loads(quoted)["spanId"] == found.violations[0].records[-1].span_id


@pytest.mark.parametrize("indent", [None, 2])
@pytest.mark.parametrize(
    "span",
    [
        lambda own, other: {
            "traceId": "ab",
            "spanId": own,
            "name": "{",
            "links": [{"spanId": other}],
        },
        lambda own, other: {
            "references": [{"spanID": other}],
            "traceID": "ab",
            "spanID": own,
            "operationName": "",
        },
        lambda own, _: {"name": "x", "context": {"trace_id": "0xab", "span_id": f"0x{own}"}},
    ],
)
def test_a_span_is_found_among_thousands_and_not_taken_for_a_link_to_it(tmp_path, span, indent):
    spans = [span(f"{at:016x}", f"{at + 1:016x}") for at in range(3000)]
    (file := tmp_path / "trace.json").write_text(json.dumps({"spans": spans}, indent=indent))
    places = [RecordPlace(str(file), 1, "ab", f"{at:016x}") for at in range(0, 3000, 7)]
    found = raw_spans(places)
    assert [json.loads(found[each]) for each in places] == spans[::7]


def test_a_send_to_a_group_is_listed_as_one_statement():
    assert "send(Validator, support(v, block)) 2" in part(result("fork"), '<section id="norms">')


@pytest.mark.parametrize("name", ["double-booking", "fenced-lease"])
def test_every_record_opens_its_raw_text_and_a_line_of_its_norm(name):
    page = pycause.report(bundled(name), "html")
    panels = re.findall(r'<article id="record-\d+">(.*?)</article>', page, re.DOTALL)
    assert len(panels) == len(bundled(name).audited.records.entries)
    assert [e for e in panels if 'class="raw"' not in e] == []
    assert all(re.search("<div class=(here|culpable)>", each) for each in panels)


def test_an_unprompted_broadcast_has_one_proof_with_the_earlier_vote():
    threads = {"V": {"norm": "x = recv()\nsend(Chair, vote(1))"}, "Chair": {"members": 3}}
    votes = [f"V -> Chair{at}: vote({n})" for n in (1, 2) for at in (1, 2, 3)]
    rule = 'event("Judge", _, forked)'
    threads["Chair"]["norm"] = "on vote(2): send(Judge, 2)"
    threads["Judge"] = {"store": {"n": 0}, "norm": "on 2: n += 1\non 0:\n  if n > 0: event(forked)"}
    votes += [f"Chair{at} -> Judge: 2" for at in (1, 2, 3)] + ["-> Judge: 0", "Judge: forked"]
    found = audit(threads, rule, ["-> V: 0", *votes], messages=["vote(n)", "forked"])
    proof = part(found, '<section id="proof">')
    assert "V sent vote(1) to Chair3 entry 4 V sent vote(2) to Chair1 entry 5" in proof
    assert "send(Chair, vote(1)) the norm does such a thing here" in proof
    assert proof.count("Nothing in its norm") == 1 and "It sent the same 2 more times." in proof
