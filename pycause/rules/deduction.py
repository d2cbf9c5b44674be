"""The rules of asp/library/knows.lp that depend on a spec's functions."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import product

from pycause.language import syntax as language
from pycause.language.values import NONCE, Compound, Value
from pycause.rules.clauses import Pattern
from pycause.rules.normal_form import (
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
from pycause.rules.saturation import Step, saturated, signature
from pycause.rules.vocabulary import statements_of
from pycause.spec import model


def function_rules(spec: model.Spec, own: Sequence[Rule]) -> list[Rule]:
    writer = _Writer(spec)
    terms = [term for rule in own for term in terms_of([rule.head, *rule.body], nested=True)]
    for constant in dict.fromkeys(each for each in inside(terms) if isinstance(each, Constant)):
        writer.add("The rules mention this term.", writer.atom("term", constant))
    for name, arity in sorted(_shapes(spec, terms)):
        writer.constructor(name, arity)
    for step in saturated(signature(spec)).steps:
        writer.step(step)
    return writer.rules


class _Writer:
    def __init__(self, spec: model.Spec) -> None:
        self._location, self._signature = spec.location, signature(spec)
        self._thread = Variable("Thread", spec.location)
        self._whole = Variable("Term", spec.location)
        self.rules: list[Rule] = []

    def atom(self, name: str, term: Term) -> Atom:
        return Atom(f"#{name}", (term,) if name == "term" else (self._thread, term), self._location)

    def add(self, sentence: str, head: Atom, *body: Literal) -> None:
        self.rules.append(Rule(head, (Part("", body),), sentence))

    def _is_wanted(self, term: Term) -> list[Literal]:
        return [self.atom("wanted", self._whole), Comparison("=", (term, self._whole))]

    def constructor(self, name: str, arity: int) -> None:
        parts = tuple(map(self._term, range(arity)))
        term, what = Function(name, parts), f"{name or 'a tuple'}/{arity}"
        is_public, is_open = name in self._signature.public, name in self._signature.open
        for relation, part in product(["term", *["wanted"] * is_public, *["has"] * is_open], parts):
            sentence = f"`{relation}` passes from {what} to its parts."
            self.add(sentence, self.atom(relation, part), self.atom(relation, term))
        if is_public:
            self.add(
                f"A thread builds {what} from its parts.",
                self.atom("derives", self._whole),
                *self._is_wanted(term),
                *(self.atom("derives", part) for part in parts),
            )

    def step(self, step: Step) -> None:
        names, result = ", then ".join(step.clause.destructors), self._term(step.clause.result)
        body: list[Literal]
        if step.is_forward:
            head, body = (
                self.atom("has", result),
                [Atom("#analyses", (self._thread,), self._location)],
            )
        else:
            head, body = self.atom("derives", self._whole), self._is_wanted(result)
        body += [self.atom("has", self._term(each)) for each in step.had]
        asked = [self._term(each) for each in step.clause.premises if each not in step.had]
        for each in asked:
            self.add(f"To apply {names}, a thread wants this.", self.atom("wanted", each), *body)
        body += [self.atom("derives", each) for each in asked]
        self.add(f"A thread applies {names}.", head, *body)

    def _term(self, pattern: Pattern) -> Term:
        if isinstance(pattern, int):
            return Variable(f"Part{pattern}", self._location)
        if not pattern.arguments:
            return Constant(pattern.head)
        return Function(str(pattern.head), tuple(map(self._term, pattern.arguments)))


def _shapes(spec: model.Spec, terms: Sequence[Term]) -> set[tuple[str, int]]:
    """Every constructor that the spec uses, with each of its arities."""
    pending: list[language.Term | Term | Value] = list(terms)
    pending += (term for each in statements_of(spec.threads.values()) for term in each.terms)
    for thread in spec.threads.values():
        pending += (*thread.knows.values(), *thread.cells.values())
        for values in (*thread.sets.values(), *thread.domains.values()):
            pending += values
        for table in thread.tables.values():
            pending += (*table, *table.values())
    pending += {record.value for record in spec.records.entries} if spec.records else ()
    # A thread may apply a destructor that no program does.
    for destructor in spec.destructors.values():
        pending += (*destructor.patterns, destructor.result)
    shapes, seen = set(), set()
    while pending:
        item = pending.pop()
        if id(item) in seen:
            continue
        seen.add(id(item))
        if isinstance(item, language.Literal | Constant):
            pending.append(item.value)
        elif isinstance(item, language.StoreRead | language.Destruct):
            pending += item.arguments
        elif isinstance(item, language.Operation | language.Construct | Function | Compound):
            pending += item.arguments
            if not isinstance(item, language.Operation) and item.arguments:
                shapes.add((item.name, len(item.arguments)))
    return {shape for shape in shapes if shape[0] != NONCE and not shape[0].startswith("#")}
