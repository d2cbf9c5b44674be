"""From what systems record to `Records`.

files -> streams -> rows (objects, tables) -> forms (layout, messages) -> pairing
streams -> sources -> lines, spans -> matching (phrases) -> pairing
narration -> pairing
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from typing import TYPE_CHECKING, NamedTuple

from pycause.document.nodes import Node, Scalar
from pycause.errors import SpecError, UsageError
from pycause.language.parser.terms import Vocabulary
from pycause.language.text import counted, some
from pycause.records.files import files_given, files_named
from pycause.records.forms import RecordReader
from pycause.records.layout import Layout, read_layout
from pycause.records.narration import is_narration, read_narration
from pycause.records.ordering import by_time, disagreement, out_of_order
from pycause.records.pairing import merge
from pycause.records.roster import Roster
from pycause.records.rows import read_rows
from pycause.records.sources import PeekedStream, Sources
from pycause.records.streams import Mistake, TextStream
from pycause.records.times import complete_times, read_gaps, read_skew
from pycause.spec.model import Record, Records, Spec

if TYPE_CHECKING:
    from pycause.records.phrases import Phrase

_DICTS = "<records>"


class Reading(NamedTuple):
    """The records, and what they add to the spec."""

    records: Records
    members: dict[str, tuple[str, ...]]  # By group or service. A lone thread is its own.
    fields: set[str]  # The names in the terms of `read` that are fields, and so no atoms.


def read_records(
    spec: Spec,
    vocabulary: Vocabulary,
    fields: Mapping[str, Node],
    folder: str | None,
    given: object,
    phrases: list[Phrase],
    patterns: Mapping[str, list[Scalar]],
) -> Reading:
    """The records under the spec's own key, or those `given` in their place: files or dicts."""
    layout = read_layout(fields.get("layout"), spec, bool(phrases or patterns))
    gaps, skew = read_gaps(fields.get("gaps")), read_skew(fields.get("clock"))
    reader = RecordReader(spec, layout, Roster(spec, layout, patterns))
    sources = Sources(spec, layout, reader, phrases)
    node = fields.get("records")
    files: list[str] = []
    if given is not None:
        names, dicts = _names_or_dicts(given)
        files = files_given(names)
        _read_dicts(dicts, sources)
    elif is_narration(node):
        read_narration(node, vocabulary, reader, sources, spec.location.source.name)
    else:
        files = files_named(node, folder)
    notes, warnings = [], []
    for file in files:
        stream = _read_file(file, layout, reader, sources)
        notes += stream.notes
        warnings += stream.warnings
    sources.finish()
    warnings += sources.warnings
    if skipped := reader.undeclared:
        notes.append(_skipped(skipped, "of types that `messages` does not declare"))
    if skipped := reader.other_kinds:
        notes.append(_skipped(skipped, "that are no send, receive or event"))
    if not reader.records:
        warnings.append("the records hold no send, receive or event that the spec declares")
    members = reader.roster.found()
    entries = _ordered(spec, layout, reader, sources, skew, notes, warnings)
    warnings += reader.messages.warnings()
    warnings += _misspelt_types(reader.undeclared, spec)
    warnings += _missing_sends(entries)
    lines, why = sources.count, tuple(sources.skipped.most_common())
    records = Records(
        entries, tuple(files), tuple(notes), tuple(warnings), lines, why, sources.taken, gaps, skew
    )
    return Reading(records, members, sources.fields)


def _ordered(
    spec: Spec,
    layout: Layout,
    reader: RecordReader,
    sources: Sources,
    skew: int | None,
    notes: list[str],
    warnings: list[str],
) -> tuple[Record, ...]:
    records, sorts = reader.roster.expanded(reader.records), bool(reader.clock.path)
    warnings += reader.clock.warnings()
    if not reader.clock.is_used:
        if skew is not None and records:
            warnings.append("`clock` has no effect, since the records have no times")
        return merge(records, reader.recorded, layout.ids_per_receiver)
    complete_times(records)
    threads = dict.fromkeys([*spec.threads, *sorted(reader.roster.threads)])
    records = by_time(records, threads, sorts, sources.files)
    moved: list[Record] = []
    by_stamps = sorts or any(record.span for record in records)
    entries = merge(records, reader.recorded, layout.ids_per_receiver, moved if by_stamps else None)
    noted, doubted = disagreement(entries, skew)
    notes += noted + out_of_order(moved)
    warnings += doubted
    return entries


def _names_or_dicts(given: object) -> tuple[list[str], Iterable[object]]:
    if isinstance(given, str | os.PathLike):
        return [os.fspath(given)], ()
    if not isinstance(given, Iterable) or isinstance(given, Mapping | bytes):
        raise UsageError("`records` takes a file, a list of files, or an iterable of dicts")
    rest = iter(given)
    for first in rest:
        if not isinstance(first, str | os.PathLike):
            return [], chain([first], rest)
        names = [first, *rest]
        if not all(isinstance(name, str | os.PathLike) for name in names):
            raise UsageError("`records` takes files or dicts, not some of each")
        return [os.fspath(name) for name in names], ()
    return [], ()


def _read_dicts(dicts: Iterable[object], sources: Sources) -> None:
    for number, row in enumerate(dicts, 1):
        try:
            sources.read_row(dict(row) if isinstance(row, Mapping) else row, _DICTS, number)
        except Mistake as mistake:
            raise SpecError(str(mistake), TextStream(_DICTS).locate(number)) from None


def _read_file(file: str, layout: Layout, reader: RecordReader, sources: Sources) -> TextStream:
    stream = PeekedStream(file)
    read, name = reader.read, stream.name
    with stream.opened():
        if sources.takes(stream):
            return stream
        for line, text, row in read_rows(stream, layout):
            sources.count += 1
            try:
                read(row, name, line)
            except Mistake as mistake:
                column = _column(mistake.word, text)
                raise SpecError(str(mistake), stream.locate(line, text, column)) from None
    return stream


def _column(word: str, text: str) -> int:
    found = re.search(rf"(?<!\w){re.escape(word)}(?!\w)", text) if word else None
    return found.start() if found else 0


def _skipped(counts: Mapping[str, int], which: str) -> str:
    largest = sorted(counts, key=lambda name: (-counts[name], name))
    listed = some([f"{name} ({counts[name]:,})" for name in largest])
    return f"skipped {counted(sum(counts.values()), 'record')} {which}: {listed}"


def _misspelt_types(undeclared: Iterable[str], spec: Spec) -> Iterator[str]:
    def letters(name: str) -> str:
        return "".join(filter(str.isalnum, name.lower()))

    declared = {letters(name): name for name in spec.messages}
    for name in undeclared:
        if near := declared.get(letters(name)):
            yield (
                f"records of the type `{name}` were skipped; if they are the message `{near}`, say "
                f"so with `layout: {{types: {{{name}: {near}}}}}`"
            )


def _missing_sends(entries: Iterable[Record]) -> list[str]:
    """One warning for each sender."""
    by_sender: dict[str, list[Record]] = {}
    for record in entries:
        if record.send is None and record.kind == "recv" and record.peer is not None:
            by_sender.setdefault(record.peer, []).append(record)
    return [
        f"{first.file}:{first.line}: {sender} has records, but none of sending this message to "
        f"{first.thread}, so it counts as an input from outside"
        + (f" (as do {len(more):,} more from {sender})" if more else "")
        for sender, (first, *more) in by_sender.items()
    ]
