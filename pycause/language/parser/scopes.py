"""What names mean in a program with a block, and the slips of those who expect assignment."""

from __future__ import annotations

from pycause.document.nodes import quote
from pycause.errors import did_you_mean
from pycause.language.parser.outline import JUMPS, Clause
from pycause.language.parser.sequences import SequenceParser
from pycause.language.parser.store_reads import CELL
from pycause.language.parser.terms import Vocabulary
from pycause.language.parser.tokens import END, Mistake
from pycause.language.syntax import Bind, Construct, Literal, Term, Variable, subterms


class ScopeParser(SequenceParser):
    def __init__(self, vocabulary: Vocabulary) -> None:
        super().__init__(vocabulary)
        self.in_blocks = False  # Whether the program has a block.
        self.ended: dict[str, tuple[str, Clause]] = {}  # Why a name is gone, and with which block.

    def resolve(self, name: str) -> Term:
        term = super().resolve(name)
        if self.in_blocks and self.stores.get(name) == CELL:
            if isinstance(term, Literal):
                problem = "is the constant here, not the cell of that name; rename one"
                self.doubt(f"{quote(name)} {problem}", self.at - 1)
            elif isinstance(term, Bind) and self.in_handlers:
                raise self.mistake(
                    f"{quote(name)} is a cell, so a pattern cannot bind it; take another name, "
                    "and compare or assign afterwards",
                    self.at - 1,
                )
            elif isinstance(term, Bind) and self.tokens[1:5] != ["=", "read", "(", name]:
                self.doubt(
                    f"this binds a new variable {quote(name)}, which hides the cell: it neither "
                    "compares with the cell nor writes it; give the variable another name",
                    self.at - 1,
                )
        return term

    def check_pattern(self, pattern: Term, start: int) -> None:
        if self.loop_names and not all(
            isinstance(part, Literal | Variable | Bind | Construct) for part in subterms(pattern)
        ):
            raise self.mistake(
                "the loop's name stands for a computed term, which a pattern cannot hold; "
                "bind it to a variable first",
                start,
            )

    def doubt_new_name(self, name: str, index: int) -> None:
        """For a lone new name where a constant is as likely, since a misspelt one fits anything."""
        if hint := did_you_mean(name, self.vocabulary.constants):
            self.doubt(f"{quote(name)} is a new name, so it fits anything{hint}", index)

    def unknown_name(self, name: str) -> Mistake:
        if name in self.ended:
            reason, header = self.ended[name]
            problem = (
                f"has no value here: it is bound under {quote(header.text)} on line "
                f"{header.locate().line}, and {reason}"
            )
            if self.in_handlers:
                problem = problem.partition("; keep")[0] + "; give it a value before that block"
        elif name in (*JUMPS, "pass") and self.tokens[self.at :] == [END] and self.at < 4:
            problem = (
                "is outside a loop"
                if name in ("break", "continue")
                else "is a statement only in a program that has a block"
            )
        else:
            return super().unknown_name(name)
        return self.mistake(f"{quote(name)} {problem}", self.at - 1)

    def check_assignment(self, start: int, kind: str, operands: tuple[Term, ...]) -> None:
        """Refuse `name = ...` where it can only have been meant to change `name`."""
        if self.in_handlers:
            return
        name, sign = self.tokens[start : start + 2]
        if name in self.names:
            is_cell = False
        elif not (is_cell := self.stores.get(name) == CELL):
            return
        if sign in ("+", "-", "*", "/") and self.tokens[start + 2] == "=":
            if is_cell:
                rest = self.line[self.offset(start + 3) :]
                raise self.mistake(_not_written(name, f"{name} {sign} {rest}"), start)
            raise self.unchangeable(name, start)
        if sign == "=" and name in self.loop_names:
            raise self.unchangeable(name, start)
        if sign != "=" or kind != "compute":
            return
        if is_cell:
            problem = _not_written(name, self.line[self.offset(start + 2) :])
            if self.in_blocks or self.used_store:
                raise self.mistake(problem, start)
            self.doubt(problem, start)  # Without blocks and reads, it may be meant as a variable.
        elif self.in_blocks:
            if name in self.tokens[start + 2 :] and self.names[name] in subterms(operands[0]):
                raise self.unchangeable(name, start)
            self.doubt(
                f"{quote(name)} already has a value, so this line compares and does not assign; "
                "write `assert` to compare, or keep what changes in a cell",
                start,
            )

    def unchangeable(self, name: str, index: int) -> Mistake:
        what = "the variable of a `for` loop" if name in self.loop_names else "no cell"
        return self.mistake(
            f"{quote(name)} is {what}, and there is no reassignment; keep what changes in the "
            "thread's `store`, and use `write`",
            index,
        )


def _not_written(cell: str, value: str) -> str:
    return (
        f"{quote(cell)} is a cell, and `=` only binds variables; "
        f"write {quote(f'write({cell}, {value})')}"
    )
