"""The property library under asp/library, fitted to one spec's functions."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from pycause.engine.rules.deduction import function_rules
from pycause.engine.rules.lexing import Lexed
from pycause.engine.rules.literal_order import names, plan
from pycause.engine.rules.syntax import (
    Aggregate,
    Atom,
    Element,
    Literal,
    Negation,
    Part,
    Predicate,
    Rule,
    Term,
    atoms,
    terms_of,
)
from pycause.spec.bundled import encoding, folder
from pycause.spec.model import Spec
from pycause.spec.source import Excerpt, Source

_KNOWS: Predicate = ("knows", 2)


def library_texts() -> list[Lexed]:
    stems = sorted(path.stem for path in (folder("asp") / "library").glob("*.lp"))
    texts = {f"asp/library/{name}.lp": encoding(f"library/{name}") for name in stems}
    return [Lexed(Excerpt(text, Source(name, text)), is_body=False) for name, text in texts.items()]


def linked(library: Iterable[Rule], own: Sequence[Rule], spec: Spec) -> list[Rule]:
    """The library less what the spec defines itself. Names that start with `_` stay private."""
    defined = {rule.head.predicate for rule in own}
    renamed = [
        rule._replace(head=_private(rule.head), parts=(Part("", _all_private(rule.body)),))
        for rule in library
    ]
    kept = [rule for rule in renamed if rule.head.predicate not in defined]
    return kept + function_rules(spec, own)


def on_demand(rules: Iterable[Rule]) -> set[Predicate]:
    """`knows/2`, unless it is the spec's own.

    It is too large to list, so it is derived only for the arguments in `_asked_knows`, which each
    call supplies.
    """
    return {
        _KNOWS
        for rule in rules
        if rule.head.predicate == _KNOWS
        and any(atom.name == "#derives" for atom, _ in atoms(rule.body))
    }


def answered_by_node(rules: Iterable[Rule]) -> set[tuple[Predicate, int]]:
    """Columns that are derived for the very node that is asked about, so need no test of equality.

    Each rule that uses `_derives` has a twin that makes the same node `_wanted`.
    """
    return {(each, 1) for asked in on_demand(rules) for each in (asked, ("#derives", 2))}


def with_ranges(rules: Sequence[Rule]) -> list[Rule]:
    """The rules, with each open argument of the library's `knows` ranging over threads or terms.

    One call does not close an argument of another, or their order would change the meaning.
    """
    asked = on_demand(rules)

    def closed(
        body: Sequence[Literal], head: Sequence[Term], given: set[str]
    ) -> tuple[Literal, ...]:
        bound, literals = set(given), list[Literal]()
        before_calls: set[str] | None = None
        for each in plan(body, head, given, lambda atom: atom.predicate in asked):
            if isinstance(each, Negation):
                each = each._replace(body=closed(each.body, (), bound))
            elif isinstance(each, Aggregate):
                elements = (
                    Element(terms, closed(inner, terms, bound)) for terms, inner in each.elements
                )
                each = each._replace(elements=tuple(elements))
            elif isinstance(each, Atom) and each.predicate in asked:
                before_calls = set(bound) if before_calls is None else before_calls
                literals += [
                    Atom(name, (argument,), each.location)
                    for name, argument in zip(("thread", "#term"), each.arguments, strict=True)
                    if names([argument]) - before_calls
                ]
            literals.append(each)
            bound |= names(terms_of([each], nested=False))
        return tuple(literals)

    return [
        rule._replace(parts=(Part("", closed(rule.body, rule.head.arguments, set())),))
        if any(atom.predicate in asked for atom, _ in atoms(rule.body))
        else rule
        for rule in rules
    ]


def _private(atom: Atom) -> Atom:
    return atom._replace(name="#" + atom.name[1:]) if atom.name[0] == "_" else atom


def _all_private(literals: Iterable[Literal]) -> tuple[Literal, ...]:
    renamed: list[Literal] = []
    for each in literals:
        if isinstance(each, Atom):
            each = _private(each)
        elif isinstance(each, Negation):
            each = each._replace(body=_all_private(each.body))
        elif isinstance(each, Aggregate):
            elements = (
                element._replace(body=_all_private(element.body)) for element in each.elements
            )
            each = each._replace(elements=tuple(elements))
        renamed.append(each)
    return tuple(renamed)
