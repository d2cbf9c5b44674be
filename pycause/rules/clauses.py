"""Horn clauses on what can be derived, with matching and unification of their terms."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple, TypeAlias

from pycause.language import syntax as language
from pycause.language.values import Compound, Value, compound


class Application(NamedTuple):
    """A constructor over its arguments or, with none, an atom, an integer or `()`."""

    head: Value
    arguments: tuple[Pattern, ...] = ()


Pattern: TypeAlias = Application | int  # A number is a variable.
Substitution: TypeAlias = dict[int, Pattern]


class Clause(NamedTuple):
    """Whoever derives the premises derives the result."""

    premises: tuple[Pattern, ...]
    result: Pattern
    destructors: tuple[str, ...]  # Those that it applies, in order.


def clause_of(destructor: language.Destructor) -> Clause:
    numbers: dict[object, int] = {}

    def pattern(term: language.Term | Value) -> Pattern:
        if isinstance(term, language.Literal):
            return pattern(term.value)
        if isinstance(term, language.Bind | language.Variable):
            return numbers.setdefault(term.name or object(), len(numbers))
        if isinstance(term, int | str):
            return Application(term)
        assert isinstance(term, language.Construct | Compound)
        arguments = tuple(map(pattern, term.arguments))
        return Application(term.name if arguments else compound(term.name, ()), arguments)

    premises = tuple(map(pattern, destructor.patterns))
    return Clause(premises, pattern(destructor.result), (destructor.name,))


def subterms(terms: Iterable[Pattern]) -> Iterator[Pattern]:
    for term in terms:
        yield term
        if isinstance(term, Application):
            yield from subterms(term.arguments)


def depths(terms: Iterable[Pattern]) -> dict[int, int]:
    """Each variable, and how deep it lies at the most."""
    found, level, depth = dict[int, int](), list(terms), 0
    while level:
        found |= {each: depth for each in level if isinstance(each, int)}
        level = [part for each in level if isinstance(each, Application) for part in each.arguments]
        depth += 1
    return found


def substituted(term: Pattern, images: Mapping[int, Pattern]) -> Pattern:
    if isinstance(term, int):
        return images.get(term, term)
    return Application(term.head, tuple(substituted(each, images) for each in term.arguments))


def _alike(one: Application, other: Application) -> bool:
    return (one.head, len(one.arguments)) == (other.head, len(other.arguments))


def matched(pattern: Pattern, term: Pattern, images: Substitution) -> Substitution | None:
    """The images, extended so that the pattern becomes the term."""
    images, pending = dict(images), [(pattern, term)]
    while pending:
        pattern, term = pending.pop()
        if isinstance(pattern, int):
            if images.setdefault(pattern, term) != term:
                return None
        elif isinstance(term, Application) and _alike(pattern, term):
            pending += zip(pattern.arguments, term.arguments, strict=True)
        else:
            return None
    return images


def unifier(one: Pattern, other: Pattern) -> Substitution | None:
    images: Substitution = {}
    pending = [(one, other)]
    while pending:
        one, other = (substituted(each, images) for each in pending.pop())
        if isinstance(other, int):
            one, other = other, one
        if one == other:
            continue
        if isinstance(one, int) and one not in depths([other]):
            images = {at: substituted(each, {one: other}) for at, each in images.items()}
            images[one] = other
        elif isinstance(one, Application) and isinstance(other, Application) and _alike(one, other):
            pending += zip(one.arguments, other.arguments, strict=True)
        else:
            return None
    return images


def resolvent(first: Clause, then: Clause, premise: Pattern) -> Clause | None:
    """One clause for both, in which the result of the first is this premise of the second."""
    offset = max(depths([*then.premises, then.result]), default=0) + 1
    apart = {each: each + offset for each in depths([*first.premises, first.result])}
    images = unifier(substituted(first.result, apart), premise)
    if images is None:
        return None
    premises = [each for each in then.premises if each != premise]
    premises += [substituted(each, apart) for each in first.premises]
    return Clause(
        tuple(substituted(each, images) for each in premises),
        substituted(then.result, images),
        first.destructors + then.destructors,
    )


def follows(clause: Clause, premises: tuple[Pattern, ...], goal: Pattern) -> bool:
    """Whether one use of the clause, on just these premises, gives the goal."""

    def extends(needed: tuple[Pattern, ...], images: Substitution | None) -> bool:
        if images is None or not needed:
            return images is not None
        return any(extends(needed[1:], matched(needed[0], each, images)) for each in premises)

    return extends(clause.premises, matched(clause.result, goal, {}))
