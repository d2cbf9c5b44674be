"""What a person calls the actions, nonces, records and source lines of a run."""

from __future__ import annotations

import os
import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property, lru_cache

from pycause.language.source import Location, Source
from pycause.language.syntax import UPDATES, has_block
from pycause.language.values import Value, is_nonce_of, show
from pycause.runs.refusals import quote
from pycause.runs.run import Action, Run
from pycause.spec.model import Record, Spec

_QUOTED = r'"(?:[^"\\]|\\.)*"'
# A quoted atom or statement is matched whole, so that nothing in it is taken for a nonce.
_NONCE = rf"{_QUOTED}|`[^`]*`|\bnonce\((?:\w+|{_QUOTED}), \d+, \d+\)"
_WIDTH = 200
_DONE = {
    "send": "sent {0}",
    "recv": "received {0}",
    "event": "marked {0}",
    "write": "written {0} to {store}",
    "insert": "inserted {0} into {store}",
    "delete": "deleted {0} from {store}",
    "put": "put {1} under {0} in {store}",
}


def done(
    key: tuple[str, str | None, tuple[Value, ...]], peer: str | None, participle: bool = False
) -> str:
    """An action's kind, store and values in words, such as "sent goods to Buyer"."""
    kind, store, values = key
    text = _DONE[kind].format(*(show(each, _WIDTH) for each in values), store=store)
    if kind == "write" and not participle:
        text = text.replace("written", "wrote", 1)
    return text if peer is None else f"{text} {'to' if kind == 'send' else 'from'} {peer}"


def spelled(text: str, nonces: Mapping[str, str]) -> str:
    """With `na@Alice` for each nonce."""
    return re.sub(_NONCE, lambda m: nonces.get(m[0], m[0]), text)


class RecordNames:
    def __init__(self, spec: Spec) -> None:
        self._spec = spec

    def record(self, record: Record) -> str:
        assert record.file is not None
        return self.place(record.file, record.line)

    def place(self, file: str, line: int) -> str:
        if file == self._spec.location.source.name:
            return f"entry {line}"
        return f"{self.files.get(file, file)}:{line}"

    @cached_property
    def files(self) -> dict[str, str]:
        """The files of records, without the folder that they all share."""
        files = self._spec.records.files if self._spec.records else ()
        paths = [os.path.abspath(file) for file in files]
        with suppress(ValueError):  # There are none, or they are on different drives.
            shared = os.path.commonpath([os.path.dirname(path) for path in paths])
            paths = [os.path.relpath(path, shared) for path in paths]
        return dict(zip(files, paths, strict=True))


class Naming(RecordNames):
    def __init__(self, run: Run) -> None:
        super().__init__(run.spec)
        self._run = run
        self._blocks: dict[str, bool] = {}

    def text(self, text: str) -> str:
        return spelled(text, self.nonces) if "nonce(" in text else text

    def did(self, action: Action) -> str:
        kind = action.statement.kind
        if kind not in ("send", "recv", "event", *UPDATES):
            return f"ran {quote(action.statement)}"
        values = action.operands or (() if action.result is None else (action.result,))
        peer = action.peer if isinstance(action.peer, str) else None
        return self.text(done((kind, action.statement.store, values), peer))

    @cached_property
    def nonces(self) -> dict[str, str]:
        """A variable that a loop binds many times also gets its action's number."""
        made = [
            (value, f"{name}@{action.thread}", action.line)
            for step in self._run.steps
            if (action := step.actions[0]).statement.kind == "new"
            for name, value in zip(action.statement.binds, action.bound, strict=True)
            if is_nonce_of(action.thread, value)
        ]
        uses = Counter(name for _, name, _ in made)
        return {show(v): name if uses[name] == 1 else f"{name}.{line}" for v, name, line in made}

    def has_block(self, thread: str) -> bool:
        """Whether its actions are numbered as they run, so that a number says little."""
        if thread not in self._blocks:
            self._blocks[thread] = has_block(self._run.spec.threads[thread].program)
        return self._blocks[thread]

    def step(self, step: int, thread: str) -> str:
        """A thread's end of a step."""
        label, actions, _, _ = self._run.steps[step]
        for action in actions:
            if action.thread == thread:
                where = f" (line {line_of(action.statement.location)})" * self.has_block(thread)
                return f"{thread}.{action.line}{where}"
        return label


def line_of(location: Location) -> int:
    """`Location.line` would count through a long file once for each step."""
    return bisect_left(_newlines(location.source), location.offset) + 1


@lru_cache(maxsize=4)
def _newlines(source: Source) -> list[int]:
    return [found.start() for found in re.finditer("\n", source.text)]
