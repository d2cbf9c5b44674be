"""The `to` of a send and the `from` of a receive."""

from __future__ import annotations

from pycause.document.nodes import quote
from pycause.language.parser.scopes import ScopeParser
from pycause.language.parser.terms import Vocabulary
from pycause.language.parser.written_out import WrittenOut
from pycause.language.syntax import MEMBER, SELF, Arm, Bind, Literal, Statement, Term, Variable


class PeerParser(ScopeParser):
    def __init__(self, vocabulary: Vocabulary, buffered: bool) -> None:
        super().__init__(vocabulary)
        self.buffered = buffered
        self.needs_addressee = True  # A norm that is run beside records may leave it to them.
        self.written_out = WrittenOut()
        self.peer_at = 0  # The token at which the last peer began.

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

    def to_each_member(self, statement: Statement) -> list[Statement]:
        """The action just read. A send to a group is one to each member or, in audits, a loop."""
        if statement.kind != "send" or not self.is_group(statement.peer):
            return [statement]
        if self.audited:
            return [self._one_loop(statement)]
        members = self.vocabulary.groups[statement.peer or ""]
        self.written_out.add(len(members), statement.location)
        plain = statement._replace(pattern=None, binds=())
        sends = [
            plain._replace(peer=member, address=Literal(member) if self.buffered else None)
            for member in members
        ]
        sends[-1] = sends[-1]._replace(pattern=statement.pattern, binds=statement.binds)
        return sends

    def _one_loop(self, send: Statement) -> Statement:
        return Statement(
            "each",
            None,
            Bind(MEMBER.name),
            (self.members(send.peer or ""),),
            (MEMBER.name,),
            send.text,
            send.location,
            arms=(Arm(None, (send._replace(address=MEMBER),)),),
        )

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
        if end > start + 1 and peer in self.vocabulary.constants:  # Such as a thread named `web-1`.
            return Literal(peer)
        if kind == "send" and self.tokens[start] in binds:
            raise self.mistake(f"unknown name {quote(peer)}")
        self.depth = 0
        address = self.pattern(binds, whole=False) if kind == "recv" else self.term()
        if isinstance(address, Bind) and peer[0].isupper():
            self.doubt_new_name(peer, start)
        if self.at != end:
            raise self.unexpected("`,` or `)`")
        self.check_shape(address, start)
        return address

    def end_of_argument(self) -> None:
        if self.tokens[self.at] == ",":
            self.at += 1
        elif self.tokens[self.at] != ")":
            raise self.unexpected("`,` or `)`")
