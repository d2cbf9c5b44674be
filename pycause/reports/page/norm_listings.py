"""The norms of an audit, and their lines that a record or a deviation has to do with."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from pycause.language.syntax import Construct, Literal, Statement
from pycause.language.text import counted
from pycause.language.values import Compound
from pycause.reports.charts.chart_model import MARKS
from pycause.reports.long_lists import ranged
from pycause.reports.page.listings import Line, Mark, listing, written
from pycause.reports.page.markup import aside, entry
from pycause.reports.summaries.audit_index import MOST_SCANNED, Audit
from pycause.reports.typesetting import escape
from pycause.results.result import Deviation
from pycause.results.violations import AuditRecord

_MOST_NORMS = 40
_KINDS = {
    "send": ("send", "call", "reply"),
    "recv": ("recv", "test", "assert"),
    "event": ("event",),
}


class Norms:
    """The members of a group share their norm, which is listed once."""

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
        return f'<a href="#norm-{at + 1}">whole norm</a>' * (at < _MOST_NORMS)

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
