"""The intruder: what it can make of some messages, and a thread that does so in the open."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from pycause.importers.scyther.algebra import (
    Apply,
    Const,
    Encrypt,
    Pair,
    Term,
    children,
    show,
    spine,
    stem,
    subterms,
    variables,
)
from pycause.importers.scyther.notation import Line, Names, Notation
from pycause.importers.scyther.runs import Event, Run, State


class Knowledge:
    def __init__(self, state: State, notation: Notation, sends: Iterable[Event] = ()) -> None:
        """Of two sends that give the same term, the first is taken to be its source."""
        self._state, self._notation = state, notation
        # Each term that it holds is a send, lies directly in another term, or was always known.
        self.origins: dict[Term, Event | Term | None] = {}
        self._closed: list[Term] = []
        for term in state.knowledge:
            self._learn(term, None)
        for send in sends:
            self._learn(send.message, send)

    def _learn(self, term: Term, origin: Event | Term | None) -> None:
        pending = [(term, origin)]
        while pending:
            term, origin = pending.pop(0)
            if term not in self.origins and not (origin and self._is_free(term)):
                self.origins[term] = origin
                if isinstance(term, Pair):
                    pending += [(part, term) for part in self._notation.parts(term)]
                elif self._notation.opener(term):
                    self._closed.append(term)
            if not pending:
                for each in list(filter(self._can_open, self._closed)):
                    self._closed.remove(each)
                    pending.append((children(each)[0], each))

    def _can_open(self, term: Term) -> bool:
        key = self._notation.opener(term)
        return isinstance(term, Apply) or (key is not None and self.lacks(key) is None)

    def _is_free(self, term: Term) -> bool:
        """Whether the intruder has no need to be told it."""
        return self.lacks(term, told=False) is None

    def lacks(self, term: Term, told: bool = True) -> Term | None:
        """A part of the term that the intruder cannot come by, or None if it can make the term."""
        if term in self.origins and (told or self.origins[term] is None):
            return None
        if isinstance(term, Pair | Encrypt) or (
            isinstance(term, Apply) and self._notation.is_public(term.function)
        ):
            return next(filter(None, (self.lacks(part, told) for part in children(term))), None)
        return None if term in self._state.public or self._state.is_invented(term) else term


@dataclass(eq=False)
class _Action:
    """A line whose pattern gains names as later lines ask for parts of its result."""

    number: int
    call: str
    result: Term | None = None
    comment: str = ""
    names: dict[Term, str] = field(default_factory=dict)


class IntruderThread:
    def __init__(self, state: State, notation: Notation, threads: Mapping[Run, str]) -> None:
        self._state, self._notation, self._threads = state, notation, threads
        self._names = Names(notation.names.taken)
        self._actions: list[_Action] = []
        self._heard: dict[Event, _Action] = {}
        self._splits: dict[Term, _Action] = {}  # The action that takes each tuple apart.
        self._held: dict[Term, str] = {}
        self._knowledge = Knowledge(state, notation)
        self.invented: dict[Term, str] = {}
        self.knows: list[str] = []
        for term in dict.fromkeys(state.knowledge):
            if not isinstance(term, Const):
                self._held[term] = self._names.new(_wish(term, is_known=True))
                self.knows.append(f"{self._held[term]}: {notation.write(term)}")

    def hear(self, send: Event) -> int:
        """Receive an honest send, and return the line that does."""
        meant = show(send.value(send.statement.recipient))
        comment = f"send_{send.statement.label}, meant for {meant}"
        action = self._act(f"recv({self._threads[send.run]})", send.message, comment)
        action.names[send.message] = self._names.new(f"m{send.statement.label.lstrip('!')}")
        self._heard[send] = action
        return action.number

    def tell(self, receive: Event, knowledge: Knowledge, is_early: bool) -> int:
        """Make the message for an honest receive, and return the line that sends it."""
        self._knowledge = knowledge
        self._invent(receive)
        call = f"send({self._threads[receive.run]}, {self._write(receive.message)})"
        posing = show(receive.value(receive.statement.sender))
        comment = f"recv_{receive.statement.label}, as {posing}"
        return self._act(call, None, comment + f", before {posing} sends it" * is_early).number

    def _invent(self, receive: Event) -> None:
        """Make the message's new values in one step, named for the variables that they fill."""
        wishes = {receive.value(each): each.name for each in variables(*receive.statement.terms)}
        names = {
            each: self._names.new(f"fake_{wishes.get(each) or _wish(each)}")
            for each in dict.fromkeys(subterms(receive.message))
            if self._state.is_invented(each) and each not in self.invented
        }
        if names:
            self._act(f"{', '.join(names.values())} = new()", None)
            self.invented |= names
            self._held |= names

    def extract(self, secret: Term, knowledge: Knowledge) -> int | None:
        """Dig out what the secret is made of, and return the last line if that takes any."""
        self._knowledge, before = knowledge, len(self._actions)
        self._write(secret)
        for action in self._actions[before:]:
            action.comment = "towards the secret"
        return len(self._actions) if len(self._actions) > before else None

    @property
    def lines(self) -> list[Line]:
        lines = []
        for each in self._actions:
            pattern = f"{self._pattern(each.result, each, set())} = " if each.result else ""
            lines.append(Line(each.number, pattern + each.call, each.comment))
        return lines

    def _pattern(self, term: Term, action: _Action, seen: set[Term]) -> str:
        if term in seen:  # A second mention would be a check.
            return "_"
        seen.add(term)
        if term in action.names:
            return action.names[term]
        if isinstance(term, Pair) and self._splits.get(term) is action:
            parts = [self._pattern(part, action, seen) for part in self._notation.parts(term)]
            return f"({', '.join(parts)})"
        return "_"

    def _act(self, call: str, result: Term | None, comment: str = "") -> _Action:
        self._actions.append(_Action(len(self._actions) + 1, call, result, comment))
        return self._actions[-1]

    def _write(self, term: Term) -> str:
        return self._notation.write(term, self._name_of)

    def _name_of(self, term: Term) -> str | None:
        """A variable that holds the term, with the lines to get it. None if it is to be built."""
        origin = self._knowledge.origins.get(term)
        if isinstance(origin, Event):
            return self._heard[origin].names[term]
        if term not in self._held:
            if origin is None or term in self._splits:  # A pattern names a tuple or splits it.
                return None
            action = self._yielding(term, origin)
            action.names[term] = self._held[term] = self._names.new(_wish(term))
        return self._held[term]

    def _yielding(self, term: Term, whole: Term) -> _Action:
        """The action whose pattern can name the term, which lies directly in `whole`."""
        if not isinstance(whole, Pair):
            call = self._notation.opening(whole, self._write(whole), self._write)
            return self._act(call, term)
        if whole not in self._splits:
            origin = self._knowledge.origins[whole]
            if origin is None or isinstance(origin, Event) or whole in self._held:
                self._splits[whole] = self._act(self._write(whole), whole)
            else:
                self._splits[whole] = self._yielding(whole, origin)
        return self._splits[whole]


def _wish(term: Term, is_known: bool = False) -> str:
    if isinstance(term, Const):
        return stem(term.name)
    if isinstance(term, Apply):
        return "_".join([term.function, *map(_wish, spine(term.argument)[:3])])
    if isinstance(term, Encrypt) and is_known and isinstance(term.key, Const):
        return _wish(Apply(stem(term.key.name), term.body))
    return "fields" if isinstance(term, Pair) else "sealed"
