"""Steps, records and threads as a user names them in a question."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from pathlib import PurePath
from typing import NamedTuple

from pycause.errors import LogError, UsageError, did_you_mean
from pycause.language.source import Excerpt, Source
from pycause.language.syntax import has_block, statements_in
from pycause.language.text import shorten, some, spaced
from pycause.runs.naming import Naming
from pycause.runs.run import Run
from pycause.spec.model import UNNUMBERED, Label
from pycause.spec.reading.labels import scan_labels

_ARROW = re.compile(r"(?<!\s)\s*(?:->|→)\s*")
_RECORD = re.compile(r"(.+):([0-9]{1,18})")
_LINES = "[0-9]{1,18}(?:, ?[0-9]{1,18})*"
_ENTRY = re.compile(r"(?<![^\s,;])entry ([0-9]+)")  # As reports cite a narration.
_LONGEST_QUOTE = 80


class Recorded(NamedTuple):
    """The steps that one record stands for."""

    steps: tuple[int, ...]


class Names:
    def __init__(self, run: Run) -> None:
        self._run = run
        self._ends = {
            (action.thread, action.line): index
            for index, step in enumerate(run.steps)
            for action in step.actions
        }
        self._short = {short: file for file, short in Naming(run).files.items()}
        self._files: dict[str, defaultdict[int, list[int]]] = {}
        receipts = Counter(step.send for step in run.steps)
        for index, (_, _, send, record) in enumerate(run.steps):
            if record and record.file is not None:
                steps = self._files.setdefault(record.file, defaultdict(list))[record.line]
                sent = None if send is None else run.steps[send].record
                if send is not None and sent and sent.file is None and receipts[send] == 1:
                    steps.append(send)  # Only this record tells of it.
                steps.append(index)

    def read(self, texts: str | Iterable[str]) -> list[int | str | Recorded]:
        """Each step that is named as its index, and each thread or group's member as its name."""
        found: list[int | str | Recorded] = []
        spec = self._run.spec
        for text in [texts] if isinstance(texts, str) else texts:
            if not isinstance(text, str):
                raise UsageError(f"a step or thread is named by a string, not by {text!r}")
            records, rest = self._known_records(text)
            found += records
            for word in self._words(rest):
                if word in spec.threads or word in spec.groups:
                    found += spec.groups.get(word, [word])
                elif place := _RECORD.fullmatch(word):
                    found.append(self._record(place[1], int(place[2])))
                else:
                    found += self._steps(word)
        return list(dict.fromkeys(found))

    def _known_records(self, text: str) -> tuple[list[Recorded], str]:
        """They are taken out first, since a file's name may hold spaces, commas or brackets."""
        if not self._files:
            return [], text
        if (narration := self._run.spec.location.source.name) in self._files:
            text = _ENTRY.sub(lambda found: f"{narration}:{found[1]}", text)
        names = {*self._files, *self._short, *(PurePath(file).name for file in self._files)}
        either = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
        form = re.compile(rf"""(?<![^\s,;\["])({either}):({_LINES})(?![^\s,;\]"])""")
        places = [(file, int(n)) for file, lines in form.findall(text) for n in lines.split(",")]
        return [self._record(*place) for place in places], form.sub(",", text)

    def _record(self, written: str, line: int) -> Recorded:
        quoted = shorten(written, _LONGEST_QUOTE)
        if self._run.spec.records is None:
            raise UsageError(f"`{quoted}:{line}` would name a record, and this spec has no records")
        exact = written if written in self._files else self._short.get(written)
        files = [exact] if exact in self._files else self._files_like(PurePath(written))
        if len(files) != 1:
            problem = "names several files" if files else "is no file with records"
            raise UsageError(f"`{quoted}` {problem}; there are {some(files or list(self._files))}")
        lines = self._files[files[0]]
        if line not in lines:
            nearest = min(lines, key=lambda other: abs(other - line))
            raise UsageError(
                f"no step stands for `{quoted}:{line}`: there is no record, or its type is not "
                f"declared; did you mean `{quoted}:{nearest}`?"
            )
        return Recorded(tuple(lines[line]))

    def _files_like(self, written: PurePath) -> list[str]:
        """Those whose path ends as written, or is the end of it."""
        ends = [
            (file, zip(PurePath(file).parts[::-1], written.parts[::-1], strict=False))
            for file in self._files
        ]
        return [file for file, pairs in ends if written.parts and all(a == b for a, b in pairs)]

    def _words(self, text: str) -> Iterator[str]:
        threads = self._run.spec.threads
        if text in threads or re.search("[<⟨〈‹«]", text):  # The paper's labels have commas inside.
            yield text
            return
        for piece in re.split(r"""[,;\n\[\]"]""", _ARROW.sub("->", text)):
            piece = piece.strip()
            has_spaces = piece in threads or piece.partition("->")[0].rpartition(".")[0] in threads
            yield from [piece] if has_spaces and self._is_one(piece) else piece.split()

    def _is_one(self, piece: str) -> bool:
        """Whether the spaces in it, if any, are all inside the names of threads."""
        threads = self._run.spec.threads
        return piece in threads or all(e.rpartition(".")[0] in threads for e in piece.split("->"))

    def _steps(self, word: str) -> list[int]:
        try:
            return [self._step(each) for each in scan_labels(Excerpt(word, Source("", word)))]
        except LogError:
            hint = did_you_mean(word[:_LONGEST_QUOTE], self._run.spec.threads)
            if re.search(r"\d-$", word):
                hint = "; put a step with `->` in quotes, or the shell takes `>` as a redirection"
            if self._files and not hint:
                hint = "; name a record as `FILE:LINE`, or a step as `Thread.3`"
            raise UsageError(
                f"`{shorten(word, _LONGEST_QUOTE)}` is neither a thread nor a step"
                + (hint or "; name a step as `Thread.3`, and see them all with `pycause check`")
            ) from None

    def _step(self, label: Label) -> int:
        if any(line == UNNUMBERED for _, line in label.ends):
            raise UsageError(
                f"`{spaced(str(label))}` lacks a number; name a step as `Thread.3`, and see them "
                "all with `pycause check`"
            )
        *other, last = indexes = [self._end(*end) for end in label.ends]
        if other and self._run.steps[last].label != str(label):
            near = dict.fromkeys(f"`{spaced(self._run.steps[at].label)}`" for at in indexes)
            raise UsageError(
                f"the log has no step `{spaced(str(label))}`; did you mean {' or '.join(near)}?"
            )
        return last

    def _end(self, name: str, line: int) -> int:
        threads = self._run.spec.threads
        if (name, line) in self._ends:
            return self._ends[name, line]
        if name not in threads:
            raise UsageError(f"there is no thread `{name}`{did_you_mean(name, threads)}")
        program = threads[name].program
        exists = (
            self._files
            or has_block(program)
            or any(each.line == line for each in statements_in(program))
        )
        problem = f"{name}.{line} did not run" if exists else f"{name} has no line {line}"
        ran = [other for thread, other in self._ends if thread == name]
        if not ran:
            raise UsageError(f"{problem}; the log has no step of {name}")
        nearest = min(ran, key=lambda other: abs(other - line))
        raise UsageError(f"{problem}; did you mean `{name}.{nearest}`?")


class Selection(NamedTuple):
    kept: frozenset[int]
    lost: list[int]  # Syncs that lack a partner, or buffered receives that lack their send.
    unrecorded: frozenset[int]  # If records are kept by name, the steps that no record can name.


def selection(run: Run, keep: str | Iterable[str] | None, erase: str | Iterable[str]) -> Selection:
    names = Names(run)
    named = list(run.spec.threads) if keep is None else names.read(keep)
    wanted, unwanted = _flattened(named), _flattened(names.read(erase))
    has_records = any(isinstance(each, Recorded) for each in named)
    kept, lost, unrecorded = set[int](), [], []
    for index, (_, actions, send, record) in enumerate(run.steps):
        threads = {action.thread for action in actions}
        if index in unwanted or not unwanted.isdisjoint(threads):
            continue
        if index in wanted or (threads <= wanted and (send is None or send in kept)):
            kept.add(index)
        elif not wanted.isdisjoint(threads):
            lost.append(index)
        elif has_records and (record is None or record.file is None):
            unrecorded.append(index)
    return Selection(frozenset(kept), lost, frozenset(unrecorded))


def _flattened(named: Iterable[int | str | Recorded]) -> set[int | str]:
    return {one for each in named for one in (each.steps if isinstance(each, Recorded) else [each])}
