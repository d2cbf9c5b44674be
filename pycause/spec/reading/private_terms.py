"""Finds a program that spells out a private term, such as another thread's key, without knowing it.

A program may write any term, but `knows/2` credits a thread only with what it can derive. Only
terms without variables are judged, and one that some thread sends may have been learnt.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from itertools import chain

from pycause.document.nodes import quote
from pycause.interpreter.holes import has_unknown, partial_value
from pycause.language.source import Location
from pycause.language.syntax import (
    Bind,
    Construct,
    Constructor,
    Literal,
    Operation,
    Program,
    Statement,
    Term,
    statements_in,
    subterms,
)
from pycause.language.values import Compound, Value, compound, parts_of, show
from pycause.spec.model import Thread

# For a built-in constructor, the first argument that a receiver could take out.
_CONTENTS_FROM = {"enc": 1, "senc": 1, "sig": 1, "pk": 1}
_TAKING = ("recv", "call")
_GIVING = ("send", "compute", "call", "reply", "return")


def unknown_secrets(
    threads: Mapping[str, Thread], constructors: Mapping[str, Constructor]
) -> Iterator[tuple[Location, str]]:
    """A warning for the first use of each such term in each thread."""
    threads = dict(_as_programs(threads))
    secrets = _Secrets(threads, {name for name, each in constructors.items() if each.private})
    for thread in threads.values():
        uses = secrets.uses(thread.norm or ()) | secrets.uses(thread.program)
        held = {compound("sk", (thread.name,)), *parts_of(_initial_values(thread))} if uses else ()
        for secret, statement in uses.items():
            if secret not in held and not secrets.may_be_learnt(secret, thread):
                yield (
                    statement.location,
                    f"{quote(thread.name)} uses {quote(show(secret))}, which is private and not in "
                    "its `knows`; the line runs, but `knows/2` does not credit the thread with the "
                    "term or with what it opens",
                )


def _as_programs(threads: Mapping[str, Thread]) -> Iterator[tuple[str, Thread]]:
    """Each thread with the statements of any handlers as its norm, since no order matters here."""
    joined: dict[int, Program] = {}
    for name, thread in threads.items():
        if (norm := thread.handlers) and id(norm) not in joined:
            bodies = [each.body for each in norm.on + norm.may]
            bodies += [each.body for each in norm.functions.values()]
            joined[id(norm)] = (*(head for head, _ in norm.on), *chain(*bodies))
        yield name, thread._replace(norm=joined[id(norm)]) if norm else thread


class _Secrets:
    def __init__(self, threads: Mapping[str, Thread], private: set[str]) -> None:
        self.threads = threads
        self.private = private
        self.mention = re.compile("|".join(map(re.escape, [*private, "enc"])), re.IGNORECASE)
        self.found: dict[int, dict[Value, Statement]] = {}  # By program, since many are shared.
        # The private terms that its patterns match, and whether it has a receive.
        self.received: dict[int, tuple[set[Value], bool]] = {}

    def uses(self, program: Program) -> dict[Value, Statement]:
        if id(program) not in self.found:
            uses = self.found[id(program)] = {}
            for statement in statements_in(program):
                if statement.kind != "event" and self.mention.search(statement.text):
                    for secret in self._needed(statement):
                        uses.setdefault(secret, statement)
        return self.found[id(program)]

    def _needed(self, statement: Statement) -> Iterator[Value]:
        for part in subterms(statement.pattern) if statement.pattern else ():
            match part:  # A pattern that takes a name out of a ciphertext decrypts it.
                case Construct("enc", (Construct("pk", (Literal(owner),)), contents)):
                    if any(isinstance(p, Bind) and p.name for p in subterms(contents)):
                        yield compound("sk", (owner,))
        pending = list(statement.operands)
        while pending:
            term = pending.pop()
            if isinstance(term, Operation) and term.operator in ("==", "!="):
                # To compare with a signature is to verify it, which takes no secret.
                pending += [each for each in term.arguments if not isinstance(each, Construct)]
            elif isinstance(term, Construct) and term.name in self.private:
                if (value := _value(term)) is not None:
                    yield value
            else:
                pending += getattr(term, "arguments", ())

    def may_be_learnt(self, secret: Value, thread: Thread) -> bool:
        assert isinstance(secret, Compound)
        receives = False
        for program in (thread.program, thread.norm or ()):
            if id(program) not in self.received:
                own = list(statements_in(program))
                matched = self._contents(s.pattern for s in own if s.pattern)
                self.received[id(program)] = matched, any(s.kind in _TAKING for s in own)
            matched, has_receive = self.received[id(program)]
            if secret in matched:
                return True
            receives |= has_receive
        givers = chain(self._givers.get(secret, ()), self._givers.get(secret.name, ()))
        return receives and any(giver != thread.name for giver in givers)

    @cached_property
    def _givers(self) -> dict[Value, set[str]]:
        """The threads that put each private term where a receiver could take it out."""
        givers: dict[Value, set[str]] = {}
        given: dict[int, set[Value]] = {}
        for thread in self.threads.values():
            for program in (thread.program, thread.norm or ()):
                if id(program) not in given:
                    actions = (s for s in statements_in(program) if s.kind in _GIVING)
                    given[id(program)] = self._contents(t for s in actions for t in s.operands)
                for secret in given[id(program)]:
                    givers.setdefault(secret, set()).add(thread.name)
        return givers

    def _contents(self, terms: Iterable[Term]) -> set[Value]:
        """The private terms that are not just keys. One with a variable counts as its name."""
        found: set[Value] = set()
        pending = list(terms)
        while pending:
            term = pending.pop()
            if isinstance(term, Literal):
                found.update(v for v in parts_of([term.value]) if isinstance(v, Compound))
            elif isinstance(term, Construct) and term.name in self.private:
                found.add(_value(term) or term.name)
            elif isinstance(term, Construct | Operation) and getattr(term, "name", "") != "hash":
                pending += term.arguments[_CONTENTS_FROM.get(getattr(term, "name", ""), 0) :]
        return found


def _value(term: Term) -> Value | None:
    """The value of a term of literals and constructors."""
    value = partial_value(term)
    return None if has_unknown(value) else value


def _initial_values(thread: Thread) -> list[Value]:
    values = [*thread.knows.values(), *thread.cells.values()]
    for members in (*thread.sets.values(), *(table.values() for table in thread.tables.values())):
        values += members
    return values
