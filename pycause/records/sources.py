"""Hands each file, row or dict to its reader: of records, of lines with phrases, or of spans."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Hashable, Iterable
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from pycause.errors import SpecError
from pycause.language.text import counted
from pycause.records.fields.native_lines import NativeLines
from pycause.records.fields.plain_rows import read_plain
from pycause.records.fields.record_reader import NotARecord, RecordReader
from pycause.records.files.line_blocks import PeekedStream
from pycause.records.files.streams import Mistake, TextStream
from pycause.records.formats.data_frames import plain_row
from pycause.records.formats.rows import is_batch, is_telemetry, read_rows
from pycause.records.mentions import Mentions
from pycause.records.order.duplicates import Repeats
from pycause.spec.progress import tell_progress

if TYPE_CHECKING:  # Plain records are spared these imports.
    from pycause.records.phrasing.lines import LineReader
    from pycause.records.phrasing.phrase_matching import Matcher
    from pycause.records.phrasing.phrases import Phrase
    from pycause.records.spans.span import LogRecord, Telemetry

DICTS = "<records>"  # In place of a file's name.


class Sources:
    def __init__(self, reader: RecordReader, phrases: list[Phrase], mentions: Mentions) -> None:
        self.reader, self.repeats = reader, Repeats(reader)
        self._layout, self._phrases, self._mentions = reader.layout, phrases, mentions
        self._telemetry: Telemetry | None = None
        self.streams: list[TextStream] = []
        self.count = 0  # Of lines and spans.
        self.spans = 0
        self.missing_spans: list[str] = []  # A warning, unless the spec has `gaps`.
        self.skipped: Counter[str] = Counter()
        self.warnings: list[str] = []
        self.taken: tuple[tuple[str, int], ...] = ()  # Each phrase, and how many lines it took.
        self.fields: set[str] = set()  # The names in their terms that some line had.
        self.files: set[str] = set()  # Those read by phrases. A thread's are merged by time.

    @cached_property
    def _matcher(self) -> Matcher:
        from pycause.records.phrasing.phrase_matching import Matcher

        return Matcher(self._phrases, self.reader)

    @cached_property
    def _lines(self) -> LineReader:
        from pycause.records.phrasing.lines import LineReader

        return LineReader(self.reader, self._matcher)

    def _traces(self) -> Telemetry:
        from pycause.records.spans.span import Selection, Telemetry

        if self._telemetry is None:
            self._telemetry = Telemetry(selection=Selection(self._matcher.may_read))
        return self._telemetry

    def read_dicts(self, dicts: Iterable[object]) -> None:
        self.streams.append(stream := TextStream(DICTS))
        for number, row in enumerate(dicts, 1):
            self._read_row_of(stream, number, "", plain_row(row))
            self.count += 1
        stream.finish()

    def read_file(self, file: str) -> None:
        self.streams.append(stream := PeekedStream(file))
        stream.on_progress = lambda: tell_progress(len(self.reader.records))
        with stream.opened():
            if is_telemetry(stream.head()):
                from pycause.records.spans.documents import read_telemetry

                read_telemetry(stream, self._traces())
            elif self._phrases:
                self._read_lines(stream)
            else:
                self._read_rows(stream)

    def _read_rows(self, stream: PeekedStream) -> None:
        layout, before = self._layout, len(self.reader.records)
        rows = self.repeats.watched(read_rows(stream, layout), stream.name)
        read = partial(self._read_row_of, stream)
        # Only from here on: a block taken while `rows` looked ahead would come before its rows.
        native = NativeLines(stream.name, self.reader, read)
        if not (layout.paths or layout.record_defaults or layout.repeats):
            stream.takes_whole = native.take
        count = read_plain(rows, stream.name, self.reader, read)
        self.count += count + native.count
        stream.lacks_records = len(self.reader.records) == before

    def _read_row_of(self, stream: TextStream, line: int, text: str, row: object) -> None:
        try:
            unrelated = self.read_row(row, stream.name, line)
        except Mistake as mistake:
            where = stream.locate(line, text, _column(mistake.word, text))
            raise SpecError(str(mistake), where) from None
        if unrelated:
            stream.suspect(2 + bool(unrelated.doubt), str(unrelated), line, text)
            if unrelated.doubt:
                stream.warn(line, f"{unrelated.doubt}, and is skipped", str(unrelated))

    def _read_lines(self, stream: PeekedStream) -> None:
        from pycause.records.formats.text_lines import text_lines

        before, text = len(self.reader.records), ""
        for line, text, row in self.repeats.watched(text_lines(stream, self._layout), stream.name):
            self.count += 1
            try:
                if row and is_batch(row):
                    self.read_row(row, stream.name, line)
                    text = ""
                else:
                    self._lines.read(text, row, stream.name, line)
            except Mistake as mistake:
                where = stream.locate(line, text, text.find(mistake.word))
                raise SpecError(str(mistake), where) from None
        if text and len(self.reader.records) == before:
            stream.lacks_records = True
            stream.suspect(1, "no phrase of `read` makes one of its lines", 1, "")

    def read_row(self, row: Any, file: str, line: int) -> NotARecord | None:
        """A record, or a whole batch of OTLP."""
        if type(row) is not dict or not is_batch(row):
            return self.reader.read(row, file, line)
        from pycause.records.spans.documents import add_document

        add_document(row, self._traces(), file, line, {})
        self.count -= 1  # What it holds is counted in its place.
        return None

    def finish(self) -> None:
        """Read what had to wait for every file."""
        if self._telemetry:
            self._read_telemetry(self._telemetry)
            self._telemetry = None
        if self._phrases:
            self.skipped += self._lines.skipped
            self.files, self.fields = self._lines.files, self._matcher.fields
            self.taken = self._matcher.counts()
            self.warnings += self._matcher.warnings()

    def _read_telemetry(self, telemetry: Telemetry) -> None:
        from pycause.records.spans.calls import SpanReader

        spans, logs = telemetry.spans, telemetry.logs
        self.count += len(spans) + len(logs)
        self.spans = len(spans)
        has_own_threads = "thread" in self._layout.paths
        instances = {span.writer.instance for span in spans}
        instances |= {log.writer.instance for log in logs if not has_own_threads}
        try:
            threads = self.reader.names.name_instances(instances)
        except Mistake as mistake:
            raise SpecError(str(mistake), self.reader.spec.location) from None
        dropped = [name for name, is_kept in telemetry.selection.items() if not is_kept]
        reader = SpanReader(self.reader, self._matcher, dropped, self._is_named)
        reader.read(spans, threads)
        self.skipped += reader.skipped
        self.warnings += reader.warnings()
        self.missing_spans = reader.missing
        self.reader.clock.is_used |= bool(spans)
        if spans and not self._phrases:
            self.warnings.append(
                f"none of {counted(len(spans), 'span')} was read, since the spec has no `read`; "
                "`pycause draft` writes one to start from"
            )
        if all(log.time for log in logs):  # A batch has them by logger.
            logs.sort(key=lambda log: log.time or 0)
        requests = reader.requests({log.span for log in logs if log.span})
        for log in logs:
            try:
                thread = threads.get(log.writer.instance, log.writer.instance.service)
                self._read_log(log, thread, requests.get((thread, log.span)))
            except Mistake as mistake:
                where = TextStream(log.file).locate(log.line)
                raise SpecError(f"in a log record: {mistake}", where) from None

    def _is_named(self, name: str) -> bool:
        """Whether the spec has a thread or service, if only in a norm, a rule or a phrase."""
        spec, name = self.reader.spec, self._layout.names.get(name, name)
        if name in spec.threads or name in spec.groups or self.reader.names.fits(name):
            return True
        peers = (action.peer for phrase in self._phrases for action in phrase.actions)
        return name in self._mentions.atoms or any(peer and peer.text == name for peer in peers)

    def _read_log(self, log: LogRecord, thread: str, request: Hashable) -> None:
        row = {**log.writer.attributes, **log.attributes}
        if log.time is not None:
            row["time"] = log.time
        if self._phrases:
            self._lines.read(log.text, row, log.file, log.line, (thread, request), log.time)
        else:
            self.reader.read({"thread": thread, "request": request} | row, log.file, log.line)


def _column(word: str, text: str) -> int:
    found = re.search(rf"(?<!\w){re.escape(word)}(?!\w)", text) if word else None
    return found.start() if found else 0
