"""What a record, a deviation or a thread of an audit opens, and the proof of a deviation."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from pycause.language.text import counted, shorten, some
from pycause.records.formats.raw import raw_lines
from pycause.reports.charts.chart_model import MARKS
from pycause.reports.page.listings import Mark, Norms, excerpt
from pycause.reports.page.markup import Markup, aside, preformatted, titled, unfolding, values
from pycause.reports.page.sections import thread_heading
from pycause.reports.page.span_text import raw_spans
from pycause.reports.summaries import anchors
from pycause.reports.summaries.audit_index import (
    Audit,
    Remark,
    coded,
    proof_records,
    records_beside,
)
from pycause.reports.summaries.summary import Item, Summary
from pycause.reports.typesetting import escape, sentence
from pycause.results.violations import AuditRecord

_MOST_EARLIER = 40  # Records in one proof.
_MOST_SEEN = 12
_ONLY_HERE = "the norm does such a thing here, and did not at that point"
_LONGEST_RAW = 2000


def earlier(audit: Audit, deviation: int) -> list[AuditRecord | int]:
    """Its proof. Of a very long one, the start and the end."""
    proof, edge = proof_records(audit, deviation), _MOST_EARLIER // 2
    if len(proof) <= _MOST_EARLIER:
        return [*proof]
    return [*proof[:edge], len(proof) - 2 * edge, *proof[-edge:]]


class RecordPanels:
    def __init__(
        self, audit: Audit, summary: Summary, markup: Markup, records: Iterable[AuditRecord]
    ) -> None:
        """`records` are those whose raw lines may be asked for."""
        self._audit, self._markup, self.norms = audit, markup, Norms(audit)
        self._summary = summary
        places = [each.place for each in records if each.place]
        self._raw = raw_lines(audit.spec, ((e.file, e.line) for e in places if not e.span_id))
        self._spans = raw_spans(each for each in places if each.span_id)
        self._marks = {anchors.record(at): each.mark for at, each in audit.accusing.items()}
        for number, indexes in audit.faults.items():
            if anchors.record(number) in markup.linked:
                found = set(map(audit.mark, indexes))
                self._marks[anchors.record(number)] = next(each for each in MARKS if each in found)

    def _quoted(self, record: AuditRecord | None, folded: bool = True) -> str:
        place = record.place if record else None
        if place and place.span_id:
            span = _verbatim(self._spans.get(place, ""))
            return unfolding("The span as it was logged", span, not folded) * (place in self._spans)
        raw = self._raw.get((place.file, place.line)) if place else None
        return _verbatim(raw) if raw else ""

    def items(
        self, records: Iterable[AuditRecord | int], scope: str = "", named: bool = True
    ) -> str:
        items = (e if isinstance(e, int) else self._audit.item(e, scope) for e in records)
        return self._markup.items(items, self._marks, named)

    def proof(self, index: int, whole: bool = True) -> str:
        """What it did, what its norm saw, and the records that brought the norm there."""
        audit = self._audit
        own, mark, did = audit.deviations[index], audit.mark(index), audit.deviation(index)
        seen = " ".join(
            f"<code>{escape(shorten(f'{name} = {value}', 300))}{self._as_time(value)}</code>"
            for name, value in own.seen[:_MOST_SEEN]
        )
        seen += f" and {len(own.seen) - _MOST_SEEN} more" if len(own.seen) > _MOST_SEEN else ""
        left = self.norms.where_broken(own)
        marks = {at: Mark(mark, f"saw {seen}" if seen and at == left[0] else "") for at in left}
        if own.kind == "unprompted" and own.record:
            marks = dict.fromkeys(self.norms.dealing_with(own.record), Mark("here", _ONLY_HERE))
        norm = excerpt(self.norms.lines(own.thread), marks) or values(own.seen)
        records = self.items(earlier(audit, index))
        if own.record and (whole or own.kind == "omission"):
            records += self.items([own.record]) + self._quoted(own.record)
        if copies := audit.copies.get(index, 0) * whole:
            records += aside(f"It sent the same {counted(copies, 'more time')}.")
        records = titled("The records" if whole else "What came before", records)
        proof = records + self._norm(own.thread, norm)
        return self._markup.fault(did, audit.norm(index), mark, proof, self._decided_by(index))

    def _decided_by(self, deviation: int) -> str:
        """The violations that it decides, if there are others to tell them from."""
        violations = self._audit.violations
        which = [str(at) for at, each in enumerate(violations, 1) if deviation in each.deviations]
        if not which or len(violations) == 1:
            return ""
        return f"violation{'s' * (len(which) > 1)} {some(which, 4)}"

    def proof_of_record(self, number: int, remark: Remark) -> str:
        record = self._audit.record(number)
        records = self.items([*records_beside(self._audit, number), record]) + self._quoted(record)
        marks = dict.fromkeys(self.norms.dealing_with(record), Mark(remark.mark))
        norm = excerpt(self.norms.lines(record.thread), marks) if record.kind != "recv" else ""
        proof = titled("The records", records) + self._norm(record.thread, norm)
        did = self._audit.item(record)
        return self._markup.fault(did, sentence(remark.text), remark.mark, proof)

    def _norm(self, thread: str, lines: str) -> str:
        return titled(f"Its norm <span>{self.norms.link(thread)}</span>", lines)

    def _as_time(self, value: str) -> str:
        time = self._audit.clock.time(self._audit.clock.instant(value))
        return f" ({time})" if time else ""

    def record(self, record: AuditRecord, scope: str) -> str:
        audit, markup = self._audit, self._markup
        item, number = audit.item(record, scope), record.number
        if is_recorded := audit.is_recorded(record):
            record = audit.record(number)  # With more of a long value.
        parts = [
            f"<h3>{escape(item.place or 'In no file') if is_recorded else 'In a replay'}</h3>",
            f"<p>{markup.thread(record.thread)} {markup.prose(coded(record, 600))}.</p>",
            self._origin(record),
            self._quoted(record, folded=False) * is_recorded,
        ]
        if is_recorded and (remark := audit.remarks.get(number)):
            parts.append(f'<p class="caveat">{markup.prose(sentence(remark.text))}</p>')
        faults = audit.faults.get(number, []) if record.change is None or is_recorded else []
        partner = self._partner(record) if is_recorded else None
        if partner is not None and record.kind == "recv":
            faults = [*audit.faults.get(partner, ()), *faults]
        parts += [self.proof(index, whole=False) for index in faults[:4]]
        owed = [audit.deviation(at) for at in audit.owed.get(number, ())[:8] if is_recorded]
        parts.append(titled("Left undone after it", markup.items(map(_bare, owed))))
        if partner is not None:
            other = audit.record(partner)
            title = "The send" if record.kind == "recv" else "The receive"
            parts.append(titled(title, self.items([other])))
        if number not in audit.faults:
            marks = dict.fromkeys(self.norms.dealing_with(record), Mark("here"))
            title = f"Where its norm deals with this <span>{self.norms.link(record.thread)}</span>"
            parts.append(titled(title, excerpt(self.norms.lines(record.thread), marks)))
        return "".join(parts)

    def _partner(self, record: AuditRecord) -> int | None:
        audit = self._audit
        if record.kind == "recv":
            return audit.entries[record.number].send
        return audit.receipts.get(record.number) if record.kind == "send" else None

    def _origin(self, record: AuditRecord) -> str:
        audit = self._audit
        if audit.is_recorded(record):
            own = audit.entries[record.number]
            words = "" if own.file else "It is known only from its receive. "
            return aside(words + audit.clock.time(own.time))
        if 0 <= record.number < len(audit.entries):
            recorded = self.items([audit.record(record.number)])
            return f"<p>That is what a replay makes of this record:</p>{recorded}"
        return "<p>No record says so. It is presumed, or made by a replay.</p>"

    def thread(self, name: str, shown: Sequence[int], deviations: Sequence[int], more: int) -> str:
        """`shown` has records' numbers, and `more` counts the deviations that are left out."""
        audit, markup = self._audit, self._markup
        own = audit.result.threads.get(name) if audit.result.violated else None
        parts = [thread_heading(name, own, self._summary, markup)]
        parts.append(titled("Its deviations", self.deviations(deviations, more, named=False)))
        count = len(audit.by_thread.get(name, ()))
        records = self.items([*map(audit.record, shown), count - len(shown)], named=False)
        parts.append(titled(f"Its {counted(count, 'record')}", records))
        parts.append("" if count else "<p>It has no records of its own.</p>")
        link = self.norms.link(name)
        return "".join(parts) + f"<p>See its {link}.</p>" * bool(link)

    def deviations(self, indexes: Sequence[int], more: int = 0, named: bool = True) -> str:
        items = list(map(self._audit.deviation, indexes))
        marks = {each.key: self._audit.mark(at) for each, at in zip(items, indexes, strict=True)}
        return self._markup.items([*items, more], marks, named)


def _bare(omission: Item) -> Item:
    return omission._replace(text=omission.text.partition(", which was due after ")[0])


def _verbatim(text: str) -> str:
    lines = (text[:_LONGEST_RAW] + "…" * (len(text) > _LONGEST_RAW)).split("\n")
    return preformatted(lines, ' class="raw"')
