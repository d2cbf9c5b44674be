"""YAML text to nodes. Scalars stay text, and nothing here recurses."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

import yaml
from yaml import (
    AliasEvent,
    MappingEndEvent,
    MappingStartEvent,
    ScalarEvent,
    SequenceEndEvent,
    SequenceStartEvent,
)

from pycause.document.masking import UNMASK, mask
from pycause.document.nodes import (
    PLAIN,
    Mapping,
    Node,
    Pairs,
    Scalar,
    Sequence,
    items,
    mismatch,
    quote,
)
from pycause.errors import SpecError, did_you_mean
from pycause.language.limits import MAX_EXPANDED_SIZE, MAX_YAML_DEPTH
from pycause.language.regexes import regex
from pycause.language.source import Location, Source

LOADER: Any = getattr(yaml, "CBaseLoader", yaml.BaseLoader)

_NODE_SIZE = 16  # What a node counts for beside its text, so that many empty ones add up.
_HARMLESS_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("str", "int", "seq", "map", "merge")}
_ANCHOR_AND_TAG = regex(r"(?:[&!][^\s,\]}]*(?:\s+|(?<=\s)#.*)*)*")
_BAD_ESCAPE = regex("[\x00\ud800-\udfff]")
_USE_A_BLOCK = "write `|` after the key and put the text on indented lines below it"


def compose(source: Source) -> Node | None:
    """The one document of a file, or None if it is empty."""
    text = mask(source.text)
    loader = LOADER(text)
    try:
        documents = _documents(iter(loader.get_event, None), source, text != source.text)
    except yaml.MarkedYAMLError as error:
        raise _explain(error, source) from None
    except (yaml.YAMLError, ValueError, OverflowError) as error:  # An escape beyond Unicode.
        raise SpecError(f"not valid YAML: {error}", Location(source, 0)) from None
    finally:
        loader.dispose()
    documents = [node for node in documents if not isinstance(node, Scalar) or node.text]
    if len(documents) > 1:
        raise SpecError(
            "a second YAML document starts here; keep one a file", documents[1].location
        )
    return documents[0] if documents else None


def _documents(events: Iterator[Any], source: Source, masked: bool) -> list[Node]:
    anchors: dict[str, tuple[Node, int] | None] = {}  # With its size; None while still open.
    opened: list[tuple[list[Node], int, str | None, int]] = []
    children: list[Node] = []
    size = 0
    node: Node
    for event in events:
        kind = type(event)
        if kind is ScalarEvent:
            text, start, end = event.value, event.start_mark.index, event.end_mark.index
            if masked and not text.isascii():
                text = text.translate(UNMASK)
            node = Scalar(source, start, end, text, event.style or PLAIN)
            size += _NODE_SIZE + len(text)
            if event.style == '"' and _BAD_ESCAPE.search(text):
                raise SpecError("this text escapes NUL or half a character", node.location)
            if event.anchor or event.tag:
                node.start = min(_skip_anchor_and_tag(event, source), end)
                anchors[event.anchor or ""] = node, _NODE_SIZE + len(text)
            children.append(node)
        elif kind is MappingStartEvent or kind is SequenceStartEvent:
            start = event.start_mark.index
            if len(opened) == MAX_YAML_DEPTH:
                raise too_deep(Location(source, start))
            if event.anchor or event.tag:
                start = _skip_anchor_and_tag(event, source)
                anchors[event.anchor or ""] = None
            opened.append((children, start, event.anchor, size))
            children = []
            size += _NODE_SIZE
        elif kind is MappingEndEvent or kind is SequenceEndEvent:
            siblings, start, anchor, size_before = opened.pop()
            node = (_mapping if kind is MappingEndEvent else Sequence)(source, start, children)
            if anchor:
                anchors[anchor] = node, size - size_before
            children = siblings
            children.append(node)
        elif kind is AliasEvent:
            target = anchors.get(event.anchor)
            size += target[1] if target else 0
            if not target or size > MAX_EXPANDED_SIZE:
                location = Location(source, event.start_mark.index)
                raise SpecError(_bad_alias(event.anchor, anchors), location)
            children.append(target[0])
    return children


def too_deep(location: Location | None) -> SpecError:
    return SpecError(f"lists and mappings nest beyond the limit of {MAX_YAML_DEPTH}", location)


def _bad_alias(name: str, anchors: dict[str, tuple[Node, int] | None]) -> str:
    if name not in anchors:
        return f"no anchor {quote('&' + name)} comes before this alias{did_you_mean(name, anchors)}"
    if anchors[name] is None:
        return f"the alias {quote('*' + name)} is inside what it stands for"
    return f"aliases expand the file beyond the limit of {MAX_EXPANDED_SIZE >> 20} MiB"


def _skip_anchor_and_tag(event: Any, source: Source) -> int:
    start: int = event.start_mark.index
    if event.tag and event.tag not in _HARMLESS_TAGS:
        raise SpecError(
            "`!` starts a YAML tag, which has no meaning here; remove it or quote the text",
            Location(source, start),
        )
    found = _ANCHOR_AND_TAG.match(source.text, start)
    return found.end() if found else start


def _mapping(source: Source, start: int, children: list[Node]) -> Mapping:
    mapping = Mapping(source, start, [], [])
    merges = []
    for index in range(0, len(children), 2):
        key, value = children[index], children[index + 1]
        if not isinstance(key, Scalar):
            raise mismatch(key, "text as a key")
        bases = (
            [base for base in items(value) if isinstance(base, Mapping)]
            if key.text == "<<"
            else None
        )
        if bases is None or (key.style != PLAIN and len(bases) < len(items(value))):
            mapping.pairs.append((key, value))  # Quoted, `<<` merges only where it could.
        elif len(bases) < len(items(value)):
            raise SpecError("`<<` takes a mapping or a list of mappings", key.location)
        else:
            layers = [layer for base in bases for layer in (base.pairs, *base.merged) if layer]
            merges.append((key, layers))
            mapping.merged += layers
    if len(merges) > 1:
        _refuse_clash(mapping, merges)
    return mapping


def _refuse_clash(mapping: Mapping, merges: list[tuple[Scalar, list[Pairs]]]) -> None:
    """Readers of YAML disagree on which of two `<<` keys wins."""
    own = {key.text for key, _ in mapping.pairs}
    earlier: dict[str, Node] = {}
    for merge, layers in merges:
        values = {key.text: value for layer in reversed(layers) for key, value in layer}
        for name, value in values.items():
            if name not in own and earlier.setdefault(name, value) is not value:
                raise SpecError(
                    f"duplicate key `<<`, and both give {quote(name)}; write `<<: [*a, *b]`, "
                    "where the first wins",
                    merge.location,
                )


def _explain(error: yaml.MarkedYAMLError, source: Source) -> SpecError:
    """YAML's complaint, with what most likely led to it."""
    problem = error.problem or "it cannot be parsed"
    unclosed = error.context_mark and ("end of stream" in problem or "expected ':'" in problem)
    mark = error.context_mark if unclosed else error.problem_mark
    location = Location(source, min(mark.index if mark else 0, len(source.text)))
    line = location.source_line
    context = error.context or ""
    if "\t" in line[: len(line) - len(line.lstrip())]:
        hint = "indent with spaces, not tabs"
    elif re.match(r"\s*\w+:[^\s/]", line) and "flow" not in context:
        hint = "YAML needs a space after the `:` of a key"
    elif "mapping values" in problem:
        hint = f"check the indentation or, if the `: ` is part of the text, {_USE_A_BLOCK}"
    elif "flow" in context and error.context_mark:
        opened = Location(source, error.context_mark.index)
        hint = f"check the bracket opened on line {opened.line}, or write one `- item` a line"
    elif "end of stream" in problem:
        hint = "this quote is never closed"
    elif "escape" in problem:
        hint = "inside double quotes, write a backslash twice"
    else:
        hint = f"check the indentation; for text with quotes or several lines, {_USE_A_BLOCK}"
    return SpecError(f"not valid YAML: {problem}; {hint}", location)
