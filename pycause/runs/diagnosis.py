"""Why a statement is stuck, in the words and values of the user's program."""

from __future__ import annotations

import re

from pycause.language.syntax import (
    Construct,
    Destruct,
    Literal,
    Operation,
    Statement,
    StoreRead,
    Term,
    Variable,
    subterms,
)
from pycause.language.values import FALSE, TRUE, TUPLE, Value, show
from pycause.runs.code import Control
from pycause.runs.evaluation import evaluate, undefined_parts
from pycause.runs.machine import Machine, Stuck

_MOST_VALUES = 8
_LOGICAL = ("and", "or", "not", "at_least", "count")


def diagnose(machine: Machine, stuck: Stuck) -> str:
    """A clause to follow the stuck statement's text: `is false, with x = 1`."""
    statement, variables, stores = machine.statement, machine.variables, machine.stores
    if stuck.misfit:
        return _unmatched(machine, statement, stuck.result, *stuck.misfit)
    if machine.must_fail:
        reason = "is true, and on the log it was not"
    elif stuck.operands is None:
        terms = (*statement.operands, *filter(None, [statement.guard, statement.address]))
        parts = (part for term in terms for part in undefined_parts(term, variables, stores))
        reason = f"is undefined, as {_undefined(*next(parts))}"
    elif statement.kind == "lookup":
        reason = f"is undefined, as `{statement.store}` has no key {show(stuck.operands[0])}"
    elif stuck.result is None:
        reason = "has no result to match"
    elif stuck.result == FALSE:
        reason = "is false"
    else:
        reason = f"is {show(stuck.result)}, which is neither true nor false"
    return reason + values_in(machine, statement)


def values_in(machine: Machine, statement: Statement) -> str:
    """The values that a statement reads, in brackets."""
    terms = list(subterms(*statement.operands, *filter(None, [statement.guard])))
    values = {
        t.name: machine.variables[t.name]
        for t in terms
        if isinstance(t, Variable) and t.name in machine.variables
    }
    for term in terms:
        if isinstance(term, StoreRead) and term.kind == "cell":
            values[term.store] = machine.stores[term.store][0]
    literals = {term.value for term in terms if isinstance(term, Literal)}
    for name in _words(statement):
        known = machine.thread.knows.get(name, name)
        if known != name and known in literals:
            values[name] = known
    shown = [f"{name} = {show(value)}" for name, value in list(values.items())[:_MOST_VALUES]]
    if len(values) > _MOST_VALUES:
        shown.append(f"and {len(values) - _MOST_VALUES} more")
    return f" (here {', '.join(shown)})" if shown else ""


def _words(statement: Statement) -> list[str]:
    """The names in a statement's text: the model keeps only the value of a known name."""
    return re.findall(r"[^\W\d]\w*", re.sub(r""""[^"]*"|'[^']*'""", "", statement.text))


def _undefined(term: Term, values: list[Value]) -> str:
    """Why a term is undefined on these values of its arguments."""
    if isinstance(term, StoreRead):
        return f"`{term.store}` has no key {show(values[0])}"
    if isinstance(term, Destruct):
        return f"`{term.destructor.name}` does not apply to {' and '.join(map(show, values))}"
    assert isinstance(term, Operation), "a constructor is defined if its arguments are"
    if term.operator == "at_least":
        threshold = values.pop(0)
        if not isinstance(threshold, int):
            return f"the threshold {show(threshold)} is not an integer"
    if term.operator in (*_LOGICAL, "if"):
        odd = next(value for value in values if value not in (TRUE, FALSE))
        return f"`{term.operator}` needs true or false and got {show(odd)}"
    for value in values:
        if not isinstance(value, int):
            return f"{show(value)} is not an integer"
    return "it divides by zero"


def _unmatched(
    machine: Machine, statement: Statement, whole: Value | None, part: Term, found: Value
) -> str:
    assert whole is not None
    text = f"does not match {show(whole)}"
    if isinstance(part, Construct) and part.arguments:
        count = len(part.arguments)
        holes = ", ".join("_" * count) if count <= _MOST_VALUES else f"{count} arguments"
        wanted = f"a tuple of {count}" if part.name == TUPLE else f"{part.name}({holes})"
        return f"{text}: it expects {wanted} and finds {show(found)}"
    expected = evaluate(part, machine.variables)
    assert expected is not None
    text += f": it expects {show(expected)} and finds {show(found)}"
    if compared := _compared(machine, statement, part, expected):
        text += f". {compared}, so the pattern compares it; to bind a value here, use a new name"
    return text


def _compared(machine: Machine, statement: Statement, part: Term, expected: Value) -> str | None:
    """Where the name in a pattern got the meaning that made it a comparison."""
    thread = machine.thread
    if isinstance(part, Variable):
        if part.name in statement.binds:
            return f"`{part.name}` is bound earlier in this pattern"
        earlier = reversed(machine.code.instructions[: machine.position])
        binder = next(each for each in earlier if part.name in each.binds)
        binder = binder.origin if isinstance(binder, Control) else binder
        where = f"{thread.name}.{binder.line}"
        if not binder.line:
            where = "an assert" if binder.kind == "assert" else f"line {binder.location.line}"
        return f"`{part.name}` was already bound by {where}"
    for name in _words(statement):
        if name in thread.knows and thread.knows[name] == expected:
            return f"`{name}` is in the `knows` of {thread.name}"
        if name == expected and name not in (TRUE, FALSE):
            return f"`{name}` is a constant"
    return None
