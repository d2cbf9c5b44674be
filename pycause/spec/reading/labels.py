"""Steps as people write them: `A.1`, `A.1 -> B.2`, `A -> B`, and the paper's `⟨⟨A, 1⟩, ⟨B, 2⟩⟩`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import zip_longest

from pycause.document.nodes import quote
from pycause.errors import LogError
from pycause.language.regexes import regex
from pycause.language.source import Excerpt
from pycause.spec.model import UNNUMBERED, Label

_OPEN, _CLOSE = "[<⟨〈‹]", "[>⟩〉›]"
_NOT_IN_NAME = r"""<⟨〈‹«>⟩〉›»→⟶,;:#"“”\[\]\n\t"""
_THREAD = rf"([^{_NOT_IN_NAME} .'-][^{_NOT_IN_NAME}]{{0,199}}?)"
_LINE = r"(\d{1,9})(?!\w|\.\w)"
_DOTTED = rf"{_THREAD} ?\. ?{_LINE}"
_INNER = rf"\s*{_THREAD} ?,\s*{_LINE}\s*"
_ANGLED = f"{_OPEN}{_INNER}{_CLOSE}"
_ARROW = r"\s*(?:[-–—−]{1,2} ?>|[→⟶])\s*"
_FORMS = (
    regex(f"{_DOTTED}(?:{_ARROW}{_DOTTED})?"),
    regex(
        rf"(?:{_OPEN}\s*{_OPEN}|«){_INNER}{_CLOSE}\s*,\s*{_OPEN}{_INNER}(?:{_CLOSE}\s*{_CLOSE}|»)"
    ),
    regex(f"{_ANGLED}(?:{_ARROW}{_ANGLED})?"),
)
_SENDER = regex(rf"{_THREAD}(?={_ARROW})")
_RECEIVER = regex(rf"""{_ARROW}(?:{_DOTTED}|{_THREAD}(?=[ \t]*(?:[,;#"”\n]|//|\Z)))""")
_END = r"([^\W\d]\w*)(?:\.([0-9]{1,9}))?"
_USUAL = regex(f"{_END}(?: ?-> ?{_END})?")
_GAP = regex(r"""(?:[\s,;"'“”]+|\.(?!\S)|(?:#|//).*)*""")


def usual_ends(text: str) -> tuple[tuple[str, int], ...] | None:
    """The ends of a step in its usual spelling, which is quick to read."""
    found = _USUAL.fullmatch(text)
    if not found:
        return None
    thread, line, other, other_line = found.groups()
    if not other:
        return ((thread, int(line)),) if line else None
    return (thread, int(line or UNNUMBERED)), (other, int(other_line or UNNUMBERED))


def scan_labels(text: Excerpt) -> Iterator[Label]:
    """The steps in a text, between line breaks, commas and comments."""
    position = previous = 0
    while (gap := _GAP.match(text.text, position)) and gap.end() < len(text.text):
        position = gap.end()
        found = next(filter(None, (form.match(text.text, position) for form in _FORMS)), None)
        ends = _ends(found) if found else ()
        if len(ends) < 2 and (sender := found or _SENDER.match(text.text, position)):
            receiver = _RECEIVER.match(text.text, sender.end())
            if receiver:
                found, ends = receiver, (*_ends(sender), *_ends(receiver))
        if not found:
            start = max(previous, text.text.rfind("\n", 0, position) + 1)
            written = text.text[start:].strip().partition("\n")[0]
            raise _not_a_step(written, text, position)
        yield Label(ends, text.locate(position))
        previous, position = position, found.end()


def _ends(found: re.Match[str]) -> tuple[tuple[str, int], ...]:
    """From groups that are a thread, its line if it has one, the next thread, and so on."""
    groups = found.groups()
    return tuple(
        (thread.strip(), int(line) if line else UNNUMBERED)
        for thread, line in zip_longest(groups[::2], groups[1::2])
        if thread
    )


def _not_a_step(written: str, text: Excerpt, offset: int) -> LogError:
    return LogError(
        f"{quote(written)} is not a step; write `Thread.3` for a local action, and "
        "`Sender.1 -> Receiver.2` or `Sender -> Receiver` for a message",
        text.locate(offset),
    )


def can_name_a_thread(name: str) -> bool:
    """Whether a log could speak of a thread of this name."""
    if name.isidentifier():
        return True
    found = re.match(_DOTTED, f"{name}.1")
    return bool(found and found[1] == name.strip() == name and name.isprintable())
