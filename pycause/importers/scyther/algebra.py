"""Scyther's terms. Their depth is bounded by that of the XML, so walks may recurse."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import TypeAlias

from pycause.importers.xml_tree import Element

_SYMBOL = re.compile(r"(_Hidden_ )?\S{1,200}")  # The key of a `match` has a space in its name.


@dataclass(frozen=True, slots=True)
class Const:
    """A name. One that a run or the intruder made ends in `#` and a number."""

    name: str


@dataclass(frozen=True, slots=True)
class Var:
    """In a role: an agent, a variable or a fresh value."""

    name: str


@dataclass(frozen=True, slots=True)
class Pair:
    left: Term
    right: Term


@dataclass(frozen=True, slots=True)
class Encrypt:
    """Public-key encryption, symmetric encryption or a signature. The key decides."""

    body: Term
    key: Term


@dataclass(frozen=True, slots=True)
class Apply:
    function: str
    argument: Term


Term: TypeAlias = Const | Var | Pair | Encrypt | Apply


def symbol(element: Element, text: str) -> str:
    name = text.strip()
    if not (_SYMBOL.fullmatch(name) and name.isprintable()):
        raise element.error(f"`{name[:40]}` is not a name of Scyther's")
    return name


def read_term(element: Element) -> Term:
    if element.tag == "const":
        return Const(symbol(element, element.text))
    if element.tag == "var":
        if element.children:
            return inner_term(element)
        name = symbol(element, element.attribute("name"))
        # A variable that an attack leaves open, as with `--class`, is some value of its own.
        return Const(name) if "#" in name else Var(name)
    if element.tag == "tuple":
        return Pair(inner_term(element.one("op1")), inner_term(element.one("op2")))
    if element.tag == "encrypt":
        return Encrypt(inner_term(element.one("op")), inner_term(element.one("key")))
    if element.tag == "apply":
        function, argument = inner_term(element.one("function")), inner_term(element.one("arg"))
        if isinstance(function, Const) and "#" not in function.name:
            return Apply(function.name, argument)
        return Encrypt(argument, function)  # To Scyther, `K(m)` is `{m}K`.
    raise element.error(f"the term <{element.tag}> is not supported")


def inner_term(wrapper: Element) -> Term:
    if len(wrapper.children) != 1:
        raise wrapper.error(f"<{wrapper.tag}> must hold one term")
    return read_term(wrapper.children[0])


def children(term: Term) -> tuple[Term, ...]:
    if isinstance(term, Pair):
        return term.left, term.right
    if isinstance(term, Encrypt):
        return term.body, term.key
    return (term.argument,) if isinstance(term, Apply) else ()


def subterms(*terms: Term) -> Iterator[Term]:
    pending = list(reversed(terms))
    while pending:
        yield (term := pending.pop())
        pending += reversed(children(term))


def variables(*terms: Term) -> list[Var]:
    return list(dict.fromkeys(each for each in subterms(*terms) if isinstance(each, Var)))


def spine(term: Term, most: int | None = None) -> list[Term]:
    """`(a, (b, c))` as `a, b, c`, which is how Scyther's users write it."""
    items: list[Term] = []
    while isinstance(term, Pair) and len(items) + 1 != most:
        items.append(term.left)
        term = term.right
    return [*items, term]


def rewrite(term: Term, change: Callable[[Term], Term]) -> Term:
    """The term with each of its subterms changed, the innermost first."""
    if isinstance(term, Pair):
        term = Pair(rewrite(term.left, change), rewrite(term.right, change))
    elif isinstance(term, Encrypt):
        term = Encrypt(rewrite(term.body, change), rewrite(term.key, change))
    elif isinstance(term, Apply):
        term = Apply(term.function, rewrite(term.argument, change))
    return change(term)


def substitute(term: Term, values: Mapping[Term, Term]) -> Term:
    return rewrite(term, lambda each: values.get(each, each) if isinstance(each, Var) else each)


def match(pattern: Term, ground: Term, values: dict[Term, Term]) -> bool:
    """Whether the pattern fits, with `values` extended to make it."""
    if isinstance(pattern, Var):
        return values.setdefault(pattern, ground) == ground
    if isinstance(pattern, Const) or type(pattern) is not type(ground):
        return pattern == ground
    if getattr(pattern, "function", None) != getattr(ground, "function", None):
        return False
    pairs = zip(children(pattern), children(ground), strict=True)
    return all(match(part, value, values) for part, value in pairs)


def stem(name: str) -> str:
    """`ni` for `ni#5`."""
    return name.partition("#")[0]


def show(term: Term) -> str:
    """In Scyther's own notation."""
    if isinstance(term, Pair):
        return f"({_listed(term)})"
    if isinstance(term, Encrypt):
        return f"{{{_listed(term.body)}}}{show(term.key)}"
    return f"{term.function}({_listed(term.argument)})" if isinstance(term, Apply) else term.name


def _listed(term: Term) -> str:
    return ",".join(map(show, spine(term)))
