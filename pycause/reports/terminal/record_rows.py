"""Records as a text report cites them: where each stands, and what it says."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

from pycause.language.text import counted, shorten, some
from pycause.reports.long_lists import ranged, with_gaps
from pycause.reports.style import Style, columns, pad
from pycause.results.result import Deviation, RecordPlace
from pycause.results.violations import AuditRecord
from pycause.runs.naming import RecordNames
from pycause.spec.model import Spec

_WIDEST_PLACE = 34
_MOST_NOTES = 20


class Row(NamedTuple):
    place: str
    text: str
    mark: str = " "
    colour: str | None = None
    below: Sequence[str] = ()


class Citer:
    def __init__(self, spec: Spec | None, style: Style) -> None:
        self.style, self._narration = style, spec.location.source.name if spec else None
        self._files = RecordNames(spec).files if spec else {}

    def places(self, places: Iterable[RecordPlace | None]) -> str:
        parts = []
        for file, own in groupby(dict.fromkeys(filter(None, places)), lambda each: each.file):
            lines = _line_ranges(dict.fromkeys(each.line for each in own))
            name = "entry " if file == self._narration else f"{self._files.get(file, file)}:"
            parts.append(shorten(name, 200) + lines)
        return some(parts, 3)

    def records(self, records: Sequence[AuditRecord], marked: Iterable[int] = ()) -> list[Row]:
        """A send and the receive that follows it at once share a row, as a broadcast does."""
        marks, groups = set(marked), list[list[AuditRecord]]()
        for record in records:
            if groups and _joins(groups[-1], record, marks):
                groups[-1].append(record)
            else:
                groups.append([record])
        return [self._row(group, group[0].number in marks) for group in groups]

    def _row(self, group: Sequence[AuditRecord], is_marked: bool) -> Row:
        first, peers = group[0], [each.peer or "?" for each in group if each.kind == "send"]
        did = f"sent {first.value} to {ranged(peers)}" if len(peers) > 1 else first.text
        if len(group) > len(peers) > 0:
            did += ", who received it"
        if first.recorded is not None:
            did += f" (on the records: {first.recorded})"
        place = self.places(each.place for each in group)
        place = place or ("(new)" if first.change == "appears" else "(presumed)")
        mark, colour = ("!", "red") if is_marked else (" ", None)
        return Row(place, f"{first.thread} {did}", mark, colour, _span_ids(first.place))

    def deviations(self, deviations: Iterable[Deviation]) -> list[Row]:
        """The sends of one broadcast share a row."""

        def without_peers(each: Deviation) -> tuple[object, ...]:
            return each.thread, each.kind, *(_without_peer(t)[0] for t in (each.text, each.norm))

        rows = []
        for _, each in groupby(deviations, without_peers):
            first, *more = group = list(each)
            text, norm = first.text, first.norm
            if more:
                text, norm = (_to_all([getattr(e, key) for e in group]) for key in ("text", "norm"))
            place = self.places(place for each in group for place in each.records)
            if first.kind == "omission":
                place = f"after {place}" if place else "from the start"
            if first.kind == "misconduct":
                norm = f"forbidden as `{norm}`"
            below = [norm + f" (line {first.norm_line})" * bool(first.norm_line)]
            below += [f"not certain, since {first.doubt}"] if first.doubt else []
            below += _span_ids(next(iter(first.records), None))
            rows.append(Row(place, f"{first.thread} {text}", below=below))
        return rows

    def proof(self, deviations: Sequence[Deviation]) -> list[str]:
        """That of the first, if it has one."""
        if not deviations or not deviations[0].proof:
            return []
        rows = self.records(deviations[0].proof)
        return ["    What its norm had to go on:", *self.table(rows, 6)]

    def table(self, rows: Sequence[Row], indent: int) -> list[str]:
        style, lines = self.style, []
        width = min(max((columns(each.place) for each in rows), default=0), _WIDEST_PLACE)
        margin = " " * (indent + width + 2)
        for place, text, mark, colour, below in rows:
            head = f"{mark:>{indent - 1}} {pad(place, width)}  "
            if columns(place) > width:
                lines += style.wrap(place, head[:indent], " " * (indent + 2))
                head = margin
            lines += style.wrap(text, head, margin + "  ", colour)
            lines += [line for each in below for line in style.wrap(each, margin, margin + "  ")]
        return lines


def _span_ids(place: RecordPlace | None) -> list[str]:
    return [f"trace {place.trace_id}, span {place.span_id}"] if place and place.span_id else []


def cut(rows: Sequence[Row], most: int, noun: str) -> list[Row]:
    """The first and the last of many rows, and those that are marked."""
    if len(rows) <= most:
        return [*rows]
    marked = [at for at, each in enumerate(rows) if each.mark == "!"][: most // 2]
    ends = (most - len(marked)) // 2
    kept = {*marked, *range(ends), *range(len(rows) - ends, len(rows))}
    return [
        Row("…", counted(len(at), f"more {noun}"), colour="dim")
        if isinstance(at, range)
        else rows[at]
        for at in with_gaps(kept)
    ]


def extent(spec: Spec) -> str:
    assert spec.records is not None
    recorded = sum(each.file is not None for each in spec.records.entries)
    return f"{counted(recorded, 'record')}, {counted(len(spec.threads), 'thread')}"


def reading(spec: Spec) -> str:
    """How much was read, and what was skipped and why."""
    assert spec.records is not None
    records, skipped = spec.records, sum(count for _, count in spec.records.skipped)
    read = f"Read {records.amount()}"
    read += f" in {counted(len(records.files), 'file')}" if records.files else ""
    several = len(records.skipped) > 1
    reasons = "; ".join(why + f" ({count:,})" * several for why, count in records.skipped)
    return f"{read}, and skipped {f'{skipped:,}: {reasons}' if skipped else 'none'}."


def note_lines(notes: Sequence[str], style: Style) -> list[str]:
    if more := len(notes[_MOST_NOTES:]):
        notes = [*notes[:_MOST_NOTES], f"There are {counted(more, 'more note')}, in the JSON."]
    return style.notes(notes)


def _joins(group: list[AuditRecord], record: AuditRecord, marks: set[int]) -> bool:
    first = group[0]
    if first.kind != "send" or (first.value, first.change) != (record.value, record.change):
        return False
    if first.place and first.place.span_id:  # Each span is cited.
        return False
    if record.kind == "recv":
        is_plain = len(group) == 1 and record.thread == first.peer and record.number not in marks
        return is_plain and record.send == first.number
    is_alike = (record.kind, record.thread) == ("send", first.thread) and record.peer != first.peer
    is_marked_alike = (record.number in marks) == (first.number in marks)
    return is_alike and is_marked_alike and group[-1].kind == "send"


def _without_peer(text: str) -> tuple[str, str]:
    head, to, peer = text.rpartition(" to ")
    return (head, peer) if to and "sent " in head and " " not in peer else (text, "")


def _to_all(texts: list[str]) -> str:
    head, peer = _without_peer(texts[0])
    peers = dict.fromkeys(_without_peer(each)[1] for each in texts)
    is_repeated = len(peers) == 1 and not head.startswith(("its ", "`", "no"))
    times = f", {len(texts):,} times" if is_repeated else ""
    return (f"{head} to {ranged(peers)}" if peer else head) + times


def _line_ranges(lines: Iterable[int]) -> str:
    spans = ([n for _, n in each] for _, each in groupby(enumerate(lines), lambda e: e[1] - e[0]))
    return some([f"{each[0]}-{each[-1]}" if each[1:] else str(each[0]) for each in spans], 4)
