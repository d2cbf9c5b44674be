"""The norms of an audit as the paper's calculus takes them: without `self` or loops of sends."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from pycause.interpreter.holes import partial_value
from pycause.language.syntax import (
    SELF,
    Arm,
    Bind,
    Block,
    Literal,
    Operation,
    Program,
    Statement,
    Term,
    Variable,
    send_to_group,
)
from pycause.language.values import Value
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
        parts: list[Statement | Block] = []
        for part in program:
            if isinstance(part, Statement):
                parts.append(self._statement(part))
            elif found := send_to_group(part):
                parts += self._sends(self._statement(found[0]), found[1].arguments)
            else:
                parts.append(part._replace(arms=tuple(map(self._arm, part.arms))))
        return tuple(parts)

    def _arm(self, arm: Arm) -> Arm:
        return Arm(arm.test and self._statement(arm.test), self.program(arm.body))

    def _sends(self, send: Statement, members: tuple[Value, ...]) -> Iterator[Statement]:
        plain = send._replace(pattern=None, binds=())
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
