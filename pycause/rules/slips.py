"""Text that clingo reads, but not as someone used to other languages would mean it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import TypeAlias

from pycause.language.regexes import regex

Token: TypeAlias = tuple[str, int, int]  # Its text for clingo, and where it starts and stops.

STARTS_A_COMMENT = "starts a comment"

# A comment that starts like the right operand of `%` or `//`, and what follows that.
_OPERAND = regex(r"(%|//)=?[-(|\s]*([\w']+)\s*(?:([=<>]|!=)|$|[-+*/\\,.;:)}|%])")
_MEANT = {"%": "the remainder is `\\`", "//": "`/` divides"}
_BEFORE_A_TERM = frozenset("=<>+-*/\\(") | {".."}


def slips(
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
