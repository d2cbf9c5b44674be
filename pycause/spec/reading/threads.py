"""The `threads` of a spec."""

from __future__ import annotations

import re
from itertools import pairwise
from typing import NamedTuple
from unicodedata import normalize

from pycause.document import nodes
from pycause.document.nodes import Node, Scalar, quote
from pycause.document.slips import misread_atom, split_number
from pycause.errors import SpecError, did_you_mean
from pycause.language.limits import MAX_WRITTEN_OUT
from pycause.language.parser.constants import ValueParser
from pycause.language.parser.features import beyond_calculus, written_size
from pycause.language.parser.program_terms import CELL, SET, TABLE
from pycause.language.parser.programs import ProgramParser
from pycause.language.parser.terms import RESERVED, Vocabulary
from pycause.language.parser.tokens import NAME
from pycause.language.regexes import regex
from pycause.language.source import Location
from pycause.language.syntax import Handlers, Literal, Program, Statement, Term, statements_in, walk
from pycause.language.values import Value, show
from pycause.spec.model import Thread
from pycause.spec.reading.groups import Declaration

_WORDS = ("same", "none")
_FLAG = regex(r"true|false|yes|no|on|off|[-+]?\d+", re.IGNORECASE)


class _Store(NamedTuple):
    kinds: dict[str, str]
    cells: dict[str, Value]
    sets: dict[str, tuple[Value, ...]]
    tables: dict[str, dict[Value, Value]]


class _Code(NamedTuple):
    program: Program
    handlers: Handlers | None = None
    beyond_calculus: str | None = None
    reads_clock: bool = False
    copy_size: int = 0  # Its statements, if the calculus needs a copy for each member.


_NO_CODE = _Code(())
_TOO_LARGE = "a group that is too large to write out"
_NO_STORE = _Store({}, {}, {}, {})


class ThreadReader:
    """Reads threads one by one. What they share through aliases is read once."""

    def __init__(self, vocabulary: Vocabulary, buffered: bool, recorded: bool) -> None:
        self.recorded = vocabulary.audited = recorded
        self.doubts = vocabulary.doubts
        self.statements = ProgramParser(vocabulary, buffered)
        self.statements.needs_addressee = not recorded
        self.values = ValueParser(vocabulary)
        self.values.fractions = self.statements.fractions  # With `rate: 2.0`, `/ rate` is exact.
        self.stores: dict[tuple[Node, bool], tuple[_Store, bool]] = {}
        self.written_out = 0  # The statements that the calculus would make of audits' norms.
        self.norms: dict[Node, bool] = {}  # For each that was checked, whether it is `same`.
        self.programs: dict[tuple[Node, Node | None, Node | None, bool], _Code] = {}

    def read(self, declaration: Declaration) -> Thread:
        thread, reads_clock = self._thread(declaration)
        if reads_clock:
            self.values.durations = True
            thread, _ = self._thread(declaration)
            self.values.durations = False
        return thread

    def _thread(self, declaration: Declaration) -> tuple[Thread, bool]:
        key, fields = declaration.key, declaration.fields
        if self.recorded:
            _refuse_program(fields)
        elif "program" not in fields:
            raise SpecError(
                f'thread {quote(key.text)} has no `program`; write `program: ""` if it ran nothing',
                key.location,
            )
        self.statements.thread = self.values.thread = key.text
        store = self._shared_store(fields["store"]) if "store" in fields else _NO_STORE
        self.statements.stores, self.statements.cells = store.kinds, store.cells
        self.values.used_self = False
        knows = self._knows(fields["knows"]) if "knows" in fields else {}

        code = _NO_CODE if self.recorded else self._code(fields["program"], declaration, knows)
        program, norm = code.program, None
        if node := fields.get("norm"):
            if node not in self.norms:
                _refuse_flag(node)
                _refuse_misspelt_word(node)
                self.norms[node] = _is(node, "same")
            is_same = self.norms[node]
            code = code if is_same else self._code(node, declaration, knows)
            code = self._within_reach(code)
            norm = code.program
            if is_same and declaration.new_program:
                self.doubts.add(
                    key.location,
                    f"{quote(key.text)} has `norm: same` from its group, so its own program is its "
                    "norm and it cannot be deviant; give the group's norm as a program",
                )
        domains: dict[str, tuple[Value, ...]] = {}
        places: dict[str, Location] = {}
        if "domains" in fields:
            domains, places = self._domains(
                fields["domains"], norm or () if self.recorded else program
            )
        thread = Thread(
            key.text,
            program,
            norm,
            key.location,
            knows,
            *store[1:],
            domains,
            places,
            code.handlers,
            code.beyond_calculus,
            declaration.group,
        )
        return thread, code.reads_clock

    def _code(self, node: Node, declaration: Declaration, knows: dict[str, Value]) -> _Code:
        fields = declaration.fields
        shared = node, fields.get("knows"), fields.get("store"), self.values.durations
        code = self.programs.get(shared)
        if code is None:
            parser = self.statements
            parser.used_self = self.values.used_self
            known: dict[str, Term] = {
                name: Literal(value) for name, value in knows.items() if NAME.match(name)
            }
            if self.recorded and "knows" in fields:
                known |= self._known_terms(fields["knows"])
                parser.used_self = False
            counted = parser.written_out.count
            parser.reads_clock = False
            read = () if _is(node, "none") else parser.program(node, known)
            if isinstance(read, Handlers):
                code = _Code((), read, "handlers", parser.reads_clock)
            else:
                if len(read) == 1 and isinstance(read[0], Statement):
                    self._doubt_lone_value(read[0])
                code = self._audited(read) if self.recorded else _Code(read)
            if not parser.used_self:
                self.programs[shared] = code
            elif declaration.group:  # Each member has its own copy.
                size = sum(1 for _ in walk(code.program))
                uncounted = size - (parser.written_out.count - counted)
                parser.written_out.add(max(uncounted, 0), declaration.key.location)
        return code

    def _audited(self, norm: Program) -> _Code:
        parser = self.statements
        beyond = beyond_calculus(norm, parser.cells, parser.stores)
        size, says_self = (0, False) if beyond else written_size(norm)
        if size > MAX_WRITTEN_OUT:
            beyond, says_self = _TOO_LARGE, False
        return _Code(norm, None, beyond, parser.reads_clock, size * says_self)

    def _known_terms(self, node: Node) -> dict[str, Term]:
        """The named values of a `knows`, for any member."""
        return {
            key.text: self.values.shared_term(value)
            for item in nodes.items(node)
            if isinstance(item, nodes.Mapping)
            for key, value in nodes.entries(item, "`name: value`").values()
            if NAME.match(key.text)
        }

    def _within_reach(self, code: _Code) -> _Code:
        """Count a member's own copy of an audit's norm, which only the calculus will make."""
        self.written_out += code.copy_size
        if code.copy_size and self.written_out > MAX_WRITTEN_OUT:
            return code._replace(beyond_calculus=_TOO_LARGE)
        return code

    def _doubt_lone_value(self, only: Statement) -> None:
        """`norm: Clerk` or `program: false` is one statement that computes a value."""
        if (
            only.kind == "compute"
            and only.pattern is None
            and isinstance(only.operands[0], Literal)
        ):
            self.doubts.add(
                only.location,
                f"{quote(only.text)} is read as a program of one statement, which does nothing; "
                "the empty program is `none`, and an alias shares another's",
            )

    def _knows(self, node: Node) -> dict[str, Value]:
        knows: dict[str, Value] = {}
        self._doubt_split_numbers(node)
        for item in nodes.items(node):
            if isinstance(item, Scalar):
                named = [(item, *pair) for pair in self._unnamed(item, alone=item is node)]
            else:
                pairs = nodes.entries(item, "a name, or `name: value`").values()
                named = [(key, key.text, self.values.shared_value(value)) for key, value in pairs]
            for where, name, value in named:
                if where is item:
                    self.doubts.add(where.location, misread_atom(where, name, listed=True))
                if name in RESERVED:
                    raise SpecError(f"{quote(name)} is reserved", where.location)
                if knows.setdefault(name, value) != value:
                    raise SpecError(f"{quote(name)} is given two values", where.location)
        return knows

    def _unnamed(self, item: Scalar, alone: bool) -> list[tuple[str, Value]]:
        """An atom goes by its own name. A term such as `sk(Bob)` goes by one no program can use."""
        if alone and "(" not in item.text:
            return [(name, name) for name in nodes.names(item)]
        value = self.values.shared_value(item)
        return [(value if isinstance(value, str) else item.text, value)]

    def _shared_store(self, node: Node) -> _Store:
        """Members share what a store holds at the start, unless it says `self`."""
        key = node, self.values.durations
        if key not in self.stores:
            self.values.used_self = False
            self.stores[key] = self._store(node), self.values.used_self
        first, says_self = self.stores[key]
        return self._store(node) if says_self else first

    def _store(self, node: Node) -> _Store:
        store = _Store({}, {}, {}, {})
        for name, (_, content) in nodes.entries(node, "a mapping from names to contents").items():
            if isinstance(content, nodes.Sequence):
                store.kinds[name], store.sets[name] = SET, self._distinct(content)
            elif isinstance(content, nodes.Mapping):
                store.kinds[name], store.tables[name] = TABLE, self._table(content)
            elif isinstance(content, Scalar) and not content.text + content.style:
                raise nodes.mismatch(
                    content, "a value for a cell, `[]` for a set or `{}` for a table"
                )
            else:
                store.kinds[name], store.cells[name] = CELL, self.values.shared_value(content)
        return store

    def _distinct(self, values: nodes.Sequence) -> tuple[Value, ...]:
        self._doubt_split_numbers(values)
        return tuple(dict.fromkeys(map(self.values.shared_value, values.items)))

    def _doubt_split_numbers(self, node: Node) -> None:
        for first, second in pairwise(nodes.items(node)):
            if isinstance(first, nodes.Mapping) and first.pairs:  # As in `[limit: 1,000]`.
                first = first.pairs[-1][1]
            if isinstance(first, Scalar) and isinstance(second, Scalar):
                self.doubts.add(first.location, split_number(first, second))

    def _table(self, node: nodes.Mapping) -> dict[Value, Value]:
        table: dict[Value, Value] = {}
        for written, entry in nodes.entries(node, "a table").values():
            key = self.values.shared_value(written)
            if key in table:
                raise SpecError(f"duplicate key {quote(show(key))} in this table", written.location)
            table[key] = self.values.shared_value(entry)
        return table

    def _domains(
        self, node: Node, program: Program
    ) -> tuple[dict[str, tuple[Value, ...]], dict[str, Location]]:
        entries = nodes.entries(node, "a mapping from variables to lists of values")
        binders: dict[str, Statement] = {}
        for statement in statements_in(program):
            for name in statement.binds:
                if name not in binders or statement.line is not None:
                    binders[name] = statement
        whose = "norm" if self.recorded else "program"
        domains = {}
        for name, (key, values) in entries.items():
            if name not in binders:
                raise SpecError(
                    f"no action of the {whose} binds {quote(name)}{did_you_mean(name, binders)}",
                    key.location,
                )
            if binders[name].line is None:
                check = "an assert" if binders[name].kind == "assert" else "a test"
                raise SpecError(
                    f"{quote(name)} is bound by {check}, which is never erased, so it has no "
                    "dummy and no domain",
                    key.location,
                )
            if not isinstance(values, nodes.Sequence):
                raise nodes.mismatch(values, "a list of values, such as `[0, 1]`")
            if not values.items:
                raise SpecError(f"the domain of {quote(name)} is empty", values.location)
            domains[name] = self._distinct(values)
        return domains, {name: key.location for name, (key, _) in entries.items()}


def _refuse_program(fields: dict[str, Node]) -> None:
    if "program" in fields:
        raise SpecError(
            "with `records` a thread has no `program`: the records say what it did, and "
            "`norm` what it should have done",
            fields["program"].location,
        )
    if "norm" in fields and _is(fields["norm"], "same"):
        raise SpecError(
            "with `records` there is no program for the norm to be the `same` as; write it out",
            fields["norm"].location,
        )


def _refuse_misspelt_word(norm: Node) -> None:
    word = norm.text.strip() if isinstance(norm, Scalar) else ""
    is_misspelt = len(word) < 7 and word.isalpha() and word.lower() not in (*_WORDS, "new")
    if is_misspelt and (hint := did_you_mean(word, _WORDS)):
        raise SpecError(f"expected a program, `same` or `none`{hint}", norm.location)


def _refuse_flag(norm: Node) -> None:
    """Nothing, a boolean or a number, as if `norm` said whether the thread is judged."""
    if nodes.is_null(norm) or (isinstance(norm, Scalar) and _FLAG.fullmatch(norm.text.strip())):
        problem = nodes.mismatch(norm, "a program, `same` or `none`").message
        raise SpecError(
            f"{problem}; leave `norm` out if the thread is not to be judged", norm.location
        )


def _is(node: Node, word: str) -> bool:
    text = node.text.strip() if isinstance(node, Scalar) else ""
    return len(text) <= len(word) + 1 and normalize("NFKC", text).rstrip(".;").lower() == word
