"""One attack, as the honest runs that lead to its claim."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from pycause.importers.scyther.algebra import Const, Term, Var, substitute, subterms
from pycause.importers.xml_tree import Element


@dataclass(frozen=True, eq=False)
class Statement:
    """An event of a role: `send`, `recv`, `claim`, `running`, `match` or `not match`."""

    kind: str
    label: str
    element: Element
    term: Term | None  # The message, the claim's parameter, or what is matched.
    pattern: Term | None = None  # Of `match` and `not match`.
    sender: Term | None = None
    recipient: Term | None = None
    actor: Term | None = None  # Of `claim` and `running`.

    @property
    def terms(self) -> list[Term]:
        return [term for term in (self.term, self.pattern) if term]

    @property
    def is_unpaired(self) -> bool:
        """Scyther asks no agreement on a label that starts with `!`."""
        return self.label.startswith("!")


@dataclass(frozen=True, eq=False)
class Protocol:
    name: str
    roles: Mapping[str, tuple[Statement, ...]]  # Of the claims, only those that matter.

    @property
    def is_helper(self) -> bool:
        return self.name.startswith("@")


@dataclass(eq=False)
class Run:
    number: int
    element: Element
    protocol: Protocol
    role: str
    agents: dict[str, Term]  # Who it takes to play each role.
    statements: tuple[Statement, ...]
    fresh: list[Var]
    values: dict[Term, Term]  # Of agents, fresh values and variables.
    events: dict[Statement, Event] = field(default_factory=dict)  # Those that the attack needs.

    @property
    def agent(self) -> Term:
        return self.agents[self.role]


@dataclass(eq=False)
class Event:
    """A send, a receive, the broken claim or a Running signal."""

    run: Run
    statement: Statement
    previous: Event | None  # In its run.
    sources: list[Event] = field(default_factory=list)  # The sends that Scyther makes it from.

    def value(self, term: Term | None) -> Term:
        assert term is not None
        return substitute(term, self.run.values)

    @cached_property
    def message(self) -> Term:
        return self.value(self.statement.term)

    @property
    def needs(self) -> list[Event]:
        return [self.previous, *self.sources] if self.previous else self.sources

    @cached_property
    def past(self) -> list[Event]:
        """All that Scyther orders before it, nearest first."""
        found = list(dict.fromkeys([*self.sources, *self.needs]))
        seen = set(found)
        for event in found:
            new = [each for each in dict.fromkeys(event.needs) if each not in seen]
            seen.update(new)
            found += new
        return found


@dataclass(frozen=True)
class Heading:
    """What can be said of an attack without translating it."""

    number: int
    label: str
    kind: str
    claim: str
    length: int


@dataclass(eq=False)
class State:
    heading: Heading
    element: Element
    runs: list[Run]
    claim: Event
    knowledge: list[Term]  # The intruder's, at the start.
    untrusted: list[Term]
    inverse_keys: dict[str, str]  # Of constants, and of functions that can be undone.
    inverse_functions: dict[str, str]  # Such as pk and sk.
    applied: set[str]  # The functions that the intruder applies.

    def events(self, kind: str) -> Iterator[Event]:
        for run in self.runs:
            yield from (event for each, event in run.events.items() if each.kind == kind)

    @cached_property
    def written(self) -> list[Term]:
        """The terms in the runs' roles."""
        return [term for run in self.runs for each in run.statements for term in each.terms]

    @cached_property
    def constants(self) -> list[Const]:
        """The names that exist before any run does."""
        chosen = [agent for run in self.runs for agent in run.agents.values()]
        named = [*subterms(*chosen, *self.written, *self.knowledge)]
        return [c for c in dict.fromkeys(named) if isinstance(c, Const) and c not in self.nonces]

    @cached_property
    def nonces(self) -> set[Term]:
        return {run.values[each] for run in self.runs for each in run.fresh}

    @cached_property
    def public(self) -> set[Term]:
        """The constants that anyone may use. Scyther also makes up agents as it needs them."""
        agents = {agent for run in self.runs for agent in run.agents.values()}
        guarded = {*subterms(*self.written), *set(subterms(*self.knowledge)) - agents}
        guarded -= set(self.knowledge)
        return {each for each in self.constants if each not in guarded}

    def is_invented(self, term: Term) -> bool:
        return isinstance(term, Const) and term not in self.nonces and term not in self.constants
