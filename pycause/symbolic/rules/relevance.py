"""Which facts of a trace a property could make any use of.

A fact is of no use if, wherever it matches an atom, a test on that atom's own variables fails or
the rule's head is of no use. Such facts can be left out, whatever else the trace holds.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from pycause.language.values import Value, compound
from pycause.rules.calculation import RELATIONS, matches
from pycause.rules.literal_order import names
from pycause.rules.normal_form import (
    VIOLATION,
    Aggregate,
    Atom,
    Comparison,
    Constant,
    Literal,
    Negation,
    Predicate,
    Rule,
    Term,
    Variable,
)
from pycause.rules.polarity import polarities
from pycause.symbolic.facts import LEFT_BY
from pycause.symbolic.value_graph import WILD, Node, is_value

Table: TypeAlias = Container[tuple[Node, ...]]

_FARTHEST = 4  # A head this many rules away from the fact is taken to be of use.


class _Lookup(NamedTuple):
    """An atom, or its negation, of a predicate that is the same on every trace."""

    arguments: tuple[Term, ...]
    table: Table
    negated: bool


class _Use(NamedTuple):
    atom: Atom
    comparisons: list[Comparison]
    lookups: list[_Lookup]
    head: Atom | None  # None for the violation.


class Relevance:
    def __init__(
        self, rules: Sequence[Rule], given: Container[Predicate], fixed: Mapping[Predicate, Table]
    ) -> None:
        """`fixed` has the given facts that no step changes. None of those may be left out."""
        self._tables = _tables(rules, given, fixed)
        self._uses: defaultdict[Predicate, list[_Use]] = defaultdict(list)
        self._heads: dict[tuple[Predicate, tuple[Node, ...], int], bool] = {}
        needed = polarities(rules)
        for rule in rules:
            if rule.head.predicate in needed:
                self._note(rule.body, None if rule.head.predicate == VIOLATION else rule.head)
        self.uses = {name for name, arity in self._uses if (name, arity) in given}
        # The kinds of action that can leave a fact of use.
        self.kinds = {kind for predicate in self.uses for kind in LEFT_BY.get(predicate, ())}

    def _note(self, body: Iterable[Literal], head: Atom | None) -> None:
        comparisons = [each for each in body if isinstance(each, Comparison)]
        lookups = list(filter(None, map(self._lookup, body)))
        for literal in body:
            if isinstance(literal, Negation):
                self._note(literal.body, head)
            elif isinstance(literal, Aggregate):
                for element in literal.elements:
                    self._note(element.body, head)
            elif isinstance(literal, Atom):
                own = names(literal.arguments)
                self._uses[literal.predicate].append(
                    _Use(
                        literal,
                        [each for each in comparisons if names(each.arguments) <= own],
                        [each for each in lookups if names(each.arguments) <= own],
                        head,
                    )
                )

    def _lookup(self, literal: Literal) -> _Lookup | None:
        atom = (
            literal.body[0] if isinstance(literal, Negation) and len(literal.body) == 1 else literal
        )
        if isinstance(atom, Atom) and atom.predicate in self._tables:
            return _Lookup(atom.arguments, self._tables[atom.predicate], atom is not literal)
        return None

    def may_use(self, predicate: str, arguments: Sequence[Node]) -> bool:
        """False only if no rule can. An argument that is not a value may be anything."""
        if predicate == "before":
            return predicate in self.uses
        return self._is_used((predicate, len(arguments)), arguments, _FARTHEST)

    def _is_used(self, predicate: Predicate, arguments: Sequence[Node], reach: int) -> bool:
        for atom, comparisons, lookups, head in self._uses.get(predicate, ()):
            bound: dict[str, Value] = {}
            for term, node in zip(atom.arguments, arguments, strict=True):
                if is_value(node) and not matches(term, node, bound):
                    break
            else:
                if any(_fails(each, bound) for each in comparisons):
                    continue
                if lookups and any(_misses(each, bound) for each in lookups):
                    continue
                if head is None or not reach or self._head_is_used(head, bound, reach - 1):
                    return True
        return False

    def _head_is_used(self, head: Atom, bound: dict[str, Value], reach: int) -> bool:
        key = head.predicate, _instance(head.arguments, bound), reach
        if key not in self._heads:
            self._heads[key] = self._is_used(*key)
        return self._heads[key]


def _tables(
    rules: Sequence[Rule], given: Container[Predicate], fixed: Mapping[Predicate, Table]
) -> dict[Predicate, Table]:
    """The fixed predicates, and those that the rules define by facts alone."""
    rows: defaultdict[Predicate, set[tuple[Node, ...]]] = defaultdict(set)
    derived = set()
    for rule in rules:
        predicate = rule.head.predicate
        if rule.body or predicate in given:
            derived.add(predicate)
        else:
            rows[predicate].add(_instance(rule.head.arguments, {}))
    tables: dict[Predicate, Table] = {**fixed, **rows}
    return {predicate: table for predicate, table in tables.items() if predicate not in derived}


def _instance(terms: Sequence[Term], bound: dict[str, Value]) -> tuple[Node, ...]:
    """The terms' values, with WILD for each that has an unbound variable."""
    return tuple([_value(term, bound) for term in terms])


def _value(term: Term, bound: dict[str, Value]) -> Node:
    if isinstance(term, Constant):
        return term.value
    if isinstance(term, Variable):
        return bound.get(term.name, WILD)
    values = tuple(filter(is_value, _instance(term.arguments, bound)))
    return compound(term.name, values) if len(values) == len(term.arguments) else WILD


def _fails(test: Comparison, bound: dict[str, Value]) -> bool:
    left, right = _instance(test.arguments, bound)
    if left is WILD or right is WILD:
        return False
    is_plain = test.operator in ("=", "!=") or (isinstance(left, int) and isinstance(right, int))
    return is_plain and not RELATIONS[test.operator](left, right)


def _misses(lookup: _Lookup, bound: dict[str, Value]) -> bool:
    row = _instance(lookup.arguments, bound)
    return WILD not in row and (row in lookup.table) == lookup.negated
