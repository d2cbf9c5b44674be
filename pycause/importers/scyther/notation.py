"""How one attack's names, terms and lines are written, in a spec that a person will read."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain, count
from types import MappingProxyType
from typing import NamedTuple

from pycause.importers.scyther.algebra import (
    Apply,
    Const,
    Encrypt,
    Pair,
    Term,
    spine,
    substitute,
    subterms,
)
from pycause.importers.scyther.runs import State
from pycause.language.parser.terms import ACTIONS, COUNTERS, RESERVED

INTRUDER = "Intruder"

_BUILT_IN = ("pk", "sk", "enc", "senc", "sig", "dec", "sdec", "verify", "hash")
_SIGNALS = ("running", "commit")
_MARKS = ("nonce", "secret", *_SIGNALS)  # Rules give these a meaning.
_NO_VALUES: Mapping[Term, Term] = MappingProxyType({})
_COMMENT_COLUMN = 56


class Names:
    """Hands out identifiers: each as near to the wish as it can be, and none twice."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self.taken = set(taken)

    def new(self, wish: str) -> str:
        name = re.sub(r"[^A-Za-z0-9_]+", "_", wish.replace("'", "p")).strip("_") or "x"
        if name[0].isdigit():
            name = f"c{name}"
        if name in RESERVED or name.lower() in (*ACTIONS, *COUNTERS, "matches", "private"):
            name += "_"
        candidates = chain([name], (f"{name}_{number}" for number in count(2)))
        name = next(each for each in candidates if each not in self.taken)
        self.taken.add(name)
        return name


class Notation:
    def __init__(self, state: State) -> None:
        self._state = state
        self.names = Names([INTRUDER, *_SIGNALS])  # Those that every thread sees.
        self.constants = {each: self.names.new(each.name) for each in state.constants}
        self.used: set[Term] = set()
        # `(a, b, c)` is `(a, (b, c))`, which shows only if a last variable stands for a tuple.
        self.is_flat = not any(
            isinstance(term, Pair) and isinstance(run.values.get(term.right), Pair)
            for run in state.runs
            for term in subterms(*(term for each in run.statements for term in each.terms))
        )
        values = [value for run in state.runs for value in run.values.values()]
        terms = list(subterms(*state.written, *state.knowledge, *values))
        self._as_data = {each.name for each in subterms(*state.written) if isinstance(each, Const)}
        self._function_names = Names((*_BUILT_IN, *_MARKS))
        self._parameters = Names(self.names.taken)
        self._x, self._m = self._parameters.new("x"), self._parameters.new("m")
        self.declarations: list[str] = []
        self._functions: dict[str, tuple[str, int]] = {}
        self._destructors: dict[tuple[str, str], str] = {}
        is_public = self.is_public
        if state.inverse_functions.get("pk") == "sk" and is_public("pk") and not is_public("sk"):
            self._functions = {"pk": ("pk", 1), "sk": ("sk", 1)}
            self._destructors = {("enc", "pk"): "dec", ("sig", "sk"): "verify"}
        self._arities: dict[str, set[int]] = {}
        for term in terms:
            if isinstance(term, Apply):
                self._arities.setdefault(term.function, set()).add(len(spine(term.argument)))
        for function in self._arities:
            self._function(function)
        # Destructors are declared even if the intruder uses none, since secrecy depends on them.
        for term in (*terms, *(e.message for e in state.events("send"))):
            for each in subterms(term):
                if self.opener(each):
                    self._destructor(each)

    def is_public(self, function: str) -> bool:
        state = self._state
        return Const(function) in state.knowledge or function in state.applied - self._as_data

    def parts(self, pair: Pair) -> list[Term]:
        return spine(pair, None if self.is_flat else 2)

    def arguments(self, term: Apply) -> list[Term]:
        return spine(term.argument, self._function(term.function)[1])

    def opener(self, term: Term) -> Term | None:
        """The key that opens the term, if any does."""
        keys, functions = self._state.inverse_keys, self._state.inverse_functions
        if isinstance(term, Apply):
            inverse = keys.get(term.function)
            return Const(inverse) if inverse and self.is_public(inverse) else None
        if not isinstance(term, Encrypt):
            return None
        key = term.key
        if isinstance(key, Apply) and key.function in functions:
            return Apply(functions[key.function], key.argument)
        return Const(keys[key.name]) if isinstance(key, Const) and key.name in keys else key

    def constant(self, term: Term) -> str:
        assert isinstance(term, Const)
        self.used.add(term)
        return self.constants[term]

    def write(
        self,
        term: Term,
        name_of: Callable[[Term], str | None] = lambda _: None,
        values: Mapping[Term, Term] = _NO_VALUES,
    ) -> str:
        """The term, with what `name_of` names left at that. Keys are told apart by their values."""
        if name := name_of(term):
            return name
        head, parts = self.split(term, values)
        if not parts:
            return self.constant(term)
        return f"{head}({', '.join([self.write(part, name_of, values) for part in parts])})"

    def split(self, term: Term, values: Mapping[Term, Term] = _NO_VALUES) -> tuple[str, list[Term]]:
        """The constructor and the arguments that the term is written with. A name has none."""
        if isinstance(term, Pair):
            return "", self.parts(term)
        if isinstance(term, Apply):
            return self._function(term.function)[0], self.arguments(term)
        if isinstance(term, Encrypt):
            return self._cipher(substitute(term.key, values)), [term.key, term.body]
        return "", []

    def opening(self, term: Term, text: str, write_key: Callable[[Term], str]) -> str:
        """The call that opens the term, which is written `text`."""
        key = self.opener(term)
        assert key is not None
        arguments = text if isinstance(term, Apply) else f"{write_key(key)}, {text}"
        return f"{self._destructor(term)}({arguments})"

    def _cipher(self, key: Term) -> str:
        if self.opener(Encrypt(key, key)) == key:
            return "senc"
        if isinstance(key, Apply):
            return "enc" if self.is_public(key.function) else "sig"
        return "enc" if key in self._state.public else "sig"

    def _function(self, function: str) -> tuple[str, int]:
        """Its name and arity. Where uses differ in length, it takes one tuple."""
        if function not in self._functions:
            state = self._state
            arities = self._arities.get(function, {1})
            paired = function in state.inverse_keys or function in state.inverse_functions
            undone = paired and (function in state.inverse_functions or self._is_undone(function))
            arity = min(arities) if len(arities) == 1 and not undone else 1
            if function == "hash" and self.is_public(function):
                name = function
            else:
                clashes = function.lower() in _BUILT_IN
                name = self._function_names.new(f"{function}_f" if clashes else function)
                parameters = "x" if arity == 1 else ", ".join(f"x{n + 1}" for n in range(arity))
                private = "" if self.is_public(function) else "private "
                self.declarations.append(f"{private}{name}({parameters})")
            self._functions[function] = name, arity
        return self._functions[function]

    def _is_undone(self, function: str) -> bool:
        return self.opener(Apply(function, Const(function))) is not None

    def _destructor(self, term: Term) -> str:
        m, key = self._m, term.key if isinstance(term, Encrypt) else term
        cipher = self._cipher(key) if isinstance(term, Encrypt) else ""
        if cipher == "senc" or not isinstance(key, Apply | Const):
            return "sdec"
        which = key.function if isinstance(key, Apply) else key.name
        if (cipher, which) not in self._destructors:
            verb = {"enc": "dec", "sig": "verify", "": "undo"}[cipher]
            name = self._destructors[cipher, which] = self._function_names.new(f"{verb}_{which}")
            if cipher:
                opener = self._key_pattern(self.opener(term))
                patterns = f"{opener}, {cipher}({self._key_pattern(key)}, {m})"
            else:
                patterns = f"{self._function(which)[0]}({m})"
            self.declarations.append(f"{name}({patterns}) = {m}")
        return self._destructors[cipher, which]

    def _key_pattern(self, key: Term | None) -> str:
        if isinstance(key, Apply):
            return f"{self._function(key.function)[0]}({self._x})"
        assert isinstance(key, Const)
        if key not in self.constants:
            self.constants[key] = self.names.new(key.name)
        return f'"{self.constants[key]}"'


class Line(NamedTuple):
    number: int | None  # None for an assert.
    code: str
    comment: str = ""


def indented(lines: Iterable[str]) -> list[str]:
    return [f"  {line}" for line in lines]


def program(lines: Sequence[Line]) -> list[str]:
    """A thread's `program` key, with statements and comments in columns."""
    if not lines:
        return ['program: ""']
    width = max(len(f"{line.number}: ") for line in lines if line.number)
    codes = [(f"{n}:" if n else "").ljust(width) + code for n, code, _ in lines]
    commented = (len(code) for code, line in zip(codes, lines, strict=True) if line.comment)
    column = max((each for each in commented if each <= _COMMENT_COLUMN), default=0)
    return [
        "program: |",
        *(
            f"  {code.ljust(column)}  # {line.comment}" if line.comment else f"  {code}"
            for code, line in zip(codes, lines, strict=True)
        ),
    ]
