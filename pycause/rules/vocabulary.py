"""The names that a spec gives its rules to speak of."""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator
from functools import cached_property

from pycause.language.syntax import Construct, Literal, Program, Statement, Term, statements_in
from pycause.language.values import FALSE, TRUE, Value
from pycause.spec.model import Spec, Thread, groups_in_rules


def statements_of(threads: Iterable[Thread]) -> Iterator[Statement]:
    """Those of their programs, norms and handlers. What threads share comes once."""
    programs: dict[int, Program] = {}
    for thread in threads:
        programs |= {id(each): each for each in (thread.program, thread.norm or ())}
        if (blocks := thread.handlers) and id(blocks) not in programs:
            programs[id(blocks)] = tuple(each.head for each in blocks.on + blocks.may)
            programs |= {id(each.body): each.body for each in blocks.on + blocks.may}
            programs |= {id(each.body): each.body for each in blocks.functions.values()}
    for program in programs.values():
        yield from statements_in(program)


class Vocabulary:
    def __init__(self, spec: Spec) -> None:
        self._spec = spec

    def _statements(self) -> Iterator[Statement]:
        return statements_of(self._spec.threads.values())

    @cached_property
    def _marks(self) -> list[Term | None]:
        """The terms of events, and the patterns of those that a `may` permits."""
        events = (each for each in self._statements() if each.kind == "event")
        return [each.operands[0] if each.operands else each.pattern for each in events]

    @cached_property
    def events(self) -> set[str]:
        return {
            mark.name if isinstance(mark, Construct) else str(mark.value)
            for mark in self._marks
            if isinstance(mark, Construct | Literal)
        }

    @cached_property
    def arities(self) -> dict[str, set[int]]:
        """How many arguments each event and constructor has, unless that may be any number."""
        found = {name: {each.arity or 0} for name, each in self._spec.constructors.items()}
        for mark in self._marks:
            if isinstance(mark, Construct):
                found.setdefault(mark.name, set()).add(len(mark.arguments))
        return {name: arities for name, arities in found.items() if 0 not in arities}

    @cached_property
    def variables(self) -> dict[str, bool]:
        """Each with whether an action binds it, since `value` sees no others."""
        actions = (e for e in self._statements() if e.kind not in ("test", "assert", "for", "each"))
        found = {name: False for each in self._statements() for name in each.binds}
        return found | {name: True for each in actions for name in each.binds}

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


def fixed_facts(
    spec: Spec, wanted: Container[tuple[str, int]]
) -> dict[tuple[str, int], dict[tuple[Value, ...], None]]:
    """The arguments, in order, of the facts that no step changes, by name and arity."""
    threads, groups = spec.threads.values(), groups_in_rules(spec)
    rows: dict[tuple[str, int], Iterable[tuple[Value, ...]]] = {
        ("thread", 1): ((each.name,) for each in threads),
        ("initially", 2): ((each.name, value) for each in threads for value in each.knows.values()),
        ("in_group", 2): ((each, group) for group in groups for each in groups[group]),
        ("#constant", 1): ((name,) for name in (*spec.constants, TRUE, FALSE)),
    }
    return {key: dict.fromkeys(rows[key]) for key in rows if key in wanted}
