"""The entries of `read`: a phrase to look for, and the records that it stands for."""

from __future__ import annotations

import re
import warnings
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple, TypeAlias

from pycause.document import nodes
from pycause.document.excerpts import excerpt
from pycause.document.nodes import Node, Scalar, quote
from pycause.errors import SpecError
from pycause.language import limits
from pycause.language.parser.terms import RESERVED, Vocabulary
from pycause.language.regexes import regex
from pycause.language.source import Location
from pycause.language.syntax import Constructor, Literal
from pycause.language.values import FALSE, NONCE, TRUE, TUPLE

_HOLE = regex(r"\{\{|\}\}|\{([^\W\d][\w.-]*)\}|\s+")
_SPACED_HOLE = regex(r" \{[\w.-]+\} ")
_REGEX = regex(r"/(.+)/(i?)", re.DOTALL)
_PATH = regex(r"(?:[\w.-]*|\{[\w.-]+\})(?:/(?:[\w.-]*|\{[\w.-]+\}))*")
_OTHER_GROUP = regex(r"(?<!\\)\(\?<(?![=!])")
_TOKEN = regex(
    r"""\s*(?:(?P<number>-?[0-9]{1,100}(?:\.[0-9]{1,100})?(?![\w.]))|(?P<name>[@$]?\w[\w.@-]*)"""
    r"""|(?P<text>"[^"]*"|'[^']*')|(?P<mark>\S)|$)"""
)
_FORMS = "`send(to, message)`, `recv(from, message)`, `recv(message)` or `event(mark)`"
_KINDS = {"send": (2,), "recv": (1, 2), "event": (1,)}


class Name(NamedTuple):
    """A field if the line has it, else a thread or an atom."""

    text: str
    location: Location


class Written(NamedTuple):
    """A number, or text in quotes."""

    text: str
    is_number: bool


class Applied(NamedTuple):
    name: str
    arguments: tuple[Shape, ...]
    location: Location


Shape: TypeAlias = Name | Written | Applied


class Action(NamedTuple):
    kind: str | None  # None for a bare term: a span's message, or an event.
    peer: Name | Written | None
    term: Shape


class Phrase(NamedTuple):
    key: Scalar
    pattern: re.Pattern[str]
    captures: dict[str, str]  # From each group of the pattern to its field.
    needs: str  # Text that every line with the phrase has, which is quicker to look for.
    actions: tuple[Action, ...]  # With none, its lines are skipped on purpose.
    last: str | None  # The group of a `{field}` that ends it.
    loose: re.Pattern[str] | None  # It would fit, if its fields could be several words.


def read_phrases(node: Node | None) -> list[Phrase]:
    wanted = "a mapping from phrases to records, such as `lock taken: event(taken(owner))`"
    entries, phrases = nodes.entries(node, wanted), []
    for key, value in entries.values():
        pattern, captures, literals = compile_phrase(key)
        rarest = min(literals, key=lambda word: (sum(word in e for e in entries), -len(word)))
        actions, text = _ActionParser(value).actions(), key.text.strip()
        last = next((g for g, name in captures.items() if text.endswith(f"{{{name}}}")), None)
        loose = _loose(text) if actions and len(literals) > 1 else None
        phrases.append(Phrase(key, pattern, captures, rarest, actions, last, loose))
    return phrases


def _loose(text: str) -> re.Pattern[str] | None:
    parts = _SPACED_HOLE.split(text)
    if not 1 < len(parts) < 5 or "{" in parts[0] + parts[-1] or not (parts[0] and parts[-1]):
        return None
    return regex(r"(?<!\w)" + r" \S+(?: \S+){0,3} ".join(map(re.escape, parts)) + r"(?!\w)")


def compile_phrase(key: Scalar) -> tuple[re.Pattern[str], dict[str, str], list[str]]:
    """Its pattern, the field of each group, and texts that every match has."""
    text = key.text.strip()
    if not text:
        raise SpecError("a phrase cannot be empty", key.location)
    found = _REGEX.fullmatch(text)
    if found and not ("/" in found[1] and "{" in text and _PATH.fullmatch(found[1])):
        pattern = _compiled(key, found[1], re.IGNORECASE if found[2] else 0)
        return pattern, {name: name for name in pattern.groupindex}, [""]
    parts, literals, at = [], [], 0
    captures: dict[str, str] = {}
    for hole in _HOLE.finditer(text):
        literals.append(text[at : hole.start()])
        parts.append(re.escape(literals[-1]))
        at = hole.end()
        if hole[1] is None:
            parts.append(r"[^\S\n]+" if hole[0].isspace() else re.escape(hole[0][0]))
        elif hole[1] in captures.values():
            raise SpecError(f"this phrase captures {quote(hole[1])} twice", key.location)
        elif text.startswith("{", at) and _HOLE.match(text, at) and text[at + 1] != "{":
            raise SpecError("two fields of a phrase need some text between them", key.location)
        else:
            group = f"field{len(captures)}"
            if hole[1] != "_":
                captures[group] = hole[1]
            capture = _capture(text[: hole.start()], text[at:])
            parts.append(f"(?:{capture})" if hole[1] == "_" else f"(?P<{group}>{capture})")
    literals.append(text[at:])
    parts.append(re.escape(literals[-1]))
    # `locked` is not in `unlocked`, and `/charge` is not in `/charges`.
    if text[0].isascii() and text[0].isalnum():  # A search is quicker if text comes first.
        parts[0] += rf"(?<![^\W_]{parts[0]})"
    after = r"(?![^\W_])" if text[-1].isascii() and text[-1].isalnum() else ""
    if text[-1] in ".,":  # `paid {n}.` must not stop inside `12.75`.
        after = r"(?!(?<=[0-9].)[0-9])"
    return re.compile("".join(parts) + after), captures, literals


def _capture(before: str, after: str) -> str:
    """What a field may hold: a word, a part of a path, or all that is between quotes."""
    if before[-1:] + after[:1] in ('""', "''", "[]", "()", "<>"):
        return f"[^{re.escape(after[0])}\\n]*"
    banned = r"\s/?#" if before.endswith("/") else r"\s"
    if not before:
        return r"""(?<![^\s\[("'=:])[^\s\[("'=:]+?|"[^"\n]*\""""
    if after:
        return rf""""[^"\n]*"|[^{banned}]+?"""
    return rf""""[^"\n]*"|[^{banned}]*[^{banned}.,;:!?"')\]}}]"""


def _compiled(key: Scalar, text: str, flags: int) -> re.Pattern[str]:
    python = _OTHER_GROUP.sub("(?P<", text)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return re.compile(python, flags | re.MULTILINE)
    except re.error as error:
        at = error.pos or 0
        at -= python[:at].count("(?P<") - text[:at].count("(?P<") if python != text else 0
        where = excerpt(key).locate(key.text.index("/") + 1 + max(at, 0))
        raise SpecError(f"this is no regular expression: {error.msg}", where) from None
    except (RecursionError, OverflowError):
        raise SpecError("this regular expression is too large", key.location) from None


class _ActionParser:
    def __init__(self, node: Node) -> None:
        self._items = [nodes.scalar(item, f"a term, {_FORMS}") for item in nodes.items(node)]

    def actions(self) -> tuple[Action, ...]:
        found = []
        for item in self._items:
            self._text, self._at = excerpt(item), 0
            self._next()
            while self._token:
                if self._token != ";":
                    found.append(self._action())
                if self._token and self._token != ";" and not self._starts_line:
                    raise self._unexpected("`;` between two records")
                if self._token == ";":
                    self._next()
        return tuple(found)

    def _next(self) -> None:
        found = _TOKEN.match(self._text.text, self._at)
        assert found
        self._kind, self._token, self._at = found.lastgroup, found[0].strip(), found.end()
        self._starts_line = "\n" in found[0]
        self._where = self._text.locate(self._at - len(self._token))

    def _unexpected(self, wanted: str) -> SpecError:
        found = quote(self._token) if self._token else "the end"
        return SpecError(f"expected {wanted}, found {found}", self._where)

    def _action(self) -> Action:
        term = self._term(0)
        if not isinstance(term, Applied) or term.name not in (*_KINDS, "receive"):
            return Action(None, None, term)
        if len(term.arguments) not in _KINDS.get(term.name, ()):
            raise SpecError(f"a record is {_FORMS}", term.location)
        peer = term.arguments[0] if len(term.arguments) == 2 else None
        if isinstance(peer, Applied):
            raise SpecError("expected a thread, or the field that names one", peer.location)
        return Action(term.name, peer, term.arguments[-1])

    def _term(self, depth: int) -> Shape:
        kind, token, where = self._kind, self._token, self._where
        if depth > limits.MAX_TERM_DEPTH:
            raise SpecError(f"this term nests beyond the limit of {limits.MAX_TERM_DEPTH}", where)
        if kind in (None, "mark") and token != "(":
            raise self._unexpected("a name, a number or text in quotes")
        if token != "(":
            self._next()
            if kind != "name":
                return Written(token if kind == "number" else token[1:-1], kind == "number")
            if self._token != "(":
                return Name(token, where)
            if not token.isidentifier() or token in RESERVED or token == NONCE:
                raise SpecError(f"{quote(token)} cannot name a message or an event", where)
        self._next()
        arguments, has_comma = [], False
        while self._token != ")":
            arguments.append(self._term(depth + 1))
            if self._token == ",":
                has_comma = True
                self._next()
            elif self._token != ")":
                raise self._unexpected("`,` or `)`")
        self._next()
        if token != "(":
            return Applied(token, tuple(arguments), where)
        is_bracketed = len(arguments) == 1 and not has_comma
        return arguments[0] if is_bracketed else Applied(TUPLE, tuple(arguments), where)


def shapes_in(shape: Shape) -> Iterator[Shape]:
    yield shape
    for argument in shape.arguments if isinstance(shape, Applied) else ():
        yield from shapes_in(argument)


def declare(phrases: Iterable[Phrase], vocabulary: Vocabulary, fields: Collection[str]) -> None:
    """Add the messages and events that the phrases name. `fields` turned out to be no atoms."""
    for phrase in phrases:
        for action in phrase.actions:
            for shape in shapes_in(action.term):
                if isinstance(shape, Applied) and shape.arguments and shape.name != TUPLE:
                    _declare_constructor(shape, vocabulary)
                elif isinstance(shape, Applied) and shape.name != TUPLE:
                    _declare_constant(shape.name, vocabulary)
            name = action.term.text if isinstance(action.term, Name) else None
            if name and name not in fields and name not in phrase.captures.values():
                _declare_constant(name, vocabulary)


def _declare_constant(name: str, vocabulary: Vocabulary) -> None:
    taken = name in vocabulary.constants or name in vocabulary.groups or name in RESERVED
    if not taken and name not in (TRUE, FALSE):
        vocabulary.constants[name] = Literal(name)
        vocabulary.messages.setdefault(name, ())


def _declare_constructor(shape: Applied, vocabulary: Vocabulary) -> None:
    name, arity = shape.name, len(shape.arguments)
    if name in vocabulary.destructors:
        raise SpecError(
            f"{quote(name)} is a destructor; a record holds what it gave", shape.location
        )
    if known := vocabulary.constructors.get(name):
        if known.arity not in (None, arity):
            raise SpecError(
                f"{quote(name)} has arity {known.arity} elsewhere, not {arity}", shape.location
            )
        return
    names: list[str] = []
    for place, argument in enumerate(shape.arguments, 1):
        is_new = isinstance(argument, Name) and argument.text not in names
        names.append(argument.text if isinstance(argument, Name) and is_new else f"field{place}")
    vocabulary.constructors[name] = Constructor(name, arity)
    vocabulary.messages[name] = tuple(names)
