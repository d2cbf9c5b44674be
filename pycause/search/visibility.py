"""What a property can see of a run. Two runs that look the same to it need one check."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import TypeAlias

from pycause.circuits.circuit import ALWAYS
from pycause.interpreter.holes import has_unknown, partial_value
from pycause.language.syntax import UPDATES, Statement
from pycause.rules.library import with_ranges
from pycause.rules.normal_form import (
    GIVEN,
    VIOLATION,
    Aggregate,
    Atom,
    Literal,
    Negation,
    Part,
    Rule,
    Term,
    atoms,
)
from pycause.rules.polarity import is_monotone, polarities
from pycause.runs.machine import COMMUNICATIONS
from pycause.runs.run import Action
from pycause.search.numbering import ABOUT_A_LINE, Numbering, spelling, tallies
from pycause.spec.model import Thread
from pycause.symbolic.erasure import Performed, Trace
from pycause.symbolic.facts import STORED, step_facts
from pycause.symbolic.rules.relevance import Relevance
from pycause.symbolic.value_graph import WILD, Node

Fact: TypeAlias = tuple[str, tuple[Node, ...]]

_ABOUT_A_LINE = [name for name, _ in ABOUT_A_LINE]
_OF_ONE_ACTION = (*_ABOUT_A_LINE, "value", "#made")


class Visibility:
    """Sorts facts four ways. Each answer errs only towards yes.

    The property *sees* a fact that some rule may use. A fact *hinders* if its presence may
    prevent the violation. It is *numbered* if its line may matter. It is *ordered* if `before` may
    be asked about its action. With `orders_all`, so is every fact that it sees.
    """

    def __init__(self, rules: Sequence[Rule], orders_all: bool = False) -> None:
        self.orders_all = orders_all
        rules = with_ranges(rules)
        needed = polarities(rules)
        self.rules = [rule for rule in rules if rule.head.predicate in needed]
        self._seen = self._relevance(rule.body for rule in self.rules)
        self._hindering = self._relevance(
            rule.body if needed[rule.head.predicate] else filter(_may_hinder, rule.body)
            for rule in self.rules
        )
        ends = list(_ends_of_before(self.rules))
        self._ordered = self._relevance([ends])
        self._ordered_hindering = self._relevance(
            [ends if "before" in self._hindering.uses else []]
        )
        numbering = Numbering(self.rules)
        self.is_relative = numbering.is_relative
        self._numbered = self._relevance([numbering.numbered + ends])
        self.tallies = list(tallies(self.rules))
        tallied = {id(each.atom) for each in self.tallies}
        untallied = [each for each in numbering.numbered if id(each) not in tallied]
        self._untallied = self._relevance([untallied + ends])
        self.relates_threads = orders_all or bool(ends) or "sync" in self._seen.uses
        self._wanted = {*self._seen.uses, *self._ordered.uses}.intersection(_OF_ONE_ACTION)
        self._numbers: dict[Hashable, int] = {}
        self._lines: dict[tuple[str, int], int] = {}

    def _relevance(self, bodies: Iterable[Iterable[Literal]]) -> Relevance:
        goal = next(rule for rule in self.rules if rule.head.predicate == VIOLATION)
        rules = [goal._replace(parts=(Part("", tuple(body)),)) for body in bodies]
        return Relevance(rules, GIVEN, fixed={})

    def number(self, thing: Hashable) -> int:
        """A positive number that equal things share, so that long histories compare at once."""
        return self._numbers.setdefault(thing, len(self._numbers) + 1)

    def sees(self, fact: Fact) -> bool:
        return self._seen.may_use(*fact) or self._ordered.may_use(*fact)

    def hinders(self, fact: Fact) -> bool:
        return self._hindering.may_use(*fact) or self._ordered_hindering.may_use(*fact)

    def is_numbered(self, fact: Fact, tallying: bool = False) -> bool:
        """With `tallying`, a use that the tallies cover does not count."""
        return self.orders_all or (self._untallied if tallying else self._numbered).may_use(*fact)

    def facts(self, action: Action, operands: tuple[Node, ...]) -> tuple[Fact, ...]:
        """What it sees of an action, its partner and its store apart."""
        if not self._wanted:
            return ()
        performed = Performed(0, ALWAYS, action, operands, action.bound)
        every = step_facts(Trace([performed]), self._wanted)
        return tuple(filter(self.sees, [(fact.predicate, fact.arguments) for fact in every]))

    def mark(self, action: Action, facts: Sequence[Fact]) -> int:
        """The action's own bit if it is ordered, else 0."""
        if self.orders_all:
            meets = action.statement.kind in COMMUNICATIONS and "sync" in self._seen.uses
            if not (facts or meets):
                return 0
        elif not any(self._ordered.may_use(*fact) for fact in facts):
            return 0
        return 1 << self._lines.setdefault((action.thread, action.line), len(self._lines))

    def may_see(self, thread: Thread, statement: Statement) -> bool:
        """Whether it could see anything of this statement, whatever the values."""
        return any(map(self.sees, possible_facts(thread, statement)))

    def may_hinder(self, thread: Thread, statement: Statement) -> bool:
        """Whether running the statement could undo a violation."""
        removes = statement.kind in UPDATES and statement.kind != "insert"
        return any(
            self.hinders(fact) or (removes and fact[0] in STORED)
            for fact in filter(self.sees, possible_facts(thread, statement))
        )


def is_named_by_line(
    sees: Callable[[Fact], bool],
    thread: Thread,
    statement: Statement,
    lines: tuple[int, int],
    operand: Node = WILD,
) -> bool:
    """Whether the property sees more of an action under the first of two lines than the second."""
    first, second = (
        sum(map(sees, possible_facts(thread, statement._replace(line=line), operand)))
        for line in lines
    )
    return first > second


def possible_facts(thread: Thread, statement: Statement, operand: Node = WILD) -> Iterator[Fact]:
    """The facts that a statement may leave or remove, with WILD for what is not known yet."""
    if statement.line is None:
        return
    kind, here = statement.kind, (thread.name, statement.line or WILD)
    if statement.operands and not has_unknown(known := partial_value(statement.operands[0])):
        operand = known
    yield "ran", here
    for name in statement.binds:
        yield "value", (thread.name, name, WILD)
    if kind == "send":
        yield from (("sent", (*here, operand)), ("sync", (*here, WILD, WILD)))
    elif kind == "recv":
        yield from (("received", (*here, operand)), ("sync", (WILD, WILD, *here)))
    elif kind == "event":
        yield "event", (*here, operand)
    elif kind == "new":
        yield "#made", (thread.name, WILD)
    elif kind in UPDATES:
        assert statement.store is not None
        yield store_fact(thread, statement.store, WILD, WILD)


def without_line(fact: Fact) -> Fact:
    name, arguments = fact
    return (name, (arguments[0], *arguments[2:])) if name in _ABOUT_A_LINE else fact


def store_fact(thread: Thread, store: str, key: Node, value: Node) -> Fact:
    """The fact for one row of a machine's store."""
    if store in thread.cells:
        return "stored", (thread.name, store, value)
    if store in thread.sets:
        return "contains", (thread.name, store, key)
    return "entry", (thread.name, store, key, value)


def _may_hinder(literal: Literal) -> bool:
    if isinstance(literal, Aggregate):
        inner = (each for element in literal.elements for each in element.body)
        return not is_monotone(literal) or any(map(_may_hinder, inner))
    return isinstance(literal, Negation)


def _ends_of_before(rules: Sequence[Rule]) -> Iterator[Atom]:
    """For each end of each `before`, an atom that holds of every action that can stand there."""
    derived = {rule.head.predicate for rule in rules}
    for rule in rules:
        anchors = {
            _spelling(each.arguments[:2]): each
            for each in rule.body
            if isinstance(each, Atom)
            and each.name in _ABOUT_A_LINE
            and each.predicate in GIVEN - derived
        }
        for atom, _ in atoms(rule.body):
            if atom.predicate == ("before", 4):
                for end in (atom.arguments[:2], atom.arguments[2:]):
                    yield anchors.get(_spelling(end)) or Atom("ran", end, atom.location)


def _spelling(terms: Sequence[Term]) -> Hashable:
    return tuple(map(spelling, terms))
