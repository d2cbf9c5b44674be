"""The parts of the page about threads: the verdict table, and each program beside its norm."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from pycause.blame.alignment import compare
from pycause.reports.charts.layout import Layout
from pycause.reports.charts.text import escape
from pycause.reports.rows import folded
from pycause.results.answers import Pair
from pycause.results.result import Result, Verdict
from pycause.spec.model import Thread
from pycause.spec.text import counted, shorten, some

_ORDER = ("blamed", "unknown", "unjudged", "harmless", "compliant", "exonerated", "")
_CAUSES = {"every": "every one", "some": "some", "unknown": "not settled", "none": "none"}
_CONDUCT = {
    "blamed": "broken, within a cause",
    "harmless": "broken, but outside every cause",
}
_DEVIANCE = {True: "broken", False: "kept", None: "has none"}
_DIFFERENCES = {"extra": "not in the norm", "missing": "left out", "changed": "changed"}
_MOST_NAMES = 12
_MOST_NAMES_UNFOLDED = 500
_MOST_PROGRAMS = 40
_MOST_PAIRS = 80
_MOST_STATEMENTS = 25_000  # Aligning more would take longer than all the rest of the page.
_WHY = "<code>pycause why SPEC THREAD</code>"


def table(result: Result) -> str:
    groups: dict[Verdict, list[str]] = {}
    for name, own in result.threads.items():
        groups.setdefault(own, []).append(name)
    if not groups:
        return ""
    rows = []
    for own in sorted(groups, key=lambda v: (_ORDER.index(v.verdict), -(v.responsibility or 0))):
        share = own.responsibility
        meter = f'<span class="meter"><span style="width:{float(share or 0):.0%}"></span></span>'
        amount = "not settled" if share is None else f"{meter}{share}"
        rows.append(
            f'<tr><th scope="row">{_names(groups[own])}</th><td>{_badge(own.verdict)}</td>'
            f'<td data-name="Responsibility">{amount}'
            f'</td><td data-name="In causes">{_CAUSES[own.cause]}</td>'
            f'<td data-name="Norm">{_CONDUCT.get(own.verdict, _DEVIANCE[own.deviant])}</td></tr>\n'
        )
    heads = _heads(["Thread", "Verdict", "Responsibility", "In causes", "Its norm"])
    return (
        f'<section><h2>Verdicts</h2><table id="verdicts">{heads}<tbody>\n{"".join(rows)}</tbody>'
        '</table><p class="aside">A responsibility of 1/k means that undoing every cause takes k '
        "threads, this one among them. It measures a thread&#39;s part, not its guilt. A verdict "
        "speaks of this log only.</p></section>\n"
    )


def programs(layout: Layout, drawn: Sequence[str]) -> str:
    """Threads that did the same share an entry. Of very many, those drawn or blamed are shown."""
    result = layout.result
    if result.run is None:
        return ""
    threads = result.run.spec.threads
    verdicts = {name: own.verdict for name, own in result.threads.items()}
    names = sorted(threads, key=lambda name: _ORDER.index(verdicts.get(name, "")))
    shown = set(list(dict.fromkeys([*drawn, *names]))[:_MOST_PROGRAMS])
    in_cause: defaultdict[str, dict[int, bool | None]] = defaultdict(dict)
    for step, role in zip(layout.steps, layout.roles, strict=True):
        for action in step.actions:
            if action.thread in shown:
                in_cause[action.thread][action.line] = (
                    None if role == "unknown" else role == "cause"
                )
    entries: dict[tuple[str, str], list[str]] = {}
    for name in filter(shown.__contains__, names):
        verdict = verdicts.get(name, "")
        body = _comparison(threads[name], in_cause[name], verdict)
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


def _comparison(thread: Thread, in_cause: dict[int, bool | None], verdict: str) -> str:
    if len(thread.program) + len(thread.norm or ()) > _MOST_STATEMENTS:
        return f'<p class="aside">Its program is too long for this page. Run {_WHY}.</p>'
    pairs = compare(thread, {} if verdict == "exonerated" else in_cause)
    if verdict != "blamed":
        pairs = tuple(replace(pair, harmful=False) if pair.harmful else pair for pair in pairs)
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
    few = escape(some(names, _MOST_NAMES))
    if len(names) <= _MOST_NAMES:
        return few
    more = escape(some(names[_MOST_NAMES - 1 :], _MOST_NAMES_UNFOLDED))
    return f"<details><summary>{few}</summary>{more}</details>"
