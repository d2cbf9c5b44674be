"""The first line of a block: a test, a case, or the passes of a `for`."""

from __future__ import annotations

from itertools import islice

from pycause.interpreter.primitives import ARITHMETIC
from pycause.language.limits import MAX_ELEMENT_SIZE, MAX_PASSES
from pycause.language.parser.audit_statements import AuditStatementParser
from pycause.language.parser.constants import calculate
from pycause.language.parser.outline import Clause, missing_colon
from pycause.language.parser.tokens import END, ONLY_IN_AUDITS, Mistake
from pycause.language.source import Location
from pycause.language.syntax import (
    Bind,
    Construct,
    Literal,
    Operation,
    Statement,
    Term,
    Variable,
    subterms,
)
from pycause.language.values import TUPLE, Compound


class HeaderParser(AuditStatementParser):
    """Each method starts at the line's first word. The colon is already gone."""

    def explained(self, mistake: Mistake, line: str) -> Mistake:
        """A statement's mistake or, if the line is rather a header, what that lacks."""
        if self.is_declared(line.partition("(")[0].rstrip()):
            return mistake
        problem = missing_colon(line)
        return Mistake(*problem) if problem else mistake

    def test(self, location: Location) -> Statement | None:
        """Of an `if`, `elif` or `while`. `else` and `loop` have none."""
        head = self.tokens[0]
        if head in ("else", "loop"):
            if self.tokens[1] != END:
                other = "elif" if head == "else" else "while"
                raise self.mistake(f"`{head}` takes no test; write `{other} TEST:`", 1)
            return None
        return self.assertion(self.line, location)._replace(kind="test")

    def subject(self) -> Term:
        self.at = 1
        subject = self.terms()
        self.expect(END)
        return subject

    def case(self, subject: Term, clause: Clause) -> Statement:
        binds: list[str] = []
        pattern, word = self.guarded_pattern(
            binds, "a case has one pattern; write a case for each, or a guard"
        )
        self.expect(END)
        if not word and (name := unused_name(pattern, clause)):
            self.doubt_new_name(name, 1)
        guard = self.guard() if word else None
        return Statement(
            "test", self.line, clause.locate(), None, (subject,), pattern, tuple(binds), guard=guard
        )

    def guarded_pattern(self, binds: list[str], if_several: str) -> tuple[Term, int | None]:
        """The pattern after the first word, and the index of any `if`, which becomes an END."""
        tokens, self.at = self.tokens, 1
        if word := self.find("if"):
            tokens[word:] = [END, *("==" if t == "=" else t for t in tokens[word + 1 :])]
        pattern = self.pattern(binds)
        if tokens[self.at] == "|":
            raise self.mistake(if_several)
        return pattern, word

    def guard(self) -> Term:
        guard = self.condition()
        self.expect(END)
        return guard

    def passes(self) -> list[dict[str, Term]]:
        """For each pass of a `for`, the terms that its names stand for."""
        self.at = 1
        bracketed = self.tokens[1] == "("
        self.at += bracketed
        names = [self._loop_name([])]
        while self.tokens[self.at] == ",":
            self.at += 1
            names.append(self._loop_name(names))
        if bracketed:
            self.expect(")")
        self.expect("in")
        start = self.at
        elements = self._elements()
        self.expect(END)
        passes = []
        for element in elements:
            parts = (element,) if len(names) == 1 else _members(element)
            if parts is None or len(parts) != len(names):
                raise self.mistake(f"each element must be a tuple of {len(names)}", start)
            passes.append({n: part for n, part in zip(names, parts, strict=True) if n != "_"})
        return passes

    def each(self, location: Location) -> Statement:
        """Of a `for` that is not written out."""
        self.at = 1
        word = self.loop_word()
        self.at = word + 1
        source = self.terms()
        self.expect(END)
        self.check_source(source, word + 1)
        self.at, binds = 1, list[str]()
        hidden = self.variables() if self.in_handlers else []
        for index in range(1, word):
            if self.tokens[index] in self.loop_names or (
                not self.in_handlers and isinstance(self.names.get(self.tokens[index]), Variable)
            ):
                raise self.taken(index)
        pattern = self.loop_pattern(word, binds, hidden)
        self.names.update({name: Variable(name) for name in binds})
        return Statement("each", self.line, location, None, (source,), pattern, tuple(binds))

    def _loop_name(self, earlier: list[str]) -> str:
        name = self.name("a name, as in `for x in (a, b):`")
        if name != "_" and (name in (*self.names, *earlier) or self.vocabulary.is_taken(name)):
            raise self.taken(self.at - 1)
        return name

    def _elements(self) -> tuple[Term, ...]:
        start, token = self.at, self.tokens[self.at]
        following = self.tokens[start + 1] if token else END
        if token == "range" and following == "(" and token not in self.vocabulary.destructors:
            return self._range()
        if following == END and token not in self.names:
            if token in self.vocabulary.groups:
                self.at += 1
                return tuple(map(Literal, self.vocabulary.groups[token]))
            if token in self.stores:
                raise self.mistake(f"{_ITERABLE}, so it cannot run over a {self.stores[token]}")
        elements = _members(self.terms())
        if elements is None:
            raise self.mistake(f"{_ITERABLE}; it takes any tuple {ONLY_IN_AUDITS}", start)
        for element in elements:  # Loops in loops could double it at each level.
            if any(islice(subterms(element), MAX_ELEMENT_SIZE, None)):
                raise self.mistake(
                    f"an element has more parts than the limit of {MAX_ELEMENT_SIZE}; "
                    "compute it on a line of its own",
                    start,
                )
        return elements

    def _range(self) -> tuple[Term, ...]:
        start = self.at
        self.at += 2
        self.depth = 0
        arguments = self.counted_arguments()
        if len(arguments) not in (1, 2):
            raise self.mistake("write `range(m, n)`, which runs from m up to n - 1", start)
        self.check_shape(Construct(TUPLE, arguments), start)
        low, high = [0, *(self._bound(argument, start) for argument in arguments)][-2:]
        if high - low > MAX_PASSES:
            raise self.mistake(
                f"this range is longer than the limit of {MAX_PASSES:,}; count in a cell, "
                "with `while`",
                start,
            )
        return tuple(map(Literal, range(low, high)))

    def _bound(self, term: Term, start: int) -> int:
        if isinstance(term, Literal) and isinstance(term.value, int):
            return term.value
        if isinstance(term, Operation) and term.operator in ARITHMETIC:
            operands = [self._bound(operand, start) for operand in term.arguments]
            return calculate(self, term.operator, operands, start)
        raise self.mistake(
            "the bounds of a range are integers that are known before the run; "
            f"for others, count in a cell, with `while`. Any will do {ONLY_IN_AUDITS}",
            start,
        )


_ITERABLE = "`for` takes a tuple written out, a group or `range(m, n)`"


def unused_name(pattern: Term, header: Clause) -> str | None:
    """A lone new name that the body never uses, which may be a misspelt constant."""
    name = pattern.name if isinstance(pattern, Bind) else None
    return name if name and not header.uses(name) else None


def _members(term: Term) -> tuple[Term, ...] | None:
    """The parts of a tuple that is written out or known."""
    if isinstance(term, Construct) and term.name == TUPLE:
        return term.arguments
    if isinstance(term, Literal) and isinstance(term.value, Compound) and term.value.name == TUPLE:
        return tuple(map(Literal, term.value.arguments))
    return None
