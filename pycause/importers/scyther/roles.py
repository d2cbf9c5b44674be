"""An honest run as a thread: its whole role, over the role's own variables."""

from __future__ import annotations

from collections.abc import Mapping

from pycause.importers.scyther.claims import SECRECY
from pycause.importers.scyther.notation import INTRUDER, Notation
from pycause.importers.scyther.runs import Run, State, Statement
from pycause.importers.scyther.terms import Const, Term, Var, show, substitute, subterms, variables
from pycause.importers.writing import Line, Names


class RoleThread:
    def __init__(
        self, run: Run, state: State, notation: Notation, threads: Mapping[Run, str]
    ) -> None:
        self._run, self._state, self._notation, self._threads = run, state, notation, threads
        self.name = threads[run]
        self.lines: list[Line] = []
        self.numbers: dict[Statement, int] = {}  # The line of each send, receive and claim.
        self._names = Names(notation.names.taken)
        terms = [term for each in run.statements for term in each.terms]
        roles = [Var(role) for role in run.agents]
        self.variables: dict[Term, str] = {
            each: self._names.new(each.name) for each in variables(*roles, *terms)
        }
        self.knows = [  # The protocol's secret constants.
            notation.constants[each]
            for each in dict.fromkeys(subterms(*terms))
            if isinstance(each, Const) and each not in state.public
        ]
        # After a type flaw an agent may be any term, which the run then learns from a message.
        chosen = [role for role in roles if run.values[role] in state.public]
        self._bound: set[Term] = set(chosen)
        if Var(run.role) not in chosen:
            raise run.element.error(f"a run by {show(run.agent)}, no agent, is not supported")
        names = ", ".join(self.variables[role] for role in chosen)
        agents = ", ".join(notation.constant(run.values[role]) for role in chosen)
        self._act(f"{names} = {agents}")
        for statement in run.statements:
            self._statement(statement)

    def _statement(self, statement: Statement) -> None:
        kind, term, pattern = statement.kind, statement.term, statement.pattern
        for each in variables(*statement.terms):
            if each in self._run.fresh and each not in self._bound:
                self._act(f"{self.variables[each]} = new()")
                self._bound.add(each)
        if kind == "claim":
            self._claim(statement)
            return
        assert term is not None
        if kind == "recv":
            self._receive(statement, term)
        elif kind == "send":
            arguments = [*self._peer(statement.recipient), self._value(term, statement)]
            self._act(f"send({', '.join(arguments)})", statement)
        elif kind == "match":
            assert pattern is not None
            self._check(self._value(term, statement), pattern)
        else:
            assert pattern is not None
            sides = [self._value(each, statement) for each in (term, pattern)]
            self.lines.append(Line(None, f"assert {' != '.join(sides)}"))

    def _receive(self, statement: Statement, term: Term) -> None:
        call = f"recv({''.join(self._peer(statement.sender))})"
        if isinstance(term, Var) and term not in self._bound:  # There is nothing to check.
            self._bound.add(term)
            self._act(f"{self.variables[term]} = {call}", statement)
        else:
            name = self._names.new(f"m{statement.label.lstrip('!')}")
            self._act(f"{name} = {call}", statement)
            self._check(name, term)

    def _check(self, text: str, pattern: Term) -> None:
        self._bound.update(variables(pattern))
        self.lines.append(Line(None, f"assert {text} matches {self._write(pattern)}"))

    def _claim(self, statement: Statement) -> None:
        heading = self._state.heading
        mark = heading.kind.lower()
        if heading.kind in SECRECY:
            assert statement.term is not None
            mark = f"secret({self._value(statement.term, statement)})"
        elif mark in self._names.taken:  # `event(x)` is an error where x is a variable.
            mark = f'"{mark}"'
        self._act(f"event({mark})", statement, heading.claim)

    def _act(self, code: str, statement: Statement | None = None, about: str = "") -> None:
        number, comment = sum(1 for line in self.lines if line.number) + 1, ""
        if statement:
            self.numbers[statement] = number
            if statement.sender and statement.recipient:
                about = f"{show(statement.sender)} -> {show(statement.recipient)}"
            comment = f"{statement.kind}_{statement.label}: {about}"
        self.lines.append(Line(number, code, comment))

    def _peer(self, role: Term | None) -> list[str]:
        """The thread that the run means, if the attack has just one such."""
        assert role is not None
        agent = substitute(role, self._run.values)
        if agent in self._state.untrusted:
            return [INTRUDER]
        meant = [
            name
            for run, name in self._threads.items()
            if (run.protocol, Var(run.role), run.agent) == (self._run.protocol, role, agent)
            and run is not self._run
        ]
        if len(meant) == 1:
            return meant
        return [self._notation.constant(agent)] if agent in self._state.public else []

    def _value(self, term: Term, statement: Statement) -> str:
        for each in variables(term):
            if each not in self._bound:
                raise statement.element.error(
                    f"`{statement.kind}` of the variable `{each.name}`, before run "
                    f"{self._run.number} has received a value for it, is not supported"
                )
        return self._write(term)

    def _write(self, term: Term) -> str:
        return self._notation.write(term, self.variables.get, self._run.values)
