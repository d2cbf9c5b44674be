"""Rewrites an aggregate over terms into one over nodes.

Different nodes may be equal, so a tuple counts only if no earlier one equals it. If a tuple or a
weight is wild, the aggregate is *blurred*: its value is wild too.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from pycause.circuits.circuit import UNKNOWN
from pycause.rules.calculation import INFIMUM, SUPREMUM
from pycause.rules.literal_order import names
from pycause.rules.normal_form import (
    Aggregate,
    Comparison,
    Computation,
    Constant,
    Literal,
    Term,
    Variable,
    terms_of,
)
from pycause.rules.polarity import has_fixed_bounds, is_monotone
from pycause.symbolic.rules.answering import AggregateValue, WeightOf
from pycause.symbolic.rules.arithmetic import CLAMP
from pycause.symbolic.rules.body import WILD_TEXT, Body, atom_text, spelled, tuple_text

Extend = Callable[[Body, Sequence[Literal], Sequence[Term]], None]


def add_aggregate(body: Body, aggregate: Aggregate, extend: Extend, is_recursive: bool) -> None:
    is_extreme = aggregate.function in ("min", "max")
    is_weighted = aggregate.function != "count" and bool(
        names(term for each in aggregate.elements for term in each.terms[:1])
    )

    def is_threshold(operator: str, bound: Term) -> bool:
        """A symbolic bound is compared with the total, which is exact, unless that has too many."""
        has_many_totals = is_weighted and is_recursive
        is_order = operator[0] in "<>"
        return body.is_concrete(bound) or (has_many_totals and is_order and body.knows(bound))

    if not is_extreme and all(is_threshold(*guard) for guard in aggregate.guards):
        if not has_fixed_bounds(aggregate):
            guards = tuple((operator, body.fresh()) for operator, _ in aggregate.guards)
            for (_, bound), (_, term) in zip(guards, aggregate.guards, strict=True):
                body.ask(Computation(CLAMP, bound, (term,), aggregate.location))
            aggregate = aggregate._replace(guards=guards)
        threshold = _Aggregate(body, aggregate, extend).threshold()
        body.literals.append(threshold)
        return
    # n weights of their own can make 2^n totals, so those stay one node, as an extreme does. That
    # takes a grounding to find the terms, which a recursion would need for each of its rounds.
    is_one_node = (is_weighted or is_extreme) and not is_recursive
    rewriter = _Aggregate(body, aggregate._replace(guards=()), extend)
    value = body.fresh()
    if is_one_node:
        literal = rewriter.node(value)
    else:
        literal = rewriter.extreme(value) if is_extreme else rewriter.total(value)
    body.literals.append(literal)
    body.bound[value.name] = rewriter.symbolic or is_one_node
    body.made.add(value.name)
    extend(body, [Comparison(operator, (value, term)) for operator, term in aggregate.guards], ())


class _Aggregate:
    def __init__(self, outer: Body, aggregate: Aggregate, extend: Extend) -> None:
        self._outer, self._aggregate = outer, aggregate
        inner = names(terms_of([aggregate], nested=True))
        self._group = sorted(inner & outer.bound.keys())
        self._context = outer.context(self._group)
        self._tested = outer.tested or not is_monotone(aggregate)
        self._number = next(outer.program.numbers)
        self._columns: dict[int, list[bool]] = {}  # For each length of tuple, which are symbolic.
        for terms, literals in aggregate.elements:
            if aggregate.function != "count" and not terms:
                continue
            terms = terms[:1] if aggregate.function in ("min", "max") else terms
            body = self._body(*self._context)
            extend(body, literals, terms)
            body.derive(self._atom("element", *map(body.text, terms)))
            columns = self._columns.setdefault(len(terms), [False] * len(terms))
            for at, term in enumerate(terms):
                columns[at] |= body.is_symbolic(term)
        self.symbolic = any(map(any, self._columns.values()))

    def _body(self, *literals: str) -> Body:
        return self._outer.fork(literals, self._group, self._tested)

    def _atom(self, purpose: str, *arguments: str) -> str:
        return atom_text(f"_{purpose}{self._number}", [*map(spelled, self._group), *arguments])

    def _element(
        self, body: Body, columns: list[bool], like: Sequence[Variable] = ()
    ) -> list[Variable]:
        """Add a literal for any element; with `like`, one that agrees on the concrete columns."""
        terms = []
        for at, is_symbolic in enumerate(columns):
            terms.append(like[at] if like and not is_symbolic else body.fresh())
            body.bound[terms[-1].name] = is_symbolic
        body.literals.append(self._atom("element", *map(body.text, terms)))
        return terms

    def _sum(self) -> str:
        """Define the weighted tuples, and return the aggregate over them."""
        for columns in self._columns.values():
            body = self._body()
            terms = self._element(body, columns)
            texts = [body.text(term) for term in terms]
            if any(columns):
                self._find_repeats(columns)
                for text, symbolic in zip(texts, columns, strict=True):
                    if symbolic and self._tested:
                        body.derive(self._atom("blurred"), f"{text} = {WILD_TEXT}")
                    body.literals += [f"{text} != {WILD_TEXT}"] * symbolic
                body.literals.append("not " + self._atom("repeated", *texts))
            weight = "1"
            if self._aggregate.function != "count":
                variable = body.fresh()
                weighing = WeightOf(self._aggregate.location, len(self._group))
                inputs = [*self._group, *(term.name for term in terms)]
                body.pose(weighing, inputs, [variable.name], conditional=columns[0])
                weight = body.text(variable)
                if columns[0]:
                    body.derive(self._atom("blurred"), f"{weight} = {WILD_TEXT}")
                    body.literals.append(f"{weight} != {WILD_TEXT}")
            body.derive(self._atom("counted", weight, *texts))
        function = "sum+" if self._aggregate.function == "sum+" else "sum"
        tuples = (["Weight", *(f"Key{at}" for at in range(length))] for length in self._columns)
        elements = (f"{', '.join(each)} : {self._atom('counted', *each)}" for each in tuples)
        return f"#{function} {{ {'; '.join(elements)} }}"

    def _find_repeats(self, columns: list[bool]) -> None:
        body = self._outer.fork((), self._group, tested=True)
        terms = self._element(body, columns)
        earlier = self._element(body, columns, like=terms)
        texts, earlier_texts = ([body.text(term) for term in each] for each in (terms, earlier))
        body.literals.append(f"{tuple_text(earlier_texts)} < {tuple_text(texts)}")
        for one, other in zip(terms, earlier, strict=True):
            if one is not other:
                body.ask(Comparison("=", (one, other)))
        body.derive(self._atom("repeated", *texts))

    def _not_blurred(self) -> list[str]:
        return ["not " + self._atom("blurred")] if self.symbolic and self._tested else []

    def threshold(self) -> str:
        total, met = self._sum(), self._atom("met")
        # `not not` tells the grounder that this is no recursion, even inside a recursive rule.
        tests = [
            f"not not {total} {op} {self._outer.text(term)}" for op, term in self._aggregate.guards
        ]
        self._body(*self._context, *tests, *self._not_blurred()).derive(met)
        if self._not_blurred():
            blurred = self._body(self._atom("blurred"))
            blurred.require(str(UNKNOWN))
            blurred.derive(met)
        return met

    def total(self, value: Variable) -> str:
        total, text = self._sum(), spelled(value.name)
        self._body(*self._context, f"{text} = {total}").demand(self._atom("possible", text))
        reached = (self._atom("possible", text), f"not not {text} = {total}")
        self._body(*reached, *self._not_blurred()).derive(self._atom("value", text))
        return self._value(text)

    def node(self, value: Variable) -> str:
        """The value as one node of the value graph."""
        function, group, text = self._aggregate.function, len(self._group), spelled(value.name)
        is_extreme = function in ("min", "max")
        if not is_extreme:
            self._sum()
        name = f"_{'element' if is_extreme else 'counted'}{self._number}"
        arities = [group + length + (not is_extreme) for length in self._columns]
        self._outer.program.aggregated += [f"{name}/{arity}" for arity in arities]
        body = self._body(*self._context, *self._not_blurred() * (not is_extreme))
        body.pose(
            AggregateValue(function, name, group), self._group, [value.name], conditional=True
        )
        body.derive(self._atom("value", text))
        return self._atom("value", text) if is_extreme else self._value(text)

    def _value(self, text: str) -> str:
        if self._not_blurred():
            self._body(self._atom("blurred")).derive(self._atom("value", WILD_TEXT))
        return self._atom("value", text)

    def extreme(self, value: Variable) -> str:
        is_least = self._aggregate.function == "min"
        body = self._body()
        (candidate,) = self._element(body, [self.symbolic])
        text = body.text(candidate)
        body.derive(self._atom("value", text), "not " + self._atom("beaten", text))
        (rival,) = self._element(body, [self.symbolic])
        body.ask(Comparison("<" if is_least else ">", (rival, candidate)))
        body.derive(self._atom("beaten", text))
        empty = self._body(*self._context, "not " + self._atom("element", "_"))
        empty.derive(self._atom("value", empty.text(Constant(SUPREMUM if is_least else INFIMUM))))
        return self._atom("value", spelled(value.name))
