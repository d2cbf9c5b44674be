"""The terms on tuples that an audit's norms have: positions, slices, `len`, `sum` and the like."""

from __future__ import annotations

from collections.abc import Callable, Collection

from pycause.document.nodes import quote
from pycause.errors import did_you_mean
from pycause.language.parser.applications import ApplicationParser
from pycause.language.parser.store_reads import SET, TABLE
from pycause.language.parser.tokens import END, QUOTES, Mistake
from pycause.language.syntax import (
    SELF,
    Bind,
    Construct,
    Literal,
    Operation,
    StoreRead,
    Term,
    Variable,
)
from pycause.language.values import TUPLE, Compound, compound

NULL = Literal("null")
# Each function with the fewest and the most arguments, and the way it is written.
_FUNCTIONS = {
    "len": (1, 1, "len(t)"),
    "abs": (1, 1, "abs(n)"),
    "range": (1, 3, "range(m, n)"),
    "get": (2, 3, "get(table, key, default)"),
    **{name: (1, None, f"{name}(a, b)") for name in ("min", "max")},
    **{name: (1, 1, f"{name}(x for P in t)") for name in ("sum", "all", "any", "tuple")},
}
_OVER_ELEMENTS = ("min", "max", "sum", "all", "any", "tuple")


class SequenceParser(ApplicationParser):
    def variables(self) -> list[str]:
        return [
            name for name, term in self.names.items() if type(term) is Variable and term != SELF
        ]

    def store_kind(self, name: str) -> str | None:
        """In handlers, a variable hides a set or table of its name."""
        is_hidden = self.in_handlers and isinstance(self.names.get(name), Variable)
        return None if is_hidden else self.stores.get(name)

    def resolve(self, name: str) -> Term:
        words = self.vocabulary
        if self.audited and self.binds is None and name not in words.constants:
            if self.stores.get(name) in (SET, TABLE):
                return StoreRead("whole", name)
            if name in words.groups and name not in self.stores:
                return self.members(name)
        return super().resolve(name)

    def entry(self, name: str) -> Term:
        if not self.audited or self.store_kind(name) == TABLE or self.binds is not None:
            return super().entry(name)
        return self.names.get(name) or self.resolve(name)

    def subscripts(self, term: Term) -> Term:
        tokens = self.tokens
        while self.audited and tokens[self.at] == "[":
            self.not_in_a_pattern(self.at)
            self.at += 1
            first = NULL if tokens[self.at] == ":" else self.term()
            if tokens[self.at] == ":":
                parts = [term, first]
                while tokens[self.at] == ":" and len(parts) < 4:
                    self.at += 1
                    parts.append(NULL if tokens[self.at] in ("]", ":") else self.term())
                term = Operation("slice", tuple(parts))
            else:
                term = Operation("index", (term, first))
            self.expect("]")
        return term

    def membership(self, member: Term) -> Term:
        start, token = self.at, self.tokens[self.at]
        if not self.audited or not token or token[0] in QUOTES:
            return super().membership(member)
        is_group = token in self.vocabulary.groups and token not in self.stores
        is_collection = is_group or self.store_kind(token) in (SET, TABLE)
        if is_collection and self.tokens[start + 1] not in ("(", "[", "+"):
            return super().membership(member)
        options = self.comparand()
        if token == "(" and (isinstance(options, Literal) or options == SELF):  # As in `x in (1)`.
            options = Construct(TUPLE, (options,))
        if isinstance(options, Construct) and options.name == TUPLE:
            values = tuple(each.value for each in options.arguments if isinstance(each, Literal))
            if len(values) == len(options.arguments):
                options = Literal(compound(TUPLE, values))
        self.check_source(options, start)
        return Operation("among", (member, options))

    def check_source(self, term: Term, start: int) -> None:
        """Refuse after `in` what is plainly no tuple."""
        fixed = term.value if isinstance(term, Literal) else term
        if isinstance(fixed, int | str) or (isinstance(fixed, Construct | Compound) and fixed.name):
            raise self.mistake(
                f"expected a tuple, a set, a table or a group, found {quote(self.tokens[start])}",
                start,
            )

    def call(self, written: str) -> Term:
        if not self.audited or written not in _FUNCTIONS or written in self.functions:
            return super().call(written)
        start = self.at - 1
        self.at += 1
        word = self.find_inside("for") if "for" not in self.names else None
        reads_table = written == "get" and self.store_kind(self.tokens[self.at]) == TABLE
        if self.is_declared(written) and not word and not (reads_table and self._is_no_value()):
            self.at -= 1
            return super().call(written)
        self.not_in_a_pattern(start)
        fewest, most, usage = _FUNCTIONS[written]
        if word and written in _OVER_ELEMENTS:
            return Operation(written, (self._comprehension(word),))
        if word:
            raise self.mistake(f"`{written}` takes no `for`; put it in `tuple(...)`", word)
        table = self.tokens[self.at]
        arguments = self.counted_arguments()
        if not fewest <= len(arguments) <= (most or len(arguments)):
            raise self.mistake(f"wrong number of arguments: write `{usage}`", start)
        if written == "get":
            if not reads_table or self.tokens[start + 3] != ",":
                raise self.mistake(f"expected a table's name: write `{usage}`", start + 2)
            return StoreRead("get", table, (*arguments, NULL)[1:3])
        if written == "range" and len(arguments) == 1:
            return Operation(written, (Literal(0), *arguments))
        if written == "len" and isinstance(s := arguments[0], StoreRead) and s.kind == "whole":
            return StoreRead("size", s.store)
        return Operation(written, arguments)

    def _is_no_value(self) -> bool:
        """Whether a table's name stands alone here, and means nothing else."""
        token = self.tokens[self.at]
        is_value = token in self.names or token in self.vocabulary.constants
        return not is_value and self.tokens[self.at + 1] == "," and self.binds is None

    def _comprehension(self, word: int) -> Term:
        """`element for pattern in source if condition)`, where `word` is the index of `for`."""
        start, self.at = self.at, word + 1
        middle = self.loop_word()
        self.at = middle + 1
        source = self.disjunction()
        self.check_source(source, middle + 1)
        after, self.at = self.at, word + 1
        outer, binds = self.names, list[str]()
        hidden = [n for n, term in outer.items() if n in self.loop_names or type(term) is Variable]
        pattern = self.loop_pattern(middle, binds, set(hidden) - {SELF.name})
        # A variable that is hidden here has its old value afterwards.
        own = {name: f"{self.new_name()} {name}" if name in outer else name for name in binds}
        self.names = outer | {name: Variable(own[name]) for name in binds}
        try:
            self.at, conditions = after, []
            while self.tokens[self.at] == "if":
                self.at += 1
                conditions.append(self.disjunction())
            if self.tokens[self.at] == "for":
                raise self.mistake("one `for` at a time; nest them, as in `sum(sum(...) for ...)`")
            self.expect(")")
            end, self.at = self.at, start
            element = self.term()
            if self.at != word:
                raise self.unexpected("`for`")
        finally:
            self.names = outer
        self.at = end
        if len(conditions) > 1:
            conditions = [Operation("and", tuple(conditions))]
        return Operation("for", (source, _renamed(pattern, own), element, *conditions))

    def loop_word(self) -> int:
        """The index of the `in` that ends a loop's pattern."""
        word = self.find_inside("in")
        if word is None or word == self.at:
            raise self.mistake("expected a name and `in`, as in `for x in (a, b)`")
        return word

    def loop_pattern(self, word: int, binds: list[str], hidden: Collection[str]) -> Term:
        """The pattern before that `in`. Its names do not come into scope."""
        start = self.at

        def read() -> Term:
            first = self.term()
            return self.rest_of_tuple(first) if self.tokens[self.at] == "," else first

        self.tokens[word] = END
        try:
            pattern = self.pattern_hiding(hidden, binds, read)
        finally:
            self.tokens[word] = "in"
        self.expect("in")
        if isinstance(pattern, Literal | Variable):
            raise self.taken(start)
        return pattern

    def pattern_hiding(
        self, hidden: Collection[str], binds: list[str], read: Callable[[], Term]
    ) -> Term:
        """A pattern that binds the hidden names anew. None of its names comes into scope."""
        outer = self.names
        self.names = {name: term for name, term in outer.items() if name not in hidden}
        try:
            return self.as_pattern(binds, read)
        finally:
            self.names = outer

    def taken(self, index: int) -> Mistake:
        name = quote(self.tokens[index])
        return self.mistake(f"{name} already has a meaning; give the loop a new name", index)

    def function_names(self) -> list[str]:
        return [*super().function_names(), *(_FUNCTIONS if self.audited else ())]

    def unknown_function(self, name: str, index: int) -> Mistake:
        if name in _FUNCTIONS:
            return self.only_in_audits(name, index)
        return super().unknown_function(name, index)

    def name_hint(self, name: str) -> str:
        if self.audited and name == "None":
            return "; write `null`"
        near = [*self.names, *self.stores, *self.vocabulary.constants] if self.audited else []
        return did_you_mean(name, near) * (name not in self.functions) or super().name_hint(name)


def _renamed(pattern: Term, names: dict[str, str]) -> Term:
    if isinstance(pattern, Construct):
        return Construct(pattern.name, tuple(_renamed(part, names) for part in pattern.arguments))
    if isinstance(pattern, Bind | Variable) and pattern.name in names:
        return type(pattern)(names[pattern.name])
    return pattern
