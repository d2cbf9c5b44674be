"""A program, in any of its YAML forms, as numbered statements."""

from __future__ import annotations

import re
from collections.abc import Iterator

from pycause.document import nodes
from pycause.document.excerpts import Line, excerpt, excerpt_lines, is_folded, lines, unfolded
from pycause.document.nodes import Node, Scalar
from pycause.errors import SpecError
from pycause.language.limits import MAX_LINE_NUMBER
from pycause.language.parser.blocks import BlockReader
from pycause.language.parser.headers import HeaderParser
from pycause.language.parser.outline import HANDLER_HEADS, PROGRAM, holds_block, outline
from pycause.language.parser.program_terms import SET
from pycause.language.parser.terms import ACTIONS, PYTHON_BOOLEANS, RESERVED, Vocabulary
from pycause.language.parser.tokens import Mistake
from pycause.language.regexes import regex
from pycause.language.source import Location, Source
from pycause.language.syntax import (
    SELF,
    Bind,
    Block,
    Construct,
    Handlers,
    Program,
    Statement,
    Term,
    Variable,
)

_WORD = "[A-Za-z_][A-Za-z0-9_]*"
_FLAT_CALL = regex(rf"(?:([0-9]+): )?((?:({_WORD}) = )?({_WORD})\(({_WORD}(?:, {_WORD})*)?\))")


class ProgramParser(HeaderParser):
    """Reads programs one by one."""

    def __init__(self, vocabulary: Vocabulary, buffered: bool) -> None:
        super().__init__(vocabulary, buffered)
        self.statements: list[Statement | Block] = []
        self.numbered: dict[int, Location] = {}
        self.number = 0
        self.key: Scalar | None = None  # A line number that waits for its statement.

    def program(self, node: Node, known: dict[str, Term]) -> Program | Handlers:
        self.in_handlers, self.functions, self.uses = False, {}, {}
        if self.audited:
            known[SELF.name] = SELF
        program = self._program(node, known)
        if isinstance(program, Handlers) or not self.uses:
            return program
        from pycause.language.parser.hoisting import Hoisting  # Only audits get here.

        return Hoisting(self.uses, self.new_name).program(program)

    def _program(self, node: Node, known: dict[str, Term]) -> Program | Handlers:
        self.names, self.statements, self.numbered, self.number = known, [], {}, 0
        self.in_blocks, self.ended = holds_block(node), {}
        if self.in_blocks:
            clauses = outline(node)
            if self.audited and any(clause.head in HANDLER_HEADS for clause in clauses):
                from pycause.language.parser.handlers import HandlerReader

                return HandlerReader(self).handlers(clauses)
            return BlockReader(self).body(clauses)
        for item in nodes.items(node):
            if isinstance(item, Scalar):
                self._add_text(item, None)
            elif isinstance(item, nodes.Mapping) and all(k.text.isdecimal() for k, _ in item.pairs):
                if item.merged:
                    raise SpecError("`<<` cannot merge the lines of a program", item.location)
                for key, value in item.pairs:  # YAML has made keys of the line numbers.
                    self._add_text(nodes.scalar(value, "a statement"), key)
            else:
                self._add_text(nodes.scalar(nodes.unsplit(item), PROGRAM), None)
        return tuple(self.statements)

    def _add_text(self, scalar: Scalar, key: Scalar | None) -> None:
        self.key = key
        try:
            if is_folded(scalar):
                self._add_folded(scalar)
            else:
                self._add_lines(lines(scalar), scalar.source)
        except Mistake as mistake:
            message = mistake.message + _cut_short(scalar)
            raise SpecError(message, excerpt(scalar).locate(mistake.offset)) from None
        if self.key:
            raise SpecError("this line number has no statement", self.key.location)

    def _add_folded(self, scalar: Scalar) -> None:
        """Lines that YAML has joined may be one statement that was wrapped, or several."""
        apart = unfolded(scalar)
        for joined, here, there in excerpt_lines(apart, scalar.text, 0):
            mistakes = []
            readings = [excerpt_lines(apart, apart.text[here : here + len(joined)], here)]
            if "//" not in joined and "#" not in joined:  # It would swallow the lines below it.
                readings.insert(0, iter([(joined, here, there)]))
            names, number = len(self.names), self.number
            for reading in readings:
                self.number = number
                while len(self.names) > names:
                    self.names.popitem()
                try:
                    self._add_lines(reading, scalar.source)
                    break
                except Mistake as mistake:
                    mistakes.append(mistake)
            else:  # The reading that got further is the one that was meant.
                raise max(reversed(mistakes), key=lambda mistake: mistake.offset)

    def _add_lines(self, found: Iterator[Line], source: Source) -> None:
        for line, here, there in found:
            try:
                statement = self._statement(line, source, there, self.key)
            except Mistake as mistake:
                mistake = self.explained(mistake, line)
                raise Mistake(mistake.message, here + mistake.offset) from None
            if statement:
                self.statements.append(statement)
                if isinstance(statement, Statement) and statement.line is not None:
                    self.numbered[statement.line] = statement.location
                self.key = None

    def _all_but_the_last(self, sends: list[Statement]) -> Statement:
        """Number the sends to a group, and add them. The last is left for the caller to add."""
        for send in sends[:-1]:
            self.statements.append(send._replace(line=self.number))
            self.numbered[self.number] = send.location
            self._next_number(None, None)
        return sends[-1]._replace(line=self.number)

    def _skip_numbers(self, send: Statement) -> Block:
        """For a send to a group that stays a loop, take the numbers that it has written out."""
        members = self.vocabulary.groups[send.peer or ""]
        self.written_out.add(len(members), send.location)
        for _ in members[1:]:
            self.numbered[self.number] = send.location
            self._next_number(None, None)
        self.numbered[self.number] = send.location
        return self.over_members(send)

    def _statement(
        self, line: str, source: Source, offset: int, key: Scalar | None
    ) -> Statement | Block | None:
        flat = None if key else _FLAT_CALL.fullmatch(line)
        if flat and (quick := self._flat_call(flat, source, offset)):
            return quick
        text = self.start(line)
        if not text:
            return None
        tokens = self.tokens
        number = key.text if key else None
        prefix = 0
        if tokens[1] == ":" and tokens[0].isdecimal() and not key:
            number, self.at = tokens[0], 2
            prefix = len(text) - len(text.partition(":")[2].lstrip())
        location = Location(source, offset + prefix)
        self.used_store = False
        if not self.is_assert():
            statement = self.action(self._next_number(number, key), text[prefix:], location)
        elif number is None:
            statement = self.assertion(text, location)
        else:
            raise _misnumbered("an assert is no action and takes no line number", key)
        if self.pending:
            self.place_uses(lambda at: Location(source, offset + at))
        for doubt in self.doubts:
            self.vocabulary.doubts.add(Location(source, offset + doubt.offset), doubt.message)
        if not self.is_send_to_group(statement):
            return statement
        if self.audited:
            return self._skip_numbers(statement)
        return self._all_but_the_last(self.to_each_member(statement))

    def _flat_call(self, found: re.Match[str], source: Source, offset: int) -> Statement | None:
        """A short cut for `x = recv(A)`, `send(B, x)`, `insert(s, x)` and `y = f(x, x)`.

        They are the bulk of long runs. It leaves anything doubtful, errors too, to the parser.
        """
        number, text, target, name, inside = found.groups()
        names, constants, groups = self.names, self.vocabulary.constants, self.vocabulary.groups
        words = inside.split(", ") if inside else []
        kind, store, peer = name, None, None
        if name in ("send", "recv"):
            if len(words) == 1 + (name == "send"):
                peer = words.pop(0)
            if (
                len(words) != (name == "send")
                or peer in RESERVED
                or peer in groups
                or self.buffered
            ):
                return None
        elif name == "insert" and len(words) == 2 and not target:
            if self.stores.get(store := words.pop(0)) != SET:
                return None
        else:
            kind, constructor = "compute", self.vocabulary.constructors.get(name)
            if not constructor or name in ACTIONS or constructor.arity not in (None, len(words)):
                return None
            self.used_secret |= constructor.private
        operands = tuple([term for w in words if (term := names.get(w) or constants.get(w))])
        if len(operands) < len(words) or target in names or target in constants:
            return None
        if target in RESERVED or target in PYTHON_BOOLEANS or target in groups:
            return None
        if kind == "compute":
            if target in self.stores:
                return None
            operands = (Construct(name, operands),)
        line, location = self._next_number(number, None), Location(source, offset + found.start(2))
        if not target:
            return Statement(kind, text, location, line, operands, None, (), store, peer)
        names[target] = Variable(target)
        return Statement(kind, text, location, line, operands, Bind(target), (target,), None, peer)

    def _next_number(self, written: str | None, key: Scalar | None) -> int:
        if written is None:
            self.number += 1
        else:
            self.number = int(written) if len(written) < 20 else MAX_LINE_NUMBER + 1
        if self.number > MAX_LINE_NUMBER:
            raise _misnumbered(f"line numbers go up to {MAX_LINE_NUMBER:,}", key)
        if self.number in self.numbered:
            how = "" if written else " (an action without a number follows the one before it)"
            first = self.numbered[self.number].line
            raise _misnumbered(
                f"line number {self.number} is used twice, first on line {first} of the file{how}",
                key,
            )
        return self.number


def _cut_short(scalar: Scalar) -> str:
    """A hint, if a YAML comment began inside the quotes of a plain scalar."""
    if scalar.style == nodes.PLAIN and scalar.text.count('"') % 2:
        rest = scalar.source.text[scalar.end : scalar.end + 80]
        if rest.lstrip(" ").startswith("#"):
            return "; YAML takes ` #` for the start of a comment, so write the program under `|`"
    return ""


def _misnumbered(problem: str, key: Scalar | None) -> Exception:
    return SpecError(problem, key.location) if key else Mistake(problem, 0)
