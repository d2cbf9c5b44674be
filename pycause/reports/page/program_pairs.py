"""Each program of a log beside its norm."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from pycause.blame.comparison import Comparisons
from pycause.language.source import Location
from pycause.language.syntax import Program, has_block
from pycause.language.text import counted, shorten, some
from pycause.reports.page.listings import Mark, listing, written
from pycause.reports.page.markup import aside, badge
from pycause.reports.questions.place_rows import folded
from pycause.reports.typesetting import escape
from pycause.results.answers import Pair
from pycause.results.result import Result
from pycause.spec.model import Thread

_DIFFERENCES = {"extra": "not in the norm", "missing": "left out", "changed": "changed"}
_MOST_PROGRAMS = 40
_MOST_PAIRS = 80
_MOST_STATEMENTS = 25_000  # Aligning more would take longer than all the rest of the page.
_NORM = "Norm: what it should have run"
_NOTHING = "Its norm is to do nothing"
_WHY = "<code>pycause why SPEC THREAD</code>"


def programs(result: Result, names: Sequence[str]) -> tuple[str, dict[str, str]]:
    """Those of the first threads, and the key of each. Threads that did the same share one."""
    if result.run is None:
        return "", {}
    threads, comparisons = result.run.spec.threads, Comparisons(result)
    entries: dict[tuple[str, str], list[str]] = {}
    for name in names[:_MOST_PROGRAMS]:
        verdict = result.threads[name].verdict if name in result.threads else ""
        entries.setdefault((verdict, _comparison(threads[name], comparisons)), []).append(name)
    parts, found = [], dict[str, str]()
    for at, ((verdict, body), group) in enumerate(entries.items(), 1):
        found |= dict.fromkeys(group, f"program-{at}")
        parts.append(
            f'<details class="program" id="program-{at}"{" open" * (verdict == "blamed")}><summary>'
            f"<b>{escape(some(group, _MOST_PROGRAMS))}</b> {badge(verdict)}</summary>"
            f"{body}</details>\n"
        )
    if rest := len(threads) - len(found):
        parts.append(aside(f"For {counted(rest, 'more thread')}, run {_WHY}."))
    return "".join(parts), found


def _comparison(thread: Thread, comparisons: Comparisons) -> str:
    if len(thread.program) + len(thread.norm or ()) > _MOST_STATEMENTS:
        return aside(f"Its program is too long for this page. Run {_WHY}.")
    if has_block(thread.program) or has_block(thread.norm or ()):
        return _side_by_side(thread, comparisons)
    pairs = comparisons.of(thread.name)
    if not pairs:
        return aside("Its program is empty.")
    titles = ["Program", _NORM, "Remarks"]
    if not any(pair.norm for pair in pairs):
        titles[:2] = ["Program. " + ("No norm is given" if thread.norm is None else _NOTHING)]
    elif not any(pair.difference for pair in pairs) and thread.norm == thread.program:
        titles[:2] = ["Program, which is its norm"]
    important = [pair.harmful for pair in pairs]
    if not any(important):
        important = [bool(pair.difference or pair.in_cause) for pair in pairs]
    rows = (
        f'<tr><td colspan="{len(titles)}" class="aside">{counted(len(row), "more row")}</td></tr>'
        if isinstance(row, range)
        else _pair(pairs[row], _NORM in titles)
        for row in folded(important, _MOST_PAIRS)
    )
    heads = "".join(f'<th scope="col">{name}</th>' for name in titles)
    return f"<table><thead><tr>{heads}</tr></thead><tbody>{''.join(rows)}</tbody></table>"


def _side_by_side(thread: Thread, comparisons: Comparisons) -> str:
    def column(title: str, program: Program, marked: Mapping[Location, bool], words: str) -> str:
        lines, marks = written(program), {}
        for at, line in enumerate(lines):
            if line.location and line.location in marked:
                is_harmful = marked[line.location]
                remark = f"<b>to blame</b>, {words}" if is_harmful else words
                marks[at] = Mark("culpable" if is_harmful else "off", remark)
        return f"<div>{aside(title)}{listing(lines, marks) or '<p>To do nothing.</p>'}</div>"

    in_program, in_norm = comparisons.lines(thread.name)
    program = column("Program", thread.program, in_program, "not in the norm")
    if thread.norm is None or thread.norm == thread.program:
        return program + aside("No norm is given." if thread.norm is None else "That is its norm.")
    norm = column(_NORM, thread.norm, in_norm, "not in the program")
    return f'<div class="pair">{program}{norm}</div>'


def _pair(pair: Pair, with_norm: bool) -> str:
    kind = "culpable" if pair.harmful else "off" if pair.difference else "alike"
    return (
        f'<tr class="{kind}">{_statement(pair.line, pair.program)}'
        f"{_statement(pair.norm_line, pair.norm) * with_norm}"
        f"<td>{', '.join(_remarks(pair))}</td></tr>"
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
