"""A program, in any of its YAML forms, as numbered statements."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from pycause.errors import SpecError
from pycause.limits import MAX_LINE_NUMBER
from pycause.model import Program, Statement, Term
from pycause.reading import nodes
from pycause.reading.excerpts import excerpt, unfolded
from pycause.reading.nodes import PLAIN, Node, Scalar
from pycause.reading.statements import StatementParser
from pycause.reading.tokens import Mistake
from pycause.source import Excerpt, Location

_WANTED = "a program: text with one statement a line, or a list of statements"


def read_program(node: Node, parser: StatementParser, known: Mapping[str, Term]) -> Program:
    parser.names = dict(known)
    program = _Builder(parser)
    for number, scalar in _pieces(node):
        if scalar.style in (PLAIN, ">"):
            program.add_folded(scalar, number)
        else:
            program.add(excerpt(scalar), number)
    return tuple(program.statements)


def _pieces(node: Node) -> Iterator[tuple[Scalar | None, Scalar]]:
    """Each text of a program, with its line number where YAML has made that a key."""
    for item in nodes.items(node):
        if isinstance(item, Scalar):
            yield None, item
        elif isinstance(item, nodes.Mapping) and all(k.text.isdecimal() for k, _ in item.pairs):
            if item.merged:
                raise SpecError("`<<` cannot merge the lines of a program", item.location)
            for key, value in item.pairs:
                yield key, nodes.scalar(value, "a statement")
        else:
            yield None, nodes.scalar(nodes.unsplit(item), _WANTED)


class _Builder:
    def __init__(self, parser: StatementParser) -> None:
        self.parser = parser
        self.statements: list[Statement] = []
        self.used: dict[int, Location] = {}
        self.line = 0

    def add_folded(self, scalar: Scalar, number: Scalar | None) -> None:
        """Lines that YAML has joined may be several statements or one that was wrapped."""
        lines = unfolded(scalar)
        if lines.text == scalar.text:
            self.add(lines, number)
            return
        # Joined, a comment would swallow the statements below it.
        if "//" not in scalar.text and "#" not in scalar.text and "\n" not in scalar.text.strip():
            names, line = len(self.parser.names), self.line
            try:
                self.add(excerpt(scalar), number)
                return
            except SpecError:
                self.line = line
                while len(self.parser.names) > names:
                    self.parser.names.popitem()
        self.add(lines, number)

    def add(self, text: Excerpt, number: Scalar | None) -> None:
        start = 0
        for line in text.text.split("\n"):
            try:
                if self._add_line(line, text, start, number):
                    number = None
            except Mistake as mistake:
                raise SpecError(mistake.message, text.locate(start + mistake.offset)) from None
            start += len(line) + 1
        if number:
            raise SpecError("this line number has no statement", number.location)

    def _add_line(self, line: str, text: Excerpt, start: int, key: Scalar | None) -> bool:
        parser = self.parser
        line = parser.start(line)
        if not line:
            return False
        tokens = parser.tokens
        statement = line.lstrip()
        number = key.text if key else None
        numbered_at = len(line) - len(statement)
        if tokens[1] == ":" and tokens[0].isdecimal() and not key:
            number = tokens[0]
            statement = statement.partition(":")[2].lstrip()
            parser.at = 2
        location = text.locate(start + len(line) - len(statement))
        if parser.is_assert():
            if number is None:
                self.statements.append(parser.assertion(statement, location))
                return True
            problem = "an assert is no action and takes no line number"
        else:
            problem = self._number(number)
        if problem:
            raise SpecError(problem, key.location if key else text.locate(start + numbered_at))
        self.statements.append(parser.action(self.line, statement, location))
        self.used[self.line] = location
        return True

    def _number(self, written: str | None) -> str:
        """Move to the next action's number, and say what is wrong with it."""
        if written is None:
            self.line += 1
        else:
            self.line = int(written) if len(written) < 20 else MAX_LINE_NUMBER + 1
        if self.line > MAX_LINE_NUMBER:
            return f"line numbers go up to {MAX_LINE_NUMBER:,}"
        if self.line in self.used:
            how = "" if written else " (an action without a number follows the one before it)"
            first = self.used[self.line].line
            return f"line number {self.line} is used twice, first on line {first} of the file{how}"
        return ""
