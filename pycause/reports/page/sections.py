"""The sections that every page has: the first screen, the chart, the verdicts and the notes."""

from __future__ import annotations

from collections.abc import Container, Sequence

from pycause.language.text import counted, shorten
from pycause.reports.charts.chart_model import LEGEND, Chart, Fold, Row
from pycause.reports.charts.drawing import NARROW, SAMPLE_WIDTH, WIDE, Drawing, Strip, sample
from pycause.reports.long_lists import ranged, with_rest_counted
from pycause.reports.page.markup import Markup, Section, aside, badge, unfolding
from pycause.reports.summaries.summary import CHARGES, NORM, RULE, SOUGHT, Charge, Finding, Summary
from pycause.reports.typesetting import escape, plain, sentence
from pycause.results.result import Verdict

_MOST_FACTS, _MOST_FACTS_UNFOLDED = 4, 100
_MOST_CHARGES = 40
_MOST_NAMED = 6
_SHORT_DESCRIPTION = 200  # A longer one would push the blame off a phone's first screen.
_OUTCOMES = {"Violation": "blamed", "No violation": "compliant"}

_MOST_ROWS_DRAWN_TWICE = 110


def header(summary: Summary, markup: Markup, otherwise: str) -> str:
    """`otherwise` is the headline if there is no violation to show."""
    first = summary.findings[0] if summary.findings else None
    headline = otherwise.removesuffix(".")
    if first:
        is_named = summary.is_named and not first.sentence
        headline = summary.name if is_named else caption(first) or summary.title
    name = f" <span>{escape(summary.name)}</span>" if headline != summary.name else ""
    sought = "".join(f"<li><span>{markup.prose(each)}</span></li>" for each in summary.sought)
    sought = f'<p>{SOUGHT}</p><ul class="items">{sought}</ul>' if sought else ""
    phrase = ' class="phrase"' if headline == summary.name and " " in headline else ""
    count = f" 1 of {len(summary.findings)}" if len(summary.findings) > 1 else ""
    description = "".join(f'<p class="about">{escape(each)}</p>' for each in summary.description)
    is_short = sum(map(len, summary.description)) <= _SHORT_DESCRIPTION
    parts = [
        f'<p class="outcome"><b class="{_OUTCOMES.get(summary.outcome, "unknown")}">'
        f"{summary.outcome}{count}</b>{name}</p>",
        f"<h1{phrase}>{escape(headline)}</h1>",
        description * is_short,
        finding(first, markup, is_first=True) if first else sought,
        _later(summary, markup),
        description * (not is_short),
        *(f'<p class="caveat">{markup.prose(each)}</p>' for each in summary.caveats),
        aside(markup.prose(summary.extent)),
    ]
    return "<header>\n" + "\n".join(filter(None, parts)) + "\n</header>\n"


def caption(own: Finding) -> str:
    """A violation without a sentence is known by its last record."""
    last = (f"{each.thread} {plain(each.text)}" for each in own.facts[-1:])
    return own.sentence or shorten(next(last, ""), 120)


def _later(summary: Summary, markup: Markup) -> str:
    findings, names = summary.findings[1:], summary.blamed_later
    if not findings:
        return ""
    link = f'<a href="#violations">{counted(len(findings), "more violation")}</a>'
    blamed = f" Blamed there: {markup.names(names)}" if names else " Nobody is blamed there."
    return f'<div class="caveat">The records hold {link}.{blamed}</div>'


def finding(own: Finding, markup: Markup, is_first: bool = False) -> str:
    facts = markup.items(own.facts[-_MOST_FACTS:])
    if rest := own.facts[:-_MOST_FACTS]:
        listed = markup.items(with_rest_counted(rest, _MOST_FACTS_UNFOLDED))
        facts += unfolding(counted(len(rest), "more record"), listed)
    parts = [f'<div class="facts">{facts}</div>' if facts else ""]
    remarks = f"<p>{markup.prose(own.remark)}</p>" if own.remark else ""
    for verdict, title in CHARGES.items():
        if names := own.threads(verdict):
            charges = [each for each in own.charges if each.verdict == verdict]
            told = "".join(_charge(each, markup) for each in charges[:_MOST_CHARGES])
            more = len(charges[_MOST_CHARGES:])
            told += aside(f"And {counted(more, 'more reason')}." if more else "")
            if verdict == "unknown":
                told, remarks = remarks + told, ""
            parts.append(
                f'<div class="charges {verdict}"><h2>{title}: {escape(_few(names))}</h2>'
                f"{told}</div>"
            )
    if own.mishaps:
        listed = markup.items(with_rest_counted(own.mishaps, _MOST_CHARGES))
        these = "this mishap" if len(own.mishaps) == 1 else "these mishaps"
        remarks += f"<p>It took {these}:</p>{listed}"
    title = "<h2>Nobody is blamed</h2>" * own.blames_nobody
    parts.append(remarks and f'<div class="charges">{title}{remarks}</div>')
    if own.supposition:
        link = ' <a class="to-proof" href="#story" data-repaired>See the replay</a>' * is_first
        parts.append(
            f'<div class="instead"><p>{escape(own.supposition)}{link}</p>'
            f"{markup.items(own.consequences)}</div>"
        )
    parts.append(aside(NORM) if is_first else "")
    if rule := markup.prose(own.rule):  # Without a sentence, only the rule says what is wrong.
        parts.append(unfolding(RULE, aside(rule)) if own.sentence else aside(f"{RULE}: {rule}"))
    parts += [aside(f"Also: {markup.prose(each)}") for each in own.asides]
    return "\n".join(filter(None, parts))


def _few(names: Sequence[str]) -> str:
    return ranged(names) if len(names) <= _MOST_NAMED else counted(len(names), "thread")


def _charge(charge: Charge, markup: Markup) -> str:
    act, norm = markup.accusation(charge.did, charge.norm)
    if charge.proof in markup.linked:
        norm += f' <a class="to-proof" href="#{charge.proof}">See the proof</a>'
    likewise = ""
    if names := charge.likewise:
        keys = {each.thread: each.key for each in reversed(charge.others)}
        likewise = f"<div>Likewise {markup.names(names, [keys[name] for name in names])}</div>"
    elif charge.others:
        likewise = f"<div>And {counted(len(charge.others), 'more time')}.</div>"
    return f'<div class="charge"><p>{act}</p><p>{norm}</p>{likewise}</div>'


def verdicts(summary: Summary, markup: Markup, more: str = "") -> Section:
    rows = "".join(
        f'<tr><th scope="row">{badge(each.verdict)}</th><td>{markup.names(each.threads)}</td>'
        f"<td>{each.meaning}</td></tr>\n"
        for each in summary.verdicts
    )
    table = rows and f'<table class="verdicts"><tbody>\n{rows}</tbody></table>'
    return Section("verdicts", "Verdicts" if rows else "Deviations", table + more)


def thread_heading(name: str, own: Verdict | None, summary: Summary, markup: Markup) -> str:
    """The start of a thread's panel: its verdict, and why."""
    heading = f"<h3>{escape(shorten(name, 200))} {badge(own.verdict if own else '')}</h3>"
    if own is None:
        return heading
    why = f"{summary.meaning(name)} {sentence(own.reason or '')}"
    return f"{heading}<p>{markup.prose(why)}</p>"


def notes(summary: Summary, markup: Markup) -> Section:
    return Section("notes", "Notes", "".join(f"<p>{markup.prose(n)}</p>" for n in summary.notes))


def legend(kinds: Container[str], numbers: str) -> str:
    items = "".join(
        f'<li class="{kind}"><svg width="{SAMPLE_WIDTH}" height="16" aria-hidden="true">'
        f"{sample(kind, 8)}</svg>{words}</li>"
        for kind, words in LEGEND.items()
        if kind in kinds
    )
    items += f"<li>{escape(numbers)}</li>" if numbers else ""
    sideways = '<li class="sideways" hidden>&#8596; the chart scrolls sideways</li>'
    return f'<ul class="legend pycause">{items}{sideways}</ul>\n'


def frame(chart: Chart, linked: Container[str]) -> str:
    drawings = {"wide": Drawing(chart, WIDE, for_page=True)}
    if len(chart.rows) <= _MOST_ROWS_DRAWN_TWICE:
        drawings["narrow"] = Drawing(chart, NARROW, for_page=True)

    def pictures(strips: tuple[Strip, ...]) -> str:
        return "".join(
            f'<svg class="{kind}" viewBox="0 0 {drawings[kind].width} {strip.height}" '
            f'aria-hidden="true">{strip.markup}</svg>'
            for kind, strip in zip(drawings, strips, strict=True)
        )

    drawn = zip(*(each.strips() for each in drawings.values()), strict=True)
    rows = "".join(
        f'<a href="#{row.key}" aria-label="{escape(_label(chart, row))}">{pictures(strips)}</a>\n'
        for row, strips in zip(chart.rows, drawn, strict=True)
    )
    heads = pictures(tuple(each.heads(linked) for each in drawings.values()))
    widths = ";".join(f"--{kind}:{each.width}px" for kind, each in drawings.items())
    return (
        f'<div class="frame pycause{" twice" * (len(drawings) > 1)}" style="{widths}">'
        f'<div class="heads">{heads}</div>'
        f'<div class="rows" role="group" aria-label="The chart">\n{rows}</div></div>'
        f"{aside(escape(chart.omitted))}"
    )


def _label(chart: Chart, row: Row | Fold) -> str:
    """For a screen reader."""
    if isinstance(row, Fold):
        return row.text
    names = " to ".join(shorten(chart.lanes[end.lane].thread, 60) for end in row.ends)
    remarks = [row.note] if row.note else [LEGEND[end.mark] for end in row.ends if end.mark]
    return ", ".join([f"{names}: {row.text}", *remarks])
