"""Which of a norm's blocks use which functions, and what may therefore not stand where."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from graphlib import CycleError, TopologicalSorter

from pycause.document.nodes import quote
from pycause.errors import SpecError
from pycause.language.limits import MAX_CALL_DEPTH
from pycause.language.parser.applications import CALL, Use
from pycause.language.parser.hoisting import applied
from pycause.language.parser.terms import parts_of
from pycause.language.syntax import Handlers, Operation, Program, Statement, statements_in

_WITHOUT_EFFECT = frozenset(
    {"compute", "read", "contains", "lookup", "assert", "test", "return"}
    | {"if", "while", "for", "each", "break", "continue"}
)
_MISPLACED = {
    "require": "`require` says when a `may` is allowed; under `on`, write `if` or `assert`",
    "reply": "`reply` answers the request of an `on` handler, and a `may` has none",
}


class CallGraph:
    def __init__(self, norm: Handlers, uses: Mapping[int, Use]) -> None:
        self.norm, self.uses = norm, uses
        self.callees = {name: self._callees(each.body) for name, each in norm.functions.items()}
        # For each function, the kinds of statement that it may run.
        self.kinds: dict[str, set[str]] = {}
        depths: dict[str, int] = {}
        for name in self._callees_first():
            function, callees = norm.functions[name], self.callees[name]
            self.kinds[name] = {each.kind for each in statements_in(function.body)}.union(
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
        for part in _operations((statement._replace(arms=()),)):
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
        for term in statement.terms:
            yield from (part for part in parts_of(term) if isinstance(part, Operation))
