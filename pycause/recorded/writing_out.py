"""The norms of an audit as the paper's calculus takes them: without `self` or loops of sends."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from pycause.interpreter.holes import partial_value
from pycause.language.syntax import (
    MEMBER,
    SELF,
    Arm,
    Bind,
    Literal,
    Operation,
    Program,
    Statement,
    Term,
    Variable,
    is_send_to_group,
)
from pycause.language.values import Compound
from pycause.spec.model import Spec


def written_out(spec: Spec) -> Spec:
    """Members share a norm still, unless it says `self`. Norms beyond the calculus stay."""
    threads, shared = dict(spec.threads), dict[int, Program]()
    for name, thread in spec.threads.items():
        if spec.records is None or not thread.norm or thread.beyond_calculus:
            continue
        if (norm := shared.get(id(thread.norm))) is None:
            writer = _Writer(name)
            norm = writer.program(thread.norm)
            if not writer.used_self:
                shared[id(thread.norm)] = norm
        threads[name] = thread._replace(norm=norm)
    return replace(spec, threads=threads)


class _Writer:
    def __init__(self, thread: str) -> None:
        self.thread = thread
        self.used_self = False

    def program(self, program: Program) -> Program:
        statements: list[Statement] = []
        for statement in program:
            if is_send_to_group(statement):
                statements += self._sends(statement)
            else:
                statements.append(self._statement(statement))
        return tuple(statements)

    def _sends(self, loop: Statement) -> Iterator[Statement]:
        send, group = self._statement(loop.arms[0].body[0]), loop.operands[0]
        assert isinstance(group, Literal) and isinstance(group.value, Compound)
        assert send.line is not None and send.address == MEMBER
        plain, members = send._replace(pattern=None, binds=()), group.value.arguments
        for index, member in enumerate(members):
            each = send if index == len(members) - 1 else plain
            line = send.line and send.line + index
            yield each._replace(line=line, peer=str(member), address=Literal(member))

    def _statement(self, statement: Statement) -> Statement:
        pattern, address, guard = statement.pattern, statement.address, statement.guard
        return statement._replace(
            pattern=pattern and self._term(pattern),
            operands=tuple(map(self._term, statement.operands)),
            peer=self.thread if address == SELF else statement.peer,
            address=address and self._term(address),
            guard=guard and self._term(guard),
            arms=tuple(
                Arm(test and self._statement(test), self.program(body))
                for test, body in statement.arms
            ),
        )

    def _term(self, term: Term) -> Term:
        if term == SELF:
            self.used_self = True
            return Literal(self.thread)
        if isinstance(term, Literal | Variable | Bind):
            return term
        parts = tuple(map(self._term, term.arguments))
        if isinstance(term, Operation) and term.operator == "among":
            parts = parts[0], Literal(partial_value(parts[1]))
        return replace(term, arguments=parts)
