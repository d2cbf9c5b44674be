"""What a spec's norms and rules speak of, as far as the reading of records depends on it.

A norm may name threads and messages that only the records supply, so it cannot always be parsed
before they are read. Its tokens can.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from itertools import pairwise

from pycause.document import nodes
from pycause.document.nodes import Node, Scalar
from pycause.errors import RuleError
from pycause.language.parser.tokens import QUOTES, Tokens
from pycause.language.regexes import regex
from pycause.spec.model import TIMEOUT, Property

_CONSTANT = regex(r"\b[a-z]\w*\b(?! ?\()")  # In a rule without its comments and strings.
_LAST_ARGUMENT = regex(r"\b(?:event|sent|received) ?\([^,]*,[^,]*,\s*(\w+)")
_MARK = regex(r"\b(?:event|earlier)\(\s*(\w+)")


class Mentions:
    def __init__(self, threads: Node, rules: Property) -> None:
        self._rules = rules
        self._threads = [
            {key: node for key, (_, node) in nodes.entries(thread, "a thread", True).items()}
            for _, thread in nodes.entries(threads, "threads").values()
        ]

    def _nodes(self, *keys: str) -> Iterator[Node]:
        """All that stands under these keys of threads. What an alias repeats comes once."""
        pending = [thread[key] for thread in self._threads for key in keys if key in thread]
        seen = set()
        while pending:
            if (node := pending.pop()) not in seen:
                seen.add(node)
                yield node
                if isinstance(node, nodes.Mapping):
                    pending += [value for pairs in (node.pairs, *node.merged) for _, value in pairs]
                elif isinstance(node, nodes.Sequence):
                    pending += node.items

    def _pairs(self, *keys: str) -> set[tuple[str, str]]:
        """Each token under these keys, with the one after it."""
        tokens, pairs = Tokens(), set[tuple[str, str]]()
        for node in self._nodes(*keys):
            for line in node.text.split("\n") if isinstance(node, Scalar) else ():
                tokens.start(line)
                pairs.update(pairwise(tokens.tokens))
        return pairs

    def waits_for_timeout(self) -> bool:
        """A cell or a known value of that name hides the atom."""
        pairs = self._pairs("norm")
        own = (node for node in self._nodes("store", "knows") if isinstance(node, nodes.Mapping))
        is_hidden = any(key.text == TIMEOUT for node in own for key, _ in node.pairs)
        return ("call", "(") in pairs or (TIMEOUT in _atoms(pairs) and not is_hidden)

    def counts_time(self) -> bool:
        """Whether a norm computes with `now`, so that the unit of times matters."""
        sums = ("now", "+"), ("now", "-"), ("+", "now"), ("-", "now")
        return not self._pairs("norm").isdisjoint(sums)

    @cached_property
    def atoms(self) -> set[str]:
        """Among them are the threads and services that the spec names without listing them."""
        return _atoms(self._pairs("norm", "store", "knows", "domains")) | self._in_rules(_CONSTANT)

    @cached_property
    def names(self) -> set[str]:
        """Among them are the events that norms mark, and all that the rules look for."""
        marks = {name for node in self._nodes("norm") for name in _marks(node)}
        return marks | self._in_rules(_LAST_ARGUMENT)

    def _in_rules(self, pattern: re.Pattern[str]) -> set[str]:
        from pycause.rules.lexing import Lexed  # Few specs ask.

        found, rules = set[str](), self._rules
        bodies = [*rules.bodies, *(body for _, body in rules.misconduct)]
        bodies += [each.body for each in rules.sentences.values()]
        for text in (*bodies, *rules.rules, *rules.files):
            with suppress(RuleError):  # It is reported when the rules are loaded.
                lexed = Lexed(text, is_body=False, has_fractions=True)
                found.update(pattern.findall(lexed.text), map(str, lexed.literals))
        return found


def _marks(node: Node) -> list[str]:
    return _MARK.findall(node.text) if isinstance(node, Scalar) else []


def _atoms(pairs: set[tuple[str, str]]) -> set[str]:
    """The names and strings that are not applied to arguments."""
    return {token.strip(QUOTES) for token, after in pairs if after != "("}
