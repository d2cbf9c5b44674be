"""A spec to start from, guessed from files of records.

survey -> row_layouts, line_shapes, span_shapes -> guesses -> permits

Each guess is read as a spec before it is printed, and the norms are made from what that gives.
"""

from __future__ import annotations

import os
from collections.abc import Iterator
from typing import NamedTuple

from pycause.drafting.guesses import Guess, Names, head_of
from pycause.drafting.line_shapes import guess_lines
from pycause.drafting.permits import threads_with_norms
from pycause.drafting.row_layouts import guess_layouts
from pycause.drafting.span_shapes import guess_spans
from pycause.drafting.survey import Survey, survey
from pycause.errors import SpecError, UsageError
from pycause.language.text import printable
from pycause.records.files import files_given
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
    """The first guess that reads the files without a doubt, else the first that reads them."""
    doubted, refusal = None, None
    for guess in _guesses(seen):
        text = "\n".join([*head_of(guess, []), *threads_with_norms(guess, None), _VIOLATION])
        try:
            spec = read_text(text, "<draft>", None, files)
        except SpecError as error:
            refusal = refusal or error
            continue
        if spec.records and spec.records.entries:
            if not spec.records.warnings:
                return guess, spec
            if doubted is None or len(spec.records.warnings) < doubted[0]:
                doubted = len(spec.records.warnings), guess, spec
    if doubted:
        return doubted[1:]
    raise refusal or UsageError(f"{printable(files[0])} holds nothing to draft a spec from")


def _guesses(seen: Survey) -> Iterator[Guess]:
    has_rows = False
    if seen.rows and not seen.spans and not seen.has_text:
        for guess in guess_layouts(seen.rows):
            has_rows = True
            yield guess
    for with_attributes in (True, False) if seen.spans else () if has_rows else (True,):
        guess = Guess(Names())
        guess_spans(guess, seen, with_attributes)
        guess_lines(guess, seen)
        yield guess
