"""Rewrites rules over terms into rules over the nodes of the value graph.

    learns(X) :- learns((X, _)), X != key.

becomes

    learns'(X') :- learns'(N1), (C1, X', _) = @ask(0, N1), (C2,) = @ask(1, X'),
                   holds(C1), holds(C2).

where question 0 takes the node N1 apart, question 1 compares, and each answers with the condition
under which it succeeds. Joins, recursion, negation and aggregates stay clingo's.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence

from pycause.rules.library import answered_by_node, on_demand
from pycause.rules.literal_order import connected, names, plan
from pycause.rules.normal_form import (
    Aggregate,
    Atom,
    Comparison,
    Function,
    Literal,
    Negation,
    Part,
    Rule,
    Term,
    Variable,
    atoms,
    terms_of,
    variables,
)
from pycause.rules.polarity import polarities, strata
from pycause.symbolic.rules.aggregates import add_aggregate
from pycause.symbolic.rules.answering import Keying, Making
from pycause.symbolic.rules.body import CUT_OFF, Body, Column, Rewritten, spelled
from pycause.symbolic.rules.names import WILD_TEXT, atom_text, predicate_name

_BEFORE = ("before", 4)


def rewrite(
    rules: Sequence[Rule], soft: Collection[Column], tabulated: bool = False, hashed: bool = False
) -> Rewritten:
    """The rules that the violation depends on. `soft` has the soft columns of the trace's facts.

    `hashed` asks for hash joins on such columns, which pay only if there are many facts.
    """
    tested, stratum = polarities(rules), strata(rules)
    while True:
        program = Rewritten(set(soft), tabulated)
        rewriter = _Rewriter(program, rules, hashed)
        for rule in rules:
            if rule.head.predicate in tested:
                own = stratum[rule.head.predicate]
                is_recursive = any(stratum[atom.predicate] == own for atom, _ in atoms(rule.body))
                rewriter.rule(rule, tested[rule.head.predicate], is_recursive)
        if len(program.soft) == len(soft):
            return program
        soft = program.soft


class _Rewriter:
    def __init__(self, program: Rewritten, rules: Sequence[Rule], hashed: bool) -> None:
        self._program, self._hashed = program, hashed
        self._on_demand = on_demand(rules)
        self._by_node = answered_by_node(rules)
        self._is_recursive = False  # Of the rule being written.

    def rule(self, rule: Rule, tested: bool, is_recursive: bool) -> None:
        if self._program.tabulated:
            self._program.lines.append("\n% " + "".join(filter(str.isprintable, rule.text)))
        body = Body(self._program, tested, rule.head.location)
        self._is_recursive = is_recursive
        if is_recursive:
            rule = _reusing_matched_terms(rule, body)
        self.extend(body, rule.body, rule.head.arguments)
        head = self._head(body, rule.head)
        if is_recursive and any(map(body.is_made, rule.head.arguments)):
            # The grounder sees all traces at once, so it may miss the test that ends each.
            body.stage()
            allowed = body.fresh().name
            making = Making(len(self._program.questions))
            body.pose(making, sorted(names(rule.head.arguments)), [allowed], conditional=False)
            body.derive(CUT_OFF, f"{spelled(allowed)} = 0")
            body.literals.append(f"{spelled(allowed)} = 1")
        body.derive(head)

    def extend(self, body: Body, literals: Sequence[Literal], head: Sequence[Term]) -> None:
        """Add the literals. Afterwards only the head's variables and those bound now are used."""
        needed, is_first = names(head) | body.bound.keys(), True
        waiting = plan(literals, head, body.bound, self._is_costly, self._is_test)[::-1]
        while waiting:
            literal = waiting.pop()
            if isinstance(literal, Atom) and not self._is_recursive:
                rest = [literal, *reversed(waiting)]
                live = needed | names(terms_of(rest, nested=True))
                body.stage(live)
                part, others = connected(rest, body.bound)
                own = names(terms_of(part, nested=False)) - body.bound.keys()
                if own and own.isdisjoint(needed) and (others or not is_first):
                    body.literals.append(self._some(body, part, body.tested))
                    waiting, is_first = others[::-1], False
                    continue
                later = needed | names(terms_of(waiting, nested=True)) | body.bound.keys()
                self._join(body, literal, later)
                is_first = False
            elif isinstance(literal, Atom):
                body.stage()
                self._join(body, literal, None)
            elif isinstance(literal, Negation):
                self._negation(body, literal)
            elif isinstance(literal, Aggregate):
                add_aggregate(body, literal, self.extend, self._is_recursive)
            elif not (isinstance(literal, Comparison) and _compare_plainly(body, literal)):
                body.ask(literal)

    def _some(self, body: Body, literals: Sequence[Literal], tested: bool) -> str:
        """An atom that holds if some instance of the literals does.

        Parts of a body that share no open variable then cost the sum of their instances, not the
        product, and their conditions stay apart.
        """
        shared = sorted(names(terms_of(literals, nested=True)) & body.bound.keys())
        inner = body.fork(body.context(shared), shared, tested)
        self.extend(inner, literals, ())
        some = atom_text(self._program.auxiliary("some"), map(spelled, shared))
        inner.derive(some)
        return some

    def _is_costly(self, atom: Atom) -> bool:
        return atom.predicate == _BEFORE or atom.predicate in self._on_demand

    def _is_test(self, atom: Atom) -> bool:
        return atom.predicate in self._on_demand

    def _head(self, body: Body, atom: Atom) -> str:
        for index, term in enumerate(atom.arguments):
            if body.is_soft(term):
                self._program.soft.add((atom.predicate, index))
        return atom_text(predicate_name(atom.predicate), map(body.text, atom.arguments))

    def _joins(self, body: Body, atom: Atom, index: int) -> bool:
        """Whether clingo's own matching of this argument is exact."""
        term = atom.arguments[index]
        if (atom.predicate, index) in self._by_node:
            return body.knows(term)
        return (atom.predicate, index) not in self._program.soft and body.is_firm(term)

    def _join(self, body: Body, atom: Atom, of_use: set[str] | None) -> None:
        """Add the atom. Where it can, each fact is taken apart once, not once for each partner."""
        self._ask_for(body, atom)
        if of_use is None or self._is_costly(atom):
            self._atom(body, atom)
            return
        patterns = [
            (atom.predicate, at)
            for at, term in enumerate(atom.arguments)
            if isinstance(term, Function) and not body.knows(term)
        ]
        hashed = self._hashed and not body.tested
        has_keys = hashed and any(
            names([atom.arguments[at]]) & body.bound.keys() for _, at in patterns
        )
        if not (patterns and body.bound) or (self._program.soft & set(patterns) and not has_keys):
            self._atom(body, atom, hashed)
            return
        inner = body.fork((), (), body.tested)
        self._atom(inner, atom)
        kept = {each.name: each for each in variables(atom.arguments) if each.name in of_use}
        name, softness = self._program.auxiliary("matched"), [inner.bound[each] for each in kept]
        inner.derive(atom_text(name, map(spelled, kept)))
        joins = [
            not soft and body.is_firm(t) for soft, t in zip(softness, kept.values(), strict=True)
        ]
        _add_atom(body, name, list(zip(kept.values(), softness, joins, strict=True)), hashed)

    def _atom(self, body: Body, atom: Atom, hashed: bool = False) -> None:
        arguments = [
            (term, (atom.predicate, index) in self._program.soft, self._joins(body, atom, index))
            for index, term in enumerate(atom.arguments)
        ]
        _add_atom(body, predicate_name(atom.predicate), arguments, hashed)

    def _ask_for(self, body: Body, atom: Atom) -> None:
        """Relations that are too large to list are derived only where a rule may look."""
        if atom.predicate == _BEFORE:
            end = [
                body.text(term) if self._joins(body, atom, index) else spelled(body.fresh().name)
                for index, term in enumerate(atom.arguments[:2])
            ]
            body.demand(atom_text("asked_before", end), atom_text("place", ["_", *end, "_"]))
        elif atom.predicate in self._on_demand:
            asking = body.fork(body.literals, body.bound, body.tested)
            asking.demand(self._head(asking, atom._replace(name=f"#asked_{atom.name}")))

    def _negation(self, body: Body, negation: Negation) -> None:
        if len(negation.body) == 1 and isinstance(atom := negation.body[0], Atom):
            own = [each for each in variables(atom.arguments) if not body.knows(each)]
            free = [isinstance(term, Variable) and term in own for term in atom.arguments]
            if len(own) == len(names(own)) and all(
                is_free or self._joins(body, atom, at) for at, is_free in enumerate(free)
            ):
                self._ask_for(body, atom)
                arguments = [
                    "_" if is_free else body.text(term)
                    for term, is_free in zip(atom.arguments, free, strict=True)
                ]
                body.literals.append("not " + atom_text(predicate_name(atom.predicate), arguments))
                return
        some = self._some(body, negation.body, tested=True)
        body.literals.append(f"not {some}")


def _add_atom(
    body: Body, name: str, arguments: Sequence[tuple[Term, bool, bool]], hashed: bool
) -> None:
    """Each argument comes with whether its column is soft, and whether clingo can match it."""
    joined = [body.text(term) if joins else None for term, _, joins in arguments]
    texts, patterns = [], []
    if hashed:
        for at, (term, _, joins) in enumerate(arguments):
            if not joins and names([term]) and body.knows(term):
                other = _partner(body, term, name, len(arguments), at)
                joined[at] = spelled(other.name)
                patterns.append(Comparison("=", (term, other)))
                break
        body.stage()  # Or the grounder may make a joined term again for every fact.
    for (term, soft, _), text in zip(arguments, joined, strict=True):
        if text is None:
            variable = term if isinstance(term, Variable) and not body.knows(term) else body.fresh()
            body.bound[variable.name] = soft
            text = spelled(variable.name)
            if variable is not term:
                patterns.append(Comparison("=", (term, variable)))
        texts.append(text)
    body.literals.append(atom_text(name, texts))
    for pattern in patterns:
        if not _compare_plainly(body, pattern):
            body.ask(pattern)


def _reusing_matched_terms(rule: Rule, body: Body) -> Rule:
    """`p(f(X)) :- p(X), q(f(X))` becomes `p(N) :- q(N), f(X) = N, p(X)`, making no new node."""

    def form(term: Term) -> object:
        if isinstance(term, Function):
            return term.name, [*map(form, term.arguments)]
        return term.name if isinstance(term, Variable) else term

    head, literals = list(rule.head.arguments), list(rule.body)
    for position, term in enumerate(head):
        for at, literal in enumerate(literals):
            forms = [*map(form, literal.arguments)] if isinstance(literal, Atom) else []
            if isinstance(term, Function) and isinstance(literal, Atom) and form(term) in forms:
                arguments = list(literal.arguments)
                head[position] = arguments[forms.index(form(term))] = node = body.fresh()
                del literals[at]
                literals[:0] = [
                    literal._replace(arguments=tuple(arguments)),
                    Comparison("=", (term, node)),
                ]
                break
    return Rule(rule.head._replace(arguments=tuple(head)), (Part("", tuple(literals)),), rule.text)


def _compare_plainly(body: Body, comparison: Comparison) -> bool:
    """Leave the comparison to clingo if that is exact."""
    operator, (left, right) = comparison
    if operator not in ("=", "!=") or (isinstance(left, Function) and not body.knows(left)):
        return False
    if isinstance(left, Variable) and not body.knows(left):
        body.bound[left.name] = body.is_soft(right)
        body.made.update([left.name] * body.is_made(right))
    elif body.is_soft(left) or body.is_soft(right):
        return False
    literal = f"{body.text(left)} {operator} {body.text(right)}"
    body.literals.append(literal)
    return True


def _partner(body: Body, term: Term, name: str, arity: int, at: int) -> Variable:
    """A new variable, for those nodes in a column of the predicate that the term may equal.

    This is a hash join. Where no dummy is tested, two nodes can be equal only if they share a key:
    a term that each can turn out to be, with its dummies left in. Only those pairs are compared.
    """
    program, own, other = body.program, body.variable(term), body.fresh()
    left, right = spelled(own.name), spelled(other.name)
    [given] = body.context([own.name])
    column = atom_text(program.auxiliary("column"), [right])
    row = atom_text(name, [right if each == at else "_" for each in range(arity)])
    body.fork([row], (), body.tested).demand(column)

    keyed = []
    for variable, source in ((own, given), (other, column)):
        side, key = body.fork([source], (), body.tested), body.fresh().name
        side.pose(Keying(), [variable.name], [key], conditional=False)
        keyed.append(program.auxiliary("key"))
        side.derive(atom_text(keyed[-1], [spelled(variable.name), spelled(key)]))

    pair = atom_text(program.auxiliary("pair"), [left, right])
    for literals in (
        [f"{keyed[0]}({left}, Key)", f"{keyed[1]}({right}, Key)", f"Key != {WILD_TEXT}"],
        [f"{keyed[0]}({left}, {WILD_TEXT})", column],  # It has too many keys to list.
        [f"{keyed[1]}({right}, {WILD_TEXT})", given],
    ):
        body.fork(literals, (), body.tested).demand(pair)
    body.literals.append(pair)
    body.bound[other.name] = True
    body.stage(always=True)
    return other
