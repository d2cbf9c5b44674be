"""A program with a block, in any of its YAML forms, as a tree of lines."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from pycause.document import nodes
from pycause.document.excerpts import is_folded, unfolded
from pycause.document.nodes import Node, Scalar, quote
from pycause.errors import SpecError
from pycause.language.limits import MAX_BLOCK_DEPTH
from pycause.language.parser.tokens import END, FLOOR_DIVISION, NAME, Tokens
from pycause.language.regexes import regex
from pycause.language.source import Excerpt, Location

HANDLER_HEADS = ("on", "may", "def")
HEADS = ("if", "elif", "else", "match", "case", "for", "while", "loop", "maybe", *HANDLER_HEADS)
JUMPS = ("break", "continue", "stop")
PROGRAM = "a program: text with one statement a line, or a list of statements"

# Each starts with a line break, which is far quicker to search for than `^`.
_MAYBE_HEADER = regex(rf"\n[ \t]*(?:\d+:[ \t]*)?((?:{'|'.join(HEADS)})\b.*:)")
_NESTED = "\n"  # In an indentation, one level of YAML's own nesting.
_NUMBERED = "a program with a block takes no line numbers: its actions are numbered as they run"


class Clause(NamedTuple):
    """A statement, or a header without its colon and with the lines that it governs."""

    text: str
    excerpt: Excerpt
    start: int  # Of the text, in the excerpt.
    head: str | None  # A header's first word.
    body: list[Clause]

    def locate(self, offset: int = 0) -> Location:
        return self.excerpt.locate(self.start + offset)

    def refuse_missing_colon(self) -> None:
        """For a line that is out of place, or is followed by one: a header may have been meant."""
        if not self.head and (problem := missing_colon(self.text)):
            raise SpecError(problem[0], self.locate(problem[1]))

    def uses(self, name: str, head: str | None = None) -> bool:
        """Whether a line of the body holds a name. With `head`, only such headers count."""
        return any(
            (head in (None, inner.head) and name in NAME.findall(inner.text))
            or inner.uses(name, head)
            for inner in self.body
        )

    def assigns(self, name: str) -> bool:
        """Whether a line of the body may give a name a new value."""
        for inner in self.body:
            left, sign, _ = inner.text.partition(" in " if inner.head == "for" else "=")
            if sign and inner.head in (None, "for") and name in NAME.findall(left.split("[")[0]):
                return True
            if inner.assigns(name):
                return True
        return False


def holds_block(node: Node) -> bool:
    """Whether a line is a header. No statement starts with such a word and has such a colon."""
    for item in nodes.items(node):
        if isinstance(item, Scalar):
            if ":" in item.text and any(map(_is_header, _candidates(item))):
                return True
        elif isinstance(item, nodes.Mapping):
            for key, value in item.pairs:
                if holds_block(value) if key.text.isdecimal() else _is_header(key.text + ":"):
                    return True
    return False


def _candidates(scalar: Scalar) -> list[str]:
    """The lines that may be headers. Those that YAML folded count apart, unless inside quotes."""
    text = scalar.text
    if is_folded(scalar):
        apart = unfolded(scalar).text
        if not any(line.count('"') % 2 for line in apart.split("\n")):
            text = apart
    return _MAYBE_HEADER.findall("\n" + text)


def _is_header(line: str) -> bool:
    cursor = Tokens()
    cursor.start(line)
    return _colon(cursor) is not None


def _colon(cursor: Tokens) -> int | None:
    return cursor.find(":") if cursor.tokens[0] in HEADS else None


def outline(node: Node) -> list[Clause]:
    top: list[Clause] = []
    levels: list[tuple[str, list[Clause]]] = []  # The open bodies, each with its indentation.
    waiting: Clause | None = None  # A header whose body has yet to start.
    for indent, line in _lines(node, ""):
        if not levels:
            levels.append((indent, top))
        deeper = indent != levels[-1][0] and indent.startswith(levels[-1][0])
        if waiting:
            if not deeper:
                raise _no_body(waiting, indent, levels[-1][0])
            if len(levels) > MAX_BLOCK_DEPTH:
                raise SpecError(f"blocks nest beyond the limit of {MAX_BLOCK_DEPTH}", line.locate())
            levels.append((indent, waiting.body))
        elif deeper:
            raise _stray_indent(line, levels[-1][1][-1])
        while levels and levels[-1][0] != indent:
            levels.pop()
        if not levels:
            tabs = "; it has a tab, so indent with spaces alone" if "\t" in indent else ""
            raise SpecError(f"this indentation matches no line above it{tabs}", line.locate())
        clause = _clause(line)
        levels[-1][1].append(clause)
        waiting = clause if clause.head and not clause.body else None
    if waiting:
        raise _no_body(waiting, "", "")
    return top


def _lines(node: Node, outer: str) -> Iterator[tuple[str, Clause]]:
    """Each line that holds code, with its indentation."""
    for item in nodes.items(node):
        pairs = item.pairs if isinstance(item, nodes.Mapping) and not item.merged else []
        if pairs and all(_is_header(key.text + ":") for key, _ in pairs):
            for key, body in pairs:  # YAML has made keys of the headers.
                header = key.text.removesuffix(":") + ":"
                yield outer, Clause(header, unfolded(key), 0, None, [])
                yield from _lines(body, outer + _NESTED)
        elif pairs and pairs[0][0].text.isdecimal():
            raise SpecError(_NUMBERED, item.location)
        else:
            yield from _text_lines(unfolded(nodes.scalar(nodes.unsplit(item), PROGRAM)), outer)


def _text_lines(whole: Excerpt, outer: str) -> Iterator[tuple[str, Clause]]:
    start = 0
    for raw in whole.text.split("\n"):
        text = raw.lstrip()
        if text.rstrip(" \t;") and not text.startswith(("#", "//")):
            width = len(raw) - len(text)
            yield outer + raw[:width], Clause(text.rstrip(), whole, start + width, None, [])
        start += len(raw) + 1


def _clause(line: Clause) -> Clause:
    """The line, with its header split off if it has one."""
    cursor = Tokens()
    cursor.start(line.text)
    if cursor.tokens[0].isdecimal() and cursor.tokens[1] == ":":
        raise SpecError(_NUMBERED, line.locate())
    colon = _colon(cursor)
    if colon is None:
        return line
    header = line._replace(text=line.text[: cursor.offset(colon)].rstrip(), head=cursor.tokens[0])
    if cursor.tokens[colon + 1] != END:
        offset = cursor.offset(colon + 1)
        rest = Clause(line.text[offset:], line.excerpt, line.start + offset, None, [])
        if _is_header(rest.text):
            raise SpecError("a block inside a block needs a line of its own", rest.locate())
        header.body.append(_clause(rest))
    return header


def _no_body(header: Clause, indent: str, outer: str) -> SpecError:
    tabs = "\t" in indent + outer and not outer.startswith(indent)
    hint = (
        "indent with spaces alone, not tabs" if tabs else "write `pass` if there is nothing to do"
    )
    return SpecError(
        f"expected an indented line after {quote(header.text + ':')}; {hint}", header.locate()
    )


def _stray_indent(line: Clause, above: Clause) -> SpecError:
    above.refuse_missing_colon()
    if above.text.count("(") > above.text.count(")"):
        return SpecError(
            "expected `)`; a statement stays on one line", above.locate(len(above.text))
        )
    return SpecError("this line is indented, but the line above it opens no block", line.locate())


def missing_colon(line: str) -> tuple[str, int] | None:
    """For a line that failed as a statement: what to say and where, if it looks like a header."""
    cursor = Tokens()
    text = cursor.start(line)
    head, following = [*cursor.tokens, END][:2]
    if head not in HEADS:
        if head.lower() in HEADS and text.endswith(":"):
            return f"write {quote(head.lower())} in lower case", 0
        return None
    if head not in ("if", "else") and following in ("=", ","):
        return None
    if cursor.comment.startswith("//") and ":" in cursor.comment:
        return f"expected `:`; {FLOOR_DIVISION}", len(text)
    if text.count("(") > text.count(")"):
        return "expected `)`; a header stays on one line", len(text)
    return f"expected `:` at the end of this `{head}` line", len(text)
