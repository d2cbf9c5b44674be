"""Whether a statement would do arithmetic on certain values, or compare them by order."""

from __future__ import annotations

from collections.abc import Container

from pycause.language.syntax import Bind, Literal, Operation, Statement, Term, Variable
from pycause.language.values import FALSE, TRUE, Value
from pycause.runs.evaluation import Stores, Variables, chosen_branch, evaluate, mismatch, subterms
from pycause.runs.machine import Machine

_ON_INTEGERS = frozenset({"+", "neg", "*", "/", "%", "<", "<=", ">", ">=", "at_least"})
_DECIDING = {"and": FALSE, "or": TRUE}


def has_arithmetic(statement: Statement) -> bool:
    terms = subterms(*statement.terms)
    return any(isinstance(each, Operation) and each.operator in _ON_INTEGERS for each in terms)


def computes_with(machine: Machine, values: Container[Value | None]) -> bool:
    """Whether its next statement would. The machine stays as it is."""
    statement, variables, stores = machine.statement, machine.variables, machine.stores
    terms = (*statement.operands, *filter(None, [statement.address]))
    try:
        if any(_computes_with(each, values, variables, stores) for each in terms):
            return True
        if statement.guard is None or statement.pattern is None:
            return False
        subject, variables = evaluate(terms[0], variables, stores), variables.copy()
        if subject is None or mismatch(statement.pattern, subject, variables):
            return False
        return _computes_with(statement.guard, values, variables, stores)
    except KeyError:  # A variable has no value, which the machine reports when it steps.
        return False


def _computes_with(
    term: Term, values: Container[Value | None], variables: Variables, stores: Stores
) -> bool:
    """It looks only at the parts that `evaluate` would reach."""
    if isinstance(term, Literal | Variable | Bind):
        return False
    if not isinstance(term, Operation):
        return any(_computes_with(each, values, variables, stores) for each in term.arguments)
    for part in term.arguments:
        if _computes_with(part, values, variables, stores):
            return True
        if term.operator == "if":
            branch = chosen_branch(term, variables, stores)
            return branch is not None and _computes_with(branch, values, variables, stores)
        value = evaluate(part, variables, stores)
        if term.operator in _ON_INTEGERS and value in values:
            return True
        if value is not None and value == _DECIDING.get(term.operator):
            break
    return False
