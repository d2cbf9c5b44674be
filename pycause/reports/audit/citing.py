"""Records as a text report cites them: where each stands, and what it says."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

from pycause.language.text import counted, shorten, some
from pycause.reports.style import Style, columns, pad
from pycause.reports.wording.thread_lists import ranged
from pycause.results.result import Deviation, RecordPlace
from pycause.results.violations import AuditRecord
from pycause.runs.naming import RecordNames
from pycause.spec.model import Spec

_WIDEST_PLACE = 34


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

    def places(self, places: Iterable[RecordPlace | None], otherwise: str = "") -> str:
        parts = []
        for file, own in groupby(dict.fromkeys(filter(None, places)), lambda each: each.file):
            lines = _spans(dict.fromkeys(each.line for each in own))
            name = "entry " if file == self._narration else f"{self._files.get(file, file)}:"
            parts.append(shorten(name, 200) + lines)
        return some(parts, 3) or otherwise

    def records(self, records: Sequence[AuditRecord], marked: Iterable[int] = ()) -> list[Row]:
        """A send and the receive that follows it at once share a row, as a broadcast does."""
        rows, marks, at = [], set(marked), 0
        while at < len(records):
            first, group = records[at], [records[at]]
            while (later := records[at + len(group) : at + len(group) + 1]) and _joins(
                group, later[0], marks
            ):
                group += later
            at += len(group)
            text = f"{first.thread} {first.text}"
            sends = [each for each in group if each.kind == "send"]
            if len(sends) > 1:
                text = (
                    f"{first.thread} sent {first.value} to {ranged(e.peer or '?' for e in sends)}"
                )
            if len(group) > len(sends) > 0:
                text += ", who received it"
            if first.recorded is not None:
                text += f" (on the records: {first.recorded})"
            place = self.places((each.place for each in group), _unplaced(first))
            mark, colour = ("!", "red") if first.number in marks else (" ", None)
            rows.append(Row(place, text, mark, colour, span_of(first.place)))
        return rows

    def deviations(self, deviations: Iterable[Deviation], with_thread: bool = True) -> list[Row]:
        """The sends of one broadcast share a row."""

        def essence(each: Deviation) -> tuple[object, ...]:
            return each.thread, each.kind, *(_without_peer(t)[0] for t in (each.text, each.norm))

        rows = []
        for _, each in groupby(deviations, essence):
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
            below += [f"not certain, since {first.doubt}"] * bool(first.doubt)
            below += span_of(next(iter(first.records), None))
            rows.append(Row(place, f"{first.thread} {text}" if with_thread else text, below=below))
        return rows

    def table(self, rows: Sequence[Row], indent: int) -> list[str]:
        style, lines = self.style, []
        width = min(max((columns(each.place) for each in rows), default=0), _WIDEST_PLACE)
        margin = " " * (indent + width + 2)
        for place, text, mark, colour, below in rows:
            head = f"{mark:>{indent - 1}} {pad(place, width)}  "
            if columns(place) > width:
                lines += style.wrap(place, head[:indent], " " * (indent + 2))
                head = margin
            told = style.wrap(text, head, margin + "  ")
            lines += [style.paint(line, colour) for line in told] if colour else told
            lines += [line for each in below for line in style.wrap(each, margin, margin + "  ")]
        return lines


def span_of(place: RecordPlace | None) -> list[str]:
    return [f"trace {place.trace_id}, span {place.span_id}"] if place and place.span_id else []


def cut(rows: Sequence[Row], most: int, noun: str) -> list[Row]:
    """The first and the last of many rows, and those that are marked."""
    if len(rows) <= most:
        return [*rows]
    marked = [at for at, each in enumerate(rows) if each.mark == "!"][: most // 2]
    ends = (most - len(marked)) // 2
    kept = {*marked, *range(ends), *range(len(rows) - ends, len(rows))}
    found = []
    for is_kept, own in groupby(range(len(rows)), kept.__contains__):
        some_rows = [rows[at] for at in own]
        gap = Row("…", counted(len(some_rows), f"more {noun}"), colour="dim")
        found += some_rows if is_kept or len(some_rows) == 1 else [gap]
    return found


def extent(spec: Spec) -> str:
    assert spec.records is not None
    recorded = sum(each[4] is not None for each in spec.records.entries)
    return f"{counted(recorded, 'record')}, {counted(len(spec.threads), 'thread')}"


def reading(spec: Spec) -> str:
    """How much was read, and what was skipped and why."""
    assert spec.records is not None
    records, skipped = spec.records, sum(count for _, count in spec.records.skipped)
    read = f"Read {records.amount()}"
    read += f" in {counted(len(records.files), 'file')}" * bool(records.files)
    several = len(records.skipped) > 1
    reasons = "; ".join(why + f" ({count:,})" * several for why, count in records.skipped)
    return f"{read}, and skipped {f'{skipped:,}: {reasons}' if skipped else 'none'}."


def note_lines(notes: Iterable[str], style: Style, most: int = 20) -> list[str]:
    notes = list(notes)
    if len(notes) > most:
        notes[most:] = [f"There are {counted(len(notes) - most, 'more note')}, in the JSON."]
    return [line for note in notes for line in style.wrap(note, "Note: ", "      ")]


def joined(sections: Iterable[Sequence[str]]) -> str:
    return "\n\n".join("\n".join(each) for each in sections if each) + "\n"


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


def _unplaced(record: AuditRecord) -> str:
    return "(new)" if record.change == "appears" else "(presumed)"


def _without_peer(text: str) -> tuple[str, str]:
    head, to, peer = text.rpartition(" to ")
    return (head, peer) if to and "sent " in head and " " not in peer else (text, "")


def _to_all(texts: list[str]) -> str:
    head, peer = _without_peer(texts[0])
    peers = dict.fromkeys(_without_peer(each)[1] for each in texts)
    times = f", {len(texts):,} times" * (
        len(peers) == 1 and not head.startswith(("its ", "`", "no"))
    )
    return (f"{head} to {ranged(peers)}" if peer else head) + times


def _spans(lines: Iterable[int]) -> str:
    spans = ([n for _, n in each] for _, each in groupby(enumerate(lines), lambda e: e[1] - e[0]))
    return some([f"{each[0]}-{each[-1]}" if each[1:] else str(each[0]) for each in spans], 4)
