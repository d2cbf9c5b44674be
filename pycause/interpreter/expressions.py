"""Terms and patterns as Python expressions.

The source holds only names that are made up here and numbers that count. Whatever a spec wrote
is handed over as a constant, so its text never becomes code.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import count
from typing import NamedTuple

from pycause.interpreter import primitives
from pycause.interpreter.flow import CLIENT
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
)
from pycause.language.values import FALSE, TRUE, Compound, Value, compound

_NAMES = {name: f"op{at}" for at, name in enumerate(OPERATORS)}
_HELPERS = ("make", "agree", "elements", "gather", "every", "some")
_PYTHONS = ("==", "!=", "not", "and", "or")
_TESTS = (*_PYTHONS, "<", "<=", ">", ">=")
_ANY_ORDER = ("sum", "all", "any", "min", "max", "len", "among")


def library(has_gaps: bool) -> dict[str, object]:
    """All that generated code can call, in place of Python's built-ins."""
    names: dict[str, object] = {name: getattr(primitives, name) for name in _HELPERS}
    for name, (function, _) in OPERATORS.items():
        names[_NAMES[name]] = lenient(name, function) if has_gaps else function
    own = {"T": TRUE, "F": FALSE, "U": UNKNOWN, "C": Compound, "compound": compound}
    holes = {"filled": filled, "has_unknown": has_unknown}
    return names | own | holes | {"type": type, "len": len, "locals": locals}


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
        self.counted: dict[int, set[int]] = {}  # For each store, the shapes that `size` counts.
        self.ordered: set[int] = set()  # The stores whose order of insertion can be told.
        self.totalled: set[int] = set()  # Those that are read as a whole.
        self._constant_names: dict[object, str] = {}
        self._destructors: dict[Destructor, str] = {}
        self._numbers = count()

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

    def term(self, term: Term, any_order: bool = False) -> str:
        if isinstance(term, Literal):
            return self.constant(term.value)
        if isinstance(term, Variable):
            return self.read(term.name)
        if self.is_direct and _is_boolean(term):
            return f"(T if {self._boolean(term)} else F)"
        if isinstance(term, Operation):
            return self._operation(term, any_order)
        if isinstance(term, StoreRead):
            return self._store_read(term, any_order)
        assert isinstance(term, Construct | Destruct), "only a pattern binds"
        arguments = "".join(f"{self.term(each)}," for each in term.arguments)
        if isinstance(term, Destruct):
            return f"{self._destructor(term.destructor)}({arguments})"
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
            return f"({self.term(term.arguments[0])} in m.stores[{self.stores[term.store]}])"
        assert isinstance(term, Operation)
        word = term.operator
        operands = map(self.term if word in ("==", "!=") else self._boolean, term.arguments)
        return f"({'not ' * (word == 'not')}{f' {word} '.join(operands)})"

    def _operation(self, term: Operation, any_order: bool) -> str:
        name, arguments = term.operator, term.arguments
        if name in ("and", "or"):
            return self._junction(name == "and", [self.test(each) for each in arguments])
        if name == "not":
            return f"{_NAMES[name]}({self.test(arguments[0])})"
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
            assert isinstance(arguments[0], Literal)
            given = "".join(f"{self.term(each)}," for each in arguments[1:])
            label = self.functions[str(arguments[0].value)]
            return f"m.apply({label}, {self.read(CLIENT)}, ({given}))"
        if name == "for":
            return f"m.gathered({self._comprehension(term, any_order)}, gather)"
        if name in ("all", "any"):
            (source,), helper = arguments, "every" if name == "all" else "some"
            if isinstance(source, Operation) and source.operator == "for":
                return f"m.gathered({self._comprehension(source, True)}, {helper})"
            return f"m.gathered(m.members({self.term(source, True)}), {helper})"
        operands = [self.term(each, name in _ANY_ORDER) for each in arguments]
        return f"{_NAMES[name]}({', '.join(['m'] * OPERATORS[name][1] + operands)})"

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
        outer, self.reads, self.binds = (self.reads, self.binds), set(), set()
        fits = self.condition(self.match(pattern, "x"))
        truth = self.test(conditions[0]) if conditions else "T"
        value = self.term(element)
        free, (self.reads, self.binds) = sorted(self.reads), outer
        name, parameters = self.temporary(), "".join(f", {self.read(each)}" for each in free)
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
        store, kind = self.stores[term.store], term.kind
        if kind == "size" and term.arguments:
            shape, key = self.shape(term.arguments[0])
            self.counted.setdefault(store, set()).add(shape)
            return f"m.count({store}, {shape}, {key})"
        if kind in ("whole", "size"):
            self.totalled.add(store)
        if kind == "whole" and not any_order:
            self.ordered.add(store)
        arguments = "".join(f", {self.term(each)}" for each in term.arguments)
        if kind == "cell":
            return f"m.stores[{store}][0]" if self.is_direct else f"m.entry({store}, 0)"
        method = {"in": "has", "size": "size", "entry": "entry", "get": "get", "whole": "whole"}
        return f"m.{method[kind]}({store}{arguments})"

    def _destructor(self, destructor: Destructor) -> str:
        if destructor not in self._destructors:
            name = self._destructors[destructor] = self.temporary()
            outer, self.reads, self.binds = (self.reads, self.binds), set(), set()
            parameters = [f"x{at}" for at in range(len(destructor.patterns))]
            match = Match([f"{each} is not None" for each in parameters], [])
            for pattern, parameter in zip(destructor.patterns, parameters, strict=True):
                self.match(pattern, parameter, match)
            unknown = " or ".join(f"has_unknown({each})" for each in parameters)
            self.definitions += [
                f"def {name}({', '.join(parameters)}):",
                f" if {unknown}: return U" if self.has_gaps and parameters else "",
                f" if {self.condition(match)}: return {self.term(destructor.result)}",
            ]
            self.reads, self.binds = outer
        return self._destructors[destructor]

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
            same = [f"{_NAMES['==']}({a}, {b}) != F" for a, b in match.comparisons]
        else:
            same = [f"{a} == {b}" for a, b in match.comparisons]
        return " and ".join(match.shape + same) or "True"

    def truth(self, match: Match, others: list[str]) -> str:
        """The second half of a match and some further conditions, as one value."""
        parts = [f"{_NAMES['==']}({a}, {b})" for a, b in match.comparisons] + others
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
            outer, self.reads, self.binds = (self.reads, self.binds), set(), set()
            fits = self.condition(self.match(shape, "x"))
            key = "".join(f"{self.name(f' key {at + 1}')}," for at in range(len(given)))
            self.definitions += [f"def key{len(self.shapes)}(x):", f" if {fits}: return ({key})"]
            self.shapes[shape], (self.reads, self.binds) = len(self.shapes), outer
        return self.shapes[shape], f"({''.join(f'{each},' for each in given)})"


def is_defined(term: Term) -> bool:
    """Whether it has a value whatever its variables hold."""
    if isinstance(term, Construct):
        return all(map(is_defined, term.arguments))
    return isinstance(term, Literal | Variable) or (
        isinstance(term, StoreRead) and term.kind == "cell"
    )


def _is_boolean(term: Term) -> bool:
    """Whether it is true or false whatever its variables hold."""
    if isinstance(term, StoreRead):
        return term.kind == "in" and is_defined(term.arguments[0])
    if not isinstance(term, Operation) or term.operator not in _PYTHONS:
        return False
    return all(map(is_defined if term.operator in ("==", "!=") else _is_boolean, term.arguments))


def skeleton(pattern: Term) -> Value:
    """A value that has the pattern's constructors, and is unknown otherwise."""
    if isinstance(pattern, Construct):
        return compound(pattern.name, tuple(map(skeleton, pattern.arguments)))
    return UNKNOWN


def worth_showing(term: Term) -> Iterator[Term]:
    """The parts of a term whose values a reader cannot see in its text."""
    if isinstance(term, Variable):
        if term != SELF and not term.name.startswith(" "):
            yield term
    elif isinstance(term, Operation) and term.operator in ("for", "earlier"):
        yield from worth_showing(term.arguments[0])
    elif not isinstance(term, Literal | Bind):
        for each in term.arguments:
            yield from worth_showing(each)
        if isinstance(term, StoreRead) or getattr(term, "operator", "") in ("now", "apply"):
            yield term
