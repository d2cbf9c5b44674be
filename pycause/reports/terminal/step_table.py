"""The steps of a log as the source lines that they ran, and the table that `check` prints."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from operator import itemgetter

from pycause.language.source import Location
from pycause.language.syntax import Bind, Construct, Statement, Term, Variable, statements_in
from pycause.language.text import counted, shorten, spaced
from pycause.language.values import Compound, Value, show
from pycause.reports.log_wording import message_of
from pycause.reports.long_lists import ranged
from pycause.reports.style import Style, columns, joined, pad
from pycause.runs.naming import Naming, line_of
from pycause.runs.refusals import quote
from pycause.runs.run import Action, Run, Step

_WIDEST_COLUMN = 32
_NARROWEST_TEXT = 40

_MOST_VALUES = 12

_LONGEST_TEXT = 400
_WIDEST_PLACE = 32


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


class _Branches:
    """Which way each thread went at each `if`, `match` and `while`, read off its path in turn."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._done: dict[str, int] = {}
        self._blocks: dict[Location, tuple[Statement, int]] = {}  # Of each test, with its arm.
        programs = {id(each.program): each.program for each in run.spec.threads.values()}
        for program in programs.values():
            for block in statements_in(program):
                for at, (test, _) in enumerate(block.arms):
                    if test:
                        self._blocks[test.location] = block, at

    def after(self, thread: str) -> Iterator[str]:
        """The choices from where it was left, up to the thread's next action."""
        path, _, failed = self._run.path(thread)
        position = self._done.get(thread, 0)
        while self._blocks and position < len(path) and path[position].line is None:
            check, passed = path[position], position not in failed
            if check.kind == "test" and (choice := self._choice(check, passed)):
                yield choice
            position += 1
        self._done[thread] = position + 1

    def _choice(self, test: Statement, passed: bool) -> str | None:
        """None while later arms are still to be tried."""
        block, at = self._blocks[test.location]
        later = block.arms[at + 1 :]
        if block.kind == "while":
            what = f"{quote(test)} {'goes round' if passed else 'ends'}"
        elif passed:
            what = f"takes {quote(test)}"
        elif later:
            what = "" if later[0].test else f"takes the `else` of {quote(block)}"
        else:
            is_lone = not at and test.location == block.location
            what = f"skips {quote(block)}" if is_lone else f"takes no arm of {quote(block)}"
        line = line_of((test if passed else block).location)
        return f"line {line}: {what}" if what else None


def table_rows(run: Run, style: Style) -> list[str]:
    """A block's choice stands under its thread's name, after the action that led to it."""
    column = label_width(step.label for step in run.steps) + 2
    rows, branches, lines = StepRows(run, style, _LONGEST_TEXT), _Branches(run), list[str]()

    def add_choices(threads: Iterable[str]) -> None:
        for name in threads:
            for choice in branches.after(name):
                head = pad(f"  {shorten(name, 120)}", column - 2) + "  "
                lines.extend(style.wrap(choice, head, " " * (column + 2), "dim"))

    add_choices(run.spec.threads if run.steps else ())
    for step in run.steps:
        lines += rows.source(step, "", column) + rows.values(step, column)
        add_choices(action.thread for action in step.actions)
    return lines


def _misconduct(run: Run, forbidden: Sequence[tuple[str, str, int]], style: Style) -> list[str]:
    """Each rule's name comes with a thread and its line. The sends of one broadcast share a row."""
    naming, rows = Naming(run), list[tuple[tuple[str, str], str, str | None]]()
    ends = {(a.thread, a.line): (at, a) for at, step in enumerate(run.steps) for a in step.actions}
    for rule, name, line in sorted(forbidden, key=lambda each: each[:2]):
        step, action = ends[name, line]
        peer = action.peer if action.statement.kind == "send" else None
        peer = str(peer) if peer in run.spec.threads else None
        did = naming.did(action._replace(peer=None) if peer else action)
        rows.append(((f"{name} {did}", f"forbidden as `{rule}`"), naming.step(step, name), peer))
    told = []
    for (did, rule), each in groupby(rows, itemgetter(0)):
        _, places, peers = zip(*each, strict=True)
        named = ranged(dict.fromkeys(filter(None, peers)), 100)
        told.append((shorten(", ".join(places), 2000), did + f" to {named}" * bool(named), rule))
    width = min(max(columns(place) for place, _, _ in told), _WIDEST_PLACE)
    lines, indent = style.heading("Misconduct", counted(len(rows), "action")), " " * (width + 4)
    for place, did, rule in told:
        head = f"  {pad(place, width)}  "
        if columns(place) > width:
            lines += style.indented(place)
            head = indent
        if columns(f"{head}{did}; {rule}") <= style.width:
            lines += style.wrap(f"{did}; {rule}", head)
        else:
            lines += style.wrap(f"{did};", head, indent + "  ")
            lines += style.wrap(rule, indent, indent + "  ")
    return lines


def render(run: Run, style: Style, forbidden: Sequence[tuple[str, str, int]] = ()) -> str:
    spec, misconduct = run.spec, _misconduct(run, forbidden, style) if forbidden else []
    summary = f"{spec.name or spec.location.source.name} is valid: "
    summary += counted(len(spec.threads), "thread")
    if spec.log is None:
        summary += f". {' '.join(run.notes)}"
    else:
        summary += f", and a log of {counted(len(run.steps), 'step')} that replays"
        left_out = len(run.steps) - len(spec.log)
        summary += f" ({counted(left_out, 'local action')} filled in)." if left_out else "."
    return joined([table_rows(run, style), misconduct, style.wrap(summary)])
