"""Whether the norms keep the property only because they never get far enough to break it.

This looks at runs between intended peers: a protocol that only moves when messages are misdelivered
is deadlocked for all that its author meant.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import groupby
from typing import NamedTuple

from pycause.errors import SpecError
from pycause.interpreter.holes import partial_value, unifiable
from pycause.interpreter.primitives import UNKNOWN
from pycause.language.graphs import components
from pycause.language.syntax import Statement, has_block, without_blocks
from pycause.language.text import shorten, some
from pycause.language.values import Value, compound
from pycause.rules import normal_form
from pycause.rules.normal_form import VIOLATION, Aggregate, Atom, Predicate, Rule
from pycause.rules.polarity import is_monotone
from pycause.runs.machine import COMMUNICATIONS
from pycause.runs.run import Action
from pycause.search.effort import STATE, OutOfStates
from pycause.search.exploration import Exploration
from pycause.search.local_states import LocalState
from pycause.search.rendezvous import INTENDED
from pycause.search.strategy import Search, without_domains
from pycause.search.visibility import Fact, Visibility, is_named_by_line, possible_facts, store_fact
from pycause.spec.model import Spec, Thread
from pycause.symbolic.facts import STORED
from pycause.symbolic.value_graph import Node, is_value

MOST_STATES = 10_000  # Past this, a note says that it is not sure.
_MOST_NAMED = 4


def notes(spec: Spec, search: Search) -> list[str]:
    """Sentences on a deadlock of these programs, or on an action that they never reach."""
    effort, spec = search.effort, without_domains(spec)
    exploration = search.exploration(spec, INTENDED, _Progress(search.visibility.rules), False)
    steps = sum(len(each.flow.code.instructions) for each in exploration.automata)
    effort.most = effort.spent + (MOST_STATES + steps) * STATE
    with suppress(OutOfStates, SpecError):
        while not search.is_over(exploration):
            for _ in range(steps := 2 * steps + 1):
                if not search.is_over(exploration):
                    exploration.advance()
            if not _Coverage(exploration, search.visibility).complaint():
                return []
    if not (complaint := _Coverage(exploration, search.visibility).complaint()):
        return []
    runs = "" if spec.buffered else "if each message goes where it is meant to, "
    if exploration.is_complete:
        return [f"This may say little: {runs}{complaint.finding}."]
    return [f"There were too many runs to tell whether {complaint.question}."]


class _Progress(Visibility):
    """Sees no fact, yet cares for every action. So each that can run does in the reduced search."""

    def __init__(self, rules: Sequence[Rule]) -> None:
        super().__init__(rules)
        self.is_relative, self.relates_threads = True, False

    def sees(self, fact: Fact) -> bool:
        return False

    def hinders(self, fact: Fact) -> bool:
        return False

    def facts(self, action: Action, operands: tuple[Node, ...]) -> tuple[Fact, ...]:
        return ()

    def may_see(self, thread: Thread, statement: Statement) -> bool:
        return statement.line is not None


class _Complaint(NamedTuple):
    finding: str
    question: str  # For when more runs might have answered it.


class _Site(NamedTuple):
    thread: Thread
    statement: Statement
    ran: bool
    position: int = 0

    def __str__(self) -> str:
        return f"`{shorten(self.statement.text, 80)}` (line {self.statement.location.line})"


class _Coverage:
    """Which actions have run so far, and where threads wait at one that has not."""

    def __init__(self, exploration: Exploration, visibility: Visibility) -> None:
        self._visibility, self._automata = visibility, exploration.automata
        moves = [*(each.start for each in self._automata), *exploration.moves_made()]
        ran = {(a.thread, a.position) for move in moves for a in move.effect.actions}
        self._unreached: dict[str, list[Statement]] = {a.thread.name: [] for a in self._automata}
        self._sites: list[_Site] = []
        for automaton in self._automata:
            thread = automaton.thread
            for position, statement in automaton.flow.statements.items():
                if statement.line is not None:
                    has_run = (thread.name, position) in ran
                    self._sites.append(_Site(thread, statement, has_run, position))
                    if not has_run:
                        self._unreached[thread.name].append(statement)
        self._blocked: dict[str, LocalState] = {}
        for state, _, _ in moves:
            name = state.owner.thread.name
            if state.kind in COMMUNICATIONS and (name, state.position) not in ran:
                self._blocked.setdefault(name, state)

    def complaint(self) -> _Complaint | None:
        unreached = (each for each in self._sites if not each.ran)
        if not any(self._visibility.may_see(each.thread, each.statement) for each in unreached):
            return None
        if cycle := self._deadlock():
            waiting = some(list(map(self._waiting, cycle)), _MOST_NAMED)
            return _Complaint(f"the norms deadlock. {waiting}", "the norms deadlock")
        if missing := self._missing():
            sites = list(dict.fromkeys(f"{each.thread.name}'s {each}" for each in missing))
            needed = f"{some(sites, _MOST_NAMED)}, which the property needs"
            text = f"the norms never reach {needed}"
            name = missing[0].thread.name
            state = self._blocked.get(name)
            if state and state.statement is not missing[0].statement:
                text += f". {self._waiting(name)}"
            return _Complaint(text, f"the norms reach {needed}")
        return next(self._cut_off(), None)

    def _cut_off(self) -> Iterator[_Complaint]:
        """Threads that never get past an action, when a later one might help the violation."""
        wanted = [_wanted(atom) for atom in _helping(self._visibility.rules)]
        for name, group in groupby(self._sites, lambda each: each.thread.name):
            sites = list(group)
            if (stop := self._stop(name, sites)) is None:
                continue
            for site in (each for each in sites if each.position > stop.position and not each.ran):
                facts = [*_leaves(site), *_delivers(site)]
                if any(unifiable(atom, fact) for atom in wanted for fact in facts):
                    needed = f"{name}'s {site}, which the property may need"
                    how = "waits" if name in self._blocked else "is stuck"
                    text = f"the norms never reach {needed}. {name} {how} at {stop}"
                    yield _Complaint(text, f"the norms reach {needed}")

    def _stop(self, name: str, sites: list[_Site]) -> _Site | None:
        """An action that the thread comes to and never runs. A check that fails is no fault."""
        if state := self._blocked.get(name):
            return next(each for each in sites if each.position == state.position)
        ran = {-1, *(each.position for each in sites if each.ran)}
        return next((each for each in sites if not each.ran and each.position - 1 in ran), None)

    def _waiting(self, name: str) -> str:
        state = self._blocked[name]
        assert state.statement is not None
        return f"{name} waits at {_Site(state.owner.thread, state.statement, False)}"

    def _deadlock(self) -> list[str]:
        """Blocked threads, each of which waits for a statement that the next never gets to."""

        def awaited(name: str) -> list[str]:
            state = self._blocked[name]
            return [
                other
                for other in ([state.peer] if state.peer else self._blocked)
                if other != name and other in self._blocked
                if any(
                    each.kind in COMMUNICATIONS
                    and each.kind != state.kind
                    and (each.peer == name or each.peer not in self._unreached)
                    for each in self._unreached[other]
                )
            ]

        cycles = (each for each in components(list(self._blocked), awaited) if len(each) > 1)
        cycle = set(next(cycles, ()))
        return [name for name in self._unreached if name in cycle]

    def _missing(self) -> list[_Site]:
        """Actions that never ran, without which no rule can derive the violation."""
        rules = self._visibility.rules
        derived = {rule.head.predicate for rule in rules}
        lacks = {a: self._lacks(a) for rule in rules for a in _needed(rule.body)}
        possible: set[Predicate] = set()

        def obstacles(rule: Rule) -> list[Atom]:
            atoms = (each for each in _needed(rule.body) if each.predicate not in possible)
            return [each for each in atoms if each.predicate in derived or lacks[each]]

        while more := {r.head.predicate for r in rules if not obstacles(r)} - possible:
            possible |= more
        pending = [] if VIOLATION in possible else [VIOLATION]
        for predicate in pending:
            for atom in (a for r in rules if r.head.predicate == predicate for a in obstacles(r)):
                if lacks[atom]:
                    return lacks[atom]
                pending += {atom.predicate}.difference(pending)
        return []

    def _lacks(self, atom: Atom) -> list[_Site]:
        """The actions that could make the atom true, if none ran and it is not so at the start."""
        if atom.predicate not in normal_form.GIVEN:
            return []
        wanted = _wanted(atom)
        if atom.name in STORED:
            rows = (_initial_rows(each.thread) for each in self._automata)
            if any(unifiable(wanted, _partial(row)) for each in rows for row in each):
                return []
        sites = [s for s in self._sites if any(unifiable(wanted, fact) for fact in _leaves(s))]
        return [] if any(each.ran for each in sites) else sites


def _needed(body: Iterable[normal_form.Literal]) -> Iterator[Atom]:
    """Atoms that must be true for the body to be."""
    for literal in body:
        if isinstance(literal, Atom):
            yield literal
        elif isinstance(literal, Aggregate) and is_monotone(literal):
            may_be_empty = all(_allows_zero(*guard) for guard in literal.guards)
            if len(literal.elements) == 1 and not may_be_empty:
                yield from _needed(literal.elements[0].body)


def _helping(rules: Sequence[Rule]) -> Iterator[Atom]:
    """The atoms about a run that some way to the violation needs."""
    pending = [VIOLATION]
    for predicate in pending:
        for atom in (a for r in rules if r.head.predicate == predicate for a in _needed(r.body)):
            pending += {atom.predicate}.difference(pending)
            if atom.predicate in normal_form.GIVEN:
                yield atom


def _wanted(atom: Atom) -> Value:
    return compound(atom.name, tuple(map(_shape, atom.arguments)))


def _allows_zero(operator: str, bound: normal_form.Term) -> bool:
    assert isinstance(bound, normal_form.Constant) and isinstance(bound.value, int)
    return bound.value < (operator == ">=")


def _shape(term: normal_form.Term) -> Value:
    if isinstance(term, normal_form.Function):
        return compound(term.name, tuple(map(_shape, term.arguments)))
    return term.value if isinstance(term, normal_form.Constant) else UNKNOWN


def _partial(fact: Fact) -> Value:
    return compound(fact[0], tuple(each if is_value(each) else UNKNOWN for each in fact[1]))


def _leaves(site: _Site) -> Iterator[Value]:
    for name, arguments in possible_facts(site.thread, site.statement):
        if name in ("sent", "event", *STORED):
            arguments = (*arguments[:-1], partial_value(site.statement.operands[-1]))
        if site.statement.kind != "delete" or name not in STORED:
            yield _partial((name, arguments))


def _delivers(site: _Site) -> Iterator[Value]:
    if site.statement.kind == "send":
        yield compound("received", (UNKNOWN, UNKNOWN, partial_value(site.statement.operands[-1])))


def notes_on_lines(spec: Spec, visibility: Visibility) -> Iterator[str]:
    """Sentences on lines that the property names in a program, and its norm numbers otherwise."""
    for thread in spec.threads.values():
        if thread.norm is thread.program or has_block(thread.program + (thread.norm or ())):
            continue
        program, norm = without_blocks(thread.program), without_blocks(thread.norm or ())
        unseen = [each for each in norm if not visibility.may_see(thread, each)]
        kinds = {each.kind for each in norm if visibility.may_see(thread, each)}
        named = (s for s in program if s.kind not in kinds and visibility.may_see(thread, s))
        pairs = ((own, due) for own in named for due in unseen if own.kind == due.kind)
        for own, due in pairs:
            if is_named_by_line(visibility.sees, thread, due, (own.line or 0, due.line or 0)):
                yield (
                    f"This may say little: the property names line {own.line} of {thread.name}, "
                    f"but in its norm `{shorten(due.text, 80)}` is line {due.line}."
                )
                break


def _initial_rows(thread: Thread) -> Iterator[Fact]:
    for name, rows in thread.initial_stores().items():
        yield from (store_fact(thread, name, *row) for row in rows.items())
