"""The `functions` of a spec, and the built-in ones, which are declared the same way."""

from __future__ import annotations

from functools import cache

from pycause.errors import SpecError
from pycause.spec.model import (
    Construct,
    Constructor,
    Destruct,
    Destructor,
    Literal,
    Operation,
    Term,
)
from pycause.spec.reading import nodes
from pycause.spec.reading.excerpts import excerpt, excerpt_lines
from pycause.spec.reading.nodes import Node, quote
from pycause.spec.reading.terms import ACTIONS, COUNTERS, RESERVED, TermParser, Vocabulary
from pycause.spec.reading.tokens import END, Mistake
from pycause.spec.source import Excerpt, Source
from pycause.spec.values import NONCE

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


def read_functions(node: Node | None, constants: dict[str, Literal]) -> Vocabulary:
    base = _built_in()
    vocabulary = Vocabulary(constants, {**base.constructors}, {**base.destructors}, base.built_in)
    wanted = "a declaration such as `seal(bid, r)`"
    _declare([excerpt(nodes.scalar(item, wanted)) for item in nodes.items(node)], vocabulary)
    return vocabulary


@cache
def _built_in() -> Vocabulary:
    vocabulary = Vocabulary(constructors={"hash": Constructor("hash", None)})
    _declare([Excerpt(_BUILT_IN, Source("<built-in>", _BUILT_IN))], vocabulary)
    vocabulary.built_in = frozenset({*vocabulary.constructors, *vocabulary.destructors, *COUNTERS})
    return vocabulary


def _declare(texts: list[Excerpt], vocabulary: Vocabulary) -> None:
    parser = _FunctionParser(vocabulary)
    # Constructors go first, so that the order of declarations does not matter.
    for is_rule, declare in enumerate((parser.constructor, parser.destructor)):
        for text in texts:
            for line, start, _ in excerpt_lines(text, text.text, 0):
                try:
                    if parser.start(line) and ("=" in parser.tokens) == is_rule:
                        declare()
                except Mistake as mistake:
                    raise SpecError(mistake.message, text.locate(start + mistake.offset)) from None


class _FunctionParser(TermParser):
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

    def destructor(self) -> None:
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
