"""The layout, and what each format makes of it."""

import html
import json
import re
from xml.etree import ElementTree

import pytest

import pycause
from benchmarks.families import chain
from pycause.reports.charts.chart_model import Fold, Row
from pycause.reports.charts.log_chart import LogCharts
from pycause.reports.typesetting import name_lines, pieces, with_code, wrap_term
from tests.reports.charts.results import AUDITS, HOSTILE, KINDS, LONG, ROOT, family, result

SVG = "{http://www.w3.org/2000/svg}"
WORDS = r"(?:[\w ()\[\],.=!?'/+-]|#\d+;|<br/>)+"
MERMAID_LINE = re.compile(
    rf" +(?:participant T\d+ as {WORDS}|Note over T\d+(?:,T\d+)?: {WORDS}"
    rf"|T\d+--?(?:>>|\)|x)T\d+: {WORDS}|rect rgba\([\d., ]+\)|end)",
    re.ASCII,
)


def shown(kind, format):
    """The words that a reader sees, without the spaces that wrapping may take."""
    text = pycause.report(result(kind), format)
    if format == "svg":
        text = "".join(each.text or "" for each in ElementTree.fromstring(text).iter(f"{SVG}text"))
    elif format == "html":
        text = html.unescape(re.sub("<[^>]*>", "", text))
    elif format == "mermaid":
        text = re.sub(r"#(\d+);", lambda found: chr(int(found[1])), text.replace("<br/>", ""))
    return text.replace(" ", "")


def lanes(kind):
    return " ".join(lane.thread for lane in LogCharts(result(kind)).chart().lanes)


def rows(kind):
    return LogCharts(result(kind)).chart().rows


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind not in AUDITS])
def test_each_step_is_drawn_or_folded_once_and_in_order(kind):
    layout = LogCharts(result(kind))
    chart, run = layout.chart(), result(kind).run
    steps, rows = run.steps if run else (), [r for r in chart.rows if "undone" not in r]
    covered = [at for r in rows for at in (r.steps if isinstance(r, Fold) else [r.at])]
    assert covered == list(range(len(steps)))
    for row in rows:
        if isinstance(row, Row):
            step = steps[row.at]
            assert [(chart.lanes[end.lane].thread, end.number) for end in row.ends] == [
                (each.thread, each.line) for each in step.actions
            ]


def test_a_log_tells_what_is_to_blame_from_what_is_harmless():
    chart = LogCharts(result("notaries")).chart()
    ends = [(e.mark, chart.lanes[e.lane].thread, e.number) for r in chart.rows for e in r.ends]
    blamed = {name for mark, name, _ in ends if mark == "culpable"}
    assert blamed == {"Adversary", "Notary1", "Notary2", "Notary3"}
    assert [(mark, at) for mark, name, at in ends if mark and name == "Server1"] == [("off", 4)]


def test_buffered_messages_are_overtaken_lost_doubled_and_sent_to_oneself():
    steps = result("buffered").run.steps
    assert [(steps[r.origin].label, r.text) for r in rows("buffered") if r.kind == "receipt"] == [
        ("Buyer.2", "cancel(7)"),
        ("Shop.1", "tick"),
        ("Buyer.1", "order(7)"),
        ("Shop.7", "ship(7)"),
        ("Shop.7", "ship(7)"),
    ]
    assert [row.text for row in rows("buffered") if row.kind == "lost"] == ["cancel(7) to Audit"]


@pytest.mark.parametrize("kind", KINDS)
def test_every_format_is_small_ascii_and_well_formed(kind):
    page, picture, diagram = (pycause.report(result(kind), f) for f in ("html", "svg", "mermaid"))
    assert (page + picture + diagram).isascii()
    is_large = (result(kind).cause_count or 0) > 50
    assert len(page) < (1_000_000 if kind in AUDITS else 600_000 if is_large else 300_000)
    tags = {each.tag.removeprefix(SVG) for each in ElementTree.fromstring(picture).iter()}
    assert tags <= {"svg", "title", "desc", "style", "g", "rect", "path", "text", "circle"}
    assert "var(" not in picture
    first, *lines = diagram.splitlines()
    assert first == "sequenceDiagram"
    assert [line for line in lines if not MERMAID_LINE.fullmatch(line)] == []


@pytest.mark.parametrize("format", ["html", "svg", "mermaid"])
@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("no-violation", "does not violate the property"),
        ("empty-cause", "the property was violated from the start"),
        ("searched", "this run is one that a search found"),
        ("inexact", "Not exact"),
        ("stopped-at-once", "stopped before there was a log"),
        ("undecided", "Whether it violates the property was not settled"),
        ("stopped-before-a-cause", "Stopped early"),
        ("one-listed", "Cause 1 of 3"),
        ("astronomical", "Cause 1 of 199,804,427,433,372,226,016,001,220,056"),
        ("astronomical", "Only in the folded steps: 95 more threads, 95 blamed."),
        ("long-cause", "9,993 steps folded"),
        ("firm", "A firm cause adds Mallory.1"),
        ("omission", "never sent goods to Buyer"),
        ("buffered", "never received"),
        ("buffered", "line 19: total = id * 3 gives 21"),
        ("narration", "meant for Alice"),
        ("fork", "Records are taken to be true"),
    ],
)
def test_each_format_says_what_it_shows(kind, words, format):
    assert words.replace(" ", "") in shown(kind, format)


def test_an_inexact_cause_is_not_called_minimal():
    assert "tospare" in shown("notaries", "svg")
    assert "tospare" not in shown("inexact", "svg")


def test_nothing_is_cleared_by_a_stopped_search():
    assert LogCharts(result("stopped-before-a-cause")).chart().roles == ["unknown"]


@pytest.mark.parametrize("kind", ["hostile", "hostile-records"])
@pytest.mark.parametrize("format", ["svg", "mermaid"])
def test_hostile_values_come_back_as_they_went_in(kind, format):
    text = shown(kind, format).replace('\\"', '"').replace("\\\\", "\\")
    assert [value for value in HOSTILE if value.replace(" ", "") not in text] == []


def test_long_names_keep_the_ends_that_tell_them_apart():
    assert name_lines(f"{LONG}2", 10) == ["VeryLongL…", "gLongLong2"]


def test_a_term_breaks_between_its_outermost_arguments():
    assert wrap_term("f(first(a, b), second(c, d))", 26) == ["f(first(a, b),", "second(c, d))"]


def test_lanes_keep_arrows_short_and_bystanders_last():
    assert lanes("needham-schroeder") == "Alice Eve Bob"
    assert lanes("notaries") == "Notary1 Notary2 Notary3 User1 Adversary Server1 User2 User3"
    assert set(lanes("notaries-full").split()[-3:]) == {"User4", "Server2", "Notary4"}


def test_folding_keeps_the_whole_cause_if_it_fits():
    fold, *rows = LogCharts(result("busy-server")).chart().rows
    assert (len(fold.steps), fold.needed) == (9998, False)
    assert [(row.text, row.role) for row in rows] == [
        ("(admin, Mallory)", "chosen"),
        ("insert(P, (admin, Mallory))", "chosen"),
    ]


def test_an_excerpt_of_a_long_cause_shows_a_culprit_in_its_middle():
    spec = chain(100).spec
    spec["threads"]["Relay50"] = {**spec["threads"]["Relay50"], "norm": "none"}
    chart = LogCharts(pycause.solve(pycause.load_dict(spec))).chart()
    assert {lane.thread for lane in chart.lanes if lane.verdict == "blamed"} == {
        "Mallory",
        "Relay50",
    }


def test_mermaid_folds_what_would_pass_its_limit_on_size():
    program = [f'event(note("{"#" * 100}"))'] * 250 + ["event(done)"]
    spec = {
        "threads": {"A": {"program": program}},
        "log": ["A.251"],
        "violation": "event(_, _, done)",
    }
    diagram = pycause.report(pycause.solve(pycause.load_dict(spec)), "mermaid")
    assert len(diagram) < 50_000
    assert "250 steps folded" in diagram


def test_a_page_offers_every_cause_of_a_small_quorum():
    assert pycause.report(family("quorum", 11), "html").count("<option>") == 462


def test_a_notebook_shows_the_chart():
    assert result("notaries")._repr_svg_() == pycause.report(result("notaries"), "svg")


def test_the_picture_in_the_readme_is_current():
    """To renew it: pycause solve specs/notaries.yaml -o docs/notaries.svg"""
    picture = (ROOT / "docs" / "notaries.svg").read_text("ascii")
    assert picture == pycause.report(result("notaries"), "svg")


@pytest.mark.parametrize(
    ("file", "start"),
    [
        ("a.html", "<!DOCTYPE html>"),
        ("a.HTM", "<!DOCTYPE html>"),
        ("a.svg", "<svg "),
        ("a.mmd", "sequenceDiagram\n"),
        ("a.md", "## Violation in Compromised notaries\n"),
    ],
)
def test_the_ending_picks_the_format(cli, file, start):
    assert cli("solve", "notaries.yaml", "-o", file).returncode == 0
    assert cli.read(file).startswith(start)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["notaries.yaml", "-o", "a.svg"], "--format svg shows one analysis, not several"),
        (["-o", "a.png"], "there is no .png format"),
    ],
)
def test_what_cannot_be_drawn_is_refused(cli, arguments, message):
    done = cli("solve", "notaries.yaml", *arguments)
    assert done.returncode == 2
    assert message in done.stderr
    assert not (cli.folder / arguments[-1]).exists()


def test_a_program_with_blocks_is_shown_as_written_however_it_was_given():
    program = [
        "for x in (1, 2):",
        "  send(G, x)",
        "loop:",
        "  m = recv()",
        "  match m:",
        "    case 1:",
        "      if m > 0:",
        "        stop",
        "      else:",
        "        pass",
    ]
    threads = {"A": {"program": "\n".join(program)}, "G": {"members": 2, "program": "recv()"}}
    spec = {"threads": threads, "log": ["A.1 -> G1.1"], "violation": "ran(_, 1)"}
    page = pycause.report(pycause.solve(pycause.load_text(json.dumps(spec))), "html")
    listing = page.split('<div class="listing">')[1].split("</details>")[0]
    lines = re.findall(r'--depth:(\d)"><code>(.*?)</code>', listing)
    assert ["  " * int(depth) + html.unescape(text) for depth, text in lines] == program


def undone(chart):
    rows = (row for row in chart.rows if row.kind == "undone")
    return [(chart.lanes[row.ends[0].lane].thread, row.text) for row in rows]


def test_only_a_blamed_omission_is_drawn():
    chart = LogCharts(result("omission")).chart()
    assert undone(chart) == [("Seller", "never sent goods to Buyer")]
    assert "Note over T1: never sent goods to Buyer" in pycause.report(
        result("omission"), "mermaid"
    )
    assert pycause.report(result("omission"), "svg").count('<rect class="undone ') == 1


def test_a_thread_that_did_nothing_gets_a_lane_for_its_omission():
    spec = {
        "threads": {
            "A": {"program": "event(go)", "norm": "same"},
            "Guard": {"program": "", "norm": "event(halt)"},
        },
        "log": ["A.1"],
        "violation": "event(_, _, go), not event(_, _, halt)",
    }
    chart = LogCharts(pycause.solve(pycause.load_dict(spec))).chart()
    assert undone(chart) == [("Guard", "never marked halt")]


@pytest.mark.parametrize(
    ("sentence", "coded"),
    [
        ("wrote nothing to value", "wrote `nothing` to value"),
        ("would have sent f(a, (b, c)).", "would have sent `f(a, (b, c))`."),
        ('never marked "a) sent b"; `sent x`', 'never marked `"a) sent b"`; `sent x`'),
        ("what was received at A.1", "what was received at A.1"),
        ("sent f(a, …", "sent f(a, …"),
    ],
)
def test_the_values_of_actions_are_set_as_code(sentence, coded):
    assert with_code(sentence) == coded


def test_quoted_values_do_not_keep_code_from_being_set_apart():
    assert pieces('sent "`" at `x == "a`b"`.') == ['sent "`" at ', 'x == "a`b"', "."]


@pytest.mark.parametrize("format", ["text", "html", "svg", "mermaid", "markdown"])
def test_a_symmetric_violation_is_told_once_and_in_words(format):
    text = shown("acceptor", format)
    assert "Twovalueswerechosen,blueandred" in text
    assert "redandblue" not in text and "A=red" not in text


@pytest.mark.parametrize("format", ["text", "html", "svg", "mermaid", "markdown"])
def test_blame_cites_the_line_that_differs_from_the_norm(format):
    text = shown("acceptor", format).replace("`", "").replace("\n", "")
    assert "atA2.11,afterwrite(value,nothing)(line62)" in text
    assert "A2.11(line57)" not in text


def test_a_reason_does_not_name_the_arm_that_the_thread_was_in():
    [reset, *_] = result("acceptor").deviations
    assert (reset.step, reset.norm) == (
        "A2.8",
        "its norm does no more there, and was waiting for the next message",
    )


def test_blame_cites_a_line_that_only_the_norm_has():
    norm = "loop:\n  x = recv()\n  event(got(x, last))\n  write(last, x)\n"
    program = norm.removesuffix("  write(last, x)\n")
    spec = {
        "threads": {
            "A": {"program": "send(1)\nsend(2)", "norm": "same"},
            "B": {"store": {"last": 0}, "program": program, "norm": norm},
        },
        "log": "A -> B, A -> B",
        "violation": "event(_, _, got(2, 0))",
    }
    ground = pycause.solve(pycause.load_dict(spec)).threads["B"].grounds[0]
    assert "at B.4, without its norm's `write(last, x)` (line " in ground.text


def test_markdown_is_a_report_that_holds_the_chart():
    report, diagram = (pycause.report(result("notaries"), f) for f in ("markdown", "mermaid"))
    assert report.startswith(
        "## Violation in Compromised notaries\n\n"
        "**Server1 gave Adversary access to User1's account**\n\n"
        "- Server1 inserted `(acct, Adversary)` into `P` (`Server1.8`)\n\n"
        "**Blamed: Adversary, Notary1, Notary2, Notary3**\n\n"
        "- Adversary sent `pk(Adversary)` to User1 at Adversary.2. Its norm does nothing.\n"
    )
    assert "| harmless | Server1 |" in report
    drawn = report.split("\n```mermaid\n")[1].split("```\n")[0].splitlines()
    [(short, whole)] = [e for e in zip(drawn, diagram.splitlines(), strict=True) if e[0] != e[1]]
    assert "Blamed" in whole and "Blamed" not in short


@pytest.mark.parametrize("kind", KINDS)
def test_in_markdown_the_text_of_users_is_code_or_escaped(kind):
    report = re.sub(r"(?s)\n```mermaid\n.*?\n```\n", "", pycause.report(result(kind), "markdown"))
    bare = re.sub(r"\\.|(`+).*?(?<!`)\1(?!`)", "", report)
    assert re.findall(r"[`<\[$&@]", bare) == []
    assert {line.count("|") for line in bare.splitlines()} <= {0, 4}


@pytest.mark.parametrize("kind", KINDS)
def test_every_link_of_a_page_leads_somewhere(kind):
    page = pycause.report(result(kind), "html")
    targets = re.findall(r' id="(.*?)"', page)
    assert len(targets) == len(set(targets))
    assert set(re.findall(r'href="#(.*?)"', page)) - {"-", *targets} == set()
    assert '"></a>' not in page
