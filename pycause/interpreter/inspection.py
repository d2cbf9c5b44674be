"""The values that a norm sees at a statement, for a reader who has only its text."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from pycause.interpreter.compiled import Norm
from pycause.interpreter.expressions import Expressions
from pycause.interpreter.holes import is_hole, rewritten
from pycause.interpreter.instance import Instance, Seen
from pycause.interpreter.primitives import UNKNOWN
from pycause.language.syntax import (
    SELF,
    Bind,
    Construct,
    Literal,
    Operation,
    StoreRead,
    Term,
    Variable,
)
from pycause.language.values import TUPLE, Compound, Value, parts_of, show

_MOST = 8


class Inspector:
    """An instance's `look`. It compiles what it needs once for each statement."""

    def __init__(self) -> None:
        self._probes: dict[tuple[int, int], list[tuple[str, Callable[..., Any]]]] = {}

    def __call__(self, instance: Instance, site: int, variables: Mapping[str, Any]) -> Seen:
        norm = instance.norm
        if (id(norm), site) not in self._probes:
            statement = norm.sites[site]
            terms = list(statement.operands)
            if statement.kind in ("test", "recv"):  # Only these have bound their patterns.
                terms += filter(None, [statement.guard])
            if statement.guard and len(terms) > 1:
                del terms[0]  # The subject of a `match` says little beside its guard.
            named = {text: t for each in terms for t in _worth_showing(each) if (text := _text(t))}
            self._probes[id(norm), site] = [
                (text, _probe(norm, site, term)) for text, term in [*named.items()][:_MOST]
            ]
        return tuple(
            (text, shown(instance.aside(lambda p=probe: p(instance, variables))))  # type: ignore[misc]
            for text, probe in self._probes[id(norm), site]
        )


def _probe(norm: Norm, site: int, term: Term) -> Callable[..., Any]:
    """A function from an instance and a block's local variables to the term's value."""
    writer = Expressions(norm.stores, norm.has_gaps)
    writer.variables, writer.functions, writer.site = dict(norm.variables), norm.functions, site
    writer.shapes = dict(norm.shapes)
    return writer.function(term, key=writer.name)


def shown(value: Value | None) -> str:
    """As `show`, with words for what is undefined, unknown or yet to be made up."""
    if value is None:
        return "undefined"
    if type(value) is Compound and (holes := [*filter(is_hole, parts_of([value]))]):
        value = rewritten(value, {each: "_" if each is UNKNOWN else "fresh" for each in holes})
    return show(value, decimals=True)


def _text(term: Term) -> str | None:
    """The term as it may have been written, if it is simple."""
    if isinstance(term, Literal):
        return show(term.value, 30, decimals=True)
    if isinstance(term, Variable | Bind):
        return None if (term.name or "").startswith(" ") else term.name or "_"
    parts: list[Any] = [_text(each) for each in term.arguments]
    if None in parts:
        return None
    listed = ", ".join(parts)
    if isinstance(term, Construct):
        return f"{term.name}({listed})" if parts or term.name == TUPLE else term.name
    if isinstance(term, StoreRead):
        if term.kind in ("cell", "whole"):
            return term.store
        if term.kind in ("in", "entry"):
            return f"{listed} in {term.store}" if term.kind == "in" else f"{term.store}[{listed}]"
        return f"{term.kind}({', '.join([term.store, *parts])})"
    if isinstance(term, Operation) and term.operator in ("now", "apply"):
        return f"{parts[0]}({', '.join(parts[1:])})" if parts else "now"
    return None


def _worth_showing(term: Term) -> Iterator[Term]:
    """The parts of a term whose values a reader cannot see in its text."""
    if isinstance(term, Variable):
        if term != SELF and not term.name.startswith(" "):
            yield term
    elif isinstance(term, Operation) and term.operator in ("for", "earlier"):
        yield from _worth_showing(term.arguments[0])
    elif not isinstance(term, Literal | Bind):
        for each in term.arguments:
            yield from _worth_showing(each)
        if isinstance(term, StoreRead) or getattr(term, "operator", "") in ("now", "apply"):
            yield term
