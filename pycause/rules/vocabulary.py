"""The names that a spec gives its rules to speak of."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

from pycause.language.syntax import Construct, Literal, Statement, statements_in
from pycause.spec.model import Spec


class Vocabulary:
    def __init__(self, spec: Spec) -> None:
        self._spec = spec

    def _statements(self) -> Iterator[Statement]:
        threads = self._spec.threads.values()
        programs = {id(each): each for t in threads for each in (t.program, t.norm or ())}
        for program in programs.values():
            yield from statements_in(program)

    @cached_property
    def events(self) -> set[str]:
        marks = (each.operands[0] for each in self._statements() if each.kind == "event")
        return {
            mark.name if isinstance(mark, Construct) else str(mark.value)
            for mark in marks
            if isinstance(mark, Construct | Literal)
        }

    @cached_property
    def arities(self) -> dict[str, set[int]]:
        """How many arguments each event and constructor has, unless that may be any number."""
        found = {name: {each.arity or 0} for name, each in self._spec.constructors.items()}
        for statement in self._statements():
            if statement.kind == "event" and isinstance(mark := statement.operands[0], Construct):
                found.setdefault(mark.name, set()).add(len(mark.arguments))
        return {name: arities for name, arities in found.items() if 0 not in arities}

    @cached_property
    def variables(self) -> set[str]:
        return {name for each in self._statements() for name in each.binds}

    @cached_property
    def stores(self) -> dict[str, set[str]]:
        """The cells, sets and tables, under the predicates that speak of them."""
        threads = self._spec.threads.values()
        return {
            "stored": {name for each in threads for name in each.cells},
            "contains": {name for each in threads for name in each.sets},
            "entry": {name for each in threads for name in each.tables},
        }

    @cached_property
    def functions(self) -> set[str]:
        return {*self._spec.constructors, *self._spec.destructors, *self.events}
