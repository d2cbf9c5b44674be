"""Makes the user's text safe for clingo's parser, and keeps the way back to it.

That parser reads the files that `#include` names, wraps long integers, stops at NUL and aborts on
some non-ASCII text. So it gets one line of ASCII, in which each string and each long integer is
replaced by its number in a table.
"""

from __future__ import annotations

import re
from bisect import bisect_right

from pycause.conditions.circuit import LARGEST_SUM
from pycause.errors import RuleError, did_you_mean
from pycause.limits import MAX_INTEGER_BITS
from pycause.source import Excerpt, Location
from pycause.values import Value

MAX_NESTING = 60

_TOKEN = re.compile(
    r"""(?P<space>[\s\u200b\ufeff]+)
      | (?P<block>%\*) | (?P<comment>%[^\n]*)
      | (?P<string>"(?:[^"\\\n]|\\.)*" | [“„”](?:[^“”"\\\n]|\\.)*[“”"])
      | (?P<number>0x[0-9a-fA-F]+ | 0o[0-7]+ | 0b[01]+ | [0-9]+)
      | (?P<directive>\#\w*) | (?P<name>[\w']+) | (?P<symbol>:-|:~|\.\.|.)""",
    re.VERBOSE,
)
_BLOCK_MARK = re.compile(r"%\*|\*%")
_ESCAPES = {"n": "\n", "\\": "\\", '"': '"'}
_PASTED = {"≠": "!=", "≤": "<=", "≥": ">=", "−": "-", "–": "-", "←": ":-"}
_SYMBOLS = frozenset("()[]{},;.:+-*/\\^?&~|<>=!") | {":-", ".."}
_KEYWORDS = frozenset(
    f"#{word}"
    for word in [
        "const",
        "defined",
        "count",
        "sum",
        "min",
        "max",
        "true",
        "false",
        "inf",
        "sup",
        "infimum",
        "supremum",
    ]
)


class Lexed:
    def __init__(self, excerpt: Excerpt, is_body: bool) -> None:
        """With `is_body`, text that is not a whole rule becomes the body of `violation`."""
        self._excerpt = excerpt
        self.literals: list[Value] = []
        self._tokens = self._scan()
        end = self._tokens[-1][2] if self._tokens else 0
        texts = [text for text, _, _ in self._tokens]
        if is_body and not texts:
            raise self._error("this violation is empty", 0)
        if is_body and ":-" not in texts:
            self._tokens.insert(0, ("violation :- ", self._tokens[0][1], self._tokens[0][1]))
        if is_body and texts[-1] != ".":
            self._tokens.append((".", end, end))
        self.text = ""
        self._starts: list[int] = []
        previous_end = 0
        for text, start, stop in self._tokens:
            self.text += " " if start > previous_end else ""
            self._starts.append(len(self.text))
            self.text += text
            previous_end = stop

    def _token(self, column: int) -> tuple[str, int, int]:
        return self._tokens[max(bisect_right(self._starts, column - 1) - 1, 0)]

    def locate(self, column: int) -> Location:
        """Where the token in this column of `text` came from."""
        return self._excerpt.locate(self._token(column)[1])

    def original(self, begin: int, end: int) -> str:
        """What the user wrote for the columns from `begin` up to `end`, on one line."""
        written, previous_end = "", 0
        first = max(bisect_right(self._starts, begin - 1) - 1, 0)
        for _, start, stop in self._tokens[first : bisect_right(self._starts, end - 2)]:
            written += " " * (start > previous_end) + self._excerpt.text[start:stop]
            previous_end = stop
        return written.strip()

    def _error(self, message: str, offset: int) -> RuleError:
        return RuleError(message, self._excerpt.locate(offset))

    def _scan(self) -> list[tuple[str, int, int]]:
        text, tokens = self._excerpt.text, []
        position = depth = 0
        while match := _TOKEN.match(text, position):
            start, position = match.span()
            if match.lastgroup == "block":
                position = self._end_of_block(start)
            elif match.lastgroup not in ("space", "comment"):
                token = self._translated(match.lastgroup, match.group(), start)
                tokens.append((token, start, position))
                depth += (token in ("(", "{")) - (token in (")", "}"))
                if depth > MAX_NESTING:
                    raise self._error(f"brackets nest more than {MAX_NESTING} deep", start)
        return tokens

    def _end_of_block(self, start: int) -> int:
        depth = 0
        for mark in _BLOCK_MARK.finditer(self._excerpt.text, start):
            depth += 1 if mark.group() == "%*" else -1
            if not depth:
                return mark.end()
        raise self._error("this comment is never closed; end it with `*%`", start)

    def _translated(self, kind: str | None, token: str, start: int) -> str:
        if kind == "string":
            return self._literal(self._unescaped(token[1:-1], start + 1))
        if kind == "number":
            number = _integer(token)
            if number is None:
                raise self._error(f"integers may have at most {MAX_INTEGER_BITS} bits", start)
            return str(number) if number <= LARGEST_SUM else self._literal(number)
        if kind == "directive" and token not in _KEYWORDS:
            hint = {
                "#include": "; list the file under the spec's `include` key",
                "#": "; a comment in a rule starts with `%`",
            }.get(token) or did_you_mean(token, _KEYWORDS)
            message = f"`{token}` is refused: the only directives are #const and #defined{hint}"
            raise self._error(message, start)
        if kind == "name" and not token.isascii():
            raise self._error(f'a name that is not ASCII needs quotes in a rule: "{token}"', start)
        token = _PASTED.get(token, token)
        if kind == "symbol" and token not in _SYMBOLS and token not in _PASTED.values():
            message = {
                '"': "this string is never closed",
                "“": "this string is never closed",
                "@": "external functions are refused: a spec cannot run code",
                ":~": "weak constraints are refused: rules must have one meaning on each trace",
            }.get(token, f"unexpected character {token!r} in a rule")
            raise self._error(message, start)
        return token

    def _unescaped(self, body: str, start: int) -> str:
        def unescape(match: re.Match[str]) -> str:
            if match.group(1) not in _ESCAPES:
                message = "the escapes in a rule's string are \\n, \\\\ and \\\""
                raise self._error(message, start + match.start())
            return _ESCAPES[match.group(1)]

        return re.sub(r"\\(.)", unescape, body)

    def _literal(self, value: Value) -> str:
        self.literals.append(value)
        return f'"{len(self.literals) - 1}"'


def _integer(token: str) -> int | None:
    if len(token) > MAX_INTEGER_BITS:
        return None
    if token[1:2].isalpha():
        number = int(token, 0)
    else:
        number = 0
        for start in range(0, len(token), 4000):  # Python refuses to read more digits at once.
            digits = token[start : start + 4000]
            number = number * 10 ** len(digits) + int(digits)
    return number if number.bit_length() <= MAX_INTEGER_BITS else None
