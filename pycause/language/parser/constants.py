"""The values in `knows`, `store` and `domains`, where every name is an atom."""

from __future__ import annotations

from pycause.document import nodes
from pycause.document.excerpts import excerpt
from pycause.document.nodes import PLAIN, Node, Scalar
from pycause.document.slips import comma_in_number, misread_atom
from pycause.errors import SpecError
from pycause.interpreter.primitives import ARITHMETIC, OPERATORS, TooMuch
from pycause.language.numbers import number_of
from pycause.language.parser.terms import PYTHON_BOOLEANS, TermParser, Vocabulary
from pycause.language.parser.tokens import (
    END,
    FLOOR_DIVISION,
    NAME,
    QUANTITY,
    QUOTES,
    Mistake,
    Tokens,
)
from pycause.language.regexes import regex
from pycause.language.syntax import SELF, Construct, Literal, Operation, Term
from pycause.language.values import Compound, Value, compound

_DATE_OR_CODE = regex(r"\d+(?:[-/]\d+)+|\d+%")  # 2024-01-31 is no subtraction.
_ONLY_ARITHMETIC = regex(r"[\d\s+*/%−–-]+")
_ANY_THREAD = "\0"  # No text has this character.


class ValueParser(TermParser):
    def __init__(self, vocabulary: Vocabulary) -> None:
        super().__init__(vocabulary)
        self.durations = False  # Whether a lone `3s` is a number, as for a norm that says `now`.
        self.terms_read: dict[tuple[Node, bool], Term] = {}

    def shared_value(self, node: Node) -> Value:
        """For a node that many threads may have."""
        term = self.shared_term(node)
        self.used_self |= not isinstance(term, Literal)
        return self._evaluate(term)

    def shared_term(self, node: Node) -> Term:
        """A literal or, if the value says `self`, a term with `SELF` in it."""
        key = node, self.durations
        if key not in self.terms_read:
            thread, self.thread = self.thread, _ANY_THREAD
            term = self.terms_read[key] = _with_self(self.value(node))
            has_point = self.audited and isinstance(node, Scalar) and "." in node.text
            if has_point and isinstance(term, Literal) and number_of(term.value) is not None:
                self.fractions[id(term)] = term
            self.thread = thread
        return self.terms_read[key]

    def value(self, node: Node) -> Value:
        scalar = nodes.scalar(node, "a value (a tuple is written `(a, b)`)")
        text, doubts = scalar.text.strip(), self.vocabulary.doubts
        if not text and scalar.style == PLAIN:
            raise nodes.mismatch(scalar, "a value")
        if text in PYTHON_BOOLEANS and text not in self.vocabulary.constants:
            doubts.add(
                scalar.location,
                f"`{text}` is an atom like any other; the boolean is `{text.lower()}`",
            )
        if _is_bare_atom(text) and not self._is_number(text, scalar.style):
            doubts.add(scalar.location, misread_atom(scalar, text))
            return text
        try:
            self.start(scalar.text.replace("\n", " "))
            term = self.terms()
            self.expect(END)
            if self.comment.startswith("//"):
                self.doubt(FLOOR_DIVISION, len(self.tokens))
            if len(self.tokens) > 3 and self.tokens[1] == "," and " " not in text:
                doubts.add(scalar.location, comma_in_number(self.tokens[0], self.tokens[2]))
            for doubt in self.doubts:
                doubts.add(excerpt(scalar).locate(doubt.offset), doubt.message)
            return self._evaluate(term)
        except Mistake as mistake:
            raise SpecError(mistake.message, excerpt(scalar).locate(mistake.offset)) from None

    def _is_number(self, text: str, style: str) -> bool:
        if not self.audited:
            return False
        if found := QUANTITY.fullmatch(text.removeprefix("-")):
            return self.durations if found[2] else style == PLAIN
        return False

    def resolve(self, name: str) -> Term:
        return Literal(self.own_name() if name == "self" else name)

    def _evaluate(self, term: Term) -> Value:
        if isinstance(term, Literal):
            return term.value
        if term == SELF and self.thread is not None:
            return self.thread
        if isinstance(term, Construct):
            return compound(term.name, tuple(map(self._evaluate, term.arguments)))
        if isinstance(term, Operation) and term.operator in ARITHMETIC:
            operands = list(map(self._evaluate, term.arguments))
            integers = [operand for operand in operands if isinstance(operand, int)]
            if integers == operands:
                return calculate(self, term.operator, integers, 0)
        raise self.mistake(
            "a value is built from integers, names, tuples and constructors; "
            "other text needs quotes, as in '\"any text\"'",
            0,
        )


def _with_self(value: Value) -> Term:
    if value == _ANY_THREAD:
        return SELF
    parts = tuple(map(_with_self, value.arguments)) if isinstance(value, Compound) else ()
    if isinstance(value, Compound) and not all(isinstance(part, Literal) for part in parts):
        return Construct(value.name, parts)
    return Literal(value)


def calculate(line: Tokens, operator: str, operands: list[int], index: int) -> int:
    """Arithmetic that is done while reading. A mistake points at the token with this index."""
    try:  # On integers, none uses its meter.
        result = OPERATORS[operator][0](None, *operands)
    except TooMuch:
        raise line.too_large(index) from None
    if not isinstance(result, int):
        raise line.mistake("this value divides by zero", index)
    return result


def _is_bare_atom(text: str) -> bool:
    """Whether a scalar stands for its own text, as `acct`, `1.10` and `a@b.org` do."""
    if NAME.fullmatch(text):
        return text != "self"
    if not text or _DATE_OR_CODE.fullmatch(text):
        return True
    if _ONLY_ARITHMETIC.fullmatch(text):
        return not any(map(str.isdecimal, text))
    return text[0] not in QUOTES and not any(mark in text for mark in "(),")
