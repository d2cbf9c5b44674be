"""The rules of asp/library/knows.lp that depend on a spec's functions."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product

from pycause.engine.rules.literal_order import names
from pycause.engine.rules.syntax import (
    Atom,
    Comparison,
    Constant,
    Function,
    Literal,
    Part,
    Rule,
    Term,
    Variable,
    inside,
    terms_of,
)
from pycause.spec import model
from pycause.spec.values import NONCE, TUPLE, Compound, Value


def function_rules(spec: model.Spec, own: Sequence[Rule]) -> list[Rule]:
    writer = _Writer(spec)
    terms = [term for rule in own for term in terms_of([rule.head, *rule.body], nested=True)]
    for constant in dict.fromkeys(each for each in inside(terms) if isinstance(each, Constant)):
        writer.add("The rules mention this term.", writer.atom("term", constant))
    for name, arity in sorted(_shapes(spec, terms)):
        writer.constructor(name, arity)
    for destructor in spec.destructors.values():
        writer.destructor(destructor)
    return writer.rules


class _Writer:
    def __init__(self, spec: model.Spec) -> None:
        self._spec = spec
        self._thread = self._variable("Thread")
        self._whole = self._variable("Term")
        self.rules: list[Rule] = []
        patterns = [self._pattern(p, {}) for d in spec.destructors.values() for p in d.patterns]
        self._operands = {each.name for each in inside(patterns) if isinstance(each, Function)}

    def _variable(self, name: str) -> Variable:
        return Variable(name, self._spec.location)

    def atom(self, name: str, term: Term) -> Atom:
        arguments = (term,) if name in ("term", "stock") else (self._thread, term)
        return Atom(f"#{name}", arguments, self._spec.location)

    def add(self, sentence: str, head: Atom, *body: Literal) -> None:
        self.rules.append(Rule(head, (Part("", body),), sentence))

    def _is_public(self, name: str) -> bool:
        constructor = self._spec.constructors.get(name)
        return name == TUPLE or (constructor is not None and not constructor.private)

    def constructor(self, name: str, arity: int) -> None:
        parts = tuple(self._variable(f"Part{at}") for at in range(arity))
        term, what = Function(name, parts), f"{name or 'a tuple'}/{arity}"
        is_open = name == TUPLE or name in self._spec.messages
        inherited = ["term", *["wanted"] * self._is_public(name), *["has"] * is_open]
        for relation, part in product(inherited, parts):
            sentence = f"`{relation}` passes from {what} to its parts."
            self.add(sentence, self.atom(relation, part), self.atom(relation, term))
        if self._is_public(name):
            self.add(
                f"A thread builds {what} from its parts.",
                self.atom("derives", self._whole),
                self.atom("wanted", self._whole),
                Comparison("=", (term, self._whole)),
                *(self.atom("derives", part) for part in parts),
            )

    def destructor(self, destructor: model.Destructor) -> None:
        numbered: dict[object, Variable] = {}
        arguments = [self._pattern(each, numbered) for each in destructor.patterns]
        for result in _components(self._pattern(destructor.result, numbered)):
            for ways in product(*map(self._ways, arguments)):
                self._application(destructor.name, result, [each for way in ways for each in way])

    def _application(self, name: str, result: Term, pieces: list[Term]) -> None:
        """The thread has the pieces that are constructors, and derives the rest."""
        if self._is_built_from(pieces, result):
            return  # The thread needs no destructor for this.
        had = [each for each in pieces if isinstance(each, Function)]
        body: list[Literal] = [Atom("#analyses", (self._thread,), self._spec.location)]
        body += [self.atom("has", each) for each in had]
        available = _depths(had)
        sinking = [name for name, at in _depths([result]).items() if at > available.get(name, -1)]
        if not sinking:
            self._conclude(name, result, pieces, body)
        else:
            # A result that holds a variable deeper than it lay could grow for ever. So it is made
            # only if it is wanted or, for a destructor to work on, from a fixed stock of terms.
            wanted = self.atom("wanted", self._whole), Comparison("=", (result, self._whole))
            self._conclude(name, result, pieces, [*body, *wanted], self._whole)
            if isinstance(result, Function) and result.name in self._operands:
                stock = [self.atom("stock", self._variable(each)) for each in sinking]
                self._conclude(name, result, pieces, [*body, *stock])

    def _is_built_from(self, pieces: list[Term], term: Term) -> bool:
        return term in pieces or (
            isinstance(term, Function)
            and self._is_public(term.name)
            and all(self._is_built_from(pieces, each) for each in term.arguments)
        )

    def _conclude(
        self,
        name: str,
        result: Term,
        pieces: list[Term],
        body: list[Literal],
        made: Term | None = None,
    ) -> None:
        bound = names([result, *(each for each in pieces if isinstance(each, Function))])
        supplied = [
            each for each in pieces if not isinstance(each, Function) and names([each]) <= bound
        ]
        for each in supplied:
            self.add(f"To apply {name}, a thread wants this.", self.atom("wanted", each), *body)
        body += [self.atom("derives", each) for each in supplied]
        self.add(f"A thread applies {name}.", self.atom("has", made or result), *body)

    def _ways(self, term: Term) -> Iterator[list[Term]]:
        """Each way to come by the term: whole, or in pieces put together by public constructors."""
        yield [term]
        if isinstance(term, Function) and self._is_public(term.name):
            for ways in product(*map(self._ways, term.arguments)):
                yield [each for way in ways for each in way]

    def _pattern(self, term: model.Term, numbered: dict[object, Variable]) -> Term:
        if isinstance(term, model.Literal):
            return Constant(term.value)
        if isinstance(term, model.Bind | model.Variable):
            return numbered.setdefault(
                term.name or object(), self._variable(f"Part{len(numbered)}")
            )
        assert isinstance(term, model.Construct)
        return Function(term.name, tuple(self._pattern(each, numbered) for each in term.arguments))


def _components(term: Term) -> list[Term]:
    if isinstance(term, Function) and term.name == TUPLE:
        return [part for each in term.arguments for part in _components(each)]
    return [term]


def _depths(terms: Sequence[Term]) -> dict[str, int]:
    """How deep each variable lies, at the most."""
    depths, depth = dict[str, int](), 0
    while terms:
        depths |= {each.name: depth for each in terms if isinstance(each, Variable)}
        terms = [part for each in terms if isinstance(each, Function) for part in each.arguments]
        depth += 1
    return depths


def _shapes(spec: model.Spec, terms: Sequence[Term]) -> set[tuple[str, int]]:
    """Every constructor that the spec uses, with each of its arities."""
    pending: list[model.Term | Term | Value] = list(terms)
    for thread in spec.threads.values():
        for statement in model.statements_in((*thread.program, *(thread.norm or ()))):
            pending += statement.terms
        pending += (*thread.knows.values(), *thread.cells.values())
        for values in (*thread.sets.values(), *thread.domains.values()):
            pending += values
        for table in thread.tables.values():
            pending += (*table, *table.values())
    pending += {record.value for record in spec.records.entries} if spec.records else ()
    # A thread may apply a destructor that no program does.
    pending += (destructor.result for destructor in spec.destructors.values())
    shapes, seen = set(), set()
    while pending:
        item = pending.pop()
        if id(item) in seen:
            continue
        seen.add(id(item))
        if isinstance(item, model.Literal | Constant):
            pending.append(item.value)
        elif isinstance(item, model.StoreRead):
            pending += item.arguments
        elif isinstance(item, model.Destruct):
            pending += (*item.arguments, *item.destructor.patterns, item.destructor.result)
        elif isinstance(item, model.Operation | model.Construct | Function | Compound):
            pending += item.arguments
            if not isinstance(item, model.Operation) and item.arguments:
                shapes.add((item.name, len(item.arguments)))
    return {shape for shape in shapes if shape[0] != NONCE and not shape[0].startswith("#")}
