"""Maps the text of a YAML scalar back to the file, through indentation, folding and escapes."""

from __future__ import annotations

import re

from pycause.reading.nodes import PLAIN, Scalar
from pycause.source import Excerpt

# A run is a stretch of one line that reaches the text unchanged. Between runs, file and text
# differ only in white space and in escapes, each of which makes one character.
_RUN = r"(?P<run>[^ \t\n{0}](?:[^\n{0}]*[^ \t\n{0}])?)"
_BARE_PIECE = re.compile(_RUN.format(""))
_PIECES = {
    "'": re.compile(_RUN.format("'") + "|''"),
    '"': re.compile(
        _RUN.format(r"\\")
        + r"|(?P<blank>\\(?:[nt \t\n]|(?:x|u00|U000000)(?:20|09|0[aA])))"
        + r"|\\u[dD][89abAB]..\\u....|\\(?:x..|u....|U........|.)"
    ),
}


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


def unfolded(scalar: Scalar) -> Excerpt:
    """The excerpt, with the line breaks that YAML folded into spaces put back."""
    folded = excerpt(scalar)
    if scalar.style not in (PLAIN, ">") or len(folded.anchors) == 1:
        return folded
    characters = list(folded.text)
    for here, _ in folded.anchors[1:]:  # In these styles each anchor starts a line of the file.
        if characters[here - 1] == " ":
            characters[here - 1] = "\n"
    return Excerpt("".join(characters), folded.source, folded.anchors)
