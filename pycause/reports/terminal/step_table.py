"""What `check` prints for a log: each step, with its values and the arms taken."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from operator import itemgetter

from pycause.language.source import Location
from pycause.language.syntax import Block, Statement, walk
from pycause.language.text import counted, shorten
from pycause.reports.long_lists import ranged
from pycause.reports.style import Style, columns, joined, pad
from pycause.reports.terminal.step_rows import StepRows, label_width
from pycause.runs.naming import Naming, line_of
from pycause.runs.refusals import quote
from pycause.runs.run import Run

_LONGEST_TEXT = 400
_WIDEST_PLACE = 32


class _Branches:
    """Which way each thread went at each `if`, `match` and `while`, read off its path in turn."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._done: dict[str, int] = {}
        self._blocks: dict[Location, tuple[Block, int]] = {}  # Of each test, with its arm.
        programs = {id(each.program): each.program for each in run.spec.threads.values()}
        for program in programs.values():
            for block in (each for each in walk(program) if isinstance(each, Block)):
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
            what = "" if later[0].test else f"takes the `else` of {quote(block.header)}"
        else:
            is_lone = not at and test.location == block.location
            what = (
                f"skips {quote(block.header)}"
                if is_lone
                else f"takes no arm of {quote(block.header)}"
            )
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
