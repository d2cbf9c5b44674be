"""The evaluator of terms on concrete values: it writes each term or pattern as Python.

The source holds only names that are made up here and numbers that count. Whatever a spec wrote
is handed over as a constant, so its text never becomes code.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from itertools import count
from types import CodeType
from typing import Any, NamedTuple

from pycause.interpreter import primitives
from pycause.interpreter.holes import filled, has_unknown, lenient
from pycause.interpreter.primitives import OPERATORS, UNKNOWN
from pycause.language.syntax import (
    SELF,
    Bind,
    Construct,
    Destruct,
    Destructor,
    Literal,
    Operation,
    StoreRead,
    Term,
    Variable,
    applied,
)
from pycause.language.values import FALSE, TRUE, Compound, Value, compound

CLIENT = " client"  # A variable that no norm can name: whom a `reply` answers.

NAMES = {name: f"op{at}" for at, name in enumerate(OPERATORS)}
_HELPERS = ("make", "agree", "elements", "gather", "every", "some", "is_key")
_PYTHONS = ("==", "!=", "not", "and", "or")
_TESTS = (*_PYTHONS, "<", "<=", ">", ">=")
_ANY_ORDER = ("sum", "all", "any", "min", "max", "len", "among")
_DIRECT_READS = {"cell": "{}[{}]", "entry": "{}.get({})", "in": "is_key({}, {})", "size": "len({})"}
_METHODS = {"cell": "entry", "in": "has"}  # Of `Stores`, where not named after the kind of read.
_DEEPEST = 16  # Python's parser refuses 200 levels of brackets, and a level here takes up to four.


@lru_cache(maxsize=2)
def library(has_gaps: bool) -> dict[str, object]:
    """All that generated code can call, in place of Python's built-ins."""
    names: dict[str, object] = {name: getattr(primitives, name) for name in _HELPERS}
    for name, (function, _) in OPERATORS.items():
        names[NAMES[name]] = lenient(name, function) if has_gaps else function
    own = {"T": TRUE, "F": FALSE, "U": UNKNOWN, "C": Compound, "compound": compound}
    holes = {"filled": filled, "has_unknown": has_unknown}
    return names | own | holes | {"type": type, "len": len, "locals": locals}


@lru_cache(maxsize=1024)
def _compiled(source: str) -> CodeType:
    """Code that differs in its constants alone shares this, as the members of a group do."""
    return compile(source, "<spec>", "exec")


class Match(NamedTuple):
    """A pattern in two halves. Only the second can be forced to come out the other way."""

    shape: list[str]  # Python conditions on constructors, which also bind.
    comparisons: list[tuple[str, str]]  # Parts that must be equal.


class Expressions:
    """Writes the expressions of one norm, and notes the variables that they read and bind."""

    def __init__(self, stores: Mapping[str, int], has_gaps: bool, watched: bool = False) -> None:
        """If `watched`, every read of a store is a call of the instance."""
        self.stores, self.has_gaps = stores, has_gaps
        self.is_direct = not (has_gaps or watched)
        self.constants: dict[str, object] = {}
        self.variables: dict[str, str] = {}
        self.definitions: list[str] = []
        self.reads: set[str] = set()
        self.binds: set[str] = set()
        self.asks_earlier = False
        self.site = 0  # Of the statement being written.
        self.functions: dict[str, int] = {}
        self.shapes: dict[Term, int] = {}
        self.counted: dict[str, set[int]] = {}  # For each store, the shapes that `size` counts.
        self.ordered: set[str] = set()  # The stores whose order of insertion can be told.
        self.totalled: set[str] = set()  # Those that are read as a whole.
        self._constant_names: dict[object, str] = {}
        self._numbers = count()
        self._depth = 0

    def load(self, lines: list[str]) -> dict[str, Any]:
        """What these lines define, with all that they use."""
        namespace = {**self.constants, "__builtins__": self.library()}
        exec(_compiled("\n".join([*self.definitions, *lines])), namespace)
        return namespace

    def library(self) -> dict[str, object]:
        return library(self.has_gaps)

    def function(self, term: Term, key: Callable[[str], str]) -> Callable[..., Value | None]:
        """From `m` and a mapping, which has each variable under its `key`, to the term's value."""
        value, lines = self.term(term), ["def value(m, given):"]
        for variable, name in self.variables.items():
            if variable in self.reads:
                lines.append(f" {name} = given.get({self.constant(key(variable))})")
        found: Callable[..., Value | None] = self.load([*lines, f" return {value}"])["value"]
        return found

    def constant(self, value: object) -> str:
        name = self._constant_names.setdefault(value, f"c{len(self.constants)}")
        self.constants[name] = value
        return name

    def temporary(self) -> str:
        return f"t{next(self._numbers)}"

    def name(self, variable: str) -> str:
        return self.variables.setdefault(variable, f"v{len(self.variables)}")

    def read(self, variable: str) -> str:
        if variable == SELF.name:
            return "m.name"
        if variable not in self.binds:
            self.reads.add(variable)
        return self.name(variable)

    def bind(self, variable: str) -> str:
        self.binds.add(variable)
        return self.name(variable)

    @contextmanager
    def _scope(self) -> Iterator[set[str]]:
        """For the body of a function of its own. It gives the variables that must be passed."""
        outer = self.reads, self.binds, self._depth
        self.reads, self.binds, self._depth = set(), set(), 0
        yield self.reads
        self.reads, self.binds, self._depth = outer

    def _parameters(self, free: set[str]) -> str:
        return "".join(f", {self.read(each)}" for each in sorted(free))

    def term(self, term: Term, any_order: bool = False) -> str:
        if isinstance(term, Literal):
            return self.constant(term.value)
        if isinstance(term, Variable):
            return self.read(term.name)
        if self._depth == _DEEPEST:
            with self._scope() as free:
                value = self.term(term, any_order)
            call = f"{self.temporary()}(m{self._parameters(free)})"
            self.definitions.append(f"def {call}: return {value}")
            return call
        self._depth += 1
        value = self._composite(term, any_order)
        self._depth -= 1
        return value

    def _composite(self, term: Term, any_order: bool) -> str:
        if self.is_direct and _is_boolean(term):
            return f"(T if {self._boolean(term)} else F)"
        if isinstance(term, Operation):
            return self._operation(term, any_order)
        if isinstance(term, StoreRead):
            return self._store_read(term, any_order)
        assert isinstance(term, Construct | Destruct), "only a pattern binds"
        arguments = "".join(f"{self.term(each)}," for each in term.arguments)
        if isinstance(term, Destruct):
            return f"{self.constant(_destructor(term.destructor, self.has_gaps))}({arguments})"
        maker = "compound" if is_defined(term) else "make"
        return f"{maker}({self.constant(term.name)}, ({arguments}))"

    def test(self, term: Term) -> str:
        """A term that should be true or false. The instance hears if it is something else."""
        if _is_boolean(term) or (isinstance(term, Operation) and term.operator in _TESTS):
            return self.term(term)
        name = self.temporary()
        return (
            f"({name} if ({name} := {self.term(term)}) == T or {name} == F else m.no_truth({name}))"
        )

    def _boolean(self, term: Term) -> str:
        """Python's own truth value, which saves a call for each operator."""
        if isinstance(term, StoreRead):
            return f"({self.term(term.arguments[0])} in {self.rows(term.store)})"
        assert isinstance(term, Operation)
        word = term.operator
        operands = map(self.term if word in ("==", "!=") else self._boolean, term.arguments)
        return f"({'not ' * (word == 'not')}{f' {word} '.join(operands)})"

    def _operation(self, term: Operation, any_order: bool) -> str:
        name, arguments = term.operator, term.arguments
        if name in ("and", "or"):
            return self._junction(name == "and", [self.test(each) for each in arguments])
        if name == "not":
            return f"{NAMES[name]}({self.test(arguments[0])})"
        if name == "if":
            truth, condition = self.temporary(), self.test(arguments[0])
            then, otherwise = map(self.term, arguments[1:])
            return (
                f"({then} if ({truth} := {condition}) == T else {otherwise} if {truth} == F "
                f"else agree(T, {truth}))"
            )
        if name == "now":
            return f"m.now({self.site})"
        if name == "earlier":
            self.asks_earlier = True
            shape, key = self.shape(arguments[0])
            return f"m.earlier({self.site}, {shape}, {key})"
        if name == "apply":
            given = "".join(f"{self.term(each)}," for each in arguments[1:])
            label = self.functions[applied(term)]
            return f"m.apply({label}, {self.read(CLIENT)}, ({given}))"
        if name == "for":
            return f"m.gathered({self._comprehension(term, any_order)}, gather)"
        if name in ("all", "any"):
            (source,), helper = arguments, "every" if name == "all" else "some"
            if isinstance(source, Operation) and source.operator == "for":
                return f"m.gathered({self._comprehension(source, True)}, {helper})"
            return f"m.gathered(m.members({self.term(source, True)}), {helper})"
        operands = [self.term(each, name in _ANY_ORDER) for each in arguments]
        return f"{NAMES[name]}({', '.join(['m'] * OPERATORS[name][1] + operands)})"

    def _junction(self, is_and: bool, operands: list[str]) -> str:
        """One operand decides it even if an earlier one is undefined."""
        deciding, neutral = "FT" if is_and else "TF"
        names = [self.temporary() for _ in operands]
        decided = " or ".join(
            f"({name} := {each}) == {deciding}" for name, each in zip(names, operands, strict=True)
        )
        return f"({deciding} if {decided} else agree({neutral}, {', '.join(names)}))"

    def _comprehension(self, term: Operation, any_order: bool) -> str:
        """A list of the elements, from a function of its own. A misfit of a source is passed on."""
        source, pattern, element, *conditions = term.arguments
        members = f"m.members({self.term(source, any_order)})"
        with self._scope() as free:
            fits = self.condition(self.match(pattern, "x"))
            truth = self.test(conditions[0]) if conditions else "T"
            value = self.term(element)
        name, parameters = self.temporary(), self._parameters(free)
        self.definitions += [
            f"def {name}(m, xs{parameters}):",
            " if xs is None or xs is U: return xs",
            " found = []",
            " for x in xs:",
            "  if has_unknown(x): return U" if self.has_gaps else "",
            f"  if {fits}:",
            f"   if (truth := {truth}) == T: found.append({value})",
            "   elif truth is U: return U",
            " return found",
        ]
        return f"{name}(m, {members}{parameters})"

    def _store_read(self, term: StoreRead, any_order: bool) -> str:
        name, kind = term.store, term.kind
        if kind == "size" and term.arguments:
            return self.count(name, *self.shape(term.arguments[0]))
        if kind in ("whole", "size"):
            self.totalled.add(name)
        if kind == "whole" and not any_order:
            self.ordered.add(name)
        arguments = ["0"] if kind == "cell" else [self.term(each) for each in term.arguments]
        if self.is_direct and kind in _DIRECT_READS:
            return _DIRECT_READS[kind].format(self.rows(name), *arguments)
        return f"m.{_METHODS.get(kind, kind)}({', '.join([str(self.stores[name]), *arguments])})"

    def rows(self, store: str) -> str:
        """The dict that holds a store."""
        return f"m.stores[{self.stores[store]}]"

    def count(self, store: str, shape: int, key: str) -> str:
        """How many of a store's keys have this shape and key."""
        self.counted.setdefault(store, set()).add(shape)
        return f"m.count({self.stores[store]}, {shape}, {key})"

    def match(self, pattern: Term, subject: str, match: Match | None = None) -> Match:
        match = match or Match([], [])
        if isinstance(pattern, Bind):
            if pattern.name is not None:
                match.shape.append(f"({self.bind(pattern.name)} := {subject}) is not None")
        elif isinstance(pattern, Construct) and pattern.arguments:
            whole, parts = self.temporary(), self.temporary()
            match.shape.append(
                f"type({whole} := {subject}) is C and {whole}.name == {self.constant(pattern.name)}"
                f" and len({parts} := {whole}.arguments) == {len(pattern.arguments)}"
            )
            for at, each in enumerate(pattern.arguments):
                self.match(each, f"{parts}[{at}]", match)
        else:
            match.comparisons.append((subject, self.term(pattern)))
        return match

    def condition(self, match: Match) -> str:
        """Whether it fits, or may if something is unknown."""
        if self.has_gaps:
            same = [f"{NAMES['==']}({a}, {b}) != F" for a, b in match.comparisons]
        else:
            same = [f"{a} == {b}" for a, b in match.comparisons]
        return " and ".join(match.shape + same) or "True"

    def truth(self, match: Match, others: list[str]) -> str:
        """The second half of a match and some further conditions, as one value."""
        parts = [f"{NAMES['==']}({a}, {b})" for a, b in match.comparisons] + others
        return self._junction(True, parts) if len(parts) > 1 else parts[0] if parts else "T"

    def shape(self, pattern: Term) -> tuple[int, str]:
        """A pattern as an index: the number of its shape, and its key in that.

        The function `key<number>` gives the key under which a value is filed, if it has the shape.
        """
        given: list[str] = []
        own: dict[str, str] = {}

        def general(term: Term) -> Term:
            if isinstance(term, Construct):
                return Construct(term.name, tuple(map(general, term.arguments)))
            if isinstance(term, Bind) and term.name is not None:
                return Bind(own.setdefault(term.name, f" own {len(own)}"))
            if isinstance(term, Variable) and term.name in own:
                return Variable(own[term.name])
            if isinstance(term, Bind | Literal):
                return term
            given.append(self.term(term))
            return Bind(f" key {len(given)}")

        shape = general(pattern)
        if shape not in self.shapes:
            with self._scope():
                fits = self.condition(self.match(shape, "x"))
            key = "".join(f"{self.name(f' key {at + 1}')}," for at in range(len(given)))
            self.definitions += [f"def key{len(self.shapes)}(x):", f" if {fits}: return ({key})"]
            self.shapes[shape] = len(self.shapes)
        return self.shapes[shape], f"({''.join(f'{each},' for each in given)})"


@lru_cache(maxsize=256)
def _destructor(destructor: Destructor, has_gaps: bool) -> object:
    """The rewrite rule as a function, which gives None where it does not apply."""
    writer = Expressions({}, has_gaps)
    parameters = [f"x{at}" for at in range(len(destructor.patterns))]
    match = Match([f"{each} is not None" for each in parameters], [])
    for pattern, parameter in zip(destructor.patterns, parameters, strict=True):
        writer.match(pattern, parameter, match)
    unknown = " or ".join(f"has_unknown({each})" for each in parameters)
    lines = [
        f"def rewrite({', '.join(parameters)}, m=None):",
        f" if {unknown}: return U" if has_gaps else "",
        f" if {writer.condition(match)}: return {writer.term(destructor.result)}",
    ]
    return writer.load(lines)["rewrite"]


def is_defined(term: Term) -> bool:
    """Whether it has a value whatever its variables hold."""
    if isinstance(term, Construct):
        return all(map(is_defined, term.arguments))
    return isinstance(term, Literal | Variable) or (
        isinstance(term, StoreRead) and term.kind == "cell"
    )


def _is_boolean(term: Term, depth: int = _DEEPEST) -> bool:
    """Whether it is shallow, and true or false whatever its variables hold."""
    if isinstance(term, StoreRead):
        return term.kind == "in" and is_defined(term.arguments[0])
    if not isinstance(term, Operation) or term.operator not in _PYTHONS or not depth:
        return False
    if term.operator in ("==", "!="):
        return all(map(is_defined, term.arguments))
    return all(_is_boolean(each, depth - 1) for each in term.arguments)


def skeleton(pattern: Term) -> Value:
    """A value that has the pattern's constructors, and is unknown otherwise."""
    if isinstance(pattern, Construct):
        return compound(pattern.name, tuple(map(skeleton, pattern.arguments)))
    return UNKNOWN
