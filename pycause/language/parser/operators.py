"""The grammar of terms, by precedence climbing. What names and calls mean is left to a subclass."""

from __future__ import annotations

from abc import ABC, abstractmethod

from pycause.document.nodes import quote
from pycause.language.limits import MAX_TERM_DEPTH
from pycause.language.numbers import number_of, value_of
from pycause.language.parser.tokens import END, KEYWORDS, NAME, QUANTITY, QUOTES, Tokens
from pycause.language.syntax import Construct, Literal, Operation, Term
from pycause.language.values import TUPLE

_IF, _OR, _AND, _NOT, _COMPARISON, _SUM, _PRODUCT, _SIGN = range(1, 9)
_PRECEDENCE = {
    **{"if": _IF, "or": _OR, "and": _AND},
    **dict.fromkeys(("==", "!=", "<", "<=", ">", ">=", "in", "not"), _COMPARISON),
    **dict.fromkeys("+-", _SUM),
    **dict.fromkeys("*/%", _PRODUCT),
}
_MILLISECONDS = {None: 1, "ms": 1, "s": 1000, "min": 60_000, "h": 3_600_000}
_CLOSERS = (")", "]", "=", END)
_TOO_DEEP = f"this term nests beyond the limit of {MAX_TERM_DEPTH}; compute it over several lines"


class OperatorParser(Tokens, ABC):
    def __init__(self, audited: bool) -> None:
        self.audited = audited  # Whether the spec has records.
        # The literals that were written with a fraction, by identity, since `2.0` is the value 2.
        self.fractions: dict[int, Literal] = {}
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

    def subscripts(self, term: Term) -> Term:
        """The term with the `[...]` that follow it, where they have a meaning."""
        return term

    def disjunction(self) -> Term:
        """A term that ends before an `if`."""
        return self.term(_OR)

    def comparand(self) -> Term:
        """A term that ends before a comparison."""
        return self.term(_SUM)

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
            if tokens[self.at] == "[":
                left = self.subscripts(left)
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
            return self._number(token)
        if token and token[0] in QUOTES:
            return Literal(self.string())
        if token in ("-", "+") or (token == "not" and lowest <= _NOT):
            return self._prefixed(token)
        raise self.unexpected("a term" if self.binds is None else "a pattern")

    def _number(self, token: str) -> Literal:
        if token.isdecimal() or not self.audited or not (found := QUANTITY.fullmatch(token)):
            return Literal(self.integer())
        self.at += 1
        number = number_of(found[1]) if "." in token else int(found[1])
        assert number is not None
        literal = Literal(value_of(number * _MILLISECONDS[found[2]]))
        if "." in token:
            self.fractions[id(literal)] = literal
        return literal

    def negated(self, term: Term) -> Term:
        if isinstance(term, Literal):
            if id(term) in self.fractions:
                literal = Literal(value_of(-(number_of(term.value) or 0)))
                return self.fractions.setdefault(id(literal), literal)
            if isinstance(term.value, int):
                return Literal(-term.value)
        return Operation("neg", (term,))

    def has_fraction(self, term: Term) -> bool:
        """Whether arithmetic on a number that was written with a fraction gives this term."""
        pending = [term] if self.fractions else []
        while pending:
            if id(term := pending.pop()) in self.fractions:
                return True
            if isinstance(term, Operation) and term.operator in ("+", "neg", "*", "divide", "%"):
                pending += term.arguments
        return False

    def _prefixed(self, operator: str) -> Term:
        start = self.at
        self.at += 1
        operand = self.term(_NOT if operator == "not" else _SIGN)
        term = self.negated(operand) if operator == "-" else Operation(operator, (operand,))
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
                if operator == "/" and (self.has_fraction(right) or self.has_fraction(left)):
                    operator = "divide"
                left = Operation(operator, (left, right))
            return left
        name = "+" if level == _SUM else rest[0][0]
        # `(a + b) + c` is `a + b + c`, so that spare brackets do not make a thread deviant.
        first = left.arguments if isinstance(left, Operation) and left.operator == name else (left,)
        others = (self.negated(term) if sign == "-" else term for sign, term in rest)
        return Operation(name, (*first, *others))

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
