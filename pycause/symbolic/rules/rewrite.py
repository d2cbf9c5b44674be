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
from typing import NamedTuple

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
from pycause.symbolic.rules.answering import JoinKeys, MayMakeTerm
from pycause.symbolic.rules.body import (
    CUT_OFF,
    WILD_TEXT,
    Body,
    Column,
    Rewritten,
    atom_text,
    predicate_name,
    spelled,
)

_BEFORE = ("before", 4)


class _Argument(NamedTuple):
    """A term in an atom of a body."""

    term: Term
    is_symbolic: bool  # Whether its column is.
    joins: bool  # Whether clingo's own matching of it is exact.


def rewrite(
    rules: Sequence[Rule], symbolic: Collection[Column], tabulated: bool, hashed: bool
) -> Rewritten:
    """The rules that the violation depends on, given the symbolic columns of the trace's facts.

    `hashed` asks for hash joins on such columns, which pay only if there are many facts.
    """
    tested, stratum = polarities(rules), strata(rules)
    while True:
        program = Rewritten(set(symbolic), tabulated)
        rewriter = _Rewriter(program, rules, hashed)
        for rule in rules:
            if rule.head.predicate in tested:
                own = stratum[rule.head.predicate]
                is_recursive = any(stratum[atom.predicate] == own for atom, _ in atoms(rule.body))
                rewriter.rule(rule, tested[rule.head.predicate], is_recursive)
        if len(program.symbolic) == len(symbolic):
            return program
        symbolic = program.symbolic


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
            making = MayMakeTerm(len(self._program.questions))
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
            if body.is_symbolic(term):
                self._program.symbolic.add((atom.predicate, index))
        return atom_text(predicate_name(atom.predicate), map(body.text, atom.arguments))

    def _arguments(self, body: Body, atom: Atom) -> list[_Argument]:
        arguments = []
        for at, term in enumerate(atom.arguments):
            is_symbolic = (atom.predicate, at) in self._program.symbolic
            if (atom.predicate, at) in self._by_node:
                joins = body.knows(term)
            else:
                joins = not is_symbolic and body.is_concrete(term)
            arguments.append(_Argument(term, is_symbolic, joins))
        return arguments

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
        is_symbolic = not self._program.symbolic.isdisjoint(patterns)
        if not (patterns and body.bound) or (is_symbolic and not has_keys):
            self._atom(body, atom, hashed)
            return
        inner = body.fork((), (), body.tested)
        self._atom(inner, atom)
        kept = {each.name: each for each in variables(atom.arguments) if each.name in of_use}
        name = self._program.auxiliary("matched")
        inner.derive(atom_text(name, map(spelled, kept)))
        arguments = [
            _Argument(v, inner.is_symbolic(v), not inner.is_symbolic(v) and body.is_concrete(v))
            for v in kept.values()
        ]
        _add_atom(body, name, arguments, hashed)

    def _atom(self, body: Body, atom: Atom, hashed: bool = False) -> None:
        _add_atom(body, predicate_name(atom.predicate), self._arguments(body, atom), hashed)

    def _ask_for(self, body: Body, atom: Atom) -> None:
        """Relations that are too large to list are derived only where a rule may look."""
        if atom.predicate == _BEFORE:
            end = [
                body.text(each.term) if each.joins else spelled(body.fresh().name)
                for each in self._arguments(body, atom)[:2]
            ]
            body.demand(atom_text("asked_before", end), atom_text("place", ["_", *end, "_"]))
        elif atom.predicate in self._on_demand:
            asking = body.fork(body.literals, body.bound, body.tested)
            asking.demand(self._head(asking, atom._replace(name=f"#asked_{atom.name}")))

    def _negation(self, body: Body, negation: Negation) -> None:
        if len(negation.body) == 1 and isinstance(atom := negation.body[0], Atom):
            own = [each for each in variables(atom.arguments) if not body.knows(each)]
            arguments = self._arguments(body, atom)
            if len(own) == len(names(own)) and all(a.joins or a.term in own for a in arguments):
                self._ask_for(body, atom)
                texts = ["_" if term in own else body.text(term) for term in atom.arguments]
                body.literals.append("not " + atom_text(predicate_name(atom.predicate), texts))
                return
        some = self._some(body, negation.body, tested=True)
        body.literals.append(f"not {some}")


def _add_atom(body: Body, name: str, arguments: Sequence[_Argument], hashed: bool) -> None:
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
    for (term, symbolic, _), text in zip(arguments, joined, strict=True):
        if text is None:
            variable = term if isinstance(term, Variable) and not body.knows(term) else body.fresh()
            body.bound[variable.name] = symbolic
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
        body.bound[left.name] = body.is_symbolic(right)
        body.made.update([left.name] * body.is_made(right))
    elif body.is_symbolic(left) or body.is_symbolic(right):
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
        side.pose(JoinKeys(), [variable.name], [key], conditional=False)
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
