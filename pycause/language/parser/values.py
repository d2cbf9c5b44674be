"""The values in `knows`, `store` and `domains`, where every name is an atom."""

from __future__ import annotations

from pycause.document import nodes
from pycause.document.excerpts import excerpt
from pycause.document.nodes import PLAIN, Node
from pycause.document.slips import comma_in_number, misread_atom
from pycause.errors import SpecError
from pycause.language.parser.terms import PYTHON_BOOLEANS, TermParser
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
from pycause.language.syntax import Construct, Literal, Operation, Term
from pycause.language.values import Value, compound

_DATE_OR_CODE = regex(r"\d+(?:[-/]\d+)+|\d+%")  # 2024-01-31 is no subtraction.
_ARITHMETIC = regex(r"[\d\s+*/%−–-]+")
ARITHMETIC_OPERATORS = ("+", "neg", "*", "/", "%")


class ValueParser(TermParser):
    durations = False  # Whether a lone `3s` is a number. It is an atom to a norm without `now`.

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
        if isinstance(term, Construct):
            return compound(term.name, tuple(map(self._evaluate, term.arguments)))
        if isinstance(term, Operation) and term.operator in ARITHMETIC_OPERATORS:
            operands = list(map(self._evaluate, term.arguments))
            integers = [operand for operand in operands if isinstance(operand, int)]
            if integers == operands:
                return calculate(self, term.operator, integers, 0)
        raise self.mistake(
            "a value is built from integers, names, tuples and constructors; "
            "other text needs quotes, as in '\"any text\"'",
            0,
        )


def calculate(line: Tokens, operator: str, operands: list[int], index: int) -> int:
    """Arithmetic that is done while reading. A mistake points at the token with this index."""
    if operator == "+":
        result = sum(operands)
    elif operator == "neg":
        result = -operands[0]
    elif operator == "*":
        result = operands[0] * operands[1]
    elif operands[1] == 0:
        raise line.mistake("this value divides by zero", index)
    else:
        result = divmod(operands[0], operands[1])[operator == "%"]
    line.check_size(result, index)
    return result


def _is_bare_atom(text: str) -> bool:
    """Whether a scalar stands for its own text, as `acct`, `1.10` and `a@b.org` do."""
    if NAME.fullmatch(text):
        return text != "self"
    if not text or _DATE_OR_CODE.fullmatch(text):
        return True
    if _ARITHMETIC.fullmatch(text):
        return not any(map(str.isdecimal, text))
    return text[0] not in QUOTES and not any(mark in text for mark in "(),")
