"""Terms and patterns, with every name resolved as it is read."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from pycause.errors import did_you_mean
from pycause.spec.limits import MAX_TERM_DEPTH
from pycause.spec.model import (
    Bind,
    Construct,
    Constructor,
    Destruct,
    Destructor,
    Literal,
    Operation,
    Term,
    Variable,
)
from pycause.spec.reading.doubts import Doubts
from pycause.spec.reading.nodes import quote
from pycause.spec.reading.tokens import END, KEYWORDS, NAME, QUOTES, Mistake, Tokens
from pycause.spec.values import TUPLE

# Each action, with the way it is written.
ACTIONS = {
    "new": "new()",
    "send": "send(to, message)",
    "recv": "recv(from)",
    "read": "read(cell)",
    "write": "write(cell, value)",
    "insert": "insert(set, value)",
    "delete": "delete(set, value)",
    "contains": "contains(set, value)",
    "put": "put(table, key, value)",
    "lookup": "lookup(table, key)",
    "event": "event(mark)",
}
COUNTERS = ("at_least", "count")
RESERVED = KEYWORDS | {"self", "true", "false", "_"}
PYTHON_BOOLEANS = ("True", "False")  # As a pattern, one would bind a variable and check nothing.
ANYTHING = Bind(None)

_IF, _OR, _AND, _NOT, _COMPARISON, _SUM, _PRODUCT, _SIGN = range(1, 9)
_PRECEDENCE = {
    **{"if": _IF, "or": _OR, "and": _AND},
    **dict.fromkeys(("==", "!=", "<", "<=", ">", ">=", "in", "not"), _COMPARISON),
    **dict.fromkeys("+-", _SUM),
    **dict.fromkeys("*/%", _PRODUCT),
}
_CLOSERS = (")", "]", "=", END)
_TOO_DEEP = f"this term nests beyond the limit of {MAX_TERM_DEPTH}; compute it over several lines"


@dataclass
class Vocabulary:
    """What every thread may use."""

    constants: dict[str, Literal] = field(default_factory=dict)
    constructors: dict[str, Constructor] = field(default_factory=dict)
    destructors: dict[str, Destructor] = field(default_factory=dict)
    built_in: frozenset[str] = frozenset()  # Functions that may be written in any letter case.
    messages: dict[str, tuple[str, ...]] = field(default_factory=dict)
    groups: dict[str, tuple[str, ...]] = field(default_factory=dict)
    doubts: Doubts = field(default_factory=Doubts)

    def has_function(self, name: str) -> bool:
        return name in self.constructors or name in self.destructors


class TermParser(Tokens):
    """Precedence climbing over the tokens of a line."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self.vocabulary = vocabulary
        self.names: dict[str, Term] = {}  # Variables and known names.
        self.binds: list[str] | None = None  # In a pattern, the names bound so far.
        self.thread: str | None = None
        self.used_self = False
        self.used_secret = False  # Whether any line had a private constructor or a ciphertext.
        self.depth = 0
        self.repeats = False  # Whether a chain of comparisons has used a term twice.

    def terms(self) -> Term:
        """A term, or a tuple without brackets."""
        start = self.at
        self.depth, self.repeats = 0, False
        term = self.term()
        if self.tokens[self.at] == ",":
            term = self.rest_of_tuple(term)
        self.check_shape(term, start)
        return term

    def pattern(self, binds: list[str], whole: bool = True) -> Term:
        """A pattern, up to a comma unless `whole`. New names come into scope and join `binds`."""
        start, self.binds = self.at, binds
        try:
            pattern = self.terms() if whole else self.term()
        finally:
            self.binds = None
        self.check_pattern(pattern, start)
        return pattern

    def check_pattern(self, pattern: Term, start: int) -> None:
        """A hook, for names that stand for terms."""

    def term(self, lowest: int = _IF) -> Term:
        self.depth += 1
        if self.depth > MAX_TERM_DEPTH + 1:
            raise self.mistake(_TOO_DEEP)
        tokens = self.tokens
        token = tokens[self.at]
        left = self.names.get(token)
        if left is not None and tokens[self.at + 1] not in ("(", "["):
            self.at += 1
        else:
            left = self._operand(token, lowest)
        while (level := _PRECEDENCE.get(tokens[self.at], 0)) >= lowest:
            self._not_in_a_pattern(self.at)
            left = self._operation(left, level)
        self.depth -= 1
        return left

    def arguments(self) -> tuple[Term, ...]:
        """The terms up to and including `)`."""
        tokens = self.tokens
        found = []
        while tokens[self.at] != ")":
            known = self.names.get(tokens[self.at])
            if known and tokens[self.at + 1] in (",", ")"):  # Most arguments are just a name.
                self.at += 1
            else:
                known = self.term()
            found.append(known)
            if tokens[self.at] == ",":
                self.at += 1
            elif tokens[self.at] != ")":
                raise self.unexpected("`,` or `)`")
        self.at += 1
        return tuple(found)

    def check_shape(self, term: Term, start: int) -> None:
        """Refuse what is deep or large without brackets to show it, such as a long product."""
        length = self.at - start
        if length <= MAX_TERM_DEPTH and not self.repeats:
            return
        budget = 16 * length
        level = [term]
        for _ in range(MAX_TERM_DEPTH + 1):
            level = [part for whole in level for part in getattr(whole, "arguments", ())]
            budget -= len(level)
            if not level:
                return
            if budget < 0:
                raise self.mistake("chains of comparisons nest too deeply here", start)
        raise self.mistake(_TOO_DEEP, start)

    def _operand(self, token: str, lowest: int) -> Term:
        if NAME.match(token) and token not in KEYWORDS:
            self.at += 1
            if self.tokens[self.at] == "(":
                return self._call(token)
            return self.entry(token) if self.tokens[self.at] == "[" else self.resolve(token)
        if token == "(":
            self.at += 1
            if self.tokens[self.at] == ")":
                self.at += 1
                return Construct(TUPLE, ())
            inner = self.term()
            if self.tokens[self.at] == ",":
                inner = self.rest_of_tuple(inner)
            self.expect(")")
            return inner
        if token[:1].isdecimal():
            return Literal(self.integer())
        if token and token[0] in QUOTES:
            return Literal(self.string())
        if token in ("-", "+") or (token == "not" and lowest <= _NOT):
            return self._prefixed(token)
        raise self.unexpected("a term" if self.binds is None else "a pattern")

    def _prefixed(self, operator: str) -> Term:
        start = self.at
        self.at += 1
        operand = self.term(_NOT if operator == "not" else _SIGN)
        term = _negated(operand) if operator == "-" else Operation(operator, (operand,))
        if isinstance(term, Operation):
            self._not_in_a_pattern(start)
        return term

    def rest_of_tuple(self, first: Term) -> Term:
        parts = [first]
        while self.tokens[self.at] == ",":
            self.at += 1
            if self.tokens[self.at] not in _CLOSERS:
                parts.append(self.term())
        return Construct(TUPLE, tuple(parts))

    def _operation(self, left: Term, level: int) -> Term:
        """All the operators of one level that follow `left`."""
        if level == _IF:
            self.at += 1
            condition = self.term(_OR)
            self.expect("else")
            return Operation("if", (condition, left, self.term()))
        if level == _COMPARISON:
            return self._comparisons(left)
        rest = []
        while _PRECEDENCE.get(operator := self.tokens[self.at]) == level:
            self.at += 1
            rest.append((operator, self.term(level + 1)))
        if level == _PRODUCT:
            if len(rest) > MAX_TERM_DEPTH:
                raise self.mistake(_TOO_DEEP, 0)
            for operator, right in rest:
                left = Operation(operator, (left, right))
            return left
        name = "+" if level == _SUM else rest[0][0]
        # `(a + b) + c` is `a + b + c`, so that spare brackets do not make a thread deviant.
        first = left.arguments if isinstance(left, Operation) and left.operator == name else (left,)
        return Operation(name, (*first, *(_negated(t) if sign == "-" else t for sign, t in rest)))

    def _comparisons(self, left: Term) -> Term:
        tokens = self.tokens
        links: list[Term] = []
        while _PRECEDENCE.get(operator := tokens[self.at]) == _COMPARISON:
            self.at += 1
            if operator in ("in", "not"):
                if operator == "not":
                    self.expect("in")
                test = self.membership(left)
                links.append(test if operator == "in" else Operation("not", (test,)))
                if _PRECEDENCE.get(tokens[self.at], 0) >= _COMPARISON:
                    raise self.mistake("put the test with `in` in brackets to go on from it")
            else:
                right = self.term(_SUM)
                links.append(Operation(operator, (left, right)))
                left = right
        self.repeats |= len(links) > 1
        return Operation("and", tuple(links)) if len(links) > 1 else links[0]

    def membership(self, member: Term) -> Term:
        """What follows `in`. This, `entry` and `size` have a meaning only in a program."""
        raise self.mistake("`in` has a meaning only in a program", self.at - 1)

    def entry(self, name: str) -> Term:
        raise self.unexpected("`,`, `)` or the end of the line")

    def size(self) -> Term:
        raise self._unknown_function("size", self.at - 1)

    def resolve(self, name: str) -> Term:
        """The meaning of the name just passed, which is no variable or known name."""
        if constant := self.vocabulary.constants.get(name):
            return constant
        if name == "self":
            return Literal(self.own_name())
        if self.binds is None or name in PYTHON_BOOLEANS:
            raise self.unknown_name(name)
        if name == "_":
            return ANYTHING
        self.binds.append(name)
        self.names[name] = Variable(name)
        return Bind(name)

    def own_name(self) -> str:
        if self.thread is None:
            raise self.mistake("`self` has a meaning only inside a thread", self.at - 1)
        self.used_self = True
        return self.thread

    def unknown_name(self, name: str) -> Mistake:
        if name == "_":
            return self.mistake("`_` has a meaning only in a pattern", self.at - 1)
        return self.mistake(f"unknown name {quote(name)}{self.name_hint(name)}", self.at - 1)

    def name_hint(self, name: str) -> str:
        return did_you_mean(name, [*self.names, *self.vocabulary.constants, "self"]) or (
            "; bind it first, or list it under `constants` or the thread's `knows`"
        )

    def _call(self, written: str) -> Term:
        start = self.at - 1
        words = self.vocabulary
        name = written
        if not words.has_function(name) and name.lower() in words.built_in:
            name = name.lower()
        constructor = words.constructors.get(name)
        if constructor is None:
            if name == "size" and name not in words.destructors:
                self._not_in_a_pattern(start)
                return self.size()
            if name not in words.destructors and name not in COUNTERS:
                raise self._unknown_function(written, start)
            self._not_in_a_pattern(start)
        self.at += 1
        arguments = self.arguments()
        if constructor:
            self._check_arity(constructor.arity, len(arguments), start)
            self.used_secret |= constructor.private or name == "enc"
            return Construct(name, arguments)
        if destructor := words.destructors.get(name):
            self._check_arity(len(destructor.patterns), len(arguments), start)
            return Destruct(destructor, arguments)
        if name == "at_least" and not arguments:
            raise self.mistake("`at_least` takes a threshold, then conditions", start)
        return Operation(name, arguments)

    def _check_arity(self, wanted: int | None, given: int, index: int) -> None:
        if wanted is not None and wanted != given:
            hint = "; put several values in a tuple" if given > wanted else ""
            raise self.mistake(
                f"{quote(self.tokens[index])} takes {wanted} argument{'s' * (wanted != 1)}, "
                f"not {given}{hint}",
                index,
            )

    def _unknown_function(self, name: str, index: int) -> Mistake:
        if name.lower() in ACTIONS:
            return self.mistake(
                f"{quote(name)} is an action: it takes a line of its own, not a place in a term",
                index,
            )
        words = self.vocabulary
        known: Iterable[str] = [*words.constructors, *words.destructors, *COUNTERS, *ACTIONS]
        hint = "; did you mean `recv`?" if name == "receive" else did_you_mean(name, known)
        return self.mistake(
            f"unknown function {quote(name)}{hint or '; declare it under `functions`'}", index
        )

    def _not_in_a_pattern(self, index: int) -> None:
        if self.binds is not None:
            hint = "; test it on a line of its own" * (self.tokens[index] in ("and", "if"))
            raise self.mistake(
                f"a pattern cannot hold {quote(self.tokens[index])}, only tuples, constructors, "
                f"literals, `_` and names{hint}",
                index,
            )


def parts_of(term: Term) -> Iterator[Term]:
    """The term and all the terms inside it."""
    pending = [term]
    while pending:
        term = pending.pop()
        yield term
        pending += getattr(term, "arguments", ())


def _negated(term: Term) -> Term:
    if isinstance(term, Literal) and isinstance(term.value, int):
        return Literal(-term.value)
    return Operation("neg", (term,))
