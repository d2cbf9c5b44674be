"""Maps the text of a YAML scalar back to the file, through indentation, folding and escapes."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import TypeAlias

from pycause.document.nodes import PLAIN, Scalar
from pycause.language.regexes import regex
from pycause.language.source import Excerpt

Line: TypeAlias = tuple[str, int, int]  # Stripped, with its offsets in the text and in the file.

# A run is a stretch of one line that reaches the text unchanged. Between runs, file and text
# differ only in white space and in escapes, each of which makes one character.
_RUN = r"(?P<run>[^ \t\n{0}](?:[^\n{0}]*[^ \t\n{0}])?)"
_BARE_PIECE = regex(_RUN.format(""))
_PIECES = {
    "'": regex(_RUN.format("'") + "|''"),
    '"': regex(
        _RUN.format(r"\\")
        + r"|(?P<blank>\\(?:[nt \t\n]|(?:x|u00|U000000)(?:20|09|0[aA])))"
        + r"|\\u[dD][89abAB]..\\u....|\\(?:x..|u....|U........|.)"
    ),
}
_COMMENT = regex("#|//")
_FOLD = regex(r"(?<!\\)\n")
_CODE = regex(r"(?:\d+: *)?(?:assert\b|\w+(?:\(| *:-|\.\d)|[\w(][\w(), ]{0,80}=[^=])|#\w")


def excerpt(scalar: Scalar) -> Excerpt:
    text, source, start, end = scalar.text, scalar.source, scalar.start, scalar.end
    if scalar.style in _PIECES:
        start, end = start + 1, end - 1
    elif scalar.style != PLAIN:
        start = source.text.find("\n", start, end) + 1 or end
    if scalar.style in (PLAIN, "'", '"') and source.text[start:end] == text:
        return Excerpt(text, source, ((0, start),))
    anchors = []
    here = 0
    for piece in _PIECES.get(scalar.style, _BARE_PIECE).finditer(source.text, start, end):
        if piece.lastgroup == "blank":
            continue
        while here < len(text) and text[here] in " \t\n":
            here += 1
        there, after = piece.span()
        anchors.append((here, there))
        if piece.lastgroup == "run":
            here += after - there
        else:
            here += 1
            anchors.append((here, after))
    if not anchors or anchors[0][0]:
        anchors.insert(0, (0, start))
    return Excerpt(text, source, tuple(anchors))


def unfolded(scalar: Scalar, comment: re.Pattern[str] = _COMMENT) -> Excerpt:
    """The excerpt, with the line breaks that YAML folded into spaces put back."""
    folded = excerpt(scalar)
    if scalar.style in _PIECES:
        return _with_comments_ended(folded, comment)
    if not is_folded(scalar):
        return folded
    characters = list(folded.text)
    for here, _ in folded.anchors[1:]:  # In these styles each anchor starts a line of the file.
        if characters[here - 1] == " ":
            characters[here - 1] = "\n"
    return Excerpt("".join(characters), folded.source, folded.anchors)


def _with_comments_ended(quoted: Excerpt, comment: re.Pattern[str]) -> Excerpt:
    """Between quotes YAML joins lines too, so a comment would swallow the code below it.

    Other folds stay, since a program that writes YAML wraps long lines, comments included.
    """
    text, file = quoted.text, quoted.source.text
    if len(quoted.anchors) == 1 or not comment.search(text):
        return quoted
    characters, in_comment = list(text), False
    for (start, before), (here, there) in pairwise(quoted.anchors):
        _, has_break, last_line = text[start:here].rpartition("\n")
        in_comment = (in_comment and not has_break) or bool(comment.search(last_line))
        is_fold = text[here - 1 : here] == " " and _FOLD.search(file, before, there)
        if in_comment and is_fold and _CODE.match(text, here):
            characters[here - 1], in_comment = "\n", False
    return Excerpt("".join(characters), quoted.source, quoted.anchors)


def is_folded(scalar: Scalar) -> bool:
    """Whether YAML may have joined lines of the file."""
    if scalar.style == PLAIN:
        return scalar.source.text.find("\n", scalar.start, scalar.end) >= 0
    return scalar.style == ">"


def excerpt_lines(whole: Excerpt, part: str, start: int) -> Iterator[Line]:
    """The lines of the part of an excerpt that begins at `start`."""
    for raw in part.split("\n"):
        if line := raw.strip():
            here = start + raw.index(line[0])
            yield line, here, whole.locate(here).offset
        start += len(raw) + 1


def lines(scalar: Scalar) -> Iterator[Line]:
    """The lines of a scalar that is not folded. The usual styles are spared an excerpt."""
    file, style, text = scalar.source.text, scalar.style, scalar.text
    there = scalar.start
    if style == "|":
        there = file.find("\n", there) + 1
    elif style == '"' and file[there + 1 : scalar.end - 1] == text.replace("\n", "\\n"):
        there += 1
    elif style != PLAIN:
        whole = unfolded(scalar)
        yield from excerpt_lines(whole, whole.text, 0)
        return
    start = 0
    for raw in text.split("\n"):
        if style == "|":  # The line ends where the file's line does.
            end = file.find("\n", there)
            there = (len(file) if end < 0 else end) - len(raw)
        if line := raw.strip():
            indent = raw.index(line[0])
            yield line, start + indent, there + indent
        start += len(raw) + 1
        there += len(raw) + (2 if style == '"' else 1)
