"""Documents in which CloudWatch, Elasticsearch, Loki, Splunk or pandas hand out many entries."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from itertools import chain, count, islice
from typing import Any, TypeAlias

from pycause.language.regexes import regex
from pycause.records.files.streams import TextStream
from pycause.records.formats.json_text import decode
from pycause.records.formats.objects import NUMBERED, Row

# A list's key, its items, and the entry that each stands for.
_List: TypeAlias = tuple[str, list[Any], list[dict[str, Any]]]

_KEYS = regex(r"(?i)(?:log_?)?(?:events|records|entries)|hits|results?|data|logs|items|rows")
# Any other text or number beside the list may make it a line of a log.
_ABOUT = regex(
    r"(?i).*(?:token|count|total|offset|cursor|version|scroll_id)|(?:next|export|log[gs]).*"
    r"|took|timed_out|status|owner|messageType|preview|page|limit"
)
_BETWEEN = regex(r"[\s,]*")


def unpacked(rows: Iterable[Row], stream: TextStream, known: Collection[str]) -> Iterable[Row]:
    """The entries, if the file starts with such a document. `known` fields make a record."""
    rows = iter(rows)
    head = list(islice(rows, 2))
    if not (head and _lists_in(head[0][2], known) is not None):
        return chain(head, rows)
    entries = (entry for row in chain(head, rows) for entry in _entries(row, known))
    if head[1:] or "\n" in head[0][1]:
        return entries
    stream.notes.append(f"{stream.name} {NUMBERED}")
    return ((number, text, row) for number, (_, text, row) in zip(count(1), entries))


def _entries(document: Row, known: Collection[str]) -> Iterator[Row]:
    line, text, row = document
    if (lists := _lists_in(row, known)) is None:
        yield document
    end = 0
    for key, items, entries in lists or ():
        at = _start_of(key, items, text, end)
        for entry in entries:
            start = len(gap[0]) + at if (gap := _BETWEEN.match(text, at)) else at
            line += text.count("\n", end, start)
            end, at = start, decode(text, start)[1] if at else 0
            yield line, text[start:at], entry


def _start_of(key: str, items: list[Any], text: str, at: int) -> int:
    """0 if the text spells the key otherwise."""
    for found in re.compile(rf'"{key}"\s*:\s*\[').finditer(text, at):
        with suppress(ValueError):
            if decode(text, found.end() - 1)[0] == items:
                return found.end()
    return 0


def _lists_in(document: Any, known: Collection[str]) -> list[_List] | None:
    for name, data in document.items():
        if name in known or not (isinstance(data, dict | list | None) or _ABOUT.fullmatch(name)):
            return None
    for key in filter(_KEYS.fullmatch, document):
        items = document[key]
        with suppress(KeyError, TypeError, ValueError):
            if type(items) is dict and items.get("resultType") == "streams":
                return list(map(_stream_of_loki, items["result"]))
            items = items["hits"] if key == "hits" and type(items) is dict else items
            if type(items) is list and (items or key in ("events", "hits")):
                return [(key, items, list(map(_entry, items)))]
    return None


def _stream_of_loki(stream: Any) -> _List:
    labels, values = stream["stream"], stream["values"]
    return "values", values, [{**labels, "timestamp": t, "line": text} for t, text, *_ in values]


def _entry(item: Any) -> dict[str, Any]:
    if type(item) is list:  # Of CloudWatch Logs Insights.
        return {str(pair["field"]): pair["value"] for pair in item}
    return {**item.get("_source", item)} if type(item) is dict else {**item}
