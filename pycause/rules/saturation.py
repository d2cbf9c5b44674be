"""Composes a spec's destructors until no derivation needs a term that nobody has or asks for.

A *forward* step is applied to all that a thread has, and must not be able to go on for ever. Any
other, such as a constructor or `relabel(new, sealed(old, m)) = sealed(new, m)`, is applied only
when its result is asked for. That would miss a derivation that goes on to match the result against
a pattern, so each such pair is added as one step: with `release(sealed(public, m)) = m`, the step
from `public` and `sealed(old, m)` to `m`.

Once no pair is left, all that can be derived is found. Replacing two steps by their composition
shortens a derivation, so a shortest one matches only terms that the thread has.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import lru_cache
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple, TypeAlias

from pycause.language.syntax import Destructor
from pycause.language.values import TUPLE, Value
from pycause.rules.clauses import (
    Application,
    Clause,
    Pattern,
    clause_of,
    depths,
    follows,
    resolvent,
    substituted,
    subterms,
)
from pycause.spec.model import Spec

# Composing need not end. Past any of these it stops, and the theory says that it is unfinished.
_LONGEST = 8  # Destructors in one step.
_MOST_COMPOSED = 32  # Steps with more than one.
_MOST_SYMBOLS = 24  # In such a step, beyond those of the largest destructor.

_ABILITY = "#can"  # With a number, a constructor that no program has.

Slot: TypeAlias = tuple[Value, int]  # A constructor and the position of an argument.


class Step(NamedTuple):
    """A clause, with its premises sorted by how they are met."""

    clause: Clause
    had: tuple[Application, ...]  # Matched against what the thread has. The others are asked for.
    is_forward: bool


class Theory(NamedTuple):
    steps: tuple[Step, ...]
    unfinished: tuple[str, ...]  # Destructors that can be chained in more ways than the steps show.


class Signature(NamedTuple):
    destructors: tuple[Destructor, ...]
    public: frozenset[Value]  # The constructors that anyone can apply.
    open: frozenset[Value]  # Those that anyone can take apart too.


def signature(spec: Spec) -> Signature:
    public = (name for name, each in spec.constructors.items() if not each.private)
    open = frozenset({TUPLE, *spec.messages})
    return Signature(tuple(spec.destructors.values()), open.union(public), open)


@lru_cache(maxsize=16)
def saturated(signature: Signature) -> Theory:
    growing: set[Slot] = set()
    while True:
        theory = _Saturation(signature, growing).theory()
        found = {slot for step in theory.steps for slot in _growing_slots(step, growing)}
        if found <= growing:
            return theory
        growing |= found


def _slots(terms: Iterable[Pattern]) -> Iterator[tuple[Slot, Pattern]]:
    for term in subterms(terms):
        if isinstance(term, Application):
            yield from (((term.head, at), each) for at, each in enumerate(term.arguments))


def _given(had: Iterable[Pattern], growing: set[Slot]) -> set[Pattern]:
    """The variables that can only stand for a part of a term that the thread was given."""
    return {each for slot, each in _slots(had) if isinstance(each, int) and slot not in growing}


def _growing_slots(step: Step, growing: set[Slot]) -> Iterator[Slot]:
    """Where a forward step may put a term that it, or another, has made."""
    given = _given(step.had, growing)
    for slot, term in _slots([step.clause.result] * step.is_forward):
        if depths([term]) and term not in given:
            yield slot


def _sinking(term: Pattern, sources: Iterable[Pattern]) -> set[int]:
    """The variables that lie deeper in the term than in any source, or are in none."""
    available = depths(sources)
    return {each for each, depth in depths([term]).items() if depth > available.get(each, -1)}


def _patterns(terms: Iterable[Pattern]) -> list[Application]:
    return [each for each in terms if isinstance(each, Application) and each.arguments]


class _Saturation:
    def __init__(self, signature: Signature, growing: set[Slot]) -> None:
        self._signature, self._growing = signature, growing
        self._steps: list[Step] = []
        self._pending: list[tuple[int, int, Clause, tuple[Step, ...]]] = []
        self._numbers = count()
        self._abilities: dict[object, int] = {}
        for destructor in signature.destructors:
            self._propose(clause_of(destructor))
        self._largest = max((each[0] for each in self._pending), default=0) + _MOST_SYMBOLS
        self._made = {
            result.head
            for _, _, (premises, result, _), _ in self._pending
            if isinstance(result, Application) and _sinking(result, _patterns(premises))
        }

    def theory(self) -> Theory:
        left_out: list[tuple[Clause, tuple[Step, ...]]] = []
        while self._pending:  # Smallest first, since those make others redundant.
            size, _, clause, parents = heappop(self._pending)
            if not self._is_needed(clause, parents):
                continue
            composed = sum(len(each.clause.destructors) > 1 for each in self._steps)
            length = len(clause.destructors)
            if length > _LONGEST or (
                length > 1 and (composed >= _MOST_COMPOSED or size > self._largest)
            ):
                left_out.append((clause, parents))
            elif not (_repeats(clause) and self._split(clause)):
                self._add(self._step(clause))
        missing = (clause for clause, parents in left_out if self._is_needed(clause, parents))
        unfinished = {name for clause in missing for name in clause.destructors}
        return Theory(tuple(self._steps), tuple(sorted(unfinished)))

    def _is_needed(self, clause: Clause, parents: Iterable[Step]) -> bool:
        if any(each not in self._steps for each in parents):
            return False
        return not self._gives(self._steps, clause.premises, clause.result)

    def _gives(self, steps: list[Step], premises: tuple[Pattern, ...], goal: Pattern) -> bool:
        """Whether the goal can be built from the premises and what one step makes of them."""
        if goal in premises or any(follows(each.clause, premises, goal) for each in steps):
            return True
        return self._can_build(goal) and all(
            self._gives(steps, premises, each) for each in _arguments(goal)
        )

    def _can_build(self, term: Pattern) -> bool:
        return bool(_patterns([term])) and _head(term) in self._signature.public

    def _add(self, step: Step) -> None:
        self._steps.append(step)
        for old in self._steps[:-1]:
            others = [each for each in self._steps if each is not old]
            if self._gives(others, old.clause.premises, old.clause.result):
                self._steps = others
        for premise in filter(self._can_build, step.had):
            parts = tuple(range(len(premise.arguments)))
            building = Clause(parts, Application(premise.head, parts), ())
            self._propose(resolvent(building, step.clause, premise), step)
        for other in self._steps:
            for first, then in dict.fromkeys([(step, other), (other, step)]):
                for premise in () if first.is_forward else then.had:
                    self._propose(resolvent(first.clause, then.clause, premise), first, then)

    def _split(self, clause: Clause) -> bool:
        """Replace a step that wraps any term by one that gains that ability and one that uses it.

        With `pk(a)` and `rekey(a, b)` a thread can make `enc(pk(b), m)` of any `m`. As a term that
        it has, the ability passes along a chain of keys of any length in one forward step.
        """
        bound = depths(_patterns(clause.premises)).keys()
        free = tuple(each for each in depths([clause.result]) if each not in bound)
        rest = tuple(each for each in clause.premises if each not in free)
        variables = list(dict.fromkeys(e for e in subterms([clause.result]) if isinstance(e, int)))
        form = substituted(clause.result, {each: at for at, each in enumerate(variables)})
        key = (form, tuple(each in free for each in variables))
        name = f"{_ABILITY}{self._abilities.setdefault(key, len(self._abilities))}"
        ability = Application(name, (Application(0), *(e for e in variables if e not in free)))
        gaining = Clause(rest, ability, clause.destructors)
        if not (free and bound) or rest == (ability,) or not self._step(gaining).is_forward:
            return False
        self._propose(gaining)
        self._propose(Clause((ability, *free), clause.result, clause.destructors[-1:]))
        return True

    def _propose(self, clause: Clause | None, *parents: Step) -> None:
        if clause is None:
            return
        for result in self._opened([clause.result]):
            premises = self._opened(clause.premises)
            for variable in depths(premises).keys() - depths([result]).keys():
                about = [each for each in premises if variable in depths([each])]
                if all(self._holds_of_itself(each, variable) for each in about):
                    premises = [each for each in premises if each not in about]
            premises.sort(key=lambda each: isinstance(each, int))
            every = list(subterms([*premises, result]))
            variables = dict.fromkeys(each for each in every if isinstance(each, int))
            numbers = {each: at for at, each in enumerate(variables)}
            normal = Clause(
                tuple(substituted(each, numbers) for each in premises),
                substituted(result, numbers),
                clause.destructors,
            )
            heappush(self._pending, (len(every), next(self._numbers), normal, parents))

    def _opened(self, terms: Iterable[Pattern]) -> list[Pattern]:
        """To derive a tuple is to derive its parts."""
        parts: list[Pattern] = []
        for term in terms:
            is_open = bool(_patterns([term])) and _head(term) in self._signature.open
            parts += self._opened(_arguments(term)) if is_open else [term]
        return list(dict.fromkeys(parts))

    def _holds_of_itself(self, premise: Pattern, variable: int) -> bool:
        """Whether every thread derives the premise with its own name for the variable."""
        return self._gives([], (variable, Application("sk", (variable,))), premise)

    def _step(self, clause: Clause) -> Step:
        had = self._had(clause, [])
        if _sinking(clause.result, had) <= _given(had, self._growing):
            return Step(clause, had, is_forward=True)  # So its terms are of bounded depth.
        return Step(clause, self._had(clause, [clause.result]), is_forward=False)

    def _had(self, clause: Clause, asked: list[Pattern]) -> tuple[Application, ...]:
        """The premises to match. Any choice that binds the variables is right.

        One that a destructor can make is better asked for, which saves composing with it, unless
        that could ask for ever deeper terms.
        """
        had: list[Application] = []
        for premise in sorted(_patterns(clause.premises), key=lambda each: each.head in self._made):
            if premise.head not in self._made or _sinking(premise, asked) - depths(had).keys():
                had.append(premise)
        return tuple(had)


def _repeats(clause: Clause) -> bool:
    """Whether it goes round a loop that may have no end."""
    return clause.destructors[-1] in clause.destructors[:-1]


def _head(term: Pattern) -> Value | None:
    return term.head if isinstance(term, Application) else None


def _arguments(term: Pattern) -> tuple[Pattern, ...]:
    return term.arguments if isinstance(term, Application) else ()
