"""One line of a program as a Statement."""

from __future__ import annotations

from collections.abc import Mapping

from pycause.document.nodes import quote
from pycause.errors import SpecError, did_you_mean
from pycause.language.limits import MAX_WRITTEN_OUT
from pycause.language.parser.audit_terms import AuditTermParser
from pycause.language.parser.pitfalls import doubt_comment, doubt_truth, doubt_unused
from pycause.language.parser.program_terms import CELL, SET, TABLE
from pycause.language.parser.terms import ACTIONS, ANYTHING, Vocabulary
from pycause.language.parser.tokens import END, Mistake
from pycause.language.source import Location
from pycause.language.syntax import (
    SELF,
    Bind,
    Construct,
    Literal,
    Statement,
    Term,
    Variable,
)
from pycause.language.values import NONCE, TUPLE, Value

# The kind of store that an action works on, and how many terms follow the store's name.
_STORE_ACTIONS = {
    "read": (CELL, 0),
    "write": (CELL, 1),
    "insert": (SET, 1),
    "delete": (SET, 1),
    "contains": (SET, 1),
    "put": (TABLE, 2),
    "lookup": (TABLE, 1),
}
_RETURN_NOTHING = frozenset({"write", "insert", "delete", "put", "event"})
_EXAMPLES = {CELL: "0", SET: "[]", TABLE: "{}"}


class WrittenOut:
    """A bound on the statements that loops and groups add to those in the file."""

    def __init__(self) -> None:
        self.count = 0

    def add(self, statements: int, location: Location) -> None:
        self.count += statements
        self.check(0, location)

    def check(self, still_to_come: int, location: Location) -> None:
        if self.count + still_to_come > MAX_WRITTEN_OUT:
            raise SpecError(
                "with its `for` loops and groups written out, the spec has more statements than "
                f"the limit of {MAX_WRITTEN_OUT:,}",
                location,
            )


class StatementParser(AuditTermParser):
    def __init__(self, vocabulary: Vocabulary, buffered: bool) -> None:
        super().__init__(vocabulary)
        self.buffered = buffered
        self.needs_addressee = True  # A norm that is run beside records may leave it to them.
        self.written_out = WrittenOut()
        self.peer_at = 0  # The token at which the last peer began.
        self.cells: Mapping[str, Value] = {}

    def is_assert(self) -> bool:
        token = self.tokens[self.at]
        return token == "assert" or (
            token in ("Assert", "ASSERT") and self.tokens[self.at + 1] not in ("=", ",", END)
        )

    def assertion(self, text: str, location: Location) -> Statement:
        tokens = self.tokens
        if "=" in tokens:  # The paper compares with a single sign.
            tokens[:] = ["==" if token == "=" else token for token in tokens]
        self.at += 1
        bracketed = tokens[self.at] == "(" and self._matches_inside_brackets()
        self.at += bracketed
        binds: list[str] = []
        pattern = None
        term = self.condition()
        if tokens[self.at] == "matches":
            self.at += 1
            pattern = self.pattern(binds)
        else:
            doubt_comment(self, term)
        if bracketed:
            self.expect(")")
        self.expect(END)
        return Statement("assert", text, location, None, (term,), pattern, tuple(binds))

    def condition(self) -> Term:
        start = self.at
        term = self.terms()
        if isinstance(term, Construct) and self.tokens[self.at] == END:
            raise self.mistake(
                f"this is never true: `{self.tokens[start - 1] or 'if'}` takes one condition, "
                "or `TERM matches PATTERN`",
                start,
            )
        if self.in_blocks and self.tokens[self.at] != "matches":
            doubt_truth(self, term, self.cells, start)
        return term

    def _matches_inside_brackets(self) -> bool:
        if "matches" not in self.tokens or "matches" in self.names:
            return False
        before = self.tokens[self.at : self.tokens.index("matches")]
        return before.count("(") > before.count(")")

    def action(self, line: int, text: str, location: Location) -> Statement:
        tokens = self.tokens
        start = self.at
        has_pattern = "=" in tokens
        if has_pattern:  # The term comes first: it cannot see the names that the pattern binds.
            self.at = tokens.index("=") + 1
            if "(" in tokens[start : self.at] and self._inside_brackets(start):
                has_pattern, self.at = False, start
        kind = self.action_kind()
        store = peer = None
        operands: tuple[Term, ...] = ()
        if kind == "compute":
            operands = (self.terms(),)
            doubt_comment(self, operands[0])
            if not has_pattern:
                doubt_unused(self, operands[0], start)
        elif tokens[self.at + 1] == END:
            self.at += 1
        else:
            store, peer, operands = self.call_of_action(kind)
        self.expect(END)

        pattern = None
        binds: list[str] = []
        if has_pattern:
            self.check_assignment(start, kind, operands)
            self.at = start
            pattern = self.target(binds)
            self.expect("=")
            if kind in _RETURN_NOTHING:
                if pattern != ANYTHING:
                    raise self.mistake(f"`{kind}` returns nothing for a pattern to match", start)
                pattern = None
        address = self.address(kind, peer, binds) if self.buffered else None
        bound = tuple(binds)
        return Statement(kind, text, location, line, operands, pattern, bound, store, peer, address)

    def target(self, binds: list[str]) -> Term:
        """The pattern on the left of `=`."""
        return self.pattern(binds)

    def _inside_brackets(self, start: int) -> bool:
        """Whether the `=` just passed is a slip for `==` in a call, not the end of a pattern."""
        before, after = self.tokens[start : self.at], self.tokens[self.at :]
        return before.count("(") > before.count(")") and after.count(")") > after.count("(")

    def action_kind(self) -> str:
        token = self.tokens[self.at]
        kind = token.lower()
        if kind in ACTIONS:
            following = self.tokens[self.at + 1]
            if following == "(" and (token == kind or not self.is_declared(token)):
                return kind
            is_name = token in self.names or token in self.vocabulary.constants
            if following == END and kind in ("new", "recv") and not is_name:
                return kind
        return "compute"

    def call_of_action(self, kind: str) -> tuple[str | None, str | None, tuple[Term, ...]]:
        """The store, peer and operands, read from the action's name to its `)`."""
        start = self.at
        self.at += 2
        self.depth, self.repeats = 0, False
        tokens = self.tokens
        store = peer = None
        wanted = 0
        if kind == "send":
            after = self.skip_argument(self.at)
            if tokens[after] == "," and tokens[after + 1] != ")":
                peer = self.peer(after)
            parts = self.arguments()
            operands: tuple[Term, ...] = parts if len(parts) == 1 else (Construct(TUPLE, parts),)
        else:
            marks: tuple[Term, ...] = ()
            if kind == "recv" and tokens[self.at] != ")":
                peer = self.peer(self.skip_argument(self.at))
            elif kind == "event":
                marks = (self.mark(),)
                self.end_of_argument()
            elif kind in _STORE_ACTIONS:
                store = self._store(kind)
                wanted = _STORE_ACTIONS[kind][1]
                self.end_of_argument()
            if not wanted and tokens[self.at] not in (")", END):
                raise self._wrong_arity(kind, start)
            operands = self.arguments()
            if len(operands) != wanted:
                raise self._wrong_arity(kind, start)
            operands = marks or operands
        for operand in operands:
            self.check_shape(operand, start)
        return store, peer, operands

    def peer(self, end: int) -> str:
        """Who was meant. It is not evaluated, so any name will do."""
        token, self.peer_at = self.tokens[self.at], self.at
        if self.tokens[end] and (end > self.at + 1 or token.isdecimal()):
            peer = self.line[self.offset(self.at) : self.offset(end)].strip()
            is_thread = peer in self.vocabulary.constants  # Such as one named `web-1`.
            if not (is_thread or self.buffered or peer in self.vocabulary.groups):
                self.doubt(
                    f"{quote(peer)} only says who was meant and is no part of the message; "
                    "a pair is sent as `send((a, b))` and matched as `(a, b) = recv()`",
                    2 * (self.tokens[1] == ":"),
                )
            self.at = end
        else:
            peer = self.name_or_string("the name of a thread")
            if token == "self" and self.names.get(token) != SELF:
                peer = self.own_name()
            elif token in self.loop_names:
                element = self.names[token]
                if isinstance(element, Variable):
                    peer = element.name
                elif isinstance(element, Literal) and isinstance(element.value, str):
                    peer = element.value
        self.end_of_argument()
        return peer

    def is_send_to_group(self, statement: Statement) -> bool:
        """For the action just read."""
        return statement.kind == "send" and self.is_group(statement.peer)

    def to_each_member(self, statement: Statement) -> list[Statement]:
        """A send to a group, as one send to each member."""
        members = self.vocabulary.groups[statement.peer or ""]
        self.written_out.add(len(members), statement.location)
        plain = statement._replace(pattern=None, binds=())
        sends = [
            plain._replace(peer=member, address=Literal(member) if self.buffered else None)
            for member in members
        ]
        sends[-1] = sends[-1]._replace(pattern=statement.pattern, binds=statement.binds)
        return sends

    def is_group(self, peer: str | None) -> bool:
        return peer in self.vocabulary.groups and self.tokens[self.peer_at] not in self.names

    def address(self, kind: str, peer: str | None, binds: list[str]) -> Term | None:
        """On a buffered network, the peer as a term or a pattern."""
        if peer is None:
            if kind == "send" and self.needs_addressee:
                raise self.mistake("a buffered message needs an addressee: `send(to, message)`", 0)
            return None
        start = self.at = self.peer_at
        if self.is_group(peer):
            if kind == "recv":
                raise self.mistake(
                    f"{quote(peer)} is a group, not a sender; bind the sender with `recv(who)`, "
                    f"and test `who in {peer}`"
                )
            return None
        end = self.skip_argument(start)
        is_plain = end == start + 1 and self.tokens[start] not in self.vocabulary.bystanders
        if not is_plain and self.is_fixed_peer(peer):  # Such as a thread named `web-1`.
            return Literal(peer)
        if kind == "send" and self.tokens[start] in binds:
            raise self.mistake(f"unknown name {quote(peer)}")
        self.depth = 0
        address = self.pattern(binds, whole=False) if kind == "recv" else self.term()
        if isinstance(address, Bind):
            self.doubt_new_peer(peer, start)
        if self.at != end:
            raise self.unexpected("`,` or `)`")
        self.check_shape(address, start)
        return address

    def end_of_argument(self) -> None:
        if self.tokens[self.at] == ",":
            self.at += 1
        elif self.tokens[self.at] != ")":
            raise self.unexpected("`,` or `)`")

    def _wrong_arity(self, kind: str, index: int) -> Mistake:
        return self.mistake(f"wrong number of arguments: write `{ACTIONS[kind]}`", index)

    def mark(self) -> Term:
        start = self.at
        bare = self.tokens[start]
        name = self.name_or_string("the event's name, as in `event(paid(x))`")
        if self.tokens[self.at] == "(" and name == bare:
            if name == NONCE:
                raise self.mistake("`nonce` is reserved; give the event another name", start)
            self.at += 1
            arguments = self.arguments()
            return Construct(name, arguments) if arguments else Literal(name)
        if bare == "self":
            return self.names.get(bare) or Literal(self.own_name())
        if bare in self.loop_names and isinstance(element := self.names[bare], Literal | Construct):
            return element
        if bare == "_" and self.binds is not None:
            return ANYTHING
        if bare == "_" or self.names.get(bare, Literal(name)) != Literal(name):
            raise self.mistake(
                f"an event needs a name of its own, and {quote(name)} is a variable; "
                f"write {quote(f'event(some_name({name}))')}",
                start,
            )
        return Literal(name)

    def _store(self, action: str) -> str:
        start = self.at
        wanted = _STORE_ACTIONS[action][0]
        name = self.name_or_string(f"the name of a {wanted}, as in `{ACTIONS[action]}`")
        kind = self.stores.get(name)
        if kind is None:
            if name in self.names and self.in_blocks:
                raise self.unchangeable(name, start)
            hint = did_you_mean(name, self.stores) or (
                f"; add {quote(f'{name}: {_EXAMPLES[wanted]}')} under the thread's `store`"
            )
            raise self.mistake(f"unknown {wanted} {quote(name)}{hint}", start)
        if kind != wanted and not (self.audited and (action, kind) == ("delete", TABLE)):
            raise self.mistake(
                f"`{action}` works on a {wanted}, but {quote(name)} is a {kind}; {_use(kind)}",
                start,
            )
        return name

    def name_hint(self, name: str) -> str:
        if name in self.stores:
            return f"; it names a {self.stores[name]}, so {_use(self.stores[name])}"
        if self.tokens[-5:] == ["send", "(", name, ")", END]:
            usual = super().name_hint(name)
            return f"; one argument is the message, as in `send(to, message)`{usual}"
        if name in ACTIONS:
            return f"; write `{ACTIONS[name]}`"
        return super().name_hint(name)


def _use(kind: str) -> str:
    return "use " + " or ".join(f"`{a}`" for a, (on, _) in _STORE_ACTIONS.items() if on == kind)
