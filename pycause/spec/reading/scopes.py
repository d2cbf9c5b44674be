"""What names mean in a program with a block, and the slips of those who expect assignment."""

from __future__ import annotations

from collections.abc import Iterable

from pycause.spec.model import Bind, Construct, Literal, Term, Variable
from pycause.spec.reading.nodes import quote
from pycause.spec.reading.outline import Clause
from pycause.spec.reading.store_reads import CELL, StoreReadParser
from pycause.spec.reading.terms import Vocabulary, parts_of
from pycause.spec.reading.tokens import Mistake
from pycause.spec.source import Location


class ScopeParser(StoreReadParser):
    def __init__(self, vocabulary: Vocabulary) -> None:
        super().__init__(vocabulary)
        self.in_blocks = False  # Whether the program has a block.
        self.loop_names: set[str] = set()  # Those of `names` that stand for a `for`'s element.
        self.ended: dict[str, tuple[str, Clause]] = {}  # Why a name is gone, and with which block.
        self.doubts: dict[Location, str] = {}  # Warnings.

    def pattern(self, binds: list[str]) -> Term:
        start = self.at
        pattern = super().pattern(binds)
        if self.loop_names:
            self.check_pattern(pattern, start)
        return pattern

    def check_pattern(self, pattern: Term, start: int) -> None:
        """A loop's name may have brought in any term."""
        if not all(isinstance(p, Literal | Variable | Bind | Construct) for p in parts_of(pattern)):
            raise self.mistake(
                "the loop's name stands for a computed term, which a pattern cannot hold; "
                "bind it to a variable first",
                start,
            )

    def unknown_name(self, name: str) -> Mistake:
        if name not in self.ended:
            return super().unknown_name(name)
        reason, header = self.ended[name]
        return self.mistake(
            f"{quote(name)} has no value here: it is bound under {quote(header.text)} on line "
            f"{header.locate().line}, and {reason}",
            self.at - 1,
        )

    def check_assignment(
        self, start: int, kind: str, operands: tuple[Term, ...], location: Location
    ) -> None:
        """Refuse `name = ...` where it can only have been meant to change `name`."""
        name, sign, following = [*self.tokens[start : start + 3], "", ""][:3]
        is_cell = self.stores.get(name) == CELL and name not in self.names
        if following == "=" and sign in ("+", "-", "*", "/"):
            if is_cell:
                raise self._not_written(name, f"{name} {sign} ...", start)
            if name in self.names:
                raise self.unchangeable(name, start)
        if sign != "=":
            return
        if name in self.loop_names:
            raise self.unchangeable(name, start)
        if kind != "compute":
            return
        if is_cell and (self.in_blocks or self.used_store):
            raise self._not_written(name, self.line[self.offset(start + 2) :], start)
        if self.in_blocks and name in self.names:
            if name in self.tokens[start + 2 :] and Variable(name) in parts_of(operands[0]):
                raise self.unchangeable(name, start)
            self.doubts[location] = (
                f"{quote(name)} already has a value, so this line compares and does not assign; "
                "write `assert` to compare, or keep what changes in a cell"
            )

    def _not_written(self, cell: str, value: str, index: int) -> Mistake:
        return self.mistake(
            f"{quote(cell)} is a cell, and `=` only binds variables; "
            f"write {quote(f'write({cell}, {value})')}",
            index,
        )

    def unchangeable(self, name: str, index: int) -> Mistake:
        what = "the variable of a `for` loop" if name in self.loop_names else "a variable"
        return self.mistake(
            f"{quote(name)} is {what}, and cannot change; keep what changes in the thread's "
            "`store`, and use `write`",
            index,
        )

    def warn_of_hidden_cells(self, binds: Iterable[str], location: Location) -> None:
        hidden, self.hidden_cell = self.hidden_cell, None
        if not self.in_blocks:
            return
        if hidden:
            self.doubts[location] = (
                f"{quote(hidden)} is the constant here, not the cell of that name; rename one"
            )
        for name in binds:
            if self.stores.get(name) == CELL:
                self.doubts[location] = (
                    f"this binds a new variable {quote(name)}, which hides the cell: it neither "
                    "compares with the cell nor writes it; give the variable another name"
                )
