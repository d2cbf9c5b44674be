"""Lines of a log, as the phrases of `read` understand them: plain text, logfmt, JSON or CSV."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Mapping
from contextlib import suppress
from typing import Any

from pycause.document.nodes import quote
from pycause.language.regexes import regex
from pycause.records.fields.layout import FILE
from pycause.records.fields.numerals import with_groups
from pycause.records.fields.record_reader import RecordReader, as_id
from pycause.records.fields.stamps import Dateless, first_time, time_of
from pycause.records.fields.times import time_of_line
from pycause.records.files.containers import SHIPPERS_FIELDS, line_in
from pycause.records.files.streams import Mistake
from pycause.records.formats.json_text import OBJECT, object_in
from pycause.records.phrasing.phrase_matching import Fields, Matcher
from pycause.records.phrasing.phrases import Name
from pycause.spec.model import Record

NO_PHRASE = "no phrase of `read`"
ON_PURPOSE = "a phrase that stands for nothing"
_DEEPEST = 8  # Objects inside one another whose parts are fields.

# `key=value` pairs.
_KEY = r"[^\W\d][\w.@-]*"
_PLAIN = r"""[^\s"'(\[{]*"""
# What a bare value runs on through: brackets, apostrophes, and marks for thousands.
_INSIDE = (
    r"""\([^()\n]*\)|\[[^\[\]\n]*\]|\{[^{}\n]*\}|[(\[{]|(?<=\bb)'[^'\n]*'|(?<=\w)'(?=\w)"""
    r"|(?<=[0-9])[\xa0\u2009\u202f](?=[0-9]{3})"
)
_PAIR = regex(
    rf"""(?<![\w.@-])({_KEY})=(?:"((?:[^"\\\n]|\\.)*)"|'([^'\n]*)'|"""
    rf"(?: +(?=-?[0-9][0-9.]*(?:[,;]?\s|$)))?({_PLAIN}(?:(?:{_INSIDE}){_PLAIN})*))"
)
_SIMPLE_VALUE = regex(r"[\w.:/@+-]*\w")
_NEXT_PAIR = regex(rf"\([^()]*\)|\[[^\[\]]*\]|\{{[^{{}}]*\}}|([,;&|])(?={_KEY}=)")
_NUMBER = r"-?[0-9]+(?:\.[0-9]+)?"
_WRAPPED_NUMBER = regex(
    rf"(?:Decimal|np\.\w+|Some|Optional)[(\[]'?({_NUMBER})'?[)\]]|({_NUMBER})\|(?![0-9]).*"
)
_BRACKETS = {")": "(", "]": "[", "}": "{", ">": "<"}
_DEEPEST_PAIR, _LONGEST_VALUE = 4, 2000


def flattened(row: Mapping[str, Any], prefix: str = "", depth: int = 0) -> dict[str, Any]:
    flat = {}
    for name, data in row.items():
        if isinstance(data, dict) and depth < _DEEPEST:
            flat.update(flattened(data, f"{prefix}{name}.", depth + 1))
        elif name in SHIPPERS_FIELDS and depth < _DEEPEST and (text := line_in(data)):
            data = text
            if '{"' in text and (inner := object_in(text)):
                flat.update(flattened(inner, f"{prefix}{name}.", depth + 1))
        flat[f"{prefix}{name}"] = data
    return flat


def sought_text(text: str, fields: Mapping[str, Any]) -> str:
    """A line's JSON strings are searched decoded too, each on a line, for `^` and `$`."""
    return "\n".join([*(data for data in fields.values() if type(data) is str), text])


class LineReader:
    def __init__(self, reader: RecordReader, matcher: Matcher) -> None:
        layout = reader.layout
        self._layout, self._reader, self._matcher = layout, reader, matcher
        self.skipped: Counter[str] = Counter()
        self.files: set[str] = set()
        self._line_before = "", ""  # The file and the text of the line before, if it was skipped.
        self._noted_files: set[str] = set()
        self._has_ids = "id" in layout.paths or "request" in layout.paths
        self._has_layout = any(key in layout.paths for key in ("kind", "send", "recv", "event"))

    def read(
        self,
        text: str,
        row: dict[str, Any],
        file: str,
        line: int,
        origin: tuple[str | None, Hashable] = (None, None),
        time: int | None = None,
    ) -> None:
        """An OpenTelemetry log record knows its thread, its request and its time."""
        writer, request = origin
        flat = flattened(row) if row else row
        sought = sought_text(text, flat) if row and not writer else text
        matcher, reader, place = self._matcher, self._reader, f"{file}:{line}"
        match = matcher.find(sought, place, text)
        if match is None and row and (self._has_layout or _is_native(row)):
            reader.read(row, file, line)
            return
        if match is None or not match[0].actions:
            self.skipped[ON_PURPOSE if match else NO_PHRASE] += 1
            self._note_writer(file, writer)
            self._line_before = file, "" if row else text
            return
        phrase, captured = match
        prefix = {} if self._layout.prefix is None else self._prefix(text)
        fields = Fields(captured, prefix, flat, pairs_in(sought) if "=" in sought else {})
        owner = self._owner(fields, captured | prefix if prefix else captured, file, writer)
        thread = reader.names.thread(owner)
        clock, time = reader.clock, self._time(fields, captured, flat, text, file, time)
        if time is not None:
            clock.is_used = True
            if not clock.path:
                clock.watch("time", time, thread, line, file)
        self.files.add(file)
        self._line_before = "", ""
        mark = None
        if self._has_ids or "request" in captured:
            mark, own = (self._id(key, fields, captured) for key in ("id", "request"))
            request = request if own is None else own
        for kind, written, term in phrase.actions:
            value = matcher.value(term, fields, place)
            peers: tuple[str | None, ...] = (None,)
            if written is not None:
                data = matcher.data(written, fields) if type(written) is Name else None
                data = written.text if data is None else data
                peers = (
                    reader.names.addressees(data)
                    if kind == "send"
                    else (reader.names.sender(data),)
                )
            kind, n = (kind, mark) if kind in ("send", "recv") else ("event", None)
            for peer in peers:
                parts = thread, kind, value, peer, file, line, n, None, None, time, request, None
                reader.add(tuple.__new__(Record, parts))

    def _prefix(self, text: str) -> dict[str, str]:
        found = OBJECT.search(text)
        before_json = self._layout.match_prefix(text[: found.start()]) if found else None
        return before_json or self._layout.match_prefix(text) or {}

    def _owner(
        self, fields: Fields, captured: dict[str, str], file: str, writer: str | None
    ) -> object:
        path = self._layout.paths.get("thread")
        if "thread" in captured:
            return captured["thread"]
        if path is None or path == FILE:
            return writer if writer and path is None else self._reader.names.thread_of_file(file)
        if (owner := fields.get(path)) is None:
            raise Mistake(f"this line has no {quote(path)}, which `layout` names as its thread")
        return owner

    def _note_writer(self, file: str, writer: str | None) -> None:
        """A file whose name fits a pattern is a member's, even if it shows nothing."""
        if file not in self._noted_files and self._layout.paths.get("thread", FILE) == FILE:
            self._noted_files.add(file)
            with suppress(Mistake):
                self._reader.names.thread(writer or self._reader.names.thread_of_file(file))

    def _time(
        self,
        fields: Fields,
        captured: dict[str, str],
        flat: dict[str, Any],
        text: str,
        file: str,
        known: int | None,
    ) -> int | None:
        path = self._reader.clock.path
        data = fields.get(path) if path else captured.get("time")
        if data is not None and (time := time_of(data)) is not None:
            return time if type(time) is not Dateless else first_time(text) or time
        if known is not None:
            return known
        time = time_of_line(text, flat) if flat else first_time(text)
        if time is None and self._line_before[0] is file:
            # Java's and .NET's loggers stamp the line above.
            time = first_time(self._line_before[1])
        if time is None and path:
            raise Mistake(f"this line has no time stamp, and no time under {quote(path)}")
        return time

    def _id(self, key: str, fields: Fields, captured: dict[str, str]) -> Hashable:
        """Many lines have an `id` or a `request` that means something else, so `layout` says."""
        if path := self._layout.paths.get(key):
            return as_id(fields.get(path))
        return as_id(captured.get(key)) if key == "request" else None


def _is_native(row: dict[str, Any]) -> bool:
    if "thread" in row and ("recv" in row or "send" in row or isinstance(row.get("event"), dict)):
        return True
    return "from" in row and "to" in row and isinstance(row.get("message"), dict)


def pairs_in(text: str, depth: int = 0) -> dict[str, str]:
    """Each `key=value`. One inside another's value counts if no outer one has its key."""
    pairs: dict[str, str] = {}
    outer, at = [], text.rfind(" ", 0, text.find("=")) + 1
    while at < len(text) and (found := _PAIR.search(text, at)):
        key, double, single, bare = found.groups()
        at = found.end()
        if bare is None:
            value = single if double is None else double.replace('\\"', '"').replace("\\\\", "\\")
        elif bare.isalnum() or _SIMPLE_VALUE.fullmatch(bare):
            value = with_groups(bare, text, at) if len(bare) < 5 and bare < ":" else bare
        else:
            if cut := next((each for each in _NEXT_PAIR.finditer(bare) if each[1]), None):
                bare, at = bare[: cut.start()], found.start(4) + cut.end()
            value = with_groups(_without_punctuation(bare), text, at)
        if "=" in value and depth < _DEEPEST_PAIR:
            outer.append(value)
        if key not in pairs or not pairs[key]:
            pairs[key] = value
    for value in outer:
        pairs = pairs_in(value, depth + 1) | pairs
    return pairs


def _without_punctuation(value: str) -> str:
    """What the sentence around a pair adds, as in `(order=7, paid=12.5).`, or a value's type."""
    if len(value := value.rstrip(",;.:!?|")) > _LONGEST_VALUE:
        return value
    while (last := value[-1:]) in _BRACKETS and value.count(last) > value.count(_BRACKETS[last]):
        value = value[:-1].rstrip(",;.:")
    number = _WRAPPED_NUMBER.fullmatch(value)
    return number[1] or number[2] if number else value
