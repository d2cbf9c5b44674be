"""The property library under asp/library, fitted to one spec's functions."""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeGuard

from pycause.language.regexes import regex
from pycause.rules.literal_order import bindable, names
from pycause.rules.normal_form import (
    Atom,
    Element,
    Literal,
    Part,
    Predicate,
    Rule,
    atoms,
    terms_of,
    with_elements,
)
from pycause.rules.polarity import polarities
from pycause.spec.bundled import encoding, folder
from pycause.spec.model import Spec

_KNOWS: Predicate = ("knows", 2)
_HEAD = regex(r"^[a-z]\w*", re.MULTILINE)


def library_files() -> dict[str, str]:
    files = os.listdir(os.path.join(folder("asp"), "library"))
    stems = sorted(name.removesuffix(".lp") for name in files if name.endswith(".lp"))
    return {f"asp/library/{name}.lp": encoding(f"library/{name}") for name in stems}


def defining(files: Mapping[str, str], names: Collection[str]) -> list[str]:
    """The files with a rule for one of these names. Each rule starts a line."""
    return [each for each in files if not set(_HEAD.findall(files[each])).isdisjoint(names)]


def linked(library: Iterable[Rule], own: Sequence[Rule], spec: Spec) -> list[Rule]:
    """The library less what the spec defines itself. Names that start with `_` stay private."""
    defined = {rule.head.predicate for rule in own}
    renamed = [
        rule._replace(head=_private(rule.head), parts=(Part("", _all_private(rule.body)),))
        for rule in library
    ]
    kept = [rule for rule in renamed if rule.head.predicate not in defined]
    if not on_demand(kept):
        return kept
    from pycause.rules.deduction import function_rules  # Most specs never get here.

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
    """The rules, with a range for each argument that a call of the library's `knows` leaves open.

    This is all that says what such a call means. Its thread is any thread. Its term is open if it
    has a variable that the rest of the rule, less all such calls, gives no value: then it is any
    term that the trace or the rules mention. So the order of the literals makes no difference.
    """
    asked = on_demand(rules)

    def is_call(literal: Literal) -> TypeGuard[Atom]:
        return isinstance(literal, Atom) and literal.predicate in asked

    def closed(element: Element, given: set[str]) -> Element:
        head, body = element
        calls = list(filter(is_call, body))
        bound = bindable(body, head, given, is_call)
        threads = [_range("thread", each, 0) for each in calls if names(each.arguments[:1]) - bound]
        bound = bindable([*threads, *body], head, given, is_call)
        terms = [_range("#term", each, 1) for each in calls if names(each.arguments[1:]) - bound]
        outer = given | names(terms_of(body, nested=False))
        literals = (with_elements(each, lambda inner: closed(inner, outer)) for each in body)
        return Element(head, (*threads, *terms, *literals))

    return [
        rule._replace(
            parts=(Part("", closed(Element(rule.head.arguments, rule.body), set()).body),)
        )
        if any(atom.predicate in asked for atom, _ in atoms(rule.body))
        else rule
        for rule in rules
    ]


def _range(name: str, call: Atom, position: int) -> Atom:
    return Atom(name, (call.arguments[position],), call.location)


class Doubt(NamedTuple):
    """Why the rules may be evaluated wrongly on some trace."""

    note: str
    may_invent: bool  # Whether a violation that is found may be none. One may be missed either way.


def doubt_of(rules: Sequence[Rule], spec: Spec) -> Doubt | None:
    """None unless the violation depends on `knows`, and that may miss a derivation."""
    needed = polarities(rules)
    return doubt_of_knows(spec, needed[_KNOWS]) if on_demand(rules) & needed.keys() else None


def doubt_of_knows(spec: Spec, may_invent: bool) -> Doubt | None:
    from pycause.rules.saturation import saturated, signature

    if not (unfinished := saturated(signature(spec)).unfinished):
        return None
    listed = ", ".join(f"`{each}`" for each in unfinished)
    return Doubt(
        f"There are too many ways of chaining {listed} to try them all, so `knows` may have missed "
        "a long derivation, and the answer is not exact.",
        may_invent,
    )


def _private(atom: Atom) -> Atom:
    return atom._replace(name="#" + atom.name[1:]) if atom.name[0] == "_" else atom


def _all_private(literals: Iterable[Literal]) -> tuple[Literal, ...]:
    return tuple(
        _private(each)
        if isinstance(each, Atom)
        else with_elements(each, lambda inner: inner._replace(body=_all_private(inner.body)))
        for each in literals
    )
