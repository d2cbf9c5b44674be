"""The terms that only the norms of an audit have: tuples, functions, calls, time and events."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Collection
from typing import NamedTuple

from pycause.document.nodes import quote
from pycause.errors import did_you_mean
from pycause.language.parser.pitfalls import doubt_equal_group, doubt_hidden_timeout
from pycause.language.parser.program_terms import CELL, SET, TABLE, ProgramTermParser
from pycause.language.parser.terms import Vocabulary
from pycause.language.parser.tokens import END, ONLY_IN_AUDITS, QUOTES, Mistake
from pycause.language.source import Location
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

CALL = "call"  # An operator only until it is hoisted: (address, message).
_ATOMS = ("timeout", "outside", "null")  # They need no declaration.
_ENDS_A_PATTERN = (END, "if", "from", ",")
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


class Use(NamedTuple):
    """A `call`, or a use of one of the norm's functions, as it was written."""

    term: Operation  # Held, since uses are found by the identity of their terms.
    text: str
    location: Location
    peer: str | None = None


class AuditTermParser(ProgramTermParser):
    def __init__(self, vocabulary: Vocabulary) -> None:
        super().__init__(vocabulary)
        self.functions: dict[str, int] = {}  # The arity of each `def`.
        self.uses: dict[int, Use] = {}
        self.pending: list[tuple[Operation, str, int, str | None]] = []  # Uses without a place yet.
        self.reads_clock = False
        self.made_up = 0

    @abstractmethod
    def mark(self) -> Term:
        """An event's name and arguments."""

    def new_name(self) -> str:
        self.made_up += 1
        return f" {self.made_up}"

    def is_declared(self, name: str) -> bool:
        return name in self.functions or self.vocabulary.has_function(name)

    def resolve(self, name: str) -> Term:
        words = self.vocabulary
        if not self.audited or name in words.constants:
            return super().resolve(name)
        if name in self.stores:
            if self.binds is None and self.stores[name] != CELL:
                return StoreRead("whole", name)
        elif name in words.groups:
            if self.binds is None:
                doubt_equal_group(self, name)
                return self.members(name)
        elif name == "now" and self.binds is None:
            self.reads_clock = True
            return Operation("now", ())
        elif (name in _ATOMS or name in words.bystanders) and (
            self.binds is None or self._is_compared(name)
        ):
            return Literal(name)
        return super().resolve(name)

    def _is_compared(self, name: str) -> bool:
        """Whether a pattern means the atom. As a message's field, `timeout` is a new name."""
        if name == "null":
            return self.in_handlers
        before = self.tokens[self.at - 2]
        if name in _ATOMS and not (self.in_handlers or self.uses or self.pending):
            return False
        if self.tokens[:3] == ["may", "send", "("] and self.at == 4:
            return True
        is_whole = self.tokens[self.at] in _ENDS_A_PATTERN
        return is_whole and before in ("on", "from", "case", "matches")

    def call(self, written: str) -> Term:
        if written in self.functions:
            return self._application(written)
        if self.audited and written in _FUNCTIONS:
            return self._built_in(written)
        if self.audited and written == CALL and self._is_request():
            return self._request()
        if self.audited and written == "earlier" and not self.is_declared(written):
            self.not_in_a_pattern(self.at - 1)
            self.at += 1
            mark = self.pattern_without_names("earlier", self.mark)
            self.expect(")")
            return Operation("earlier", (mark,))
        return super().call(written)

    def _application(self, name: str) -> Term:
        start = self.at - 1
        self.not_in_a_pattern(start)
        self.at += 1
        arguments = self.arguments()
        self.check_arity(self.functions[name], len(arguments), start)
        return self._used(Operation("apply", (Literal(name), *arguments)), start)

    def _is_request(self) -> bool:
        """A spec's own `call` keeps its meaning, where it has one."""
        words = self.vocabulary
        if not words.has_function(CALL):
            return True
        own, after = words.constructors.get(CALL), self.skip_argument(self.at + 1)
        if self.binds is not None or self.tokens[after] != ",":
            return False
        is_group = self.tokens[self.at + 1] in words.groups.keys() - self.names.keys()
        return is_group or (own is not None and own.arity == 1)

    def _request(self) -> Term:
        start = self.at - 1
        self.not_in_a_pattern(start)
        self.at += 1
        words, end = self.vocabulary, self.skip_argument(self.at)
        if self.tokens[end] != "," or self.tokens[end + 1] == ")":
            raise self.mistake("wrong number of arguments: write `call(to, message)`", start)
        peer = self.line[self.offset(self.at) : self.offset(end)].strip()
        address: Term
        if (peer in words.groups and peer not in self.names) or self.is_fixed_peer(peer):
            address = self.members(peer) if peer in words.groups else Literal(peer)
            self.at = end
        else:
            address = self.term()
            if isinstance(address, Literal) and address.value in words.groups:  # In quotes.
                address = self.members(str(address.value))
        self.expect(",")
        parts = self.arguments()
        message = parts[0] if len(parts) == 1 else Construct(TUPLE, parts)
        return self._used(Operation(CALL, (address, message)), start, peer)

    def _used(self, term: Operation, start: int, peer: str | None = None) -> Term:
        offset = self.offset(start)
        self.pending.append((term, self.line[offset : self.offset(self.at - 1) + 1], offset, peer))
        return term

    def place_uses(self, locate: Callable[[int], Location]) -> None:
        """Once a line has been read."""
        for term, text, offset, peer in self.pending:
            self.uses[id(term)] = Use(term, text, locate(offset), peer)
        self.pending.clear()
        is_hidden = "timeout" in self.names or "timeout" in self.stores
        if is_hidden and any(use.term.operator == CALL for use in self.uses.values()):
            doubt_hidden_timeout(self)

    def variables(self) -> list[str]:
        return [
            name for name, term in self.names.items() if type(term) is Variable and term != SELF
        ]

    def store_kind(self, name: str) -> str | None:
        """In handlers, a variable hides a set or table of its name."""
        is_hidden = self.in_handlers and isinstance(self.names.get(name), Variable)
        return None if is_hidden else self.stores.get(name)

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
        is_own = token in self.stores or token in self.names
        is_group = token in self.vocabulary.groups and not is_own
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

    def _built_in(self, written: str) -> Term:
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
        own = (CALL, "earlier", "reply", "clear", *_FUNCTIONS) if self.audited else ()
        return [*self.functions, *super().function_names(), *own]

    def unknown_function(self, name: str, index: int) -> Mistake:
        is_reserved = name in (CALL, "earlier", "reply", "clear", "require")
        if name in _FUNCTIONS or (is_reserved and not self.audited):
            return self.mistake(
                f"unknown function {quote(name)}; it is built in {ONLY_IN_AUDITS}. "
                "Declare your own under `functions`",
                index,
            )
        if name == "reply" and not self.in_handlers:
            return self.mistake(
                "`reply` answers the request of an `on` handler; a program uses `send`", index
            )
        if name in ("reply", "clear"):
            return self.mistake(
                f"{quote(name)} is an action: it takes a line of its own, not a place in a term",
                index,
            )
        mistake = super().unknown_function(name, index)
        if self.in_handlers and mistake.message.endswith("`functions`"):
            mistake.message += " or `messages`, or define it with `def`"
        return mistake

    def name_hint(self, name: str) -> str:
        if self.audited and name == "None":
            return "; write `null`"
        if name in self.functions:
            return f"; it names a function, so write {quote(name + '(...)')}"
        near = [*self.names, *self.stores, *self.vocabulary.constants] if self.audited else []
        if hint := did_you_mean(name, near):
            return hint
        if name == "now":
            return f"; it is the time {ONLY_IN_AUDITS}"
        if name in ("require", "return") and self.at == 1:
            where = "a `may` block" if name == "require" else "a `def` or a handler"
            return f"; `{name}` stands in {where}" + f", {ONLY_IN_AUDITS}" * (not self.audited)
        return super().name_hint(name)


def _renamed(pattern: Term, names: dict[str, str]) -> Term:
    if isinstance(pattern, Construct):
        return Construct(pattern.name, tuple(_renamed(part, names) for part in pattern.arguments))
    if isinstance(pattern, Bind | Variable) and pattern.name in names:
        return type(pattern)(names[pattern.name])
    return pattern
