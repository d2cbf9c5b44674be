"""Terms in a thread's program: its stores and groups, and the scope of its names."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from string import digits

from pycause.document.nodes import quote
from pycause.errors import did_you_mean
from pycause.language.parser.outline import JUMPS, Clause
from pycause.language.parser.terms import ANYTHING, TermParser, Vocabulary
from pycause.language.parser.tokens import END, ONLY_IN_AUDITS, Mistake
from pycause.language.syntax import (
    Bind,
    Construct,
    Literal,
    Operation,
    StoreRead,
    Term,
    Variable,
    subterms,
)
from pycause.language.values import TUPLE, compound

CELL, SET, TABLE = "cell", "set", "table"
_COLLECTION = "a set, a table or a group"


class ProgramTermParser(TermParser):
    def __init__(self, vocabulary: Vocabulary) -> None:
        super().__init__(vocabulary)
        self.stores: Mapping[str, str] = {}  # The kind of each.
        self.used_store = False  # Whether the line reads one, or a group.
        self.group_tuples: dict[str, Literal] = {}
        self.in_blocks = False  # Whether the program has a block.
        self.in_handlers = False  # Whether it is a norm of `on`, `may` and `def` blocks.
        self.loop_names: set[str] = set()  # Those of `names` that stand for a `for`'s element.
        self.ended: dict[str, tuple[str, Clause]] = {}  # Why a name is gone, and with which block.

    def resolve(self, name: str) -> Term:
        words = self.vocabulary
        if self.stores.get(name) == CELL:
            if self.binds is None and name not in words.constants and name != "self":
                self.used_store = True
                return StoreRead("cell", name)
        elif name in words.groups and name not in words.bystanders:
            raise self.mistake(
                f"{quote(name)} is a group, which may stand only in `x in {name}`, "
                f"`size({name})`, `send({name}, m)` and `for x in {name}:`",
                self.at - 1,
            )
        term = super().resolve(name)
        if self.in_blocks and self.stores.get(name) == CELL:
            self._doubt_hidden_cell(name, term)
        return term

    def _doubt_hidden_cell(self, name: str, term: Term) -> None:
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

    def is_fixed_peer(self, peer: str) -> bool:
        """Whether this text names one thread, where a sender or an addressee stands."""
        words = self.vocabulary
        is_bystander = peer in words.bystanders and self.stores.get(peer) != CELL
        return peer not in self.names and (peer in words.constants or is_bystander)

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

    def doubt_new_peer(self, name: str, index: int) -> None:
        """`node3` is no thread if it only fits a pattern, and the records do not name it."""
        stem = name.rstrip(digits) if self.audited else name
        threads = (each for members in self.vocabulary.groups.values() for each in members)
        if stem != name and any(each.rstrip(digits) == stem for each in threads):
            self.doubt(f"{quote(name)} is no thread, so it fits any; to compare, use quotes", index)
        elif name[0].isupper():
            self.doubt_new_name(name, index)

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
