"""Moves whatever waits for a reply out of terms, into statements of its own."""

from __future__ import annotations

from collections.abc import Callable, Container, Mapping
from dataclasses import replace

from pycause.document.nodes import quote
from pycause.errors import SpecError
from pycause.language.parser.audit_statements import assignment, may_act
from pycause.language.parser.audit_terms import CALL, Use
from pycause.language.syntax import (
    Arm,
    Bind,
    Block,
    Literal,
    Operation,
    Program,
    Statement,
    Term,
    Variable,
    applied,
    subterms,
)

# Operators that surely evaluate only their first operand, and what the others are called.
_LAZY = {
    "and": "on the right of `and`, or late in a chain of comparisons",
    "or": "on the right of `or`",
    "if": "in a branch of a conditional term",
    "for": "inside a `for` term",
}


class Hoisting:
    def __init__(
        self, uses: Mapping[int, Use], new_name: Callable[[], str], waiting: Container[str] = ()
    ) -> None:
        self.uses = uses
        self.new_name = new_name
        self.waiting = waiting  # The functions that may `call`.

    def program(self, program: Program) -> Program:
        return tuple(each for part in program for each in self._part(part))

    def refuse(self, term: Term | None, where: str) -> None:
        for part in filter(self._waits, subterms(term) if term else ()):
            use = self.uses[id(part)]
            raise SpecError(
                f"{quote(use.text)} waits for a reply, so it cannot stand {where}; assign the "
                "answer to a variable first",
                use.location,
            )

    def _part(self, part: Statement | Block) -> Program:
        before: list[Statement] = []
        if isinstance(part, Statement):
            part = self._simple(part, before)
        elif part.kind == "if":
            part = self._branch(part, before)
        else:
            part = part._replace(arms=tuple(self._loop_arm(arm, before) for arm in part.arms))
        return *before, part

    def _loop_arm(self, arm: Arm, before: list[Statement]) -> Arm:
        if arm.test and arm.test.kind == "test":
            self.refuse(arm.test.operands[0], "in the test of a `while`")
        body = self.program(arm.body)
        return Arm(arm.test and self._simple(arm.test, before), body)

    def _branch(self, block: Block, before: list[Statement]) -> Block:
        arms = []
        for index, (test, body) in enumerate(block.arms):
            if test and index and self._holds_wait(test.operands[0]):
                rest = Block("if", test.text, test.location, block.arms[index:])
                arms.append(Arm(None, self._part(rest)))
                break
            self.refuse(test.guard if test else None, "in a guard")
            arms.append(Arm(test and self._simple(test, before), self.program(body)))
        return block._replace(arms=tuple(arms))

    def _simple(self, statement: Statement, before: list[Statement]) -> Statement:
        if statement.kind == "compute" and self._waits(term := statement.operands[0]):
            return self._waiting(term, statement, before)
        if statement.kind == "send" and statement.address:
            address, *operands = self._terms((statement.address, *statement.operands), before)
            return statement._replace(address=address, operands=tuple(operands))
        return statement._replace(operands=self._terms(statement.operands, before))

    def _waiting(self, term: Term, compute: Statement, before: list[Statement]) -> Statement:
        """A `compute` of just this term, as the statement that waits."""
        assert isinstance(term, Operation)
        arguments = self._terms(term.arguments, before)
        if term.operator != CALL:
            return compute._replace(operands=(Operation("apply", arguments),))
        peer = self.uses[id(term)].peer
        return compute._replace(
            kind="call", operands=arguments[1:], address=arguments[0], peer=peer
        )

    def _terms(self, terms: tuple[Term, ...], before: list[Statement]) -> tuple[Term, ...]:
        """What acts on the left of something that waits goes first too, to keep their order."""
        waits = [index for index, term in enumerate(terms) if self._holds_wait(term)]
        if not waits:
            return terms
        done = []
        for index, term in enumerate(terms[: waits[-1] + 1]):
            use = self._first_use(term)
            term = self._term(term, before) if index in waits else term
            if use and index < waits[-1] and may_act(term):
                before.append(self._compute(term, use))
                term = Variable(before[-1].binds[0])
            done.append(term)
        return *done, *terms[waits[-1] + 1 :]

    def _term(self, term: Term, before: list[Statement]) -> Term:
        assert not isinstance(term, Literal | Variable | Bind)
        if self._waits(term):
            before.append(self._waiting(term, self._compute(term, self.uses[id(term)]), before))
            return Variable(before[-1].binds[0])
        if isinstance(term, Operation) and term.operator in _LAZY:
            for later in term.arguments[1:]:
                self.refuse(later, _LAZY[term.operator])
        return replace(term, arguments=self._terms(term.arguments, before))

    def _compute(self, term: Term, use: Use) -> Statement:
        return assignment(self.new_name(), term, use.text, use.location)

    def _first_use(self, term: Term) -> Use | None:
        return next((self.uses[id(part)] for part in subterms(term) if id(part) in self.uses), None)

    def _holds_wait(self, term: Term) -> bool:
        return any(map(self._waits, subterms(term)))

    def _waits(self, term: Term) -> bool:
        return isinstance(term, Operation) and (
            term.operator == CALL or applied(term) in self.waiting
        )
