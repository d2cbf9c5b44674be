"""The charts and reports of audits."""

import re
from dataclasses import replace

import pytest

import pycause
from pycause.reports.charts.chart_model import Fold
from pycause.reports.charts.story_chart import StoryChart
from pycause.reports.summaries.audit_index import Audit
from tests.reports.charts.results import AUDITS, door, result, visit_of
from tests.reports.charts.test_formats import shown
from tests.reports.sketches import blamed

FORMATS = ["html", "svg", "mermaid", "markdown"]


def rows(found, violation=0, repaired=False):
    chart = StoryChart(Audit(found), violation, repaired).chart
    return [(row.kind, row.text, row.role) for row in chart.rows]


@pytest.mark.parametrize("kind", [kind for kind in AUDITS if kind != "healthy"])
@pytest.mark.parametrize("repaired", [False, True])
def test_each_record_of_a_story_is_drawn_once_and_no_lane_mixes_verdicts(kind, repaired):
    found = result(kind)
    story, violation = StoryChart(Audit(found), 0, repaired), found.violations[0]
    records = violation.repaired if repaired else violation.told or violation.facts
    drawn = [*story.drawn, *(each for _, own in story.listed.values() for each in own)]
    left_out = re.search(r"Left out: (\d+)", story.chart.omitted.replace(",", ""))
    assert len({each.number for each in drawn}) == len(drawn)
    assert len(drawn) + int(left_out[1] if left_out else 0) == len(records)
    for lane in story.chart.lanes:
        names = {lane.thread, *lane.others}
        [verdict] = {found.threads[name].verdict for name in names}
        if repaired and names <= {*violation.blamed, *violation.unknown}:
            verdict = "repaired"
        elif verdict == "blamed" and names.isdisjoint(violation.blamed):
            verdict = "elsewhere"
        assert lane.verdict == verdict


@pytest.mark.parametrize("repaired", [False, True])
def test_a_chart_keeps_the_order_of_each_thread(repaired):
    chart = StoryChart(Audit(result("two-leaders")), 0, repaired).chart
    for lane in range(len(chart.lanes)):
        lines = [end.number for row in chart.rows for end in row.ends if end.lane == lane]
        assert list(filter(None, lines)) == sorted(filter(None, lines))


def test_an_omission_stands_where_it_was_due_and_the_repair_makes_it_good():
    found = result("two-intruders")
    assert rows(found) == [
        ("input", "revoke(eve) from outside", "fact"),
        ("undone", "never sent revoke(eve) to Door", "told"),
        ("input", "badge(eve) from outside", "told"),
        ("message", "badge(eve)", "told"),
        ("local", "event(opened(eve))", "fact"),
    ]
    assert rows(found, repaired=True) == [
        ("input", "revoke(eve) from outside", "told"),
        ("message", "revoke(eve)", "appears"),
        ("input", "badge(eve) from outside", "told"),
        ("message", "badge(eve)", "told"),
        ("local", "event(opened(eve))", "vanishes"),
    ]


def test_a_fork_fits_a_few_lanes_and_only_the_blamed_are_ringed_in_red():
    chart = StoryChart(Audit(result("fork")), 0).chart
    assert len(chart.lanes) <= 6
    assert [row for row in chart.rows if isinstance(row, Fold)] == []
    ends = (end for row in chart.rows for end in row.ends if end.mark == "culpable")
    assert {chart.lanes[end.lane].verdict for end in ends} == {"blamed"}


def test_the_proof_of_a_fork_has_the_earlier_vote_of_every_culprit():
    proof = pycause.report(result("fork"), "markdown").split("### The proof")[1].split("###")[0]
    assert len(culprits := blamed(result("fork"))) > 10
    assert [name for name in culprits if f"  - {name} sent `commit(1, " not in proof] == []


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("two-leaders", "Node1 and Node2 were both elected in term 1"),
        ("two-leaders", "from 37 lines in two-leaders.jsonl. Skipped: an undeclared type (3)."),
        ("lost-revocation", "The norms allow it"),
        ("lost-revocation", "to Door, and it never arrived"),
        ("healthy", "The records do not violate the property."),
    ],
)
def test_each_format_says_what_the_audit_found(kind, words, format):
    assert words.replace(" ", "") in shown(kind, format).replace("`", "")


@pytest.mark.parametrize("format", FORMATS)
def test_a_later_violation_and_its_culprit_are_named(format):
    expected = "Blamed:Door" if format == "markdown" else "Blamedthere:Door"
    assert expected in shown("two-intruders", format)


@pytest.mark.parametrize("format", ["svg", "mermaid", "markdown"])
def test_a_report_of_an_audit_needs_no_causes(format):
    whole = result("two-leaders")
    bare = pycause.solve(whole.audited, causes=False)
    assert whole.firm_causes and not bare.firm_causes
    assert pycause.report(bare, format) == pycause.report(replace(whole, notes=bare.notes), format)


def test_a_message_to_a_thread_without_records_is_not_called_lost():
    records = [{"thread": "A", "send": 1, "to": peer} for peer in ("Silent", "A")]
    spec = {"threads": {"A": {}, "Silent": {}}, "records": None, "violation": "sent(_, 9, _)"}
    found = pycause.solve(pycause.load_dict(spec, records=records))
    assert [kind for kind, _, _ in rows(found)] == ["local", "lost"]


def test_no_thread_is_said_to_keep_to_a_norm_that_was_not_run():
    keys = {"threads": {"Gateway": {}, "Door": {}}, "misconduct": {"junk": "sent(T, L, 0)"}}
    report = pycause.report(door(*visit_of("eve", "passed"), **keys), "markdown")
    assert "| compliant | Gateway, Door | Took part. No norm was run for it" in report


def test_a_violation_that_gaps_put_in_doubt_is_not_stated_as_a_fact():
    rule = {"Nobody revoked {U}": "event(_, _, opened(U)), not sent(_, _, revoke(U))"}
    found = door(*visit_of("eve", "swallowed"), gaps="anywhere", violation=rule)
    assert pycause.report(found, "markdown").startswith(
        "## Possible violation\n\nWho let them in?\n\n"
        "**This may have happened: Nobody revoked eve**"
    )


def test_a_page_says_how_many_deviations_it_leaves_out():
    noise = [{"thread": "Door", "event": {"type": "revoke", "user": n}} for n in range(2000)]
    page = pycause.report(door(*visit_of("eve", "swallowed"), *noise), "html")
    assert "1,999 more of Door" in page and "1,960 others left out" in page
    assert len(page) < 200_000
