"""Which facts of a trace a property could make any use of."""

from __future__ import annotations

import operator
from collections import defaultdict
from collections.abc import Container, Iterable, Sequence

from pycause.graph.facts import LEFT_BY
from pycause.graph.nodes import Node, is_value
from pycause.rules.planning import names
from pycause.rules.polarity import polarities
from pycause.rules.syntax import (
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
from pycause.values import Compound, Value

_RELATIONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


class Interest:
    """Judges a fact by each atom that could match it, with the comparisons on it alone."""

    def __init__(self, rules: Sequence[Rule], given: Container[Predicate]) -> None:
        self._given = given
        self.uses: defaultdict[str, list[tuple[Atom, list[Comparison]]]] = defaultdict(list)
        needed = polarities(rules)
        for rule in rules:
            if rule.head.predicate in needed:
                self._note(rule.body)
        # The kinds of action that can leave a fact of use.
        self.kinds = {kind for predicate in self.uses for kind in LEFT_BY.get(predicate, ())}

    def _note(self, body: Iterable[Literal]) -> None:
        comparisons = [each for each in body if isinstance(each, Comparison)]
        for literal in body:
            if isinstance(literal, Negation):
                self._note(literal.body)
            elif isinstance(literal, Aggregate):
                for element in literal.elements:
                    self._note(element.body)
            elif isinstance(literal, Atom) and literal.predicate in self._given:
                own = names(literal.arguments)
                tests = [each for each in comparisons if names(each.arguments) <= own]
                self.uses[literal.name].append((literal, tests))

    def may_use(self, predicate: str, arguments: Sequence[Node]) -> bool:
        """False only if no rule can. An argument that is not a value may be anything."""
        if predicate == "before":
            return predicate in self.uses
        for atom, tests in self.uses.get(predicate, ()):
            bound: dict[str, Value] = {}
            for term, node in zip(atom.arguments, arguments, strict=True):
                if is_value(node) and not _matches(term, node, bound):
                    break
            else:
                if not any(_fails(test, bound) for test in tests):
                    return True
        return False


def _matches(term: Term, value: Value, bound: dict[str, Value]) -> bool:
    if isinstance(term, Constant):
        return term.value == value
    if isinstance(term, Variable):
        return bound.setdefault(term.name, value) == value
    if not isinstance(value, Compound) or (value.name, len(value.arguments)) != (
        term.name,
        len(term.arguments),
    ):
        return False
    return all(map(_matches, term.arguments, value.arguments, [bound] * len(term.arguments)))


def _fails(test: Comparison, bound: dict[str, Value]) -> bool:
    left, right = (
        term.value
        if isinstance(term, Constant)
        else bound.get(term.name)
        if isinstance(term, Variable)
        else None
        for term in test.arguments
    )
    if left is None or right is None:
        return False
    if test.operator in _RELATIONS:
        return (
            isinstance(left, int)
            and isinstance(right, int)
            and not _RELATIONS[test.operator](left, right)
        )
    return (left == right) != (test.operator == "=")
