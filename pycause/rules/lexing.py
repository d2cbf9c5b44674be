"""Makes the user's text safe for clingo's parser, and keeps the way back to it.

That parser reads the files that `#include` names, wraps long integers, stops at NUL and aborts on
some non-ASCII text. So it gets one line of ASCII, in which each string and each long integer is
replaced by its number in a table. So is the name of a function that clingo could not spell.
"""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import pairwise
from typing import TypeAlias

from pycause.errors import RuleError, did_you_mean
from pycause.language.limits import LARGEST_SUM, MAX_INTEGER_BITS
from pycause.language.numbers import number_of, value_of
from pycause.language.regexes import regex
from pycause.language.source import Excerpt, Location
from pycause.language.text import shorten
from pycause.language.values import Value
from pycause.rules.normal_form import TRACE_FACTS

Token: TypeAlias = tuple[str, int, int]  # Its text for clingo, and where it starts and stops.

STARTS_A_COMMENT = "starts a comment"

# A comment that starts like the right operand of `%` or `//`, and what follows that.
_OPERAND = regex(r"(%|//)=?[-(|\s]*([\w']+)\s*(?:([=<>]|!=)|$|[-+*/\\,.;:)}|%])")
_MEANT = {"%": "the remainder is `\\`", "//": "`/` divides"}
_BEFORE_A_TERM = frozenset("=<>+-*/\\(") | {".."}
MAX_NESTING = 60
MAX_TERM_DEPTH = 150
# A term with more operators in a row than this is refused unread. Below it, its depth is measured.
_MOST_OPERATORS = 1000
_MOST_VARIANTS = 1_000_000

_OPERATORS = frozenset("+-*/\\^?&~|") | {".."}
_SEPARATORS = frozenset(",;:<>=") | {":-"}
TOO_DEEP = f"this term is more than {MAX_TERM_DEPTH} deep"
RENAMED = "'f"  # With a number, a function's name. No name of the user's starts with a prime.

_TOKEN = regex(
    r"""(?P<space>[\s\u200b\ufeff]+)
      | (?P<block>%\*) | (?P<comment>(?:%|//)[^\n]*)
      | (?P<string>"(?:[^"\\\n]|\\.)*" | [“„”](?:[^“”"\\\n]|\\.)*[“”"]
                 | ['‘][^'‘’(),\n]*['’])
      | (?P<fraction>[0-9]+\.[0-9]+)
      | (?P<number>0x[0-9a-fA-F]+ | 0o[0-7]+ | 0b[01]+ | [0-9]+)
      | (?P<directive>\#\w*) | (?P<name>[\w']+) | (?P<symbol>:-|:~|\.\.|.)""",
    re.VERBOSE,
)
_FOREIGN_FUNCTION = regex(r"[A-Z].*|.*[^\x00-\x7f].*")
_BLOCK_MARK = regex(r"%\*|\*%|%[^\n]*")  # As in clingo, a line comment hides the marks.
_EVERY_BLOCK_MARK = regex(r"%\*|\*%")
_ESCAPES = {"n": "\n", "\\": "\\", '"': '"'}
_PASTED = {"≠": "!=", "≤": "<=", "≥": ">=", "−": "-", "–": "-", "←": ":-"}
_SYMBOLS = frozenset("()[]{},;.:+-*/\\^?&~|<>=!") | {":-", ".."}
_KEYWORDS = {"#const", "#defined", "#count", "#sum", "#min", "#max", "#true", "#false"}
_KEYWORDS |= {"#inf", "#sup", "#infimum", "#supremum"}


def _slips(
    text: str, tokens: Sequence[Token], comments: Sequence[Token]
) -> Iterator[tuple[int, str]]:
    """Each offset and warning. A comment has the number of tokens before it for its `stop`."""
    words = {token for token, _, _ in tokens}
    for comment, start, count in comments:
        if not count or "\n" in text[tokens[count - 1][2] : start]:
            continue
        if (found := _OPERAND.match(comment)) and _ends_a_number(tokens, count - 1):
            mark, word, comparison = found.groups()
            if word[0].isdigit() or word in words or comparison:
                why = f"`{mark}` {STARTS_A_COMMENT}, so the rest of this line is ignored"
                yield start, f"{why}; in a rule, {_MEANT[mark]}"
    for at in range(1, len(tokens) - 1):
        token, start, _ = tokens[at]
        if token not in ("^", ","):
            continue
        left, right = (text[slice(*tokens[at + side][1:])] for side in (-1, 1))
        if token == "^" and (left in ("2", "10") or right == "2"):
            yield start, "`^` is exclusive or; in a rule, a power is `**`"
        elif token == "," and left.isdigit() and re.fullmatch(r"0[0-9]{2}", right):
            yield start, f"the comma makes two terms of `{left},{right}`; write a number without it"


def _ends_a_number(tokens: Sequence[Token], at: int) -> bool:
    """Whether the token may be the last of an arithmetic term, rather than of an atom."""
    token = tokens[at][0]
    if token == ")":
        depth = 1
        while depth and at:
            at -= 1
            depth += (tokens[at][0] == ")") - (tokens[at][0] == "(")
        return not at or not tokens[at - 1][0][-1].isalnum() or tokens[at - 1][0] == "not"
    if token[0].islower():
        return at > 0 and tokens[at - 1][0] in _BEFORE_A_TERM
    return token[0].isalnum() or token[0] in '|"}'


class _Level:
    """A rule, or the inside of a bracket, as far as it has been read."""

    def __init__(self, bracket: str = "") -> None:
        self.bracket = bracket
        self.operators = 0  # In the term being read.
        self.below = 0  # The most in a row under any bracket of that term.
        self.deepest = 0  # The most in a row in any term.
        self.finished = 0  # The variants of the alternatives before the last `;`.
        self.variants = 1  # Those of the alternative being read.


class _Extent:
    """How large the rule being read is."""

    def __init__(self) -> None:
        self._levels = [_Level()]

    def excess(self, token: str) -> str | None:
        """Take the next token. If it makes the rule too large, say how."""
        levels, level = self._levels, self._levels[-1]
        if token in ("(", "{"):
            levels.append(_Level(token))
        elif token in (")", "}") and len(levels) > 1:
            inner, level = levels.pop(), levels[-1]
            level.below = max(level.below, inner.deepest)
            if inner.bracket == "(":  # A pool in braces multiplies only its own element.
                level.variants *= inner.finished + inner.variants
        elif token == ".":
            levels[:] = [_Level()]
        elif token in _OPERATORS:
            level.operators += 1
        elif token in _SEPARATORS:
            level.operators = level.below = 0
            if token == ";" and level.bracket:
                level.finished, level.variants = level.finished + level.variants, 1
        level.deepest = max(level.deepest, level.operators + level.below)
        if len(levels) > MAX_NESTING + 1:
            return f"brackets nest more than {MAX_NESTING} deep"
        if level.finished + level.variants > _MOST_VARIANTS:
            return f"the pools of this rule make more than {_MOST_VARIANTS:,} variants of it"
        return TOO_DEEP if level.deepest > _MOST_OPERATORS else None


class Lexed:
    def __init__(
        self,
        excerpt: Excerpt,
        is_body: bool,
        functions: Callable[[], Collection[str]] = tuple,
        has_fractions: bool = False,
    ) -> None:
        """With `is_body`, text that is not a whole rule becomes the body of `violation`."""
        self._excerpt, self._functions = excerpt, functions
        self._has_fractions = has_fractions
        self.literals: list[Value] = []
        self.fractions: set[int] = set()  # The literals that were written with one, as `2.0` is.
        self.slips: list[tuple[Location, str]] = []  # What is probably not read as it was meant.
        self._tokens = self._scan()
        if is_body:
            self._complete_violation()
        self.text = ""
        self._starts: list[int] = []
        self._originals: dict[tuple[int, int], str] = {}
        previous_end = 0
        for text, start, stop in self._tokens:
            self.text += " " if start > previous_end else ""
            self._starts.append(len(self.text))
            self.text += text
            previous_end = stop

    def _complete_violation(self) -> None:
        tokens = self._tokens
        if not tokens:
            raise self._error("this violation is empty", 0)
        if tokens[-1][0] != ".":
            tokens.append((".", tokens[-1][2], tokens[-1][2]))
        texts = [text for text, _, _ in tokens]
        starts = [0, *(at + 1 for at, text in enumerate(texts) if text == ".")]
        bare, has_head = [], False
        for start, end in pairwise(starts):
            if ":-" in texts[start:end]:
                has_head |= texts[start] == "violation"
            elif texts[start] not in ("#const", "#defined"):
                bare.append(start)
        if bare and not has_head:
            first = bare.pop(0)
            lost = [tokens[at][1] for at in bare]
            tokens.insert(first, ("violation :- ", tokens[first][1], tokens[first][1]))
        else:
            lost = [tokens[at][1] for at in bare if texts[at] in TRACE_FACTS]
        if lost:
            raise self._error(
                "this would be read as a fact; write alternative violations as a list, one "
                "`- body` each, and put facts under `rules`",
                lost[0],
            )

    def _index(self, column: int) -> int:
        """Of the token in this column of `text`."""
        return max(bisect_right(self._starts, column - 1) - 1, 0)

    def locate(self, column: int) -> Location:
        """Where the token in this column of `text` came from."""
        return self._excerpt.locate(self._tokens[self._index(column)][1])

    def original(self, begin: int, end: int) -> str:
        """What the user wrote for the columns from `begin` up to `end`, on one line."""
        if (begin, end) not in self._originals:  # Each variant of a pool asks again.
            self._originals[begin, end] = self._original(begin, end)
        return self._originals[begin, end]

    def _original(self, begin: int, end: int) -> str:
        written, previous_end = "", 0
        for _, start, stop in self._tokens[
            self._index(begin) : bisect_right(self._starts, end - 2)
        ]:
            written += " " * (start > previous_end) + self._excerpt.text[start:stop]
            previous_end = stop
        return written.strip()

    def _error(self, message: str, offset: int) -> RuleError:
        return RuleError(message, self._excerpt.locate(offset))

    def _scan(self) -> list[Token]:
        text, tokens, comments = self._excerpt.text, list[Token](), list[Token]()
        position, extent = 0, _Extent()
        while match := _TOKEN.match(text, position):
            start, position = match.span()
            if match.lastgroup == "block":
                position = self._end_of_block(start)
            elif match.lastgroup == "comment":
                comments.append((match.group(), start, len(tokens)))
            elif match.lastgroup != "space":
                is_called = text.startswith("(", position)
                token = self._translated(match.lastgroup, match.group(), start, is_called)
                tokens.append((token, start, position))
                if excess := extent.excess(token):
                    raise self._error(excess, start)
        for offset, why in _slips(text, tokens, comments):
            self.slips.append((self._excerpt.locate(offset), why))
        return tokens

    def _end_of_block(self, start: int) -> int:
        """Where clingo ends the comment or, if it never would, where the marks alone do."""
        as_clingo, by_marks = (
            self._closed(start, each) for each in (_BLOCK_MARK, _EVERY_BLOCK_MARK)
        )
        if as_clingo and as_clingo != by_marks:
            line = self._excerpt.locate(as_clingo - 1).line
            why = f"this comment ends on line {line}, since a `%` in it hides the rest of its line"
            self.slips.append((self._excerpt.locate(start), why))
        if not (as_clingo or by_marks):
            raise self._error("this comment is never closed; end it with `*%`", start)
        return as_clingo or by_marks

    def _closed(self, start: int, marks: re.Pattern[str]) -> int:
        depth = 0
        for mark in marks.finditer(self._excerpt.text, start):
            depth += (mark.group() == "%*") - (mark.group() == "*%")
            if not depth:
                return mark.end()
        return 0

    def _translated(self, kind: str | None, token: str, start: int, is_called: bool) -> str:
        if kind == "string":
            text = self._unescaped(token[1:-1], start + 1)
            return self._function(text, start) if is_called else self._literal(text)
        if kind == "name" and token[0] == "'":
            raise self._error("text in a rule goes between double quotes", start)
        if kind == "name" and is_called and _FOREIGN_FUNCTION.fullmatch(token):
            return self._function(token, start)
        if kind == "fraction":
            if not self._has_fractions:
                raise self._error("a rule has integers only; quote this to make an atom", start)
            if (fraction := number_of(token)) is None:
                raise self._error("this number has too many digits", start)
            self.fractions.add(len(self.literals))
            return self._literal(value_of(fraction))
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

    def _function(self, written: str, start: int) -> str:
        known = self._functions()
        name = written if written in known else written.lower()
        if name not in known:
            raise self._error(
                f"the spec has no function or event `{shorten(written, 60)}`, and a name of the "
                f"rules' own starts with one of a to z{did_you_mean(written, known)}",
                start,
            )
        self.literals.append(name)
        return f"{RENAMED}{len(self.literals) - 1}"

    def function_name(self, name: str) -> str:
        """The name that one in `text` stands for."""
        return str(self.literals[int(name[len(RENAMED) :])]) if name.startswith(RENAMED) else name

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
