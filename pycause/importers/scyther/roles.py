"""An honest run as a thread: its whole role, over the role's own variables."""

from __future__ import annotations

from collections.abc import Mapping

from pycause.importers.scyther.algebra import (
    Apply,
    Const,
    Encrypt,
    Pair,
    Term,
    Var,
    rewrite,
    show,
    substitute,
    subterms,
    variables,
)
from pycause.importers.scyther.claims import COMMIT, SECRECY, data_of, ends_of
from pycause.importers.scyther.notation import INTRUDER, Line, Names, Notation
from pycause.importers.scyther.runs import Event, Run, State, Statement

_DIFFERS = "a partner differs here, so no dummy will do"


class RoleThread:
    def __init__(
        self,
        run: Run,
        state: State,
        notation: Notation,
        threads: Mapping[Run, str],
        delivered: Mapping[Event, Event],
        disputed: Mapping[Event, list[Var]],
    ) -> None:
        self._partners = {**delivered, **{send: receive for receive, send in delivered.items()}}
        self._run, self._state, self._notation, self._threads = run, state, notation, threads
        self._disputed = {each: disputed.get(event, []) for each, event in run.events.items()}
        self._required: set[Term] = set()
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
        self.knows += map(notation.write, _fixed_secrets(run, notation))
        # After a type flaw an agent may be any term, which the run then learns from a message.
        chosen = [each for each in (*roles, *_untold(run)) if run.values.get(each) in state.public]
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
        used = variables(*statement.terms)
        if fresh := [each for each in used if each in self._run.fresh and each not in self._bound]:
            self._act(f"{', '.join(self.variables[each] for each in fresh)} = new()")
            self._bound.update(fresh)
        if kind != "recv":
            self._require(self._disputed.get(statement, []), _DIFFERS)
        if kind in ("claim", "running"):
            self._claim(statement)
            return
        assert term is not None
        if kind == "recv":
            self._receive(statement, term)
            self._require(self._disputed.get(statement, []), _DIFFERS)
        elif kind == "send":
            arguments = [*self._peer(statement, statement.recipient), self._value(term, statement)]
            self._act(f"send({', '.join(arguments)})", statement)
        elif kind == "match":
            assert pattern is not None
            self._check(self._value(term, statement), pattern)
        else:
            assert pattern is not None
            sides = [self._value(each, statement) for each in (term, pattern)]
            self.lines.append(Line(None, f"assert {' != '.join(sides)}"))

    def _receive(self, statement: Statement, term: Term) -> None:
        call = f"recv({''.join(self._peer(statement, statement.sender))})"
        if isinstance(term, Var) and term not in self._bound:
            self._bound.add(term)
            self._act(f"{self.variables[term]} = {call}", statement)
            self._require([term], "any message will do, but one must come")
        else:
            name = self._names.new(f"m{statement.label.lstrip('!')}")
            self._act(f"{name} = {call}", statement)
            self._check(name, term)

    def _require(self, names: list[Var], comment: str) -> None:
        """Stop the run at a dummy, which may be `()`. No term of Scyther's is."""
        if new := [each for each in dict.fromkeys(names) if each not in self._required]:
            self._required.update(new)
            checks = " and ".join(f"{self.variables[each]} != ()" for each in new)
            self.lines.append(Line(None, f"assert {checks}", comment))

    def _check(self, text: str, pattern: Term) -> None:
        self._bound.update(variables(pattern))
        self.lines.append(Line(None, f"assert {text} matches {self.write(pattern)}"))

    def _claim(self, statement: Statement) -> None:
        heading = self._state.heading
        mark, about = heading.kind.lower(), heading.claim
        if heading.kind == COMMIT:
            ends, data = ends_of(statement), data_of(statement)
            if statement.kind == "running":
                mark, about = "running", "Running"
            else:
                ends = ends[::-1]
            agents = ", ".join(self._value(each, statement) for each in ends)
            mark += f"({agents}, {self._value(data, statement) if data else '()'})"
        elif heading.kind in SECRECY:
            assert statement.term is not None
            mark = f"secret({self._value(statement.term, statement)})"
        elif mark in self._names.taken:  # `event(x)` is an error where x is a variable.
            mark = f'"{mark}"'
        self._act(f"event({mark})", statement, about)

    def _act(self, code: str, statement: Statement | None = None, about: str = "") -> None:
        number, comment = sum(1 for line in self.lines if line.number) + 1, ""
        if statement:
            self.numbers[statement] = number
            if statement.sender and statement.recipient:
                about = f"{show(statement.sender)} -> {show(statement.recipient)}"
            kind = "claim" if statement.actor else statement.kind
            comment = f"{kind}_{statement.label}: {about}"
        self.lines.append(Line(number, code, comment))

    def _peer(self, statement: Statement, role: Term | None) -> list[str]:
        """Who really sends to a receive. Else the thread that is meant, if there is just one."""
        assert role is not None
        if event := self._run.events.get(statement):
            if event in self._partners:
                return [self._threads[self._partners[event].run]]
            if statement.kind == "recv":
                return [INTRUDER]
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
        return self.write(term)

    def write(self, term: Term) -> str:
        return self._notation.write(term, self.variables.get, self._run.values)


def _fixed_secrets(run: Run, notation: Notation) -> list[Term]:
    """The private terms that every run of the role needs, such as `sk(Server)`."""

    def opened(term: Term) -> Term:
        return (
            Pair(term.body, notation.opener(term) or term.key)
            if isinstance(term, Encrypt)
            else term
        )

    needed = [
        rewrite(term, opened) if each.kind == "recv" or term is each.pattern else term
        for each in run.statements
        for term in each.terms
    ]
    calls = (each for each in dict.fromkeys(subterms(*needed)) if isinstance(each, Apply))
    return [each for each in calls if not variables(each) and not notation.is_public(each.function)]


def _untold(run: Run) -> list[Var]:
    """The variables that a run sends before it receives them, so that Scyther picks the value."""
    seen: set[Term] = {*map(Var, run.agents), *run.fresh}
    found: list[Var] = []
    for statement in run.statements:
        new = [each for each in variables(*statement.terms) if each not in seen]
        found += new if statement.kind == "send" else []
        seen.update(new)
    return found
