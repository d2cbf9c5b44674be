"""What a thread can derive from concrete values: `knows/2` of asp/library/knows.lp.

A thread *has* what it learnt and what forward steps make of that. It *derives* what it has, what
is public, and what it can build, which is tried only for terms that are *wanted*. Each term is
had, wanted and derived at most once, and then meets only the terms that a step joins it with.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from pycause.language.numbers import number_of
from pycause.language.values import FALSE, NONCE, TRUE, Compound, Value, compound
from pycause.rules.clauses import Application, Pattern, depths
from pycause.rules.saturation import Signature, Step, saturated, signature
from pycause.spec.model import Spec, known_atoms

_HAS, _WANTS, _DERIVES = "has", "wants", "derives"

_Bindings: TypeAlias = dict[int, Value]
_Fact: TypeAlias = tuple[str, Value]


class _Join(NamedTuple):
    """A step whose patterns are matched from left to right."""

    patterns: tuple[tuple[str, Pattern], ...]  # Each with the relation that it is matched against.
    shared: tuple[tuple[int, ...], ...]  # For each, its variables that those before it bind.
    asked: tuple[Pattern, ...]  # What must then be derived.
    relation: str
    result: Pattern


@dataclass(slots=True)
class _Waiting:
    fact: _Fact
    missing: int  # The terms that are yet to be derived.


class Knowledge:
    """One thread's. Atoms are public unless `is_secret`, and numbers always are."""

    def __init__(self, spec: Spec, thread: str, is_secret: Callable[[Value], bool]) -> None:
        self._spec, self._is_secret = spec, is_secret
        own = [compound("sk", (thread,)), *spec.threads[thread].knows.values()]
        self._pending: list[_Fact] = [(_HAS, value) for value in own]
        self._holds: dict[str, set[Value]] = {_HAS: set(), _WANTS: set(), _DERIVES: set()}
        self._waiting: defaultdict[Value, list[_Waiting]] = defaultdict(list)
        self._joins: tuple[_Join, ...] = ()
        self._triggers: dict[tuple[str, Value | None], list[tuple[int, int]]] = {}
        # By join, position and shared values: the matches before that position, and those at it.
        self._matches: dict[tuple[object, ...], tuple[list[_Bindings], list[_Bindings]]] = {}

    @property
    def is_exact(self) -> bool:
        """False if the destructors chain without end, so that a long derivation may be missed."""
        return not saturated(signature(self._spec)).unfinished

    def learn(self, value: Value) -> None:
        self._pending.append((_HAS, value))

    def can_derive(self, value: Value) -> bool:
        if not self._joins:
            self._start()
        self._pending.append((_WANTS, value))
        while self._pending:
            relation, term = self._pending.pop()
            if term not in self._holds[relation]:
                self._holds[relation].add(term)
                self._add(relation, term)
        return value in self._holds[_DERIVES]

    def _start(self) -> None:
        self._joins = _joins(signature(self._spec))
        for number, join in enumerate(self._joins):
            for position, (relation, pattern) in enumerate(join.patterns):
                head = pattern.head if isinstance(pattern, Application) else None
                self._triggers.setdefault((relation, head), []).append((number, position))
            if not join.patterns:
                self._advance(number, 0, {})

    def _add(self, relation: str, term: Value) -> None:
        if relation == _DERIVES:
            for waiting in self._waiting.pop(term, ()):
                waiting.missing -= 1
                if not waiting.missing:
                    self._pending.append(waiting.fact)
            return
        if relation == _HAS:
            self._pending.append((_DERIVES, term))
            if isinstance(term, Compound) and self._is_open(term.name):
                self._pending += [(_HAS, part) for part in term.arguments]
        elif not isinstance(term, Compound):
            if number_of(term) is not None or not self._is_secret(term):
                self._pending.append((_DERIVES, term))
        elif self._is_public(term.name):
            self._once_derived(term.arguments, (_DERIVES, term))
        for head in (term.name if isinstance(term, Compound) else term, None):
            for number, position in self._triggers.get((relation, head), ()):
                bindings: _Bindings = {}
                if _fits(self._joins[number].patterns[position][1], term, bindings):
                    self._matched(number, position, bindings)

    def _is_open(self, name: str) -> bool:
        is_declared = name in self._spec.constructors or name == NONCE or name.startswith("#")
        return name in self._spec.messages or not is_declared

    def _is_public(self, name: str) -> bool:
        constructor = self._spec.constructors.get(name)
        return not constructor.private if constructor else self._is_open(name)

    def _once_derived(self, terms: Iterable[Value], fact: _Fact) -> None:
        missing = set(terms) - self._holds[_DERIVES]
        waiting = _Waiting(fact, len(missing))
        for term in missing:
            self._waiting[term].append(waiting)
            self._pending.append((_WANTS, term))
        if not missing:
            self._pending.append(fact)

    def _matched(self, number: int, position: int, bindings: _Bindings) -> None:
        if not position:
            self._advance(number, 1, bindings)
            return
        before, here = self._sides(number, position, bindings)
        here.append(bindings)
        for earlier in before:
            self._advance(number, position + 1, earlier | bindings)

    def _advance(self, number: int, position: int, bindings: _Bindings) -> None:
        """Go on from a match of all the patterns before a position."""
        join = self._joins[number]
        if position == len(join.patterns):
            asked = (_instance(each, bindings) for each in join.asked)
            self._once_derived(asked, (join.relation, _instance(join.result, bindings)))
            return
        before, here = self._sides(number, position, bindings)
        before.append(bindings)
        for later in here:
            self._advance(number, position + 1, bindings | later)

    def _sides(
        self, number: int, position: int, bindings: _Bindings
    ) -> tuple[list[_Bindings], list[_Bindings]]:
        shared = (bindings[each] for each in self._joins[number].shared[position])
        return self._matches.setdefault((number, position, *shared), ([], []))


@lru_cache(maxsize=16)
def _joins(functions: Signature) -> tuple[_Join, ...]:
    return tuple(map(_join, saturated(functions).steps))


def _join(step: Step) -> _Join:
    premises, result, _ = step.clause
    rest: list[tuple[str, Pattern]] = [(_WANTS, result)] * (not step.is_forward)
    rest += [(_HAS, each) for each in step.had]
    patterns, shared, bound = [], [], set[int]()
    while rest:  # A pattern that shares no variable would pair every match with every other.
        best = max(rest, key=lambda each: len(bound & depths([each[1]]).keys()))
        rest.remove(best)
        patterns.append(best)
        shared.append(tuple(bound & depths([best[1]]).keys()))
        bound.update(depths([best[1]]))
    asked = tuple(each for each in premises if each not in step.had)
    relation = _HAS if step.is_forward else _DERIVES
    return _Join(tuple(patterns), tuple(shared), asked, relation, result)


def _fits(pattern: Pattern, value: Value, bindings: _Bindings) -> bool:
    if isinstance(pattern, int):
        return bindings.setdefault(pattern, value) == value
    if not pattern.arguments:
        return pattern.head == value
    return (
        isinstance(value, Compound)
        and (value.name, len(value.arguments)) == (pattern.head, len(pattern.arguments))
        and all(
            _fits(*pair, bindings) for pair in zip(pattern.arguments, value.arguments, strict=True)
        )
    )


def _instance(pattern: Pattern, bindings: _Bindings) -> Value:
    if isinstance(pattern, int):
        return bindings[pattern]
    if not pattern.arguments:
        return pattern.head
    return compound(str(pattern.head), tuple(_instance(p, bindings) for p in pattern.arguments))


def known_secrets(spec: Spec) -> frozenset[str]:
    """The atoms in what some thread `knows`, but for constants, numbers and names."""
    atoms = (each for each in known_atoms(spec) if number_of(each) is None)
    return frozenset(atoms) - {*spec.constants, *spec.threads, TRUE, FALSE}
