"""Files that hold no rows of records: traces, and logs that are read by their phrases."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Hashable
from itertools import islice
from typing import TYPE_CHECKING, Any

from pycause.errors import SpecError
from pycause.language.regexes import regex
from pycause.language.text import counted
from pycause.records.fields.layout import Layout
from pycause.records.fields.record_reader import RecordReader, Unrelated
from pycause.records.files.line_blocks import PeekedStream
from pycause.records.files.streams import Mistake, TextStream
from pycause.spec.model import Spec

if TYPE_CHECKING:  # Plain records are spared these imports.
    from pycause.records.phrasing.lines import LineReader
    from pycause.records.phrasing.phrase_matching import Matcher
    from pycause.records.phrasing.phrases import Phrase
    from pycause.records.spans.span import LogRecord, Telemetry

BATCHES = ("resourceSpans", "resourceLogs")  # The only key of one.
_BATCH_KEYS = frozenset((*BATCHES, "scopeSpans", "scopeLogs"))
_OTLP = regex(
    r'[\s\ufeff\[]*\{\s*(?:"result"\s*:\s*\{\s*|"trace"\s*:\s*\{\s*)?'
    r'"(?:resource_?(?:[sS]pans|[lL]ogs|[mM]etrics)"|batches"\s*:\s*\[\s*\{\s*"resource")'
)
_FIRST_OBJECT = regex(r"[\s\ufeff\[]*\{(?:(?!\n\{).)*", re.DOTALL)
_OBJECT_LINE = regex(r"\n\[?\{")
_TRIES = 10
_SIGNS = (
    ('"spans"', '"traceID"', '"spanID"', '"operationName"'),
    ('"traceId"', '"id"', '"localEndpoint"'),
    ('"traceId"', '"id"', '"binaryAnnotations"'),
    ('"context"', '"span_id"', '"SpanKind.', '"start_time"'),
)


def is_batch(row: dict[str, Any]) -> bool:
    """Java's logging exporters write what one resource has, and leave out the list."""
    return not _BATCH_KEYS.isdisjoint(row)


def is_telemetry(head: str) -> bool:
    """A banner, or a few other lines, may come first."""
    for start in (0, *(found.start() for found in islice(_OBJECT_LINE.finditer(head), _TRIES))):
        if _OTLP.match(head, start):
            return True
        first = _FIRST_OBJECT.match(head, start)
        if first and any(all(word in first[0] for word in words) for words in _SIGNS):
            return True
    return False


class Sources:
    def __init__(
        self, spec: Spec, layout: Layout, reader: RecordReader, phrases: list[Phrase]
    ) -> None:
        self._spec, self._layout, self._reader, self._phrases = spec, layout, reader, phrases
        self._telemetry: Telemetry | None = None
        self._matcher: Matcher | None = None
        self._lines: LineReader | None = None
        self.count = 0  # Of lines and spans.
        self.spans = 0
        self.missing_spans: list[str] = []  # A warning, unless the spec has `gaps`.
        self.skipped: Counter[str] = Counter()
        self.warnings: list[str] = []
        self.taken: tuple[tuple[str, int], ...] = ()
        self.fields: set[str] = set()
        self.files: set[str] = set()  # Those read by phrases. A thread's are merged by time.
        if phrases:
            self._start()

    def _start(self) -> tuple[Matcher, LineReader]:
        from pycause.records.phrasing.lines import LineReader
        from pycause.records.phrasing.phrase_matching import Matcher

        if self._matcher is None or self._lines is None:
            self._matcher = Matcher(self._phrases, self._spec, self._layout, self._reader)
            self._lines = LineReader(self._layout, self._reader, self._matcher)
            self.fields, self.files = self._matcher.fields, self._lines.files
        return self._matcher, self._lines

    def _traces(self) -> Telemetry:
        from pycause.records.spans.conventions import NAMES
        from pycause.records.spans.span import Selection, Telemetry

        if self._telemetry is None:
            may_read = self._start()[0].may_read
            self._telemetry = Telemetry(selection=Selection(lambda n: n in NAMES or may_read(n)))
        return self._telemetry

    def takes(self, stream: PeekedStream) -> bool:
        """Read the file, unless it holds rows."""
        if is_telemetry(stream.head()):
            from pycause.records.spans.documents import read_telemetry

            read_telemetry(stream, self._traces())
            return True
        if not self._phrases:
            return False
        from pycause.records.formats.text_lines import text_lines

        read, lines = self._start()[1].read, text_lines(stream, self._layout)
        before, text = len(self._reader.records), ""
        for line, text, row in self._reader.repeats.watched(lines, stream.name):
            self.count += 1
            try:
                if row and is_batch(row):
                    self.read_row(row, stream.name, line)
                    text = ""
                else:
                    read(text, row, stream.name, line)
            except Mistake as mistake:
                where = stream.locate(line, text, text.find(mistake.word))
                raise SpecError(str(mistake), where) from None
        if text and len(self._reader.records) == before:
            stream.is_barren = True
            stream.suspect(1, "no phrase of `read` makes one of its lines", 1, "")
        return True

    def read_row(self, row: Any, file: str, line: int) -> Unrelated | None:
        """A record, or a whole batch of OTLP."""
        if type(row) is not dict or not is_batch(row):
            return self._reader.read(row, file, line)
        from pycause.records.spans.documents import add_document

        add_document(row, self._traces(), file, line, {})
        self.count -= 1  # What it holds is counted in its place.
        return None

    def finish(self) -> None:
        """Read what had to wait for every file."""
        if self._telemetry:
            self._read_telemetry(self._telemetry)
            self._telemetry = None
        if self._matcher and self._lines:
            self.skipped += self._lines.skipped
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
            threads = self._reader.names.name_instances(instances)
        except Mistake as mistake:
            raise SpecError(str(mistake), self._spec.location) from None
        dropped = [name for name, is_kept in telemetry.selection.items() if not is_kept]
        reader = SpanReader(self._reader, self._start()[0], dropped, self._is_named)
        reader.read(spans, threads)
        self.skipped += reader.skipped
        self.warnings += reader.warnings()
        self.missing_spans = reader.missing
        self._reader.clock.is_used |= bool(spans)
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
        """Whether the spec has a thread or service, if only as an argument in a norm or a rule."""
        spec, name = self._spec, self._layout.names.get(name, name)
        argument = rf"""(?:[(,]|from)\s*["']?{re.escape(name)}["']?\s*[,):]"""
        is_listed = name in spec.threads or name in spec.groups or self._reader.names.fits(name)
        return is_listed or bool(re.search(argument, spec.location.source.text))

    def _read_log(self, log: LogRecord, thread: str, request: Hashable) -> None:
        row = {**log.writer.attributes, **log.attributes}
        if log.time is not None:
            row["time"] = log.time
        if self._phrases:
            self._start()[1].read(log.text, row, log.file, log.line, (thread, request), log.time)
        else:
            self._reader.read({"thread": thread, "request": request} | row, log.file, log.line)
