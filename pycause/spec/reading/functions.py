"""The `functions` of a spec, and the built-in ones, which are declared the same way."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from itertools import pairwise

from pycause.document import nodes
from pycause.document.excerpts import excerpt, excerpt_lines
from pycause.document.nodes import Node, quote
from pycause.errors import SpecError
from pycause.language.parser.terms import ACTIONS, COUNTERS, RESERVED, TermParser, Vocabulary
from pycause.language.parser.tokens import END, Mistake
from pycause.language.source import Excerpt, Source
from pycause.language.syntax import (
    Construct,
    Constructor,
    Destruct,
    Destructor,
    Literal,
    Operation,
    Term,
)
from pycause.language.values import NONCE

_BUILT_IN = """
pk(x)
private sk(x)
enc(k, m)
senc(k, m)
sig(k, m)
dec(sk(x), enc(pk(x), m)) = m
sdec(k, senc(k, m)) = m
verify(pk(x), sig(sk(x), m)) = m
"""
_NO_EQUATIONS = (
    "equations between constructors are not supported: a rule defines a new destructor, whose name "
    "stands only at its start. Two destructors do for Diffie-Hellman and for XOR; "
    "see docs/spec.md#diffie-hellman-and-xor"
)


def read_functions(
    node: Node | None, constants: dict[str, Literal], messages: Node | None = None
) -> Vocabulary:
    base = _built_in()
    vocabulary = Vocabulary(constants, {**base.constructors}, {**base.destructors}, base.built_in)
    parser = _FunctionParser(vocabulary)
    parser.each_line(_texts(messages, "a message such as `prepare(ballot)`"), parser.message)
    _declare(_texts(node, "a declaration such as `seal(bid, r)`"), vocabulary)
    return vocabulary


def _texts(node: Node | None, wanted: str) -> list[Excerpt]:
    return [excerpt(nodes.scalar(item, wanted)) for item in nodes.items(node)]


@cache
def _built_in() -> Vocabulary:
    vocabulary = Vocabulary(constructors={"hash": Constructor("hash", None)})
    _declare([Excerpt(_BUILT_IN, Source("<built-in>", _BUILT_IN))], vocabulary)
    vocabulary.built_in = frozenset({*vocabulary.constructors, *vocabulary.destructors, *COUNTERS})
    return vocabulary


def _declare(texts: list[Excerpt], vocabulary: Vocabulary) -> None:
    parser = _FunctionParser(vocabulary)
    # Constructors go first, so that the order of declarations does not matter.
    parser.each_line(texts, lambda: None if parser.is_rule() else parser.constructor())
    parser.each_line(texts, lambda: parser.destructor() if parser.is_rule() else None)


class _FunctionParser(TermParser):
    def each_line(self, texts: list[Excerpt], declare: Callable[[], None]) -> None:
        for text in texts:
            for line, start, _ in excerpt_lines(text, text.text, 0):
                try:
                    if self.start(line):
                        declare()
                except Mistake as mistake:
                    raise SpecError(mistake.message, text.locate(start + mistake.offset)) from None

    def message(self) -> None:
        """A message may share its name with an action, since it never starts a statement."""
        words = self.vocabulary
        name = self.name_or_string("a message's name")
        fields: list[str] = []
        if self.tokens[self.at] == "(":
            self.at += 1
            while self.tokens[self.at] != ")":
                field = self.name_or_string("a field's name")
                if field in fields:
                    raise self.mistake(f"the field {quote(field)} is named twice", self.at - 1)
                fields.append(field)
                if self.tokens[self.at] != ")":
                    self.expect(",")
            self.at += 1
        self.expect(END)
        if name in words.messages:
            raise self.mistake(f"{quote(name)} is declared twice; a message has one form", 0)
        if name in RESERVED or (fields and (name in words.built_in or name == NONCE)):
            raise self.mistake(f"{quote(name)} is reserved; give the message another name", 0)
        if fields and name != self.tokens[0]:
            raise self.mistake("a message with fields needs a name without quotes", 0)
        words.messages[name] = tuple(fields)
        if fields:
            words.constructors[name] = Constructor(name, len(fields))
        else:
            words.constants[name] = Literal(name)

    def constructor(self) -> None:
        private = self._private()
        name = self._new_name()
        arity = 0
        while self.tokens[self.at] != ")":
            self.name("a parameter's name (a destructor needs `= result`)")
            arity += 1
            if self.tokens[self.at] != ")":
                self.expect(",")
        self.at += 1
        self.expect(END)
        self.vocabulary.constructors[name] = Constructor(name, arity, private)

    def is_rule(self) -> bool:
        return "=" in self.tokens or "==" in self.tokens

    def _is_equation(self) -> bool:
        """Whether the rule speaks of a constructor or an operator, or has its own name inside."""
        tokens = self.tokens[self.tokens[0].lower() == "private" :]
        name = tokens[0]
        calls = [token for token, following in pairwise(tokens) if following == "("]
        left = tokens[: tokens.index("=" if "=" in tokens else "==")]
        if any(operator in left for operator in ("^", "**", "*", "+", "⊕")):
            return True
        is_call = len(left) > 1 and left[1] == "("
        return is_call and (name in self.vocabulary.constructors or name in calls[1:])

    def destructor(self) -> None:
        if self._is_equation():
            raise self.mistake(_NO_EQUATIONS, 0)
        if self._private():
            raise self.mistake("only a constructor can be private", 0)
        name = self._new_name()
        self.names, self.binds, self.depth = {}, [], 0
        patterns = self.arguments()
        self.binds = None
        self.expect("=")
        start = self.at
        result = self.terms()
        self.expect(END)
        if not _only_builds(result):
            raise self.mistake(
                "a destructor's result is built from its variables, constants, tuples and "
                "constructors alone",
                start,
            )
        self.vocabulary.destructors[name] = Destructor(name, patterns, result)

    def _private(self) -> bool:
        private = self.tokens[0].lower() == "private" and self.tokens[1] != "("
        self.at += private
        return private

    def _new_name(self) -> str:
        """The name being declared, and its `(`."""
        start = self.at
        name = self.name("a function's name")
        if name in self.vocabulary.built_in:
            problem = "is built in"
        elif name in RESERVED or name in ACTIONS or name == NONCE:
            problem = "is reserved"
        elif self.vocabulary.has_function(name):
            problem = "is declared twice; a function has one arity, and a destructor one rule"
        elif self.tokens[self.at] == END or self.tokens[self.at : self.at + 2] == ["(", ")"]:
            problem = "needs at least one argument; a name without any belongs under `constants`"
        else:
            self.expect("(")
            return name
        raise self.mistake(f"{quote(name)} {problem}", start)

    def name_hint(self, name: str) -> str:
        return "; a rule's result may use only constants and the variables on its left"


def _only_builds(term: Term) -> bool:
    if isinstance(term, Construct):
        return all(map(_only_builds, term.arguments))
    return not isinstance(term, Destruct | Operation)
