"""What rules can tell about a trace, as far as their text shows."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence

from pycause.rules.literal_order import names
from pycause.rules.normal_form import (
    Aggregate,
    Atom,
    Comparison,
    Computation,
    Constant,
    Element,
    Function,
    Literal,
    Negation,
    Predicate,
    Rule,
    Term,
    Variable,
    atoms,
    literals_in,
)

BEFORE: Predicate = ("before", 4)
STEP: Predicate = ("#step", 2)  # As `ran`, for an end of `before` that nothing else names.
MADE: Predicate = ("#made", 2)
STORES = {("stored", 3), ("contains", 3), ("entry", 4)}
_PRIVATE = {("ran", 2), ("value", 3), *STORES}
_LINES = {("sent", 3): [1], ("received", 3): [1], ("event", 3): [1], ("sync", 4): [1, 3]}


class Dependence:
    """Whether one more record could make something hold, and whether it could make it fail."""

    def __init__(self, rules: Sequence[Rule]) -> None:
        self._helped = {*_LINES, *_PRIVATE, BEFORE, STEP, MADE}
        self._hindered = set(STORES)
        size = 0
        while size < (size := len(self._helped) + len(self._hindered)):
            for rule in rules:
                helps, hinders = self.of(rule.body)
                self._helped.update([rule.head.predicate] * helps)
                self._hindered.update([rule.head.predicate] * hinders)

    def of(self, body: Iterable[Literal]) -> tuple[bool, bool]:
        found = []
        for literal in body:
            if isinstance(literal, Atom):
                predicate = literal.predicate
                found.append((predicate in self._helped, predicate in self._hindered))
            elif isinstance(literal, Negation):
                found.append(self.of(literal.body)[::-1])
            elif isinstance(literal, Aggregate):
                rises, falls = self.of_value(literal)
                found += [(rises, falls) for sign, _ in literal.guards if sign[0] != "<"]
                found += [(falls, rises) for sign, _ in literal.guards if sign[0] != ">"]
        return any(helps for helps, _ in found), any(hinders for _, hinders in found)

    def of_value(self, aggregate: Aggregate) -> tuple[bool, bool]:
        """Whether it could rise, and fall. A weight counts as positive unless it has a minus."""
        found = [
            self.of(each.body)[:: -1 if _lowers(aggregate.function, each) else 1]
            for each in aggregate.elements
        ]
        return any(rises for rises, _ in found), any(falls for _, falls in found)


def _lowers(function: str, element: Element) -> bool:
    if function != "sum" or not element.terms:
        return function == "min"
    weight = element.terms[0]
    if isinstance(weight, Constant):
        return str(weight.value).startswith("-")
    return any(
        isinstance(each, Computation) and each.result == weight and each.operator in ("neg", "-")
        for each in element.body
    )


def reads_private(rules: Sequence[Rule]) -> bool:
    """Whether they read stores, variables or local steps, or take a line for a number."""
    if any(atom.predicate in _PRIVATE for rule in rules for atom, _ in atoms(rule.body)):
        return True
    columns = defaultdict(set, {each: set(at) for each, at in _LINES.items()})
    columns[BEFORE] = {1, 3}
    size = 0
    while size < (size := sum(map(len, columns.values()))):
        for rule in rules:
            lines = _lines_in(rule.body, columns)
            head = enumerate(rule.head.arguments)
            columns[rule.head.predicate].update(at for at, term in head if names([term]) & lines)
    return any(_counts_lines(rule, columns) for rule in rules)


def _at_lines(atom: Atom, columns: dict[Predicate, set[int]]) -> list[Term]:
    return [atom.arguments[at] for at in columns.get(atom.predicate, ())]


def _lines_in(body: Sequence[Literal], columns: dict[Predicate, set[int]]) -> set[str]:
    """The variables that may hold a line."""
    lines = names(term for atom, _ in atoms(body) for term in _at_lines(atom, columns))
    size = 0
    while size < (size := len(lines)):
        for each in literals_in(body):
            if isinstance(each, Comparison) and each.operator == "=":
                for one, other in (each.arguments, each.arguments[::-1]):
                    if isinstance(one, Variable) and names([other]) & lines:
                        lines.add(one.name)
            elif isinstance(each, Aggregate) and each.function in ("min", "max"):
                is_line = names(t for terms, _ in each.elements for t in terms[:1]) & lines
                lines |= names(term for _, term in each.guards if is_line)
    return lines


def _counts_lines(rule: Rule, columns: dict[Predicate, set[int]]) -> bool:
    lines = _lines_in(rule.body, columns)

    def is_mixed(one: Term, other: Term) -> bool:
        if isinstance(one, Function) and isinstance(other, Function):
            return any(map(is_mixed, one.arguments, other.arguments))
        return bool(names([one]) & lines) != bool(names([other]) & lines)

    elsewhere = names(
        term
        for atom, _ in atoms(rule.body)
        for at, term in enumerate(atom.arguments)
        if at not in columns.get(atom.predicate, ())
    )
    named = names(
        term for atom, _ in atoms(rule.body) if atom.predicate != BEFORE for term in atom.arguments
    )

    def counts(each: Literal) -> bool:
        if isinstance(each, Atom):
            is_open = each.predicate == BEFORE and bool(names(each.arguments[1::2]) - named)
            return is_open or any(isinstance(term, Constant) for term in _at_lines(each, columns))
        if isinstance(each, Comparison):
            return is_mixed(*each.arguments)
        if not isinstance(each, Aggregate):
            return isinstance(each, Computation) and bool(names(each.arguments) & lines)
        weights = [term for terms, _ in each.elements for term in terms[:1]]
        guards = [term for _, term in each.guards]
        if each.function in ("min", "max"):
            return any(is_mixed(weight, guard) for weight in weights for guard in guards)
        return bool(names(guards + weights * (each.function != "count")) & lines)

    return bool(lines & elsewhere) or any(map(counts, literals_in([rule.head, *rule.body])))
