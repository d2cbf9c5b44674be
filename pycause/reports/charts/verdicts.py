"""The parts of the page about threads: the verdict table, and each program beside its norm."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby

from pycause.blame.comparison import Comparisons
from pycause.language.syntax import has_block
from pycause.language.text import counted, shorten, some
from pycause.reports import firm
from pycause.reports.charts import norms
from pycause.reports.charts.layout import Layout
from pycause.reports.charts.text import escape, prose
from pycause.reports.grounds import TITLES, explanations, open_responsibility
from pycause.reports.rows import folded
from pycause.reports.threads import ranged
from pycause.results.answers import Pair
from pycause.results.result import Result, Verdict
from pycause.spec.model import Thread

_ORDER = ("blamed", "unknown", "unjudged", "harmless", "compliant", "exonerated", "")
_CAUSES = {"every": "every one", "some": "some", "unknown": "not settled", "none": "none"}
_CONDUCT = {
    "blamed": "broken, within a cause",
    "harmless": "broken, to no effect",
}
_GROUNDS = {
    "act": _CONDUCT["blamed"],
    "misconduct": "a rule broken, within a cause",
    "omission": "something left undone",
    "necessity": "broken, as any violation needs",
}
_DEVIANCE = {True: "broken", False: "kept", None: "has none"}
_DIFFERENCES = {"extra": "not in the norm", "missing": "left out", "changed": "changed"}
_MOST_NAMES = 20
_MOST_NAMES_UNFOLDED = 500
_MOST_PROGRAMS = 40
_MOST_PAIRS = 80
_MOST_STATEMENTS = 25_000  # Aligning more would take longer than all the rest of the page.
_WHY = "<code>pycause why SPEC THREAD</code>"


def table(result: Result) -> str:
    groups: dict[tuple[str, Fraction | None, str, str], list[str]] = {}
    for name, own in result.threads.items():
        key = own.verdict, own.responsibility, _CAUSES[own.firm_cause], _conduct(own)
        groups.setdefault(key, []).append(name)
    if not groups:
        return ""
    causes, rows = "In firm causes" if firm.differs(result) else "In causes", []
    for key in sorted(groups, key=lambda key: (_ORDER.index(key[0]), -(key[1] or 0))):
        verdict, share, where, conduct = key
        meter = f'<span class="meter"><span style="width:{float(share or 0):.0%}"></span></span>'
        amount = "not settled" if share is None else f"{meter}{share}"
        rows.append(
            f'<tr><th scope="row">{_names(groups[key])}</th><td>{_badge(verdict)}</td>'
            f'<td data-name="Responsibility">{amount}</td><td data-name="{causes}">{where}</td>'
            f'<td data-name="Norm">{conduct}</td></tr>\n'
        )
    heads = _heads(["Thread", "Verdict", "Responsibility", causes, "Its norm"])
    return (
        f'<section><h2>Verdicts</h2><table id="verdicts">{heads}<tbody>\n{"".join(rows)}</tbody>'
        '</table><p class="aside">A responsibility of 1/k means that undoing every cause takes k '
        "threads, this one among them. It measures a thread&#39;s part, not its guilt. A verdict "
        f"speaks of this log only. {' '.join(open_responsibility(result))}</p></section>\n"
    )


def _conduct(own: Verdict) -> str:
    if own.grounds:
        return _GROUNDS[own.grounds[0].ground]
    if own.deviant is None and own.verdict == "unjudged" and own.reason:
        return "could not be run"
    return _CONDUCT.get(own.verdict, _DEVIANCE[own.deviant])


def reasons(result: Result) -> str:
    parts = []
    for title, rows in groupby(explanations(result), lambda each: TITLES[each.verdict]):
        items = "".join(
            f'<li class="{each.verdict}"><b>{escape(shorten(each.thread, 200))}</b> '
            f"{prose(each.text.removeprefix('it '))}"
            + f'<p class="aside">{escape(each.likewise)}</p>' * bool(each.likewise)
            + "</li>\n"
            for each in rows
        )
        parts.append(f'<h2>{title}</h2><ul class="reasons">\n{items}</ul>')
    return f'<section id="reasons">{"".join(parts)}</section>\n' if parts else ""


def programs(layout: Layout, drawn: Sequence[str]) -> str:
    """Threads that did the same share an entry. Of very many, those drawn or blamed are shown."""
    result = layout.result
    if result.run is None:
        return ""
    threads = result.run.spec.threads
    verdicts = {name: own.verdict for name, own in result.threads.items()}
    names = sorted(threads, key=lambda name: _ORDER.index(verdicts.get(name, "")))
    shown = set(list(dict.fromkeys([*drawn, *names]))[:_MOST_PROGRAMS])
    comparisons = Comparisons(result)
    entries: dict[tuple[str, str], list[str]] = {}
    for name in filter(shown.__contains__, names):
        verdict = verdicts.get(name, "")
        body = _comparison(threads[name], comparisons)
        entries.setdefault((verdict, body), []).append(name)
    parts = [
        f'<details class="program"{" open" * (verdict in _CONDUCT)}><summary>'
        f"<b>{escape(some(group, _MOST_PROGRAMS))}</b> {_badge(verdict)}</summary>"
        f"{body}</details>\n"
        for (verdict, body), group in entries.items()
    ]
    if len(names) > len(shown):
        rest = counted(len(names) - len(shown), "more thread")
        parts.append(f'<p class="aside">For {rest}, run {_WHY}.</p>')
    return f'<section id="programs"><h2>Programs and norms</h2>\n{"".join(parts)}</section>\n'


def _comparison(thread: Thread, comparisons: Comparisons) -> str:
    if has_block(thread.program) or has_block(thread.norm or ()):
        return norms.side_by_side(thread)
    if len(thread.program) + len(thread.norm or ()) > _MOST_STATEMENTS:
        return f'<p class="aside">Its program is too long for this page. Run {_WHY}.</p>'
    pairs = comparisons.of(thread.name)
    if not pairs:
        return '<p class="aside">Its program is empty.</p>'
    norm = "Norm: what it should have run"
    if not any(pair.norm for pair in pairs):
        norm = "No norm is given" if thread.norm is None else "Norm: to do nothing"
    important = [pair.harmful for pair in pairs]
    if not any(important):
        important = [bool(pair.difference or pair.in_cause) for pair in pairs]
    rows = (
        f'<tr><td colspan="3" class="aside">{counted(len(row), "more row")}</td></tr>'
        if isinstance(row, range)
        else _pair(pairs[row])
        for row in folded(important, _MOST_PAIRS)
    )
    heads = _heads(["Program", norm, "Remarks"])
    return f"<table>{heads}<tbody>{''.join(rows)}</tbody></table>"


def _pair(pair: Pair) -> str:
    kind = "harmful" if pair.harmful else "differs" if pair.difference else "alike"
    return (
        f'<tr class="{kind}">{_statement(pair.line, pair.program)}'
        f"{_statement(pair.norm_line, pair.norm)}<td>{', '.join(_remarks(pair))}</td></tr>"
    )


def _remarks(pair: Pair) -> Iterator[str]:
    if pair.harmful:
        yield "<b>to blame</b>"
    if pair.difference:
        yield _DIFFERENCES[pair.difference]
    if pair.in_cause is not False and not pair.harmful:
        yield "in a cause" if pair.in_cause else "not settled"


def _statement(line: int | None, text: str | None) -> str:
    if text is None:
        return "<td></td>"
    return (
        f'<td><div class="statement"><span>{"" if line is None else line}</span>'
        f"<code>{escape(shorten(text, 300))}</code></div></td>"
    )


def _heads(names: Sequence[str]) -> str:
    return "<thead><tr>" + "".join(f'<th scope="col">{n}</th>' for n in names) + "</tr></thead>"


def _badge(verdict: str) -> str:
    return f'<span class="badge {verdict}">{verdict}</span>' if verdict else ""


def _names(names: Sequence[str]) -> str:
    few, all_ = (escape(ranged(names, most, 400)) for most in (_MOST_NAMES, _MOST_NAMES_UNFOLDED))
    return few if few == all_ else f"<details><summary>{few}</summary>{all_}</details>"
