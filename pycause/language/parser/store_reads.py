"""Terms that speak of the thread's store or of a group."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from pycause.document.nodes import quote
from pycause.errors import did_you_mean
from pycause.language.parser.terms import ANYTHING, TermParser, Vocabulary
from pycause.language.parser.tokens import ONLY_IN_AUDITS
from pycause.language.syntax import Bind, Construct, Literal, Operation, StoreRead, Term, Variable
from pycause.language.values import TUPLE, compound

CELL, SET, TABLE = "cell", "set", "table"
_COLLECTION = "a set, a table or a group"


class StoreReadParser(TermParser):
    def __init__(self, vocabulary: Vocabulary) -> None:
        super().__init__(vocabulary)
        self.stores: Mapping[str, str] = {}  # The kind of each.
        self.used_store = False  # Whether the line's meaning depends on them.
        self.group_tuples: dict[str, Literal] = {}

    def resolve(self, name: str) -> Term:
        words = self.vocabulary
        if self.stores.get(name) == CELL:
            if self.binds is None and name not in words.constants and name != "self":
                self.used_store = True
                return StoreRead("cell", name)
        elif name in words.groups:
            raise self.mistake(
                f"{quote(name)} is a group, which may stand only in `x in {name}`, "
                f"`size({name})`, `send({name}, m)` and `for x in {name}:`",
                self.at - 1,
            )
        return super().resolve(name)

    def entry(self, name: str) -> Term:
        start = self.at - 1
        if self.stores.get(name) != TABLE:
            tables = [each for each, kind in self.stores.items() if kind == TABLE]
            hint = did_you_mean(name, tables) or (
                f"; a pattern takes a tuple apart, and `t[i]` works {ONLY_IN_AUDITS}"
            )
            raise self.mistake(f"{quote(name)} is no table, so `[` cannot follow it{hint}", start)
        if self.binds is not None:
            raise self.mistake(
                f"a pattern cannot read a table; `put({name}, key, value)` changes one", start
            )
        self.at += 1
        key = self.term()
        if self.tokens[self.at] == ",":
            key = self.rest_of_tuple(key)
        self.expect("]")
        self.used_store = True
        return StoreRead("entry", name, (key,))

    def membership(self, member: Term) -> Term:
        if self.tokens[self.at] == "(":
            return self._one_of(member)
        name = self._collection()
        if name in self.stores:
            return StoreRead("in", name, (member,))
        return Operation("among", (member, self.members(name)))

    def members(self, group: str) -> Literal:
        if group not in self.group_tuples:
            self.group_tuples[group] = Literal(compound(TUPLE, self.vocabulary.groups[group]))
        return self.group_tuples[group]

    def _one_of(self, member: Term) -> Term:
        start = self.at
        self.at += 1
        options = self.arguments()
        values = tuple(option.value for option in options if isinstance(option, Literal))
        if len(values) < len(options):
            raise self.mistake(
                "a tuple after `in` holds only constants and integers; compare with `==` and `or`",
                start,
            )
        return Operation("among", (member, Literal(compound(TUPLE, values))))

    def size(self) -> Term:
        self.at += 1
        name = self._collection()
        pattern: tuple[Term, ...] = ()
        if self.tokens[self.at] == ",":
            if name not in self.stores:
                raise self.mistake("the size of a group takes no pattern")
            self.at += 1
            pattern = (self.pattern_without_names("size", self.term),)
        self.expect(")")
        if name in self.stores:
            return StoreRead("size", name, pattern)
        return Literal(len(self.vocabulary.groups[name]))

    def pattern_without_names(self, word: str, read: Callable[[], Term]) -> Term:
        start = self.at
        new: list[str] = []
        try:
            pattern = self.as_pattern(new, read)
        finally:
            for name in new:
                del self.names[name]
        for name in new:
            if self.stores.get(name) == CELL:
                raise self.mistake(
                    f"a pattern cannot read the cell {quote(name)}; bind it first, as in "
                    f"`now = read({name})`",
                    self.tokens.index(name, start),
                )
            if hint := did_you_mean(name, self.names):
                problem = f"{quote(name)} is a new name, so it fits anything{hint}"
                self.doubt(problem, self.tokens.index(name, start))
        return self._unnamed(word, pattern, new, start)

    def _unnamed(self, word: str, pattern: Term, new: list[str], start: int) -> Term:
        if isinstance(pattern, Construct):
            parts = tuple(self._unnamed(word, part, new, start) for part in pattern.arguments)
            return Construct(pattern.name, parts)
        if isinstance(pattern, Variable) and pattern.name in new:
            raise self.mistake(
                f"`{word}` binds nothing, so the new name {quote(pattern.name)} cannot stand "
                "twice in its pattern",
                start,
            )
        return ANYTHING if isinstance(pattern, Bind) else pattern

    def _collection(self) -> str:
        start = self.at
        name = self.name_or_string(_COLLECTION)
        kind = self.stores.get(name)
        if kind == CELL:
            raise self.mistake(f"expected {_COLLECTION}, but {quote(name)} is a cell", start)
        if kind is None and name not in self.vocabulary.groups:
            hint = did_you_mean(name, [*self.stores, *self.vocabulary.groups])
            if name in self.names and self.tokens[start - 1] == "in":
                hint += f"; `in` takes any tuple {ONLY_IN_AUDITS}"
            elif name in self.names and self.audited:
                hint += "; `len` gives the length of a tuple"
            raise self.mistake(f"expected {_COLLECTION}, found {quote(name)}{hint}", start)
        self.used_store = True
        return name
