"""Fitting users' text into a picture, and keeping it text."""

from __future__ import annotations

import html
import re
from functools import cache
from pathlib import Path

from pycause.language.text import printable, shorten
from pycause.reports.style import columns

_QUOTED = r'"(?:[^"\\]|\\.)*"'
_CODE = re.compile(rf'{_QUOTED}|`((?:{_QUOTED}|[^`"])+)`|`([^`]+)`')
_ACTION = re.compile(
    rf"{_QUOTED}|\b(sent|received|marked|wrote|written|inserted|deleted) "
    r"(?!(?:a|an|and|as|at|by|from|in|it|its|no|that|the|this|to|what)\b)"
)
# Any other first word may be a name, whose case has to stay.
_COMMON_WORD = re.compile(r"(?:its?|the|there|that|an?|no|nobody|nothing|one|skipped)(?![^ ])")
_TOKEN = re.compile(rf"{_QUOTED}|[ ,;()]")


def escape(text: str) -> str:
    """For HTML and SVG, content or attribute. It is ASCII, so no encoding can garble it."""
    return html.escape(printable(text)).encode("ascii", "xmlcharrefreplace").decode()


def pieces(text: str) -> list[str]:
    """Words and code by turns. Code stands in backticks, but a quoted value may hold some too."""
    found, done = [], 0
    for code in _CODE.finditer(text):
        if code.lastindex:
            found += [text[done : code.start()], code[code.lastindex]]
            done = code.end()
    return [*found, text[done:]]


def with_code(text: str) -> str:
    """With backticks round the value of each action: "wrote nothing" does not mean no write."""
    parts = pieces(text)
    for at, words in enumerate(parts):
        if at % 2:
            parts[at] = f"`{words}`"
            continue
        done, parts[at] = 0, ""
        for verb in _ACTION.finditer(words):
            end = _end_of_term(words, verb.end()) if verb.end() > done and verb[1] else 0
            if end > verb.end():
                parts[at] += f"{words[done : verb.end()]}`{words[verb.end() : end]}`"
                done = end
        parts[at] += words[done:]
    return "".join(parts)


def _end_of_term(text: str, start: int) -> int:
    """0 if it is cut short."""
    depth = 0
    for token in _TOKEN.finditer(text, start):
        if not depth and token[0] in " ,;)":
            return token.start()
        depth += {"(": 1, ")": -1}.get(token[0], 0)
    return 0 if depth else len(text.removesuffix("."))


def sentence(clause: str) -> str:
    """With its values as code, a capital and a full stop."""
    return punctuated(with_code(shorten(clause, 1200)))


def punctuated(text: str) -> str:
    if _COMMON_WORD.match(text):
        text = text[0].upper() + text[1:]
    return text + "." if text and text[-1] not in ".…" else text


def plain(text: str) -> str:
    """For a picture, in which code is not set apart."""
    return "".join(pieces(text))


def wrap(text: str, width: int) -> list[str]:
    """Lines of `width` columns at most, broken after a space if one is near."""
    lines = []
    while columns(text) > width:
        end = _fitting(text, width)
        space = text.rfind(" ", end // 2, end)
        end = end if space < 0 else space + 1
        lines.append(text[:end].rstrip(" "))
        text = text[end:]
    return [*lines, text]


def wrap_term(term: str, width: int) -> list[str]:
    """Like `wrap`, but between arguments, as far out in the term as is in reach."""
    lines = []
    while columns(term) > width:
        end = _fitting(term, width)
        breaks = [at + 2 for at in range(end // 3, end) if term.startswith(", ", at)]
        if breaks:
            end = min(
                reversed(breaks), key=lambda at: term.count("(", 0, at) - term.count(")", 0, at)
            )
        else:
            near = (term.rfind(each, end // 3, end) + 1 for each in " (")
            # Closing brackets do not get a line to themselves.
            end = next(filter(None, near), end if term[end:].strip(')"') else end - end // 4)
        lines.append(term[:end].rstrip(" "))
        term = term[end:].removeprefix(" ")
    return [*lines, term]


def name_lines(name: str, width: int) -> list[str]:
    """Two lines at most. The middle goes, as long names tend to differ at the end."""
    name = printable(name)
    lines = wrap(name, width)
    if len(lines) <= 2:
        return lines
    return [name[: _fitting(name, width - 1)] + "…", name[-_fitting(name[::-1], width) :]]


def _fitting(text: str, width: int) -> int:
    """How many characters fit, and at least one."""
    used = 0
    for at, character in enumerate(text):
        used += columns(character)
        if used > width:
            return max(at, 1)
    return len(text)


@cache
def asset(name: str) -> str:
    return (Path(__file__).parent / name).read_text("ascii")
