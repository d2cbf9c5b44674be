"""The instances of some literals, kept by column: each variable's values, and when each holds."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import compress, repeat
from operator import eq
from typing import Any

from pycause.language.values import Compound, compound
from pycause.property.formulas import FALSE, TRUE, Formula, both
from pycause.rules.normal_form import Constant, Function, Term, Variable, variables

Column = list[Any]  # Of values, or of the sums that an aggregate leaves open.


class TooManyError(Exception):
    """The rules have more instances than they were allowed."""


class Frame:
    __slots__ = ("columns", "when")

    def __init__(self, columns: dict[str, Column], when: list[Formula]) -> None:
        self.columns, self.when = columns, when

    def take(self, rows: Sequence[int]) -> Frame:
        columns = {name: [each[at] for at in rows] for name, each in self.columns.items()}
        when = self.when
        return Frame(columns, [when[at] for at in rows])

    def renamed(self, old: Sequence[str], new: Sequence[str]) -> Frame:
        names = dict(zip(old, new, strict=True))
        return Frame({names.get(k, k): each for k, each in self.columns.items()}, self.when)

    def keep(self, tests: Iterable[object]) -> Frame:
        mask = list(tests)
        if all(mask):
            return self
        columns = {name: list(compress(each, mask)) for name, each in self.columns.items()}
        return Frame(columns, list(compress(self.when, mask)))

    def given(self, conditions: Iterable[Formula]) -> Frame:
        """Each instance only where its condition holds too."""
        when = list(map(both, self.when, conditions))
        return Frame(self.columns, when).keep([each is not FALSE for each in when])

    def knows(self, term: Term) -> bool:
        return all(each.name in self.columns for each in variables([term]))

    def values(self, term: Term) -> Column:
        if isinstance(term, Variable):
            return self.columns[term.name]
        if isinstance(term, Constant):
            return [term.value] * len(self.when)
        return list(map(compound, repeat(term.name), self.rows(term.arguments)))

    def rows(self, terms: Sequence[Term]) -> list[tuple[Any, ...]]:
        return list(zip(*map(self.values, terms), strict=True)) if terms else [()] * len(self.when)

    def keys(self, names: Sequence[str]) -> Column:
        """For each instance, what tells apart the values of these variables."""
        if len(names) == 1:
            return self.columns[names[0]]
        if not names:
            return [()] * len(self.when)
        return list(zip(*map(self.columns.__getitem__, names), strict=True))

    def rows_with(self, values: dict[str, Any]) -> Sequence[int]:
        """The instances in which these variables have these values."""
        rows: Sequence[int] = range(len(self.when))
        for name, value in values.items():
            column = self.columns[name]
            rows = [at for at in rows if column[at] == value]
        return rows

    def distinct(self, names: Sequence[str]) -> Frame:
        """The values that these variables have together, on no condition."""
        keys = list(dict.fromkeys(self.keys(names)))
        return Frame(columns_of(names, keys), [TRUE] * len(keys))

    def match(self, pairs: Iterable[tuple[Term, Column]]) -> Frame:
        """The instances whose values fit the patterns, with the patterns' variables bound."""
        frame, pending = Frame(dict(self.columns), self.when), list[tuple[Term, str]]()

        def expect(term: Term, column: Column) -> None:
            if isinstance(term, Variable) and term.name not in frame.columns:
                frame.columns[term.name] = column
            else:
                pending.append((term, name := f"#part{len(pending)}"))
                frame.columns[name] = column

        for term, column in pairs:
            expect(term, column)
        for term, name in pending:
            column = frame.columns[name]
            if isinstance(term, Function):
                head, arity = term.name, len(term.arguments)
                frame = frame.keep(
                    [
                        type(v) is Compound and v.name == head and len(v.arguments) == arity
                        for v in column
                    ]
                )
                whole = frame.columns.pop(name)
                for at, part in enumerate(term.arguments):
                    expect(part, [each.arguments[at] for each in whole])
            else:
                del frame.columns[name]
                frame = frame.keep(map(eq, frame.values(term), column))
        return frame


def unit() -> Frame:
    """The one instance of no literals."""
    return Frame({}, [TRUE])


def columns_of(names: Sequence[str], keys: Column) -> dict[str, Column]:
    """The inverse of `Frame.keys`."""
    if len(names) == 1:
        return {names[0]: keys}
    return {name: [key[at] for key in keys] for at, name in enumerate(names)}


def grouped(keys: Iterable[Any], items: Iterable[Any]) -> dict[Any, list[Any]]:
    groups = defaultdict(list)
    for key, item in zip(keys, items, strict=False):
        groups[key].append(item)
    groups.default_factory = None
    return groups
