"""Measures a rule's tokens, since clingo's parser dies on a deep term and multiplies pools out."""

from __future__ import annotations

MAX_NESTING = 60
MAX_TERM_DEPTH = 150
# A term with more operators in a row than this is refused unread. Below it, its depth is measured.
_MOST_OPERATORS = 1000
_MOST_VARIANTS = 1_000_000

_OPERATORS = frozenset("+-*/\\^?&~|") | {".."}
_SEPARATORS = frozenset(",;:<>=") | {":-"}
TOO_DEEP = f"this term is more than {MAX_TERM_DEPTH} deep"


class _Level:
    """A rule, or the inside of a bracket, as far as it has been read."""

    def __init__(self, bracket: str = "") -> None:
        self.bracket = bracket
        self.operators = 0  # In the term being read.
        self.below = 0  # The most in a row under any bracket of that term.
        self.deepest = 0  # The most in a row in any term.
        self.finished = 0  # The variants of the alternatives before the last `;`.
        self.variants = 1  # Those of the alternative being read.


class Extent:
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
