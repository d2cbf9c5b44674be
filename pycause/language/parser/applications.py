"""The words that only an audit's terms have: a norm's own functions, `call`, `now`, `earlier`."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from typing import NamedTuple

from pycause.document.nodes import quote
from pycause.language.parser.store_reads import StoreReadParser
from pycause.language.parser.terms import Vocabulary
from pycause.language.parser.tokens import END, ONLY_IN_AUDITS, Mistake
from pycause.language.source import Location
from pycause.language.syntax import Construct, Literal, Operation, Term
from pycause.language.values import TUPLE

CALL = "call"  # An operator only until it is hoisted: (address, message).
_ATOMS = ("timeout", "outside", "null")  # They need no declaration.
_ENDS_A_PATTERN = (END, "if", "from", ",")


class Use(NamedTuple):
    """A `call`, or a use of one of the norm's functions, as it was written."""

    term: Operation  # Held, since uses are found by the identity of their terms.
    text: str
    location: Location
    peer: str | None = None


class ApplicationParser(StoreReadParser):
    def __init__(self, vocabulary: Vocabulary) -> None:
        super().__init__(vocabulary)
        self.in_handlers = False
        self.loop_names: set[str] = set()  # Those of `names` that stand for a `for`'s element.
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
        if self.audited and not any(
            name in names for names in (words.constants, self.stores, words.groups)
        ):
            if name == "now" and self.binds is None:
                self.reads_clock = True
                return Operation("now", ())
            if name in _ATOMS and (self.binds is None or self._is_compared(name)):
                return Literal(name)
        return super().resolve(name)

    def _is_compared(self, name: str) -> bool:
        """Whether a pattern means the atom. As a message's field, `timeout` is a new name."""
        if name == "null":
            return self.in_handlers
        before = self.tokens[self.at - 2]
        if not (self.in_handlers or self.uses or self.pending):
            return False
        if self.tokens[:3] == ["may", "send", "("] and self.at == 4:
            return True
        is_whole = self.tokens[self.at] in _ENDS_A_PATTERN
        return is_whole and before in ("on", "from", "case", "matches")

    def call(self, written: str) -> Term:
        if written in self.functions:
            return self._application(written)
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
        if peer not in self.names and (peer in words.groups or peer in words.constants):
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

    def function_names(self) -> list[str]:
        own = (CALL, "earlier", "reply", "clear") if self.audited else ()
        return [*self.functions, *super().function_names(), *own]

    def unknown_function(self, name: str, index: int) -> Mistake:
        if name in (CALL, "earlier", "reply", "clear", "require") and not self.audited:
            return self.only_in_audits(name, index)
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

    def only_in_audits(self, name: str, index: int) -> Mistake:
        return self.mistake(
            f"unknown function {quote(name)}; it is built in {ONLY_IN_AUDITS}. "
            "Declare your own under `functions`",
            index,
        )

    def name_hint(self, name: str) -> str:
        if name in self.functions:
            return f"; it names a function, so write {quote(name + '(...)')}"
        if name == "now":
            return f"; it is the time {ONLY_IN_AUDITS}"
        if name in ("require", "return") and self.at == 1:
            where = "a `may` block" if name == "require" else "a `def` or a handler"
            return f"; `{name}` stands in {where}" + f", {ONLY_IN_AUDITS}" * (not self.audited)
        return super().name_hint(name)
