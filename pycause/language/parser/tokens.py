"""One line of a program as tokens. Positions are worked out only for an error."""

from __future__ import annotations

import re
from itertools import islice

from pycause.document.nodes import quote
from pycause.document.slips import comma_in_number
from pycause.language.limits import MAX_INTEGER_BITS, MAX_WARNINGS
from pycause.language.regexes import regex

END = ""
KEYWORDS = frozenset({"and", "or", "not", "if", "else", "assert"})
FLOOR_DIVISION = "`//` starts a comment; `/` divides and rounds down"
ONLY_IN_AUDITS = "only in the norms of a spec with `records`"
QUOTES = "\"'“”„‘"

_NAME = r"[^\W\d][\w\u0300-\u036f\u0900-\u0eff]*"  # `\w` lacks accents and Indic vowel signs.
NAME = regex(_NAME)
QUANTITY = regex(r"([0-9]{1,1000}(?:\.[0-9]{1,900})?)(ms|s|min|h)?")
_TOKEN = regex(
    rf"""{_NAME} | [(),] | \d[\w.]* | [=!<>:]= | \#.* | //.* | \*\* | && | \|\|
    | "[^"\\]*(?:\\.[^"\\]*)*"? | '[^'\\]*(?:\\.[^'\\]*)*'?
    | [“”„](?:[^“”"\\]|\\.)*[“”"]? | ‘[^’']*[’']? | \S""",
    re.VERBOSE,
)
_CLOSERS = {'"': '"', "'": "'", "‘": "’'"}
_DEPTH = {"(": 1, "[": 1, ")": -1, "]": -1}
_SPELLINGS = {
    **dict.fromkeys("−–‐‑", "-"),
    **dict.fromkeys("×∗", "*"),
    **{"≠": "!=", "≤": "<=", "≥": ">=", "÷": "/", "∧": "and", "∨": "or", "¬": "not"},
}
_HINTS = {
    "&&": "write `and`",
    "&": "write `and`",
    "||": "write `or`",
    "|": "write `or`",
    "**": "there are no powers; multiply",
    "^": "there are no powers, and XOR is declared under `functions`",
    "!": "write `not`",
    "=": "write `==` to compare",
    ":=": "write `=`",
    ";": "write one statement a line",
    "[": "tuples take round brackets",
    "{": "tuples take round brackets",
    "matches": "it follows `assert TERM` or `if TERM`",
}
_ESCAPE = regex(r"\\(u[0-9a-fA-F]{4}|.?)")
_ESCAPED = {"n": "\n", "t": "\t", "r": "\r", **{c: c for c in "\\\"'“”"}}
_LONGEST_DIRECT_INTEGER = 600  # Python can be set to refuse anything over 640 digits.


class Mistake(Exception):
    """An error at an offset of the line. Whoever knows where the line stands reports it."""

    def __init__(self, message: str, offset: int) -> None:
        self.message = message
        self.offset = offset


class Tokens:
    """A cursor over one line at a time."""

    line: str
    tokens: list[str]  # Without comment and final `;`, and ending in END.
    at: int
    comment: str  # With its `#` or `//`.
    doubts: list[Mistake]  # What is accepted in the line, but deserves a warning.

    def start(self, line: str) -> str:
        """Turn to a line, and return it without comment and final `;`."""
        tokens = _TOKEN.findall(line)
        self.comment, self.doubts = "", []
        if tokens and tokens[-1].startswith(("#", "//")):
            self.comment = tokens.pop()
            line = line[: -len(self.comment)]
        line = line.rstrip()
        if tokens and tokens[-1] == ";":
            tokens.pop()
            line = line[:-1].rstrip()
        if not line.isascii():
            tokens = [_SPELLINGS.get(token, token) for token in tokens]
        tokens.append(END)
        self.line, self.tokens, self.at = line, tokens, 0
        return line

    def offset(self, index: int) -> int:
        found = next(islice(_TOKEN.finditer(self.line), index, None), None)
        return found.start() if found else len(self.line)

    def mistake(self, message: str, index: int | None = None) -> Mistake:
        return Mistake(message, self.offset(self.at if index is None else index))

    def doubt(self, message: str, index: int) -> None:
        if len(self.doubts) < MAX_WARNINGS:
            self.doubts.append(self.mistake(message, index))

    def unexpected(self, wanted: str) -> Mistake:
        token = self.tokens[self.at]
        found = quote(token) if token else "the end of the line"
        hint = f"; {_HINTS[token]}" if token in _HINTS else ""
        if not token and self.comment.startswith("//"):
            hint = f"; {FLOOR_DIVISION}"
        return self.mistake(f"expected {wanted}, found {found}{hint}")

    def expect(self, token: str) -> None:
        if self.tokens[self.at] != token:
            raise self.unexpected(f"`{token}`" if token else "the end of the line")
        self.at += 1

    def skip_argument(self, index: int) -> int:
        """The index of the `,`, `)` or END that ends the argument at an index."""
        depth = 0
        while (token := self.tokens[index]) and (depth or token not in ",)"):
            depth += _DEPTH.get(token, 0)
            index += 1
        return index

    def find(self, wanted: str) -> int | None:
        """The index of the next such token that is outside brackets."""
        depth = 0
        for index in range(self.at, len(self.tokens)):
            if self.tokens[index] == wanted and depth <= 0:
                return index
            depth += _DEPTH.get(self.tokens[index], 0)
        return None

    def find_inside(self, wanted: str) -> int | None:
        """The index of the next such token, before the bracket that is open closes."""
        depth = 0
        for index in range(self.at, len(self.tokens)):
            if self.tokens[index] == wanted and not depth:
                return index
            depth += _DEPTH.get(self.tokens[index], 0)
            if depth < 0:
                break
        return None

    def name(self, wanted: str) -> str:
        token = self.tokens[self.at]
        if not NAME.match(token) or token in KEYWORDS:
            raise self.unexpected(wanted)
        self.at += 1
        return token

    def name_or_string(self, wanted: str) -> str:
        token = self.tokens[self.at]
        return self.string() if token and token[0] in QUOTES else self.name(wanted)

    def integer(self) -> int:
        token = self.tokens[self.at]
        if not token.isdecimal():
            hint = f". Fractions and durations are numbers {ONLY_IN_AUDITS}"
            raise self.mistake(
                f"{quote(token)} is neither a decimal integer nor a name; quote it to make an atom"
                + hint * bool(QUANTITY.fullmatch(token))
            )
        if len(token) == 3 and self.tokens[self.at - 1] == "," and self.at > 1:
            before = self.tokens[self.at - 2]
            if f"{before},{token}" in self.line and (slip := comma_in_number(before, token)):
                self.doubt(slip, self.at - 2)
        if len(token) <= _LONGEST_DIRECT_INTEGER:
            value = int(token)
        else:
            from decimal import Decimal  # Converts any number of digits.

            hopeless = len(token.lstrip("0")) > MAX_INTEGER_BITS // 3
            if hopeless or (value := int(Decimal(token))).bit_length() > MAX_INTEGER_BITS:
                raise self.too_large(self.at)
        self.at += 1
        return value

    def too_large(self, index: int) -> Mistake:
        problem = f"this integer is larger than the limit of {MAX_INTEGER_BITS:,} bits"
        return self.mistake(problem, index)

    def string(self) -> str:
        token = self.tokens[self.at]
        if len(token) < 2 or token[-1] not in _CLOSERS.get(token[0], '“”"'):
            raise self.mistake("this quote is never closed")
        text = _ESCAPE.sub(self._unescape, token[1:-1])
        self.at += 1
        return text

    def _unescape(self, found: re.Match[str]) -> str:
        escape = found[1]
        if not escape:
            raise self.mistake("this quote is never closed")
        if len(escape) > 1 and (code := int(escape[1:], 16)) and not 0xD800 <= code < 0xE000:
            return chr(code)
        if escape not in _ESCAPED:
            raise self.mistake(f"unknown escape {quote(found[0])}; write a backslash twice")
        return _ESCAPED[escape]
