"""The tree of a program with a block, as its statements and blocks."""

from __future__ import annotations

from collections.abc import Container, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice

from pycause.document.nodes import quote
from pycause.errors import SpecError
from pycause.language.limits import MAX_WRITTEN_OUT
from pycause.language.parser.audit_statements import may_act
from pycause.language.parser.features import is_fixed
from pycause.language.parser.headers import HeaderParser
from pycause.language.parser.outline import HANDLER_HEADS, JUMPS, Clause
from pycause.language.parser.tokens import END, ONLY_IN_AUDITS, Mistake
from pycause.language.syntax import (
    Arm,
    Block,
    Literal,
    Program,
    Statement,
    Term,
    Variable,
)
from pycause.language.values import TRUE

_ONE_PASS = "lasts only for its pass"
_LONG_LINE = 100  # Characters that count as one more statement written out.
_MOST_PASSES_IN_HANDLERS = 10  # A longer `for` is not written out there.


class BlockReader:
    """Reads one program, and keeps the parser's names in step with the scopes."""

    def __init__(self, parser: HeaderParser) -> None:
        self.parser = parser
        self.loops = 0  # Around the line being read.
        self.passes = 0  # The same for `for` alone.
        # For each `break` and `continue` of the innermost loop so far, the names bound there.
        self.exits: list[tuple[str, set[str]]] = []

    def body(self, clauses: list[Clause]) -> Program:
        statements: list[Statement | Block] = []
        for first, *rest in _chains(clauses):
            if first.head is None:
                statements += self._simple(first)
            elif first.head == "if":
                statements.append(self._if([first, *rest]))
            elif first.head == "match":
                statements += self._match(first)
            elif first.head == "for":
                statements.append(self._for(first))
            elif first.head in ("while", "loop"):
                statements.append(self._while(first))
            else:
                statements.append(self._maybe(first))
        return tuple(statements)

    def _simple(self, clause: Clause) -> Sequence[Statement | Block]:
        parser, location = self.parser, clause.locate()
        with self.reading(clause) as text:
            if text == "pass":
                return []
            if text in JUMPS:
                if text != "stop" and not self.loops:
                    raise Mistake(f"`{text}` is outside a loop; `stop` ends the thread", 0)
                if text != "stop" and parser.in_handlers:
                    self.exits.append((text, set(parser.names)))
                return [Statement(text, text, location)]
            try:
                if parser.is_assert():
                    return [parser.assertion(text, location)]
                return parser.simple_statement(text, location)
            except Mistake as mistake:
                raise parser.explained(mistake, clause.text) from None

    def _if(self, clauses: list[Clause]) -> Block:
        arms, bound = [], []
        for clause in clauses:
            mark = len(self.parser.names)
            with self.reading(clause):
                test = self.parser.test(clause.locate())
            arms.append(Arm(test, self.body(clause.body)))
            bound.append(self._end_arm(mark, arms[-1], clause))
        return self._branch(clauses[0], arms, bound)

    def _maybe(self, header: Clause) -> Block:
        parser = self.parser
        with self.reading(header):
            if not parser.audited:
                raise Mistake(f"`{header.head}` blocks work {ONLY_IN_AUDITS}", 0)
            if header.head in HANDLER_HEADS:
                raise Mistake(f"`{header.head}` cannot stand inside another block", 0)
            if parser.tokens[1] != END:
                raise parser.mistake("`maybe` takes no test; put it under an `if`", 1)
        mark = len(parser.names)
        body = self.body(header.body)
        self._end_scope(mark, "that may be skipped", header)
        return _block("maybe", header, [Arm(None, body)])

    def _match(self, header: Clause) -> Program:
        before: list[Statement] = []
        with self.reading(header):
            subject = self.parser.once(self.parser.subject(), before, header.locate())
        arms: list[Arm] = []
        bound = []
        for clause in header.body:
            if clause.head != "case":
                clause.refuse_missing_colon()
                hint = "; `case _:` fits anything" if clause.head == "else" else ""
                raise SpecError(f"expected `case PATTERN:` under `match`{hint}", clause.locate())
            if arms and arms[-1].always_fits:
                above = header.body[len(arms) - 1].text
                raise SpecError(
                    f"this case is never reached: {quote(above)} fits anything, since a name "
                    "that is no constant or variable is bound",
                    clause.locate(),
                )
            mark = len(self.parser.names)
            with self.reading(clause):
                test = self.parser.case(subject, clause)
            arms.append(Arm(test, self.body(clause.body)))
            bound.append(self._end_arm(mark, arms[-1], clause))
        return *before, self._branch(header, arms, bound)

    def _end_arm(self, mark: int, arm: Arm, header: Clause) -> list[str]:
        """End an arm's scope. The names returned outlast it if the other arms bind them too."""
        own = arm.test.binds if arm.test else ()
        names = self._end_scope(mark, "is not bound in every arm that goes on", header)
        for name in own:
            self.parser.ended[name] = "lasts only for the arm whose pattern binds it", header
        return [name for name in names if name not in own]

    def _branch(self, header: Clause, arms: list[Arm], bound: list[list[str]]) -> Block:
        going_on = [names for arm, names in zip(arms, bound, strict=True) if _goes_on(arm.body)]
        if going_on and arms[-1].always_fits:
            everywhere = set(going_on[0]).intersection(*going_on)
            self.parser.names.update({n: Variable(n) for n in going_on[0] if n in everywhere})
        return _block("if", header, arms)

    def _while(self, header: Clause) -> Block:
        mark = len(self.parser.names)
        with self.reading(header):
            test = self.parser.test(header.locate())
        reason = "lasts only for its round; keep state in the `store`"
        is_endless = test is None or test.operands == (Literal(TRUE),)
        body = self._loop_body(header, mark, reason, ("break",) * is_endless)
        return _block("while", header, [Arm(test, body)])

    def _for(self, header: Clause) -> Block:
        parser = self.parser
        with self.reading(header):
            passes = self._passes(header)
        if passes is None:
            return self._each(header)
        arms: list[Arm] = []
        total = parser.written_out
        before = total.count
        self.passes += 1
        for elements in passes:
            mark = len(parser.names)
            parser.names.update(elements)
            parser.loop_names.update(elements)
            total.add(1, header.locate())
            body = self._loop_body(header, mark, _ONE_PASS, ("break", "continue", "end"), elements)
            arms.append(Arm(None, body))
            parser.loop_names.difference_update(elements)
            if len(arms) == 1 and not any(header.uses(name, "for") for name in elements):
                # Every pass is as large as the first, so an excess is known at once.
                total.check((total.count - before) * (len(passes) - 1), header.locate())
        self.passes -= 1
        return _block("for", header, arms)

    def _passes(self, header: Clause) -> list[dict[str, Term]] | None:
        """None for a loop that is not to be written out."""
        parser = self.parser
        if not parser.audited:
            return parser.passes()
        members = parser.vocabulary.groups.get(parser.tokens[-2], ())
        if len(members) ** 2 > MAX_WRITTEN_OUT and header.uses("self"):
            return None
        try:
            passes = parser.passes()
        except Mistake:
            return None
        terms = [term for elements in passes for term in elements.values()]
        if not parser.in_handlers:
            return None if any(map(may_act, terms)) else passes
        # A name stands for its element's text, whose value an assignment could change.
        if not 0 < len(passes) <= _MOST_PASSES_IN_HANDLERS or any(map(header.assigns, passes[0])):
            return None
        return passes if all(map(is_fixed, terms)) else None

    def _each(self, header: Clause) -> Block:
        mark = len(self.parser.names)
        with self.reading(header):
            each = self.parser.each(header.locate())
        return _block("each", header, [Arm(each, self._loop_body(header, mark, _ONE_PASS))])

    def _loop_body(
        self,
        header: Clause,
        mark: int,
        reason: str,
        ways_out: tuple[str, ...] = (),
        own: Container[str] = (),
    ) -> Program:
        """`ways_out` are given if the body surely runs. In handlers, what they all bind lasts."""
        parser = self.parser
        outer, self.exits = self.exits, []
        self.loops += 1
        body = self.body(header.body)
        self.loops -= 1
        exits, self.exits = self.exits, outer
        if parser.in_handlers and _goes_on(body):
            exits.append(("end", set(parser.names)))
        self._end_scope(mark, reason, header)
        if bound := [names for way, names in exits if way in ways_out]:
            for name in sorted(set.intersection(*bound) - parser.names.keys()):
                if name not in own:
                    parser.names[name] = Variable(name)
        return body

    def _end_scope(self, mark: int, reason: str, header: Clause) -> list[str]:
        """Forget the names bound since there were `mark`, and note why for a later error."""
        names: dict[str, Term] = self.parser.names
        ended = list(islice(reversed(names), len(names) - mark))[::-1]
        for name in ended:
            del names[name]
            self.parser.ended[name] = reason, header
        return ended

    @contextmanager
    def reading(self, clause: Clause) -> Iterator[str]:
        """Turn the parser to a clause, and give a mistake in it its place in the file."""
        if self.passes:
            self.parser.written_out.add(1 + len(clause.text) // _LONG_LINE, clause.locate())
        try:
            yield self.parser.start(clause.text)
        except Mistake as mistake:
            raise SpecError(mistake.message, clause.locate(mistake.offset)) from None
        self.parser.place_uses(clause.locate)
        for doubt in self.parser.doubts:
            self.parser.vocabulary.doubts.add(clause.locate(doubt.offset), doubt.message)


def _chains(clauses: list[Clause]) -> list[list[Clause]]:
    """Each clause alone, but an `if` with its `elif` and `else`."""
    chains: list[list[Clause]] = []
    for clause in clauses:
        if clause.head == "case":
            raise SpecError("a `case` belongs under a `match`, indented", clause.locate())
        if clause.head not in ("elif", "else"):
            chains.append([clause])
        elif chains and chains[-1][-1].head in ("if", "elif"):
            chains[-1].append(clause)
        else:
            if chains:
                chains[-1][-1].refuse_missing_colon()
            raise SpecError(
                f"this `{clause.head}` follows no `if` or `elif` of the same indentation",
                clause.locate(),
            )
    return chains


def _block(kind: str, header: Clause, arms: list[Arm]) -> Block:
    return Block(kind, header.text, header.locate(), tuple(arms))


def _goes_on(body: Program) -> bool:
    """Whether the statement after a body can be reached from it."""
    for part in body:
        if isinstance(part, Statement):
            if part.kind in (*JUMPS, "reply", "return"):
                return False
        elif part.kind == "if" and part.arms[-1].always_fits:
            if not any(_goes_on(arm.body) for arm in part.arms):
                return False
        elif part.kind == "while":
            test, inner = part.arms[0]
            if test is None and not _breaks(inner):
                return False
    return True


def _breaks(body: Program) -> bool:
    branches = (each for each in body if isinstance(each, Block) and each.kind in ("if", "maybe"))
    return any(each.kind == "break" for each in body) or any(
        _breaks(arm.body) for branch in branches for arm in branch.arms
    )
