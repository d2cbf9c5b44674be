"""Phrases for the spans and span events that traces hold."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import Any

from pycause.drafting.guesses import Entry, Guess, Names, applied, identifier
from pycause.drafting.line_shapes import VARYING, field_names, literal, pattern_of, templated
from pycause.drafting.survey import Survey
from pycause.records.spans.span import (
    CLIENT,
    CONSUMER,
    PRODUCER,
    SERVER,
    Span,
    repeats_its_request,
    role_of,
    sought_in,
)

_MOST_PHRASES = 100
_PARAMETER = re.compile(r"<(?:\w+:)?(\w+)>|\{\*?(\w+)[^}]*\}|:(\w+)|\[(\w+)\]|\*+")
_HEADER = "http.request.header."
# Namespaces of the semantic conventions that say how a message travelled, not what it held.
_TRANSPORT = (
    *("http", "url", "net", "network", "server", "client", "user_agent", "rpc", "grpc", "db"),
    *("messaging", "error", "exception", "otel", "telemetry", "service", "host", "span", "peer"),
    *("thread", "code", "process", "os", "internal", "component", "sampler", "event"),
)
_OPERATIONS = ("publish", "send", "create", "receive", "process", "deliver")


def guess_spans(guess: Guess, seen: Survey, with_attributes: bool) -> None:
    writers = [each.writer.instance for each in seen.spans] + [e.writer.instance for e in seen.logs]
    for service in sorted({instance.service for instance in writers}):
        guess.threads[guess.thread(service)] = []
    guess.names.taken.update(instance.id for instance in writers if instance.id)
    by_text: dict[str, list[Mapping[str, Any]]] = {}  # The attributes of spans and events.
    for span in seen.spans:
        if not repeats_its_request(span):
            by_text.setdefault(sought_in(span), []).append(span.attributes)
    for event in (event for span in seen.spans for event in span.events):
        by_text.setdefault(event.name, []).append(event.attributes)
    phrases = list(dict.fromkeys(filter(str.strip, _phrases(seen.spans))))[:_MOST_PHRASES]
    # The first phrase that is found counts, so one that is part of another goes after it.
    order = sorted(phrases, key=lambda p: (-p.count("/"), -len(re.sub(r"\{\w+\}", "", p)), p))
    for phrase in order:
        pattern, captures = pattern_of(phrase)
        texts = list(filter(pattern.search, by_text))
        if taken := [item for text in texts for item in by_text.pop(text)]:
            fields = captures + (_attributes(taken, captures) if with_attributes else [])
            term = applied(guess.names.new(_name(phrase, guess.names)), fields)
            guess.read.append(Entry(phrase, term, len(taken)))


def _phrases(spans: list[Span]) -> Iterator[str]:
    """Where a message has both its ends, one phrase serves for the two."""
    roles: dict[object, str] = {span.key: role_of(span) for span in spans}
    served = {span.parent for span in spans if span.kind == SERVER}
    routes = dict.fromkeys(filter(None, (_route(span) for span in spans if span.kind == SERVER)))
    yield from routes
    known = [re.compile(f"(?:{pattern_of(route)[0].pattern})$") for route in routes]
    texts: dict[str, None] = {}
    for span in spans:
        role = role_of(span)
        is_consumed = role == CONSUMER and PRODUCER in map(roles.get, (span.parent, *span.links))
        if not (
            is_consumed or repeats_its_request(span) or (role == CLIENT and span.key in served)
        ):
            texts[sought_in(span)] = None
        texts.update({e.name: None for e in span.events if e.name not in ("exception", "message")})
    for text in texts:
        if not any(pattern.match(text) for pattern in known):
            method, _, path = text.partition(" ")
            is_http = path.startswith("/") and " " not in path
            yield _path_phrase(method, path.split("/")) if is_http else templated(text.split())


def _route(span: Span) -> str | None:
    route, (method, _, path) = span.attributes.get("http.route"), sought_in(span).partition(" ")
    if not isinstance(route, str) or not path.startswith("/"):
        return None
    names, parts = Names(), []
    for part in route.split("/"):
        found = _PARAMETER.fullmatch(part)
        name = found and next(filter(None, found.groups()), "rest")
        parts.append(f"{{{names.new(name)}}}" if name else literal(part))
    phrase = f"{literal(method)} {'/'.join(parts)}"
    return phrase if pattern_of(phrase)[0].fullmatch(f"{method} {path}") else None


def _path_phrase(method: str, parts: list[str]) -> str:
    names, written = Names(), []
    for before, part in zip(["", *parts], parts, strict=False):
        if VARYING.search(part) and not re.fullmatch(r"v[0-9]+", part):
            name = names.new(before.removesuffix("s") if before.isalpha() else "id")
            written.append(f"{{{name}}}")
        else:
            written.append(literal(part))
    return f"{literal(method)} {'/'.join(written)}"


def _attributes(items: list[Mapping[str, Any]], captures: list[str]) -> list[str]:
    shared = [
        name
        for name in items[0]
        if (name.startswith(_HEADER) or name.partition(".")[0] not in _TRANSPORT)
        and all(not isinstance(item.get(name), dict | None) for item in items)
    ]
    return field_names(shared, items[0], captures)


def _name(phrase: str, names: Names) -> str:
    words = [part for part in re.split(r"[\s/]+", phrase) if part and "{" not in part]
    if " /" in phrase and len(words) > 1:
        method, last = words[0].lower(), identifier(words[-1])
        is_action = method == "post" and not phrase.endswith("}") and last not in names.taken
        return last if is_action else f"{method}_{last}"
    if "/" in phrase and words:
        return re.sub(r"(?<=[a-z])(?=[A-Z])", "_", words[-1]).lower()
    return "_".join([word for word in words if word not in _OPERATIONS][:3] or words).lower()
