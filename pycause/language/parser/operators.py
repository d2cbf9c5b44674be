"""The grammar of terms, by precedence climbing. What names and calls mean is left to a subclass."""

from __future__ import annotations

from abc import ABC, abstractmethod

from pycause.document.nodes import quote
from pycause.language.limits import MAX_TERM_DEPTH
from pycause.language.parser.tokens import END, KEYWORDS, NAME, QUOTES, Tokens
from pycause.language.syntax import Construct, Literal, Operation, Term
from pycause.language.values import TUPLE

_IF, _OR, _AND, _NOT, _COMPARISON, _SUM, _PRODUCT, _SIGN = range(1, 9)
_PRECEDENCE = {
    **{"if": _IF, "or": _OR, "and": _AND},
    **dict.fromkeys(("==", "!=", "<", "<=", ">", ">=", "in", "not"), _COMPARISON),
    **dict.fromkeys("+-", _SUM),
    **dict.fromkeys("*/%", _PRODUCT),
}
_CLOSERS = (")", "]", "=", END)
_TOO_DEEP = f"this term nests beyond the limit of {MAX_TERM_DEPTH}; compute it over several lines"


class OperatorParser(Tokens, ABC):
    def __init__(self) -> None:
        self.names: dict[str, Term] = {}  # Variables and known names.
        self.binds: list[str] | None = None  # In a pattern, the names bound so far.
        self.depth = 0
        self.repeats = False  # Whether a chain of comparisons has used a term twice.

    @abstractmethod
    def resolve(self, name: str) -> Term:
        """The meaning of the name just passed, which is no variable or known name."""

    @abstractmethod
    def call(self, written: str) -> Term:
        """A function's name was just passed, and `(` comes next."""

    @abstractmethod
    def entry(self, name: str) -> Term:
        """The same for `[`."""

    @abstractmethod
    def membership(self, member: Term) -> Term:
        """The test whose `in` was just passed."""

    def terms(self) -> Term:
        """A term, or a tuple without brackets."""
        start = self.at
        self.depth, self.repeats = 0, False
        term = self.term()
        if self.tokens[self.at] == ",":
            term = self.rest_of_tuple(term)
        self.check_shape(term, start)
        return term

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
            self.not_in_a_pattern(self.at)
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
                return self.call(token)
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
            self.not_in_a_pattern(start)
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

    def not_in_a_pattern(self, index: int) -> None:
        if self.binds is not None:
            hint = "; test it on a line of its own" * (self.tokens[index] in ("and", "if"))
            raise self.mistake(
                f"a pattern cannot hold {quote(self.tokens[index])}, only tuples, constructors, "
                f"literals, `_` and names{hint}",
                index,
            )


def _negated(term: Term) -> Term:
    if isinstance(term, Literal) and isinstance(term.value, int):
        return Literal(-term.value)
    return Operation("neg", (term,))
