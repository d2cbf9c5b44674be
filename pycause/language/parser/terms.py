"""Terms and patterns, with every name resolved as it is read."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

from pycause.document.nodes import quote
from pycause.errors import did_you_mean
from pycause.language.limits import MAX_WARNINGS
from pycause.language.parser.operators import OperatorParser
from pycause.language.parser.tokens import KEYWORDS, Mistake
from pycause.language.source import Location
from pycause.language.syntax import (
    Bind,
    Construct,
    Constructor,
    Destruct,
    Destructor,
    Literal,
    Operation,
    Term,
    Variable,
)

# Each action, with the way it is written.
ACTIONS = {
    "new": "new()",
    "send": "send(to, message)",
    "recv": "recv(from)",
    "read": "read(cell)",
    "write": "write(cell, value)",
    "insert": "insert(set, value)",
    "delete": "delete(set, value)",
    "contains": "contains(set, value)",
    "put": "put(table, key, value)",
    "lookup": "lookup(table, key)",
    "event": "event(mark)",
}
COUNTERS = ("at_least", "count")
RESERVED = KEYWORDS | {"self", "true", "false", "_"}
PYTHON_BOOLEANS = ("True", "False")  # As a pattern, one would bind a variable and check nothing.
ANYTHING = Bind(None)


class Doubts:
    def __init__(self) -> None:
        self.found: dict[Location, str] = {}  # One for each place, however often it is read.

    def add(self, location: Location, message: str | None) -> None:
        if message and len(self.found) <= MAX_WARNINGS:
            self.found.setdefault(location, message)

    def warnings(self) -> tuple[str, ...]:
        places = sorted(self.found, key=lambda location: location.offset)
        return tuple(
            f"{place}: {self.found[place]}"
            if index < MAX_WARNINGS
            else f"{place}: there may be more warnings than the {MAX_WARNINGS} shown"
            for index, place in enumerate(places)
        )


@dataclass(eq=False, repr=False)
class Vocabulary:
    """What every thread may use."""

    constants: dict[str, Literal] = field(default_factory=dict)
    constructors: dict[str, Constructor] = field(default_factory=dict)
    destructors: dict[str, Destructor] = field(default_factory=dict)
    built_in: frozenset[str] = frozenset()  # Functions that may be written in any letter case.
    messages: dict[str, tuple[str, ...]] = field(default_factory=dict)
    groups: dict[str, tuple[str, ...]] = field(default_factory=dict)
    # Services that only the records name. A norm's own cells and variables go before them.
    bystanders: set[str] = field(default_factory=set)
    clashes: set[str] = field(default_factory=set)  # Fields that are named like constants.
    doubts: Doubts = field(default_factory=Doubts)
    audited: bool = False  # Whether the spec has records.

    def has_function(self, name: str) -> bool:
        return name in self.constructors or name in self.destructors

    def is_taken(self, name: str) -> bool:
        """Whether a name can be no variable."""
        is_group = name in self.groups and name not in self.bystanders
        return is_group or name in self.constants or name in RESERVED


class TermParser(OperatorParser):
    def __init__(self, vocabulary: Vocabulary) -> None:
        super().__init__(vocabulary.audited)
        self.vocabulary = vocabulary
        self.thread: str | None = None
        self.used_self = False
        self.used_secret = False  # Whether any line had a private constructor or a ciphertext.

    def pattern(self, binds: list[str], whole: bool = True) -> Term:
        """A pattern, up to a comma unless `whole`. New names come into scope and join `binds`."""
        return self.as_pattern(binds, self.terms if whole else self.term)

    def as_pattern(self, binds: list[str], read: Callable[[], Term]) -> Term:
        start, self.binds = self.at, binds
        try:
            pattern = read()
        finally:
            self.binds = None
        self.check_pattern(pattern, start)
        return pattern

    def check_pattern(self, pattern: Term, start: int) -> None:
        """A hook, for names that stand for terms."""

    def membership(self, member: Term) -> Term:
        """This, `entry` and `size` have a meaning only in a program."""
        raise self.mistake("`in` has a meaning only in a program", self.at - 1)

    def entry(self, name: str) -> Term:
        raise self.unexpected("`,`, `)` or the end of the line")

    def size(self) -> Term:
        raise self.unknown_function("size", self.at - 1)

    def resolve(self, name: str) -> Term:
        if constant := self.vocabulary.constants.get(name):
            return constant
        if name == "self":
            return Literal(self.own_name())
        if self.binds is None or name in PYTHON_BOOLEANS:
            raise self.unknown_name(name)
        if name == "_":
            return ANYTHING
        self.binds.append(name)
        self.names[name] = Variable(name)
        return Bind(name)

    def own_name(self) -> str:
        if self.thread is None:
            raise self.mistake("`self` has a meaning only inside a thread", self.at - 1)
        self.used_self = True
        return self.thread

    def unknown_name(self, name: str) -> Mistake:
        if name == "_":
            return self.mistake("`_` has a meaning only in a pattern", self.at - 1)
        return self.mistake(f"unknown name {quote(name)}{self.name_hint(name)}", self.at - 1)

    def name_hint(self, name: str) -> str:
        return did_you_mean(name, [*self.names, *self.vocabulary.constants, "self"]) or (
            "; bind it first, or list it under `constants` or the thread's `knows`"
        )

    def call(self, written: str) -> Term:
        start = self.at - 1
        words = self.vocabulary
        name = written
        if not words.has_function(name) and name.lower() in words.built_in:
            name = name.lower()
        constructor = words.constructors.get(name)
        if constructor is None:
            if name == "size" and name not in words.destructors:
                self.not_in_a_pattern(start)
                return self.size()
            if name not in words.destructors and name not in COUNTERS:
                raise self.unknown_function(written, start)
            self.not_in_a_pattern(start)
        self.at += 1
        arguments = (
            self.counted_arguments() if constructor and constructor.arity else self.arguments()
        )
        if constructor:
            self.check_arity(constructor.arity, len(arguments), start)
            self.used_secret |= constructor.private or name == "enc"
            if self.audited and self.binds is not None and words.clashes:
                self._doubt_fields(name, arguments, start)
            return Construct(name, arguments)
        if destructor := words.destructors.get(name):
            self.check_arity(len(destructor.patterns), len(arguments), start)
            return Destruct(destructor, arguments)
        if name == "at_least" and not arguments:
            raise self.mistake("`at_least` takes a threshold, then conditions", start)
        return Operation(name, arguments)

    def _doubt_fields(self, message: str, arguments: tuple[Term, ...], start: int) -> None:
        """`on order(client)` is likely meant to bind the field, even if a thread has its name."""
        words = self.vocabulary
        for name, argument in zip(words.messages.get(message, ()), arguments, strict=False):
            is_bare = name in words.clashes and name in self.tokens[start + 1 : self.at]
            if is_bare and argument == Literal(name):
                self.doubt(
                    f"{quote(name)} is a thread or a constant, so this pattern compares the field "
                    "with it; to bind the field take another name, and to compare use quotes",
                    self.tokens.index(name, start + 1),
                )

    def counted_arguments(self) -> tuple[Term, ...]:
        """For a call whose arity is checked, where `1,500` is surely two of them."""
        start, doubts = self.at, len(self.doubts)
        arguments = self.arguments()
        if len(self.doubts) > doubts and not any(
            token == "(" or token[0] == "0" != token for token in self.tokens[start : self.at]
        ):
            self.doubts[doubts:] = [
                d for d in self.doubts[doubts:] if not self.line[d.offset].isdecimal()
            ]
        return arguments

    def check_arity(self, wanted: int | None, given: int, index: int) -> None:
        if wanted is not None and wanted != given:
            hint = "; put several values in a tuple" if given > wanted else ""
            raise self.mistake(
                f"{quote(self.tokens[index])} takes {wanted} argument{'s' * (wanted != 1)}, "
                f"not {given}{hint}",
                index,
            )

    def unknown_function(self, name: str, index: int) -> Mistake:
        if name.lower() in ACTIONS:
            return self.mistake(
                f"{quote(name)} is an action: it takes a line of its own, not a place in a term",
                index,
            )
        known = self.function_names()
        hint = "; did you mean `recv`?" if name == "receive" else did_you_mean(name, known)
        return self.mistake(
            f"unknown function {quote(name)}{hint or '; declare it under `functions`'}", index
        )

    def function_names(self) -> list[str]:
        words = self.vocabulary
        return [*words.constructors, *words.destructors, *COUNTERS, *ACTIONS]
