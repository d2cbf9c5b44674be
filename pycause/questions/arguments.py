"""Steps and threads as a user names them in a question."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from pycause.errors import LogError, UsageError, did_you_mean
from pycause.runs.run import Run
from pycause.spec.model import Label
from pycause.spec.reading.labels import scan_labels
from pycause.spec.source import Excerpt, Source
from pycause.spec.text import shorten, spaced

_ARROW = re.compile(r"(?<!\s)\s*(?:->|→)\s*")
_LONGEST_QUOTE = 80


class Names:
    def __init__(self, run: Run) -> None:
        self._run = run
        self._ends = {
            (action.thread, action.line): index
            for index, step in enumerate(run.steps)
            for action in step.actions
        }

    def read(self, texts: str | Iterable[str]) -> list[int | str]:
        """Each step that is named as its index, and each thread as its name."""
        found: list[int | str] = []
        for text in [texts] if isinstance(texts, str) else texts:
            if not isinstance(text, str):
                raise UsageError(f"a step or thread is named by a string, not by {text!r}")
            for word in self._words(text):
                found += [word] if word in self._run.spec.threads else self._steps(word)
        return list(dict.fromkeys(found))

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
            raise UsageError(
                f"`{shorten(word, _LONGEST_QUOTE)}` is neither a thread nor a step"
                + (hint or "; name a step as `Thread.3`, and see them all with `pycause check`")
            ) from None

    def _step(self, label: Label) -> int:
        first, *other = indexes = [self._end(*end) for end in label.ends]
        if other and self._run.steps[first].label != str(label):
            near = dict.fromkeys(f"`{spaced(self._run.steps[at].label)}`" for at in indexes)
            raise UsageError(
                f"the log has no step `{spaced(str(label))}`; did you mean {' or '.join(near)}?"
            )
        return first

    def _end(self, name: str, line: int) -> int:
        threads = self._run.spec.threads
        if (name, line) in self._ends:
            return self._ends[name, line]
        if name not in threads:
            raise UsageError(f"there is no thread `{name}`{did_you_mean(name, threads)}")
        exists = any(statement.line == line for statement in threads[name].program)
        problem = f"{name}.{line} did not run" if exists else f"{name} has no line {line}"
        ran = [other for thread, other in self._ends if thread == name]
        if not ran:
            raise UsageError(f"{problem}; the log has no step of {name}")
        nearest = min(ran, key=lambda other: abs(other - line))
        raise UsageError(f"{problem}; did you mean `{name}.{nearest}`?")


def kept_steps(
    run: Run, keep: str | Iterable[str] | None, erase: str | Iterable[str]
) -> tuple[frozenset[int], list[int]]:
    """The steps to keep, and the syncs of kept threads that are lost for want of a partner."""
    names = Names(run)
    wanted = set(run.spec.threads) if keep is None else set(names.read(keep))
    unwanted = set(names.read(erase))
    kept, lost = [], []
    for index, step in enumerate(run.steps):
        threads = {action.thread for action in step.actions}
        if index in unwanted or not unwanted.isdisjoint(threads):
            continue
        if index in wanted or threads <= wanted:
            kept.append(index)
        elif not wanted.isdisjoint(threads):
            lost.append(index)
    return frozenset(kept), lost
