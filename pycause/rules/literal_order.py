"""An order for a rule's literals, each after those that bind its variables."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Sequence
from itertools import compress
from operator import not_

from pycause.errors import RuleError
from pycause.rules.normal_form import (
    Aggregate,
    Atom,
    Comparison,
    Computation,
    Constant,
    Function,
    Literal,
    Negation,
    Term,
    Variable,
    is_named,
    terms_of,
    variables,
)

# How to find the left operand from the result and the right one. `//` is exact division.
_INVERSES = {"+": "-", "-": "+", "*": "//"}

Readiness = tuple[float, list[Literal]]  # How soon to take a literal, and in what form.


def names(terms: Iterable[Term]) -> set[str]:
    return {variable.name for variable in variables(terms)}


def plan(
    body: Sequence[Literal],
    head: Sequence[Term],
    given: Iterable[str] = (),
    is_costly: Callable[[Atom], bool] = lambda _: False,
    is_test: Callable[[Atom], bool] = lambda _: False,
) -> list[Literal]:
    """Tests come as early as they can, and costly atoms and negations as late.

    An atom that `is_test` binds nothing, and waits for all its variables.
    """
    ordered, waiting, bound = _ordered(body, head, given, is_costly, is_test)
    unbound = [
        each for each in variables([*terms_of(waiting, False), *head]) if each.name not in bound
    ]
    if unbound:
        variable = min(unbound, key=lambda each: "#" in each.name)
        name = variable.name if is_named(variable) else "_"
        message = f"`{name}` is unsafe: no positive literal of the rule gives it a value"
        raise RuleError(message, variable.location)
    return ordered


def connected(
    literals: Sequence[Literal], bound: Container[str]
) -> tuple[list[Literal], list[Literal]]:
    """The literals that open variables link to the first, and the others, each in their order."""
    opened = [
        {n for n in names(terms_of([each], nested=True)) if n not in bound} for each in literals
    ]
    linking, size = set(opened[0]), -1
    while size < len(linking):
        size = len(linking)
        linking = linking.union(*(each for each in opened if each & linking))
    is_linked = [not at or bool(each & linking) for at, each in enumerate(opened)]
    return list(compress(literals, is_linked)), list(compress(literals, map(not_, is_linked)))


def bindable(
    body: Sequence[Literal],
    head: Sequence[Term],
    given: Iterable[str],
    is_test: Callable[[Atom], bool],
) -> set[str]:
    """The variables that get a value, in whichever order the literals are taken."""
    return _ordered(body, head, given, is_test, is_test)[2]


def _ordered(
    body: Sequence[Literal],
    head: Sequence[Term],
    given: Iterable[str],
    is_costly: Callable[[Atom], bool],
    is_test: Callable[[Atom], bool],
) -> tuple[list[Literal], list[Literal], set[str]]:
    """The literals that can be taken, those that cannot, and the variables that are bound."""
    bound = set(given)
    outer = bound | names([*head, *terms_of(body, nested=False)])
    waiting, ordered = list(body), []

    def ready(literal: Literal) -> Readiness | None:
        if isinstance(literal, Atom) and is_test(literal) and names(literal.arguments) - bound:
            return None
        return readiness(literal, bound, outer, is_costly)

    while literal := take_next(waiting, bound, ready):
        ordered.append(literal)
        bound |= names(terms_of([literal], nested=False))
    return ordered, waiting, bound


def take_next(
    waiting: list[Literal],
    bound: set[str],
    ready: Callable[[Literal], Readiness | None],
    latest: float | None = None,
) -> Literal | None:
    """Remove the literal that is ready soonest, and at the `latest` if that is given."""
    while waiting:
        choices = []
        for at, each in enumerate(waiting):
            if (found := ready(each)) and (latest is None or found[0] <= latest):
                choices.append((found[0], at, found[1]))
                if not found[0]:  # None can come sooner.
                    break
        if not choices:
            if latest is not None or not (interval := _implied_interval(waiting, bound)):
                break
            waiting.append(interval)
            continue
        _, at, literals = min(choices, key=lambda choice: choice[:2])
        del waiting[at]
        if len(literals) == 1:
            return literals[0]
        waiting += literals
    return None


def readiness(
    literal: Literal, bound: set[str], outer: set[str], is_costly: Callable[[Atom], bool]
) -> Readiness | None:
    """None if the literal must wait."""

    def known(*terms: Term) -> bool:
        return names(terms) <= bound

    if isinstance(literal, Atom):
        # A pattern that binds its variables narrows what the other atoms are joined with.
        binds_by_pattern = any(isinstance(t, Function) and not known(t) for t in literal.arguments)
        return 3 if is_costly(literal) else 2 if binds_by_pattern else 2.5, [literal]
    if isinstance(literal, Comparison):
        left, right = literal.arguments
        if known(left, right):
            return 0, [literal]
        if literal.operator != "=":
            return None
        if known(left) or known(right):
            return 1, [Comparison("=", (left, right) if known(right) else (right, left))]
        if (
            isinstance(left, Function)
            and isinstance(right, Function)
            and (left.name, len(left.arguments)) == (right.name, len(right.arguments))
        ):
            pairs = zip(left.arguments, right.arguments, strict=True)
            return 6, [
                Comparison("=", (Constant(0), Constant(0))),
                *(Comparison("=", p) for p in pairs),
            ]
        return None
    if isinstance(literal, Computation):
        if known(*literal.arguments) and literal.operator == "..":
            return 0, _between(literal)
        if known(*literal.operands):
            # An interval is better tested than listed, if something else can bind its variable.
            return 5 if literal.operator == ".." else 1, [literal]
        inverse = _inverse(literal) if known(literal.result) else None
        return (6, [inverse]) if inverse else None
    inner = literal._replace(guards=()) if isinstance(literal, Aggregate) else literal
    if not names(terms_of([inner], nested=True)) & outer <= bound:
        return None
    if isinstance(literal, Negation) or all(
        op == "=" or known(term) for op, term in literal.guards
    ):
        return 4, [literal]
    assigned = names(term for operator, term in literal.guards if operator == "=")
    return (6, [literal]) if names(term for _, term in literal.guards) <= bound | assigned else None


def _between(interval: Computation) -> list[Literal]:
    """Only integers lie between two integers. A bound is one if adding 0 leaves it as it is."""
    _, value, (low, high), location = interval
    integers = [Computation("+", each, (each, Constant(0)), location) for each in (low, high)]
    return [Comparison("<=", (low, value)), Comparison("<=", (value, high)), *integers]


def _implied_interval(waiting: Sequence[Literal], bound: set[str]) -> Computation | None:
    """As in clingo, `0 < X < Y < 5` makes X an integer between the bounds."""
    below: list[tuple[Term, Term]] = []
    for each in waiting:
        if isinstance(each, Comparison) and each.operator[0] in "<>":
            below.append(each.arguments if each.operator[0] == "<" else each.arguments[::-1])

    def limit(start: Variable, side: int) -> Term | None:
        """The nearest known term on this side, through other variables."""
        reached = [start.name]
        for name in reached:
            for pair in below:
                near, far = pair[1 - side], pair[side]
                if isinstance(near, Variable) and near.name == name:
                    if names([far]) <= bound:
                        return far
                    if isinstance(far, Variable) and far.name not in reached:
                        reached.append(far.name)
        return None

    for term in (each for pair in below for each in pair):
        if isinstance(term, Variable) and term.name not in bound:
            low, high = limit(term, 0), limit(term, 1)
            if low is not None and high is not None:
                return Computation("..", term, (low, high), term.location)
    return None


def _inverse(literal: Computation) -> Computation | None:
    """As in clingo, `p(2 * X + 1)` binds X."""
    operator, result, operands, location = literal
    if operator == "neg":
        return Computation("neg", operands[0], (result,), location)
    if operator not in _INVERSES:
        return None
    left, right = operands
    if (
        isinstance(left, Variable)
        and isinstance(right, Constant)
        and (operator, right.value) != ("*", 0)
    ):
        return Computation(_INVERSES[operator], left, (result, right), location)
    if isinstance(right, Variable) and isinstance(left, Constant):
        if operator == "-":
            return Computation("-", right, (left, result), location)
        return _inverse(Computation(operator, result, (right, left), location))
    return None
