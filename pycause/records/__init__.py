"""From what systems record to `Records`.

files -> streams -> rows (objects, tables) -> forms (layout, messages) -> pairing
narration -> pairing
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain

from pycause.document.nodes import Node
from pycause.errors import SpecError, UsageError
from pycause.language.parser.terms import Vocabulary
from pycause.language.text import counted, some
from pycause.records.files import files_given, files_named
from pycause.records.forms import RecordReader
from pycause.records.layout import Layout, read_layout
from pycause.records.narration import is_narration, read_narration
from pycause.records.pairing import merge
from pycause.records.rows import read_rows
from pycause.records.streams import Mistake, TextStream
from pycause.spec.model import Record, Records, Spec

_DICTS = "<records>"


def read_records(
    spec: Spec,
    vocabulary: Vocabulary,
    fields: Mapping[str, Node],
    folder: str | None,
    given: object = None,
) -> Records:
    """The records under the spec's own key, or those `given` in their place: files or dicts."""
    layout = read_layout(fields.get("layout"), spec)
    reader = RecordReader(spec, layout)
    node = fields.get("records")
    files: list[str] = []
    if given is not None:
        names, dicts = _names_or_dicts(given)
        files = files_given(names)
        _read_dicts(dicts, reader)
    elif is_narration(node):
        read_narration(node, vocabulary, reader, spec.location.source.name)
    else:
        files = files_named(node, folder)
    notes, warnings = [], []
    for file in files:
        stream = _read_file(file, layout, reader)
        notes += stream.notes
        warnings += stream.warnings
    if skipped := reader.undeclared:
        notes.append(_skipped(skipped, "of types that `messages` does not declare"))
    if skipped := reader.other_kinds:
        notes.append(_skipped(skipped, "that are no send, receive or event"))
    if not reader.records:
        warnings.append("the records hold no send, receive or event that the spec declares")
    entries = merge(reader.records, reader.recorded, layout.ids_per_receiver)
    warnings += reader.messages.warnings()
    warnings += _misspelt_types(reader.undeclared, spec)
    warnings += _missing_sends(entries)
    return Records(entries, tuple(files), tuple(notes), tuple(warnings))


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


def _read_dicts(dicts: Iterable[object], reader: RecordReader) -> None:
    for number, row in enumerate(dicts, 1):
        try:
            reader.read(dict(row) if isinstance(row, Mapping) else row, _DICTS, number)
        except Mistake as mistake:
            raise SpecError(str(mistake), TextStream(_DICTS).locate(number)) from None


def _read_file(file: str, layout: Layout, reader: RecordReader) -> TextStream:
    stream = TextStream(file)
    read, name = reader.read, stream.name
    with stream.opened():
        for line, text, row in read_rows(stream, layout):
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
