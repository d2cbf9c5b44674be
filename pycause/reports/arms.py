"""The arm that each block took, between a thread's actions."""

from __future__ import annotations

from collections.abc import Iterator

from pycause.language.source import Location
from pycause.language.syntax import Statement, statements_in
from pycause.runs.naming import line_of
from pycause.runs.refusals import quote
from pycause.runs.run import Run


class Arms:
    """Goes along each thread's path, as far as it is asked."""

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
