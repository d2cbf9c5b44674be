"""Steps as people write them: `A.1`, `A.1 -> B.2`, and the paper's `⟨⟨A, 1⟩, ⟨B, 2⟩⟩`."""

from __future__ import annotations

import re
from collections.abc import Iterator

from pycause.errors import LogError
from pycause.spec.model import Label
from pycause.spec.reading.nodes import quote
from pycause.spec.source import Excerpt

_OPEN, _CLOSE = "[<⟨〈‹]", "[>⟩〉›]"
_NOT_IN_NAME = r"""<⟨〈‹«>⟩〉›»→⟶,;:#"“”\[\]\n\t"""
_THREAD = rf"([^{_NOT_IN_NAME} .'-][^{_NOT_IN_NAME}]{{0,199}}?)"
_LINE = r"(\d{1,9})(?!\w|\.\w)"
_DOTTED = rf"{_THREAD} ?\. ?{_LINE}"
_INNER = rf"\s*{_THREAD} ?,\s*{_LINE}\s*"
_ANGLED = f"{_OPEN}{_INNER}{_CLOSE}"
_ARROW = r"\s*(?:[-–—−]{1,2} ?>|[→⟶])\s*"
_FORMS = (
    f"{_DOTTED}(?:{_ARROW}{_DOTTED})?",
    rf"(?:{_OPEN}\s*{_OPEN}|«){_INNER}{_CLOSE}\s*,\s*{_OPEN}{_INNER}(?:{_CLOSE}\s*{_CLOSE}|»)",
    f"{_ANGLED}(?:{_ARROW}{_ANGLED})?",
)
_USUAL = re.compile(r"([^\W\d]\w*)\.([0-9]{1,9})(?: ?-> ?([^\W\d]\w*)\.([0-9]{1,9}))?")
_GAP = re.compile(r"""(?:[\s,;"'“”]+|\.(?!\S)|(?:#|//).*)*""")


def usual_ends(text: str) -> tuple[tuple[str, int], ...] | None:
    """The ends of a step in its usual spelling, which is quick to read."""
    found = _USUAL.fullmatch(text)
    if not found:
        return None
    thread, line, other, other_line = found.groups()
    return ((thread, int(line)), (other, int(other_line))) if other else ((thread, int(line)),)


def scan_labels(text: Excerpt) -> Iterator[Label]:
    """The steps in a text, between line breaks, commas and comments."""
    # Most runs never need these, so they are left to the cache of `re` until now.
    forms = [re.compile(form) for form in _FORMS]
    position = previous = 0
    while (gap := _GAP.match(text.text, position)) and gap.end() < len(text.text):
        position = gap.end()
        found = next(filter(None, (form.match(text.text, position) for form in forms)), None)
        if not found:
            start = max(previous, text.text.rfind("\n", 0, position) + 1)
            written = text.text[start:].strip().partition("\n")[0]
            raise not_a_step(written, text, position)
        thread, line, other, other_line = found.groups()
        ends = ((thread.strip(), int(line)),)
        location = text.locate(position)
        yield Label((*ends, (other.strip(), int(other_line))) if other else ends, location)
        previous, position = position, found.end()


def not_a_step(written: str, text: Excerpt, offset: int) -> LogError:
    return LogError(
        f"{quote(written)} is not a step; write `Thread.3` for a local action, or "
        "`Sender.1 -> Receiver.2`",
        text.locate(offset),
    )


def can_name_a_thread(name: str) -> bool:
    """Whether a log could speak of a thread of this name."""
    if name.isidentifier():
        return True
    found = re.match(_DOTTED, f"{name}.1")
    return bool(found and found[1] == name.strip() == name and name.isprintable())
