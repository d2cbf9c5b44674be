"""A spec to start from, guessed from files of records.

survey -> row_layouts, line_shapes, span_shapes -> guesses

Each guess is read as a spec before it is printed, and the norms are made from what that gives.
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from pycause.drafting.guesses import Guess, Names, head_of, threads_with_norms
from pycause.drafting.line_shapes import guess_lines
from pycause.drafting.row_layouts import guess_layouts
from pycause.drafting.span_shapes import guess_spans
from pycause.drafting.survey import Survey, survey
from pycause.errors import SpecError, UsageError
from pycause.records.files.locating import files_given
from pycause.spec.model import Spec
from pycause.spec.reading import read_text

_OPENING = """\
# A draft, guessed from the records. Its norms permit all that was seen, so nobody deviates yet.
# Tighten each norm to what the thread should do, and say what must never happen."""
_VIOLATION = """\
# A placeholder that never holds. Write the body of a rule about `event`, `sent` and `received`.
violation: 1 = 0"""


class Draft(NamedTuple):
    text: str
    folder: str  # Where it must be saved to find its records.


def draft(names: list[str], folder: str) -> Draft:
    """A spec for these files, which lies in `folder` if they are under it."""
    files = files_given(names)
    seen = survey(files)
    guess, spec = _best(seen, files)
    paths = list(map(os.path.realpath, files))
    home = os.path.realpath(folder)
    if os.path.commonpath([home, *paths]) != home:
        folder = home = os.path.commonpath(list(map(os.path.dirname, paths)))
    listed = [os.path.relpath(path, home).replace(os.sep, "/") for path in paths]
    lines = [_OPENING, *head_of(guess, listed), *threads_with_norms(guess, spec), _VIOLATION]
    return Draft("\n".join(lines) + "\n", folder)


def _best(seen: Survey, files: list[str]) -> tuple[Guess, Spec]:
    """Rows are read as records if they can be, and anything else by its phrases."""
    refusals: list[SpecError] = []
    if seen.rows and not seen.spans and not seen.has_text:
        found = _with_fewest_warnings(guess_layouts(seen.rows, seen.prefix), files, refusals)
        if found:
            return found
    if found := _with_fewest_warnings(_phrases(seen), files, refusals):
        found[0].advice += [f"These are not read as records: {each}" for each in refusals[:1]]
        return found
    raise refusals[0] if refusals else UsageError("the files hold nothing to draft a spec from")


def _phrases(seen: Survey) -> Iterator[Guess]:
    """The two ends of a message may disagree about a field, so a plainer guess follows."""
    for is_detailed in (True, False):
        guess = Guess(Names())
        guess_spans(guess, seen, is_detailed)
        guess_lines(guess, seen, is_detailed)
        if guess.read:
            yield guess


def _with_fewest_warnings(
    guesses: Iterable[Guess], files: list[str], refusals: list[SpecError]
) -> tuple[Guess, Spec] | None:
    read = []
    for guess in guesses:
        text = "\n".join([*head_of(guess, []), *threads_with_norms(guess, None), _VIOLATION])
        try:
            spec = read_text(text, "<draft>", None, files)
        except SpecError as error:
            refusals.append(error)
            continue
        warnings = len(spec.records.warnings) if spec.records else 0
        read.append((warnings, guess, spec))
        if not warnings:
            break
    return min(read, key=lambda each: each[0])[1:] if read else None
