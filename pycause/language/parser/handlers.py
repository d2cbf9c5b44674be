"""A norm that is a list of `on`, `may` and `def` blocks."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from graphlib import CycleError, TopologicalSorter

from pycause.document.nodes import quote
from pycause.errors import SpecError, did_you_mean
from pycause.language.limits import MAX_CALL_DEPTH
from pycause.language.parser.audit_terms import CALL, Use
from pycause.language.parser.blocks import BlockReader
from pycause.language.parser.headers import HeaderParser, unused_name
from pycause.language.parser.hoisting import Hoisting
from pycause.language.parser.outline import HANDLER_HEADS, Clause
from pycause.language.parser.pitfalls import misspelt_events
from pycause.language.parser.program_terms import CELL
from pycause.language.parser.terms import ACTIONS, RESERVED
from pycause.language.parser.tokens import END
from pycause.language.syntax import (
    Bind,
    Function,
    Handler,
    Handlers,
    Literal,
    Operation,
    Program,
    Statement,
    Term,
    Variable,
    applied,
    statements_in,
    subterms,
    walk,
)
from pycause.language.values import NONCE

_WITHOUT_EFFECT = frozenset(
    {"compute", "read", "contains", "lookup", "assert", "test", "return"}
    | {"if", "while", "for", "each", "break", "continue"}
)
_MISPLACED = {
    "require": "`require` says when a `may` is allowed; under `on`, write `if` or `assert`",
    "reply": "`reply` answers the request of an `on` handler, and a `may` has none",
}
_MAY = "`may send(to, message):` or `may event(mark):`"
_STATEMENTS = (*ACTIONS, "reply", "require", "return")


class CallGraph:
    def __init__(self, norm: Handlers, uses: Mapping[int, Use]) -> None:
        self.norm, self.uses = norm, uses
        self.callees = {name: self._callees(each.body) for name, each in norm.functions.items()}
        # For each function, the kinds of statement that it may run.
        self.kinds: dict[str, set[str]] = {}
        depths: dict[str, int] = {}
        for name in self._callees_first():
            function, callees = norm.functions[name], self.callees[name]
            self.kinds[name] = {each.kind for each in walk(function.body)}.union(
                (part.operator for part in _operations(function.body) if part.operator == CALL),
                *(self.kinds[callee] for callee in callees),
            )
            depths[name] = 1 + max(map(depths.__getitem__, callees), default=0)
            if depths[name] > MAX_CALL_DEPTH:
                problem = f"functions use one another beyond the limit of {MAX_CALL_DEPTH} deep"
                raise SpecError(problem, function.location)

    def waiting(self) -> set[str]:
        return {name for name, kinds in self.kinds.items() if CALL in kinds}

    def check(self) -> None:
        norm = self.norm
        for handlers, forbidden in ((norm.on, "require"), (norm.may, "reply")):
            for head, body in handlers:
                self._check_handler((head, *body), forbidden)
        for program in (
            *((head, *body) for head, body in (*norm.on, *norm.may)),
            *(function.body for function in norm.functions.values()),
        ):
            for statement in statements_in(program):
                self._check_chains(statement)

    def _check_handler(self, program: Program, forbidden: str) -> None:
        for statement in statements_in(program):
            if statement.kind == forbidden:
                raise SpecError(_MISPLACED[forbidden], statement.location)
            if statement.kind == "return" and statement.operands:
                raise SpecError(
                    "only a function returns a value; an `on` handler answers with `reply`",
                    statement.location,
                )
        for name, use in self._callees(program).items():
            if forbidden in self.kinds[name]:
                problem = f"{quote(name)} may run a `{forbidden}`, but {_MISPLACED[forbidden]}"
                raise SpecError(problem, use.location)

    def _check_chains(self, statement: Statement) -> None:
        """`a < f() < b` holds `f()` twice, which must make no difference."""
        seen = set()
        for part in _operations((statement,)):
            if (name := applied(part)) and self.kinds[name] - _WITHOUT_EFFECT:
                if id(part) in seen:
                    raise SpecError(
                        f"{quote(name)} acts, so it cannot stand inside a chain of comparisons; "
                        "assign its value to a variable first",
                        self.uses[id(part)].location,
                    )
                seen.add(id(part))

    def _callees(self, program: Program) -> dict[str, Use]:
        return {applied(p): self.uses[id(p)] for p in _operations(program) if applied(p)}

    def _callees_first(self) -> list[str]:
        try:
            return list(TopologicalSorter(self.callees).static_order())
        except CycleError as error:
            cycle: list[str] = error.args[1][::-1]
            way = " by way of " + ", ".join(map(quote, cycle[1:-1][:5])) if cycle[2:] else ""
            raise SpecError(
                f"{quote(cycle[0])} uses itself{way}, and there is no recursion; write a loop",
                self.callees[cycle[0]][cycle[1]].location,
            ) from None


def _operations(program: Program) -> Iterator[Operation]:
    for statement in statements_in(program):
        yield from (part for part in subterms(*statement.terms) if isinstance(part, Operation))


class HandlerReader(BlockReader):
    def __init__(self, parser: HeaderParser) -> None:
        super().__init__(parser)
        parser.in_handlers = True
        self.known = parser.names

    def handlers(self, clauses: list[Clause]) -> Handlers:
        parser = self.parser
        signatures = {}
        for index, clause in enumerate(clauses):
            if clause.head not in HANDLER_HEADS:
                clause.refuse_missing_colon()
                raise SpecError(
                    "a norm with handlers holds only `on`, `may` and `def` blocks; indent this "
                    "line under one of them, and put initial values in the `store`",
                    clause.locate(),
                )
            if clause.head == "def":
                with self.reading(clause):
                    signatures[index] = self._signature()
        on: list[Handler] = []
        may: list[Handler] = []
        functions: dict[str, Function] = {}
        for index, clause in enumerate(clauses):
            parser.names, parser.ended = {**self.known}, {}
            if clause.head == "def":
                name, parameters = signatures[index]
                parser.names.update({each: Variable(each) for each in parameters})
                functions[name] = Function(parameters, self.body(clause.body), clause.locate())
                continue
            with self.reading(clause):
                head = self._on(clause, on) if clause.head == "on" else self._may(clause)
            (on if clause.head == "on" else may).append(Handler(head, self.body(clause.body)))
        bodies = [(head, *body) for head, body in on + may] + [f.body for f in functions.values()]
        for doubt in misspelt_events([each for body in bodies for each in statements_in(body)]):
            parser.vocabulary.doubts.add(*doubt)
        return self._hoisted(Handlers(tuple(on), tuple(may), functions))

    def _hoisted(self, norm: Handlers) -> Handlers:
        graph = CallGraph(norm, self.parser.uses)
        graph.check()
        hoisting = Hoisting(self.parser.uses, self.parser.new_name, graph.waiting())
        for head, _ in norm.on:
            hoisting.refuse(head.guard, "in a guard")
        return Handlers(
            tuple(Handler(head, hoisting.program(body)) for head, body in norm.on),
            tuple(Handler(head, hoisting.program(body)) for head, body in norm.may),
            {n: f._replace(body=hoisting.program(f.body)) for n, f in norm.functions.items()},
        )

    def _signature(self) -> tuple[str, tuple[str, ...]]:
        parser, words = self.parser, self.parser.vocabulary
        parser.at = 1
        name = parser.name("a function's name, as in `def price(n):`")
        if name in RESERVED or name in _STATEMENTS or name == NONCE:
            raise parser.mistake(f"{quote(name)} is reserved; give the function another name", 1)
        if name in parser.functions:
            raise parser.mistake(f"{quote(name)} is defined twice", 1)
        if words.has_function(name):
            what = "a message" if name in words.messages else "a constructor or a destructor"
            raise parser.mistake(f"{quote(name)} names {what}; give the function another name", 1)
        parser.expect("(")
        parameters: list[str] = []
        while parser.tokens[parser.at] != ")":
            word = parser.name("a parameter's name")
            is_taken = words.is_taken(word) or word in self.known or word in parameters
            if word == "_":
                word = parser.new_name()
            elif parser.stores.get(word) == CELL or is_taken:
                what = "is a cell" if word in parser.cells else "already has a meaning"
                problem = f"{quote(word)} {what}; give the parameter another name"
                raise parser.mistake(problem, parser.at - 1)
            parameters.append(word)
            parser.end_of_argument()
        parser.at += 1
        parser.expect(END)
        parser.functions[name] = len(parameters)
        return name, tuple(parameters)

    def _on(self, clause: Clause, earlier: list[Handler]) -> Statement:
        parser, tokens, binds = self.parser, self.parser.tokens, list[str]()
        pattern, word = parser.guarded_pattern(
            binds, "a handler has one pattern; write a handler for each"
        )
        if not word and (name := unused_name(pattern, clause)):
            problem = f"{quote(name)} is a new name, so it fits any message"
            hint = did_you_mean(name, parser.vocabulary.constants)
            parser.doubt(problem + (hint or "; declare it under `messages`, or write `_`"), 1)
        peer, address, guards = None, None, list[Term]()
        if tokens[parser.at] == "from":
            parser.at += 1
            peer, address = self._peer(word or len(tokens) - 1, binds, guards)
        parser.expect(END)
        if word:
            guards.append(parser.guard())
        for above, _ in earlier:
            if isinstance(above.pattern, Bind) and not (above.address or above.guard):
                raise parser.mistake(
                    f"this handler is never reached: {quote(above.text)} fits anything, since a "
                    "name that is no constant or message is bound",
                    0,
                )
        return _head("recv", clause, pattern, binds, peer, address, guards)

    def _may(self, clause: Clause) -> Statement:
        parser, tokens, binds = self.parser, self.parser.tokens, list[str]()
        kind = tokens[1].lower()
        if kind not in ("send", "event") or tokens[2] != "(":
            raise parser.mistake(f"write {_MAY}", 1)
        parser.at, parser.depth = 3, 0
        peer, address, guards = None, None, list[Term]()
        if kind == "event":
            pattern = parser.as_pattern(binds, parser.mark)
        else:
            comma = parser.skip_argument(3)
            if tokens[comma] != ",":
                raise parser.mistake("write `may send(to, message):`, with `_` for anyone", 1)
            parser.at = comma + 1
            pattern = parser.pattern(binds)
            end, parser.at = parser.at, 3
            peer, address = self._peer(comma, binds, guards)
            parser.at = end
        parser.expect(")")
        if tokens[parser.at] == "if":
            raise parser.mistake("a `may` takes no `if`; write `require` in its body")
        parser.expect(END)
        return _head(kind, clause, pattern, binds, peer, address, guards)

    def _peer(self, end: int, binds: list[str], guards: list[Term]) -> tuple[str, Term]:
        """The peer as written up to a token, and a pattern for its name."""
        parser, words, start = self.parser, self.parser.vocabulary, self.parser.at
        peer = parser.line[parser.offset(start) : parser.offset(end)].strip()
        address: Term
        if peer in words.groups and peer not in parser.names:
            binds.append(name := parser.new_name())
            guards.append(Operation("among", (Variable(name), parser.members(peer))))
            address, parser.at = Bind(name), end
        elif parser.is_fixed_peer(peer):  # Such as one named `web-1`.
            address, parser.at = Literal(peer), end
        else:
            address = parser.pattern(binds, whole=False)
            if isinstance(address, Bind):
                parser.doubt_new_peer(peer, start)
        if parser.at != end:
            raise parser.unexpected("the end of the peer's name")
        return peer, address


def _head(
    kind: str,
    clause: Clause,
    pattern: Term,
    binds: list[str],
    peer: str | None,
    address: Term | None,
    guards: list[Term],
) -> Statement:
    guard = Operation("and", tuple(guards)) if len(guards) > 1 else next(iter(guards), None)
    head = Statement(kind, clause.text, clause.locate(), 0, (), pattern, tuple(binds))
    return head._replace(peer=peer, address=address, guard=guard)
