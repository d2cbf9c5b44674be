"""Steps as the source lines that they ran, with their values."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence

from pycause.language.syntax import Bind, Construct, Term, Variable
from pycause.language.text import counted, shorten, spaced
from pycause.language.values import Compound, Value, show
from pycause.reports.style import Style, columns, pad
from pycause.runs.naming import Naming, line_of
from pycause.runs.run import Action, Run, Step

_WIDEST_COLUMN = 32
_NARROWEST_TEXT = 40
_MOST_VALUES = 12


def pasteable(labels: Sequence[str]) -> list[str]:
    """The `log` key of a spec. Nothing is cut short, and odd names are quoted for YAML."""
    rows = []
    for label in labels:
        plain = all(part.isalnum() for part in re.split(r"->|[._]+", label) if part)
        written = label.replace("->", " -> ")
        rows.append(f"  - {written}" if plain else "  - '" + written.replace("'", "''") + "'")
    return ["log:", *rows] if rows else ["log: []"]


def label_width(labels: Iterable[str]) -> int:
    return min(max((columns(spaced(label)) for label in labels), default=0), _WIDEST_COLUMN)


class StepRows:
    """Lays out the steps of one run. A statement or a value is cut after `longest` characters."""

    def __init__(self, run: Run, style: Style, longest: int) -> None:
        self._run, self._style, self._longest = run, style, longest
        self.naming = Naming(run)

    def has_block(self, step: Step) -> bool:
        return any(self.naming.has_block(action.thread) for action in step.actions)

    def source(self, step: Step, prefix: str, column: int) -> list[str]:
        """The label and, from `column` on, the statements: on one row if they fit."""
        style, indent = self._style, " " * column
        head = pad(prefix + spaced(step.label), column - 2) + "  "
        texts = [
            f"line {line_of(action.statement.location)}: " * self.naming.has_block(action.thread)
            + shorten(action.statement.text, self._longest)
            for action in step.actions
        ]
        if columns(head + " -> ".join(texts)) <= style.width:
            return [head + style.paint(" -> ", "dim").join(texts)]
        lines = self._wrapped(texts[0], head, column)
        for text in texts[1:]:
            first, *rest = self._wrapped(text, indent + "-> ", column)
            lines += [first.replace("-> ", style.paint("-> ", "dim"), 1), *rest]
        return lines

    def values(self, step: Step, column: int) -> list[str]:
        """On one row if they fit, and else a row each."""
        values = [self.naming.text(each) for each in _step_values(self._run, step, self._longest)]
        indent = " " * (column + 2)
        if values and len(indent) + len(together := ", ".join(values)) <= self._style.width:
            values = [together]
        lines = (line for value in values for line in self._wrapped(value, indent, column))
        return [indent + self._style.paint(line[len(indent) :], "cyan") for line in lines]

    def _wrapped(self, text: str, first: str, column: int) -> list[str]:
        roomy = Style(width=max(self._style.width, column + _NARROWEST_TEXT))
        return roomy.wrap(text, first, " " * (column + 6))


def message_of(action: Action) -> Value:
    """What a send or a receive carried."""
    value = action.operands[0] if action.operands else action.result
    assert value is not None
    return value


def _step_values(run: Run, step: Step, longest: int) -> list[str]:
    """Its message, event or change to a store, then what it bound."""
    first = step.actions[0]
    kind, store = first.statement.kind, first.statement.store
    operands = [show(operand, longest) for operand in first.operands]
    bound = [pair for action in step.actions for pair in _bound(run, action)]
    values = []
    if kind == "send" and first.peer is not None:
        values.append(f"message {operands[0]} to {show(first.peer, longest)}")
    elif kind in ("send", "recv"):
        if all(value != message_of(first) for _, value in bound):
            values.append(f"message {show(message_of(first), longest)}")
    elif kind == "event":
        values += [f"event {operands[0]}"] * (first.statement.text != f"event({operands[0]})")
    elif kind == "write":
        values.append(f"{store} holds {operands[0]}")
    elif kind in ("insert", "delete"):
        values.append(f"{store} {'has' if kind == 'insert' else 'lacks'} {operands[0]}")
    elif kind == "put":
        values.append(f"{store} maps {operands[0]} to {operands[1]}")
    elif first.result is not None and not first.bound:
        values.append(f"result {show(first.result, longest)}")
    values += [f"{name} = {show(value, longest)}" for name, value in bound[:_MOST_VALUES]]
    if len(bound) > _MOST_VALUES:
        values.append(f"… and {counted(len(bound) - _MOST_VALUES, 'more variable')}")
    return values


def _bound(run: Run, action: Action) -> Iterable[tuple[str, Value]]:
    """Its variables and, for a receive, those of the asserts that take its message apart."""
    known = dict(zip(action.statement.binds, action.bound, strict=True))
    if action.statement.kind == "recv":
        path, position = run.path(action.thread).statements, action.position + 1
        while position < len(path) and (check := path[position]).kind == "assert":
            subject, position = check.operands[0], position + 1
            if check.pattern and isinstance(subject, Variable) and subject.name in known:
                known.update(_matched(check.pattern, known[subject.name]))
    return known.items()


def _matched(pattern: Term, value: Value) -> Iterator[tuple[str, Value]]:
    if isinstance(pattern, Bind) and pattern.name:
        yield pattern.name, value
    elif (
        isinstance(pattern, Construct)
        and isinstance(value, Compound)
        and (pattern.name, len(pattern.arguments)) == (value.name, len(value.arguments))
    ):
        for part, argument in zip(pattern.arguments, value.arguments, strict=True):
            yield from _matched(part, argument)
