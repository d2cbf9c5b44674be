"""Programs and norms as they were written: whole, around marked lines, or side by side."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from pycause.blame.comparison import Comparisons
from pycause.language.source import Location
from pycause.language.syntax import (
    Block,
    Construct,
    Handlers,
    Literal,
    Program,
    Statement,
    has_block,
    send_to_group,
)
from pycause.language.text import counted, shorten, some
from pycause.language.values import Compound
from pycause.reports.charts.chart_model import MARKS
from pycause.reports.long_lists import folded, folded_pairs, ranged, with_gaps
from pycause.reports.page.markup import aside, badge, entry
from pycause.reports.summaries.audit_index import MOST_SCANNED, Audit
from pycause.reports.typesetting import escape
from pycause.results.answers import Pair
from pycause.results.result import Deviation, Result
from pycause.results.violations import AuditRecord
from pycause.runs.naming import line_of
from pycause.spec.model import Thread

_MOST_LINES = 300
_MOST_EXCERPTED = 4
_AFTER = 2  # Lines of an excerpt below a marked one.

_DIFFERENCES = {"extra": "not in the norm", "missing": "left out", "changed": "changed"}
_MOST_PROGRAMS = 40
_MOST_PAIRS = 80
_MOST_STATEMENTS = 25_000  # Aligning more would take longer than all the rest of the page.
_NORM = "Norm: what it should have run"
_NOTHING = "Its norm is to do nothing"
_WHY = "<code>pycause why SPEC THREAD</code>"

_MOST_NORMS = 40
_KINDS = {
    "send": ("send", "call", "reply"),
    "recv": ("recv", "test", "assert"),
    "event": ("event",),
}


class Line(NamedTuple):
    depth: int
    text: str
    location: Location | None = None
    statement: Statement | None = None

    @property
    def number(self) -> int | None:
        return line_of(self.location) if self.location else None


class Mark(NamedTuple):
    kind: str  # culpable, doubtful, off or here.
    remark: str = ""  # Markup to stand under the line.


def written(program: Program, handlers: Handlers | None = None) -> list[Line]:
    if handlers is None:
        return list(_lines(program, 0)) if program else []
    blocks = [
        (Line(0, f"{each.head.text}:", each.head.location, each.head), each.body)
        for each in (*handlers.on, *handlers.may)
    ]
    blocks += [
        (Line(0, f"def {name}({', '.join(each.parameters)}):", each.location), each.body)
        for name, each in handlers.functions.items()
    ]
    blocks.sort(key=lambda block: block[0].location.offset if block[0].location else 0)
    return [line for head, body in blocks for line in (head, *_lines(body, 1))]


def _as_typed(program: Program) -> list[Statement | Block]:
    """A `for` and a send to a group were written out, and a call within a term was put first."""
    found: list[Statement | Block] = []
    for own in {each.location: each for each in program}.values():
        while (
            found and found[-1].location.offset > own.location.offset and found[-1].text in own.text
        ):
            found.pop()
        found.append(own)
    return found


def _lines(program: Program, depth: int) -> Iterator[Line]:
    if not program:
        yield Line(depth, "pass")
    for own in _as_typed(program):
        if isinstance(own, Statement):
            yield Line(depth, own.text, own.location, own)
        elif send := send_to_group(own):
            yield Line(depth, own.text, own.location, send[0])
        elif not own.arms:  # A `for` over nothing.
            yield Line(depth, own.text, own.location, own.header)
        elif own.kind != "if":
            yield Line(depth, f"{own.text}:", own.location, own.header)
            yield from _lines(own.arms[0].body, depth + 1)
        else:
            first = own.arms[0].test
            is_match = first is not None and first.text.startswith("case")
            yield from [Line(depth, f"{own.text}:", own.location)] * is_match
            for test, body in own.arms:
                words = f"{test.text if test else 'else'}:"
                yield Line(depth + is_match, words, test.location if test else None, test)
                yield from _lines(body, depth + 1 + is_match)


def listing(lines: Sequence[Line], marks: Mapping[int, Mark]) -> str:
    """`marks` is by the place in `lines`."""
    return _table(lines, marks, folded([at in marks for at in range(len(lines))], _MOST_LINES))


def excerpt(lines: Sequence[Line], marks: Mapping[int, Mark]) -> str:
    """The marked lines, their neighbours, and the blocks that they stand in."""
    shown = set[int]()
    for at in sorted(marks)[:_MOST_EXCERPTED]:
        shown.update(range(max(at - 1, 0), min(at + 1 + _AFTER, len(lines))))
        depth = lines[at].depth
        for above in range(at - 1, -1, -1) if depth else ():
            if lines[above].depth < depth:
                depth = lines[above].depth
                shown.add(above)
    return _table(lines, marks, with_gaps(shown))


def _table(lines: Sequence[Line], marks: Mapping[int, Mark], rows: Sequence[int | range]) -> str:
    parts = []
    for row in rows:
        if isinstance(row, range):
            gap = counted(len(row), "line")
            parts.append(f'<div><i></i><span class="aside">&#8942; {gap}</span></div>')
            continue
        line, (kind, remark) = lines[row], marks.get(row, Mark(""))
        parts.append(
            f"<div{f' class={kind}' * bool(kind)}><i>{line.number or ''}</i>"
            f'<span style="--depth:{min(line.depth, 8)}"><code>{escape(shorten(line.text, 300))}'
            f"</code>{_comment(line)}{f'<small>{remark}</small>' * bool(remark)}</span></div>"
        )
    return f'<div class="listing">{"".join(parts)}</div>' if parts else ""


def _comment(line: Line) -> str:
    if line.location is None:
        return ""
    source, start = line.location
    rest = source.text[start : start + 1000].partition("\n")[0]
    found = re.fullmatch(r":?\s+(#.*)", rest.removeprefix(line.text.removesuffix(":")))
    return f" <em>{escape(shorten(found[1], 200))}</em>" if found else ""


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
        title = f"<b>{escape(some(group, _MOST_PROGRAMS))}</b> {badge(verdict)}"
        parts.append(entry("program", f"program-{at}", title, body, is_open=verdict == "blamed"))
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
    rows = (
        f'<tr><td colspan="{len(titles)}" class="aside">{counted(len(row), "more row")}</td></tr>'
        if isinstance(row, range)
        else _pair(pairs[row], _NORM in titles)
        for row in folded_pairs(pairs, _MOST_PAIRS)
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


class Norms:
    """Those of an audit. The members of a group share their norm, which is listed once."""

    def __init__(self, audit: Audit) -> None:
        self._audit = audit
        sharing: defaultdict[object, list[str]] = defaultdict(list)
        for name, own in audit.spec.threads.items():
            if own.handlers:
                heads = (each.head.location for each in (*own.handlers.on, *own.handlers.may))
                sharing[next(heads, None)].append(name)
            elif own.norm:
                sharing[own.norm[0].location].append(name)
        accused = {audit.deviations[at].thread for at in audit.deciding}
        self._groups = sorted(sharing.values(), key=accused.isdisjoint)
        self._group = {name: at for at, names in enumerate(self._groups) for name in names}
        self._written: dict[int, list[Line]] = {}

    def lines(self, thread: str) -> list[Line]:
        if (at := self._group.get(thread)) is None:
            return []
        if at not in self._written:
            own = self._audit.spec.threads[thread]
            self._written[at] = written(own.norm or (), own.handlers)
        return self._written[at]

    def link(self, thread: str) -> str:
        at = self._group.get(thread, _MOST_NORMS)
        return f'<a href="#norm-{at + 1}">whole norm</a>' if at < _MOST_NORMS else ""

    def where_broken(self, deviation: Deviation) -> list[int]:
        """Where in `lines` it left the norm. Several statements may stand on one line of a file."""
        lines = self.lines(deviation.thread)
        found = [at for at, each in enumerate(lines) if each.number == (deviation.norm_line or 0)]
        quoted = [at for at in found if lines[at].text.removesuffix(":") in deviation.norm]
        return quoted[:1] or found * (len(found) <= 2)

    def dealing_with(self, record: AuditRecord) -> list[int]:
        """The lines that make or take a record of this kind and type."""
        head, lines = record.value.partition("(")[0], self.lines(record.thread)
        statements = [(at, each.statement) for at, each in enumerate(lines) if each.statement]
        found = [
            at
            for at, each in statements
            if each.kind in _KINDS[record.kind] and head and head in _heads(each, record.kind)
        ]
        if found or record.kind == "event":
            return found
        if record.kind == "send":  # A call may stand within a term.
            call = re.compile(rf"\bcall\([^,]*,\s*{re.escape(head)}\b")
            return [at for at, each in enumerate(lines) if head and call.search(each.text)]
        if (call_record := self._call_answered_by(record)) and (
            calls := [at for at in self.dealing_with(call_record) if "call(" in lines[at].text]
        ):
            return calls
        return [at for at, each in statements if each.kind == "recv" and each.text[:3] != "on "]

    def _call_answered_by(self, record: AuditRecord) -> AuditRecord | None:
        audit = self._audit
        if not audit.is_recorded(record):
            return None
        request = audit.entries[record.number].request
        for at in reversed(audit.before(record.thread, record.number, MOST_SCANNED)):
            each = audit.entries[at]
            is_related = request is not None or each.peer == record.peer
            if (each.request, each.kind) == (request, "send") and is_related:
                return audit.record(at)
        return None

    def section(self) -> str:
        audit, parts = self._audit, []
        leaving: defaultdict[int, dict[object, dict[str, int]]] = defaultdict(dict)
        for index, each in enumerate(audit.deviations):
            if each.norm_line and each.thread in self._group:
                here = leaving[self._group[each.thread]]
                here.setdefault((audit.mark(index), each.norm_line), {})[each.thread] = index
        for at, names in enumerate(self._groups[:_MOST_NORMS]):
            title = f"<b>{escape(ranged(names))}</b>"
            norm = listing(self.lines(names[0]), self._marks(leaving[at].values()))
            parts.append(entry("program", f"norm-{at + 1}", title, norm))
        if more := len(self._groups[_MOST_NORMS:]):
            parts.append(aside(f"And {counted(more, 'more norm')}."))
        return "".join(parts)

    def _marks(self, groups: Iterable[Mapping[str, int]]) -> dict[int, Mark]:
        audit, marks = self._audit, dict[int, Mark]()
        firsts = [(next(iter(each.values())), each) for each in groups]
        for index, names in sorted(firsts, key=lambda pair: list(MARKS).index(audit.mark(pair[0]))):
            kind = audit.mark(index)
            for at in self.where_broken(audit.deviations[index])[:1]:
                before, words = marks.get(at, Mark(kind)), f"{MARKS[kind]}: {escape(ranged(names))}"
                marks[at] = Mark(before.kind, "<br>".join(filter(None, [before.remark, words])))
        return marks


def _heads(statement: Statement, kind: str) -> Iterator[str]:
    is_pattern = kind == "recv" or not statement.operands
    answers = statement.operands if statement.kind == "reply" else statement.operands[:1]
    for term in [statement.pattern] if is_pattern else answers:
        value = term.value if isinstance(term, Literal) else term
        yield value.name if isinstance(value, Construct | Compound) else str(value)
